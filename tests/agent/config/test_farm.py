"""Ranges, inventories, defaults and labels. Nothing here is polled."""

import pytest

from agent.config.file import load_config
from model.errors import InputError

SHEET = "Name,IP address,Warning (°F),Rack No.\na,192.0.2.1,176,007\nb,192.0.2.2:4029,,Süd\n"


@pytest.fixture
def load(tmp_path):
    def load(*devices, sheet=SHEET, encoding="utf-8", head=""):
        (tmp_path / "m.csv").write_bytes(sheet.encode(encoding))
        text = head + "devices:\n" + "".join(f"  - {each}\n" for each in devices or ["inventory: m.csv"])
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "c.yaml").devices

    return load


@pytest.mark.parametrize("typed", ["192.0.2.9-192.0.2.14", "192.0.2.9 - 14", "192.0.2.8/29"])
def test_each_form_of_a_range(load, typed):
    found = [(device.name, device.source) for device in load(f"range: {typed}")]
    assert found == [(f"192-0-2-{n}", f"miner://192.0.2.{n}") for n in range(9, 15)]


def test_patterns_and_gaps(load):
    devices = load(
        '{range: 192.0.2.1-5, except: [192.0.2.2-4], name: "r{c}-{d}", source: "miner://{address}:9"}'
    )
    assert {d.name: d.source for d in devices} == {
        "r2-1": "miner://192.0.2.1:9",
        "r2-5": "miner://192.0.2.5:9",
    }


def test_the_nearest_setting_wins(load):
    head = "defaults: {board: antminer-s19, labels: {site: no, hall: 1}, limits: {warning: 60}}\n"
    a, b, c = load(
        "{inventory: m.csv, limits: {warning: 70}, labels: {hall: 02}}",
        "{name: c, source: 'host:', board: null, labels: {site: null}}",
        head=head,
    )
    assert (a.labels, c.labels) == ({"site": "no", "hall": "02", "rack_no": "007"}, {"hall": "1"})
    assert [d.limits[0].every_point.warning for d in (a, b, c)] == pytest.approx([80, 70, 60])
    assert (a.board.name, c.board) == ("antminer-s19", None)


@pytest.mark.parametrize(
    "sheet",
    [
        "sep=;\n" + SHEET.replace(",", ";").replace("176", "176,0"),
        "Source,the office\n\n" + SHEET.replace("\n", ",,\r\n") + ",,,\n# the end\n",
        SHEET.replace(",", "\t") + "#c\t192.0.2.3\n",
        SHEET.replace(",", " , ").replace("Rack No.", "RACK_NO"),
        SHEET.replace("ü", "u\u0308").replace("176", "\uff11\uff17\uff16") + "Total,,176\n",
        SHEET.replace(" (°F),Rack No.\n", ",Rack No.\n,,°F,\n"),
        SHEET + SHEET.partition("\n")[0],
        (SHEET + SHEET.partition("\n")[0]).replace("Rack No.", 'Rack No."'),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_inventory_as_spreadsheets_save_it(load, sheet, encoding):
    assert load(sheet=sheet, encoding=encoding) == load()


@pytest.mark.parametrize(("word", "encoding"), [("Süd", "cp1252"), ("Юг", "cp1251"), ("暗", "gbk")])
def test_a_code_page_is_never_guessed(load, word, encoding):
    sheet = f"address,hall\n192.0.2.1,{word}\n"
    with pytest.raises(InputError, match=r"m\.csv:2: hall: .*UTF-8"):
        load(sheet=sheet, encoding=encoding)
    for saved in (encoding, "utf-8"):
        [device] = load(f"{{inventory: m.csv, encoding: {encoding}}}", sheet=sheet, encoding=saved)
        assert device.labels == {"hall": word}
    with pytest.raises(InputError, match=r"c\.yaml:2: .*hall: .*UTF-8"):
        load(f"{{range: 192.0.2.1, labels: {{hall: {word}}}}}", sheet="", encoding=encoding)
    assert load(f"range: 192.0.2.1  # {word}", sheet="", encoding=encoding)


def test_columns_are_renamed_or_left_out_and_a_password_is_no_label(load):
    [device] = load(
        "{inventory: m.csv, columns: {Host: address, Model: bought_as, Notes: null}}",
        sheet='Host,Model,Notes,Password\n192.0.2.1,S19,"two\nlines",hunter2\n',
    )
    assert (device.labels, device.login.password.reveal()) == ({"bought_as": "S19"}, "hunter2")


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (SHEET + "a,192.0.2.3\n", r"m\.csv:4: two devices are named 'a'.*m\.csv:2"),
        (SHEET + "c,192.0.2.1:4028\n", r"m\.csv:4: 192.0.2.1 is also the address of .*m\.csv:2"),
        (SHEET + "c,,80\n", "4: has no address"),
        (SHEET + "c,192.0.2.3,80,5,x\n", "4: has more cells"),
        (SHEET.replace("007", '"007'), "2: a quote is not closed"),
        ("z,192.0.2.9\n" + SHEET, "1: an address stands above"),
        (SHEET.replace("Rack No.", "Crit temp"), "looks like a limit"),
        (SHEET.replace("Rack No.", "IP"), "both give address"),
        ("a,192.0.2.1\n", "no header"),
        ("name,address\n", "no devices"),
    ],
    ids=lambda text: text[-16:],
)
def test_no_row_or_limit_is_lost_silently(load, sheet, message):
    with pytest.raises(InputError, match=message):
        load(sheet=sheet)


@pytest.mark.parametrize(
    ("device", "message"),
    [
        ("range: 192.0.2.60-10", "backwards"),
        ("range: 192.0.2.10-", "not a range"),
        ("range: 192.0.2.10/24", "first address"),
        ("range: 127.0.0.0/8", "the limit is 20000"),
        ("{range: 192.0.2.5-9, name: rig}", "same for the whole range"),
        ("{range: 192.0.2.5-9, except: 192.0.2.50}", "outside the range"),
        ("range: 192.0.2.1-9", r"c\.yaml:3: .*192.0.2.1 is also the address of .*m\.csv:2"),
        ("{range: 192.0.2.5, labels: {job: x}}", "set by rigtherm"),
        ("{range: 192.0.2.5, labels: {my-rack: x}}", "label's name"),
        ("{inventory: m.csv, encoding: hex}", "not known"),
    ],
)
def test_mistakes(load, device, message):
    with pytest.raises(InputError, match=message):
        load("inventory: m.csv", device)


def test_a_miner_typed_twice_is_warned_of(load, caplog):
    assert len(load(*(f"{{name: {name}, source: 'miner://192.0.2.1'}}" for name in "ab"))) == 2
    assert "c.yaml:2" in caplog.text
    assert "c.yaml:3" in caplog.text
