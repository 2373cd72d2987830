import asyncio

import pytest

from agent.sources import open_source
from agent.sources.base import SourceError
from model.limits import Limits
from tests.support import miner_replies as made_up
from tests.support.miner_web import LUCI_CHIPS, luci
from tests.support.miners import serve


def read(source):
    return asyncio.run(source.read())


def last_sample(*tables):
    with serve({}) as miner:
        source = open_source(miner.address)
        for miner.replies in tables:
            sample = read(source)
    return sample


def values(sample, board=None):
    return {r.name: r.value for r in sample.readings if r.board == board}


@pytest.mark.parametrize(
    ("kind", "name", "board"),
    [
        ("M30SVE20", "M30S", "whatsminer-m30s"),
        ("M50VH30", "M50", "whatsminer-m50"),
        ("M30S++_V1", "M30S++", "whatsminer"),
    ],
)
def test_the_model_names_the_board(kind, name, board):
    sample = last_sample(made_up.whatsminer() | {"get_version": {"STATUS": "S", "Msg": {"miner_type": kind}}})
    assert (sample.model, sample.slots[0].board) == (f"Whatsminer {name}", board)


def test_a_summary_under_msg_in_terahashes():
    summary = made_up.whatsminer(**{"HS RT": 80.5})["summary"]["SUMMARY"][0]
    sample = last_sample(made_up.whatsminer() | {"summary": {"STATUS": "S", "Msg": summary}})
    assert values(sample) == {"inlet": 24, "fan1": 4000, "fan2": 4100, "hashrate": 80.5, "power": 3100}


@pytest.mark.parametrize(("watts", "running"), [(20, False), (2900, True)])
def test_with_no_hashrate_the_power_tells_whether_dies_are_stale(watts, running):
    sample = last_sample(made_up.whatsminer({"MHS av": 0}, Power=watts, **{"HS RT": 0}))
    assert (sample.slots[0].running, "chip_max" in values(sample, "0")) == (running, running)
    assert values(sample, "0")["pcb"] == 68


def test_a_miner_that_is_switched_off_keeps_its_slots():
    sample = last_sample(made_up.whatsminer(), {"status": {"STATUS": "S", "Msg": {"mineroff": "true"}}})
    assert [(slot.id, slot.running) for slot in sample.slots] == [("0", False), ("1", False)]


def test_a_liquid_cooled_miner_has_no_fans():
    sample = last_sample(
        made_up.whatsminer(**{"Liquid Cooling": True, "Fan Speed In": 0, "Fan Speed Out": 0})
    )
    assert not [r for r in sample.readings if r.kind == "fan" or r.part == "inlet"]


def test_the_firmware_of_2019_gives_limits_and_dc_power():
    sample = last_sample(made_up.whatsminer_2019())
    assert [r.limits for r in sample.readings if r.name == "pcb"] == [Limits(warning=79, critical=100)]
    assert values(sample)["board_power"] == pytest.approx(3000)


def test_v3_with_a_board_missing():
    with serve(framed=made_up.whatsminer_v3()) as miner:
        sample = read(open_source(miner.address))
    assert [(slot.id, slot.board, slot.chips) for slot in sample.slots] == [
        (id, "whatsminer-m50", 117) for id in "02"
    ]
    assert values(sample, "2") == {"pcb": 69, "chip_max": 90, "hashrate": 40, "frequency": 700}


def test_a_login_adds_each_chip_and_outlives_its_session():
    with serve(made_up.whatsminer(), pages=luci(made_up.chip_page()), tls=True) as miner:
        assert read(open_source(miner.address)).slots[0].chip_temperatures is None
        source = open_source(miner.address_with("admin", "admin"))
        assert read(source).slots[1].chip_temperatures.tolist() == [70, 60, 50]
        answers = iter([lambda request: (403, ""), miner.pages[LUCI_CHIPS]])
        miner.pages[LUCI_CHIPS] = lambda request: next(answers)(request)
        assert read(source).slots[1].chip_frequencies.tolist() == [600, 601, 602]
    assert miner.requests.count("POST /cgi-bin/luci") == 2


def test_a_wrong_login_costs_only_the_chips(caplog):
    with serve(made_up.whatsminer(), pages=luci(made_up.chip_page())) as miner:
        source = open_source(miner.address_with("admin", "hunter2"))
        assert [values(read(source), "0")["chip_max"] for _ in range(3)] == [80] * 3
    assert miner.requests.count("POST /cgi-bin/luci") == caplog.text.count("refused the login") == 1
    assert "hunter2" not in caplog.text


def test_the_page_gives_way_to_an_api_that_comes_up():
    with serve({}, pages=luci(made_up.chip_page()), login=("admin", "admin")) as miner:
        source = open_source(miner.address)
        assert "fan1" not in values(read(source))
        miner.replies |= made_up.whatsminer()
        assert any("fan1" in values(read(source)) for _ in range(30))


def test_a_page_of_countless_slots_is_refused():
    page = "slot: 1, freq: 600, temp: 60\nC999 freq:600 vol:320 temp:70 \n" * 17
    with (
        serve(pages=luci(page), login=("admin", "admin")) as miner,
        pytest.raises(SourceError, match="than 16"),
    ):
        read(open_source(miner.address))
