import asyncio
import json
import time
from datetime import datetime

import pytest
from paho.mqtt.publish import single

from agent.config.file import load_config
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot, Stop
from agent.daemon.pipeline import Pipeline
from agent.daemon.planner import Planner
from agent.estimate.models import ModelStore
from agent.store import rows
from agent.store.journal import Journal
from model.errors import InputError
from tests.support.daemon import Daemon, get
from tests.support.miners import antminer_stats, serve
from tests.support.mosquitto import Mosquitto
from tests.support.needs import eventually

AFTERNOON = "time_zone: Europe/Berlin, windows: [{days: mon-fri, from: 14:00, to: 15:00}]"
TOPIC = "topics: [{topic: curtailed, at_most: 1 h}]"


def at(stamp):
    return datetime.fromisoformat(stamp).timestamp()


START = at("2026-07-06T14:00+02:00")


def configured(folder, downtime):
    (folder / "c.yaml").write_text(
        f"mqtt: {{host: 127.0.0.1}}\ndowntime: {{{downtime}}}\ndevices:\n"
        "- {name: a, source: 'miner://127.0.0.1:1', labels: {rack: 7}}\n"
        "- {name: b, source: 'miner://127.0.0.1:2'}\n"
    )
    config, planner = load_config(folder / "c.yaml"), Planner(Journal(folder / "store"))
    planner.settings = config.downtime
    return config, planner


@pytest.mark.parametrize(
    ("window", "begins", "ends"),
    [
        ("days: mon-fri, from: 14:00, to: '19:00'", "2026-01-05T13:00Z", "2026-01-05T18:00Z"),
        ("days: Monday, from: 14:00, to: 24:00", "2026-07-06T12:00Z", "2026-07-06T22:00Z"),
        ("days: [sat], from: 22:00, to: 6:00", "2026-03-28T21:00Z", "2026-03-29T04:00Z"),
        ("days: fri-mon, from: 02:15, to: 02:45", "2026-10-25T00:15Z", "2026-10-25T01:45Z"),
        ("from: 01:00, to: 02:30", "2026-03-29T00:00Z", "2026-03-29T01:30Z"),
    ],
)
def test_windows_follow_the_local_clock(tmp_path, window, begins, ends):
    text = f"time_zone: Europe/Berlin, early: 0, grace: 0, windows: [{{{window}, labels: {{rack: 7}}}}]"
    _, planner = configured(tmp_path, text)
    times = (at(begins) - 1, at(begins), at(ends) - 1, at(ends))
    assert [planner.plan("a", each).off for each in times] == [False, True, True, False]
    assert not planner.plan("b", at(begins)).off


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("14:00", "840", "no time of day"),
        ("14:00", "15:00", "same as"),
        ("mon-fri", "workdays", "no day"),
        ("Berlin", "Berlim", "Europe/Berlin"),
        ("time_zone: Europe/Berlin,", "", "need a time zone"),
        ("days: mon-fri", "devices: []", "is empty"),
        ("days: mon-fri", "devices: [c]", "no such device"),
        ("days: mon-fri", "labels: {rack: 8}", "no device has"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, complaint):
    with pytest.raises(InputError, match=f"c.yaml:2: downtime.*{complaint}"):
        configured(tmp_path, AFTERNOON.replace(old, new))


def miner(chips=60, boards=3, fan=5000):
    readings = [Reading("fan1", "fan", fan), Reading("fan2", "fan", 5000 * bool(boards))]
    for number in range(3):
        readings.append(Reading("chip", "temperature", chips, board=str(number), part="die"))
        readings.append(Reading("hashrate", "hashrate", 30 * (number < boards), board=str(number)))
    slots = tuple(Slot(str(number), running=number < boards) for number in range(3))
    return Sample(tuple(readings), slots, "Made-up", stops={"die": Stop(95, "made up")})


def story(folder, downtime, *stages, says=()):
    """Each stage is a sample, or None for silence, and the minute after 14:00 until which it lasts."""
    (config, planner), events, says = configured(folder, downtime), [], dict(says)

    async def run():
        memory, second = None, -900
        for sample, until in stages:
            if sample == "restart" or second == -900:
                pipeline = Pipeline(config.devices[0], config.alerts, ModelStore(folder), memory)
                pipeline.plan = planner.plan
            while second < 60 * until:
                now = Moment(second + 1000, START + second)
                if second in says:
                    planner.hear("curtailed", says[second], now.unix)
                new = pipeline.run(sample, now) if sample else pipeline.judge(pipeline.down("no", now), now)
                events.extend((second / 60, each.state, each.alert.kind, each.alert.message) for each in new)
                second += 10
            memory = rows.decode(rows.to_json(pipeline.memory()))

    asyncio.run(run())
    return events


def test_winding_down_early_and_up_late_is_no_event(tmp_path):
    down = (miner(), -1.5), (miner(boards=1, fan=0), 0), (None, 30), ("restart", 30), (None, 65)
    up = (miner(boards=0, fan=0), 68), (miner(boards=1), 72), (miner(), 90)
    assert story(tmp_path, AFTERNOON, *down, *up) == []
    assert {"source_down", "fan_stopped", "board_lost"} <= {e[2] for e in story(tmp_path, "", *down, *up)}


@pytest.mark.parametrize(("sample", "kind"), [(None, "source_down"), (miner(boards=0), "not_resumed")])
def test_one_that_stays_away_is_reported_after_a_restart_too(tmp_path, sample, kind):
    stages = (miner(), 0), (sample, 30), ("restart", 30), (sample, 80), (miner(), 85)
    fired, resolved = story(tmp_path, AFTERNOON, *stages)
    assert 75 <= fired[0] < 76 and fired[2] == kind and "after its planned downtime" in fired[3]
    assert resolved[0] >= 80 and resolved[1] == "resolved"


def test_one_that_was_idle_before_may_stay_so(tmp_path):
    assert story(tmp_path, AFTERNOON, (miner(), -12), (miner(boards=0), 90)) == []


def test_one_that_was_down_before_keeps_its_alert(tmp_path):
    [(minute, *what, _)] = story(tmp_path, AFTERNOON, (miner(), -10), (None, 90))
    assert minute < -9 and what == ["firing", "source_down"]


def test_heat_alerts_as_ever(tmp_path):
    stages = (miner(), 5), (miner(chips=94), 6), (None, 20)
    events = story(tmp_path, AFTERNOON, *stages)
    assert events == story(tmp_path, "", *stages)
    assert "went silent while hot" in events[-1][3]


def test_a_fan_that_fails_in_a_miner_that_works_on_is_reported(tmp_path):
    [(minute, _, kind, _)] = story(tmp_path, AFTERNOON, (miner(), 5), (miner(fan=0), 20))
    assert minute < 9 and kind == "fan_stopped"


def test_a_controller_may_speak_late_and_cannot_hold_for_ever(tmp_path):
    [(minute, *_, message)] = story(tmp_path, TOPIC, (miner(), 0), (None, 90), says={40: b"ON", 3000: b"on"})
    assert 75 < minute < 76 and "has not come back" in message
    [(minute, *_, message)] = story(tmp_path, TOPIC, (miner(), 0), (None, 5), says={40: b"maybe"})
    assert minute <= 1 and "is not being watched" in message


def test_fifty_miners_are_off_across_a_kill_with_the_broker_gone(tmp_path):
    healthy = antminer_stats("Made-up")
    with Mosquitto(tmp_path) as broker, serve({"stats": healthy}) as fake:
        devices = [{"name": f"m{number}", "source": fake.address} for number in range(50)]
        settings = {"grace": "3 s", "topics": [{"topic": "curtailed"}]}
        acted = {"command": ["sh", "-c", "cat >> events"]}
        options = {"downtime": settings, "on_alert": acted, "interval": "0.5 s", "metrics": {"chips": False}}

        def all_are(name, value):
            return eventually(lambda: daemon.values(name) == [value] * 50)

        with Daemon(tmp_path, devices, broker=broker, **options) as daemon:
            all_are("source_up", 1)
            fake.replies["stats"] = b""
            single("curtailed", "on", retain=True, hostname="127.0.0.1", port=broker.port)
            all_are("planned_downtime", 1)
            all_are("source_up", 0)
            broker.stop()
            daemon.process.kill()
            daemon.process.wait()
            daemon.start()
            all_are("planned_downtime", 1)
            time.sleep(1.5)
            listed = json.loads(get(f"{daemon.url}/api/devices"))["devices"]
            assert {(each["status"], each["up"]) for each in listed} == {("ok", False)}
            fake.replies["stats"] = healthy
            all_are("source_up", 1)
            broker.start()
            single("curtailed", "off", retain=True, hostname="127.0.0.1", port=broker.port)
            all_are("planned_downtime", 0)
    assert not (tmp_path / "events").exists(), (tmp_path / "events").read_text()
    assert "[incident" not in daemon.log()
