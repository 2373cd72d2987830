"""The whole path: the real command between fake hardware and a real broker and Prometheus."""

import json
import socket

import pytest
from paho.mqtt.publish import single

from tests.support.bench import Bench
from tests.support.daemon import Daemon, Prometheus, promtool_complaints, rigtherm
from tests.support.miners import antminer_stats, replay, serve
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import eventually, shared

EVENTS = "rigtherm/shed/events"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def seen(broker):
    with Subscriber(broker) as subscriber:
        yield subscriber


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def overheats(seen, state):
    return [event for event in seen.json(EVENTS) if (event["kind"], event["state"]) == ("overheat", state)]


def test_an_unsensed_point_alerts_through_mosquitto_and_prometheus(tmp_path, bench, broker, seen):
    with (
        Daemon(tmp_path, [bench.device], broker=broker) as daemon,
        Prometheus(tmp_path, daemon.port) as prometheus,
    ):
        eventually(lambda: daemon.values("temperature_celsius", point="U1"))
        assert seen.json(EVENTS) == []

        bench.draw(37)
        [firing] = eventually(lambda: overheats(seen, "firing"))
        assert (firing["device"], firing["point"], firing["severity"], firing["limit"]) == (
            "bench",
            "U1",
            "warning",
            80,
        )
        assert firing["value"] > 80
        assert firing["count"] == 1
        assert max(daemon.values("temperature_celsius", origin="measured")) < 40
        assert eventually(lambda: seen.json("rigtherm/shed/bench/alerts")[-1])[0]["point"] == "U1"
        eventually(
            lambda: prometheus.query('rigtherm_temperature_celsius{point="U1",origin="estimated"} > 80')
        )
        eventually(lambda: prometheus.query('rigtherm_alert_active{kind="overheat",severity="warning"} == 1'))
        assert promtool_complaints(daemon.scrape()) == ""

        bench.draw(10)
        [resolved] = eventually(lambda: overheats(seen, "resolved"))
        assert resolved["id"] != firing["id"]
        eventually(lambda: seen.json("rigtherm/shed/bench/alerts")[-1] == [])
        assert daemon.stop() == 0
    assert broker.retained()["rigtherm/shed/status"] == "offline"
    assert "Traceback" not in daemon.log()


def test_real_replies_are_watched_from_their_addresses(tmp_path, broker, seen):
    s19_folder = shared("captures", "miners", "bitmain-s19pro-stock-20221206")
    avalon_folder = shared("captures", "miners", "canaan-avalon1246-21072802")
    with replay(s19_folder) as s19, replay(avalon_folder) as avalon:
        devices = [{"name": "s19", "source": s19.address}, {"name": "avalon", "source": avalon.address}]
        with (
            Daemon(tmp_path, devices, broker=broker) as daemon,
            Prometheus(tmp_path, daemon.port) as prometheus,
        ):
            chips = 'rigtherm_temperature_celsius{device="s19",origin="estimated",point=~"chip[0-9]+"}'
            eventually(lambda: len(prometheus.query(chips)) == 342)
            outlet = max(daemon.values("temperature_celsius", device="s19", board="2", origin="measured"))
            assert 5 < daemon.values("hottest_celsius", device="s19", board="2", part="die")[0] - outlet < 25
            assert daemon.values("power_watts", device="s19", origin="estimated") == [
                pytest.approx(3250, rel=0.05)
            ]

            expected = json.loads((avalon_folder / "expected.json").read_text())["boards"][1]["chip_temps_c"]
            dies = daemon.samples("temperature_celsius", device="avalon", board="1", origin="measured")
            by_point = {sample.labels["point"]: sample.value for sample in dies}
            assert [by_point[f"chip{number}"] for number in range(1, 121)] == expected
            assert daemon.values("power_watts", device="avalon", origin="measured") == [3504]
            assert promtool_complaints(daemon.scrape()) == ""
            assert seen.json(EVENTS) == []

            for device in devices:
                device["limits"] = {"points": {"chip_max": {"warning": 65}}}
            daemon.reload()
            eventually(lambda: len(overheats(seen, "firing")) == 6)
            assert {(event["device"], event["origin"]) for event in overheats(seen, "firing")} == {
                ("s19", "estimated"),
                ("avalon", "measured"),
            }
            for device in devices:
                del device["limits"]
            daemon.reload()
            eventually(lambda: len(overheats(seen, "resolved")) == 6)


def test_a_hung_source_delays_no_other_and_is_announced(tmp_path, bench, broker, seen):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        hung = {"name": "hung", "source": f"miner://127.0.0.1:{mute.getsockname()[1]}"}
        with Daemon(tmp_path, [hung, bench.device], broker=broker) as daemon:
            bench.sensor.write(temp1_input=99000)
            eventually(lambda: seen.json(EVENTS))
            assert seen.json(EVENTS)[0]["device"] == "bench"
            eventually(lambda: daemon.values("alert_active", device="hung", kind="source_down") == [1], 60)
            assert daemon.values("source_up", device="hung") == [0]
            assert daemon.values("temperature_celsius", device="hung") == []


def test_reload_keeps_the_old_configuration_and_the_active_alert(tmp_path, bench, broker, seen):
    bench.draw(37)
    with Daemon(tmp_path, [bench.device], broker=broker) as daemon:
        eventually(lambda: overheats(seen, "firing"))
        daemon.reload("format: 1\ndevises: []\n")
        eventually(lambda: daemon.values("config_reload_ok") == [0])
        assert "config.yaml:2: devises: unknown key. Did you mean 'devices'?" in daemon.log()
        assert daemon.values("temperature_celsius", point="U1")

        daemon.config["devices"].append({**bench.device, "name": "twin"})
        daemon.reload()
        eventually(lambda: len(overheats(seen, "firing")) == 2)
        assert [event["device"] for event in seen.json(EVENTS)] == ["bench", "twin"]

        del daemon.config["devices"][0]
        daemon.reload()
        assert eventually(lambda: overheats(seen, "resolved"))[0]["device"] == "bench"
        eventually(lambda: not any("/bench/" in topic for topic in broker.retained()))
        assert daemon.values("source_up", device="bench") == []


def test_sensing_starts_without_the_broker(tmp_path, bench):
    broker = Mosquitto(tmp_path)
    bench.draw(37)
    with Daemon(tmp_path, [bench.device], broker=broker) as daemon:
        eventually(lambda: 1 in daemon.values("alert_active", kind="overheat"))
        assert daemon.values("mqtt_connected") == [0]
        with broker:
            alerts = eventually(lambda: broker.retained().get("rigtherm/shed/bench/alerts"), 60)
            assert json.loads(alerts)[0]["point"] == "U1"


def test_a_damaged_cache_is_rebuilt(tmp_path, bench):
    answers = []
    for _ in range(2):
        with Daemon(tmp_path, [bench.device]) as daemon:
            answers += eventually(lambda: daemon.values("temperature_celsius", point="U1"))
            [cached] = eventually(lambda: list(tmp_path.glob("state/models/*.model")))
        cached.write_bytes(cached.read_bytes()[:-8] + bytes(range(8)))
    assert answers[0] == pytest.approx(answers[1], abs=0.1)
    assert daemon.log().count("Compiling") == 2


def test_systemd_is_told_and_the_watchdog_fed(tmp_path, bench):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "n"))
        manager.settimeout(30)
        environment = {"NOTIFY_SOCKET": str(tmp_path / "n"), "WATCHDOG_USEC": "400000"}
        with Daemon(tmp_path, [bench.device], environment=environment) as daemon:
            assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
            daemon.reload()
            eventually(lambda: manager.recv(99) == b"RELOADING=1")
            assert manager.recv(99) == b"READY=1"


def test_a_taken_port_is_explained(tmp_path, bench):
    with Daemon(tmp_path, [bench.device]) as first:
        second = rigtherm("run", "-c", first.path)
    assert second.returncode == 1
    assert f"cannot listen on 127.0.0.1:{first.port}" in second.stderr
    assert "Traceback" not in second.stderr


def test_a_stock_antminer_gets_its_power_from_a_plug(tmp_path, broker, seen):
    def plug(watts, on=broker):
        single("tele/plug/SENSOR", json.dumps({"ENERGY": {"Power": watts}}), 1, False, "127.0.0.1", on.port)
        return daemon.values("power_watts", device="s19", origin="measured") == [watts]

    with serve({"stats": antminer_stats()}) as s19, Mosquitto(tmp_path) as other:
        device = {
            "name": "s19",
            "source": s19.address,
            "inputs": {"power": {"source": "mqtt:tele/plug/SENSOR", "reading": "ENERGY.Power"}},
            "limits": {"points": {"chip114": {"warning": 40}}},
        }
        with Daemon(tmp_path, [device], broker=broker) as daemon:
            eventually(lambda: plug(3456))
            eventually(lambda: len(overheats(seen, "firing")) == 3)

            plug(0)
            [estimate] = eventually(lambda: daemon.values("power_watts", device="s19", origin="estimated"))
            assert estimate == pytest.approx(3250, rel=0.05)
            polls = len(s19.requests)
            eventually(lambda: len(s19.requests) > polls + 8)
            assert daemon.log().count("far less than the running machine") == 1

            daemon.config["mqtt"]["port"] = other.port
            device["source"] = s19.address.replace("//", "//root:hunter2@")
            daemon.reload()
            eventually(lambda: plug(3300, other))
            assert daemon.values("alert_active", kind="overheat", severity="warning") == [1]
    assert not any(word in daemon.log() for word in ("[resolved]", "hunter2", "Traceback"))


def test_topics_as_devices_beside_a_live_check(tmp_path, bench, broker, seen):
    single("lab", '{"w": 37, "t": 38.3}', 1, True, "127.0.0.1", broker.port)
    device = {**bench.device, "source": "mqtt:lab", "inputs": {"power": "w", "tmp1": "t"}}
    with Daemon(tmp_path, [device], broker=broker) as daemon:
        assert eventually(lambda: overheats(seen, "firing"))[0]["point"] == "U1"
        live = rigtherm("check", "-c", daemon.path, "--live")
        assert (live.returncode, "a running rigtherm serves it" in live.stdout) == (0, True)
        assert seen.texts("rigtherm/shed/status") == ["online"]

        daemon.config["devices"] += [
            {"name": "rare", "source": "mqtt:rare"},
            {"name": "dead", "source": "mqtt:dead", "max_age": "0.5 s"},
        ]
        daemon.reload()
        eventually(lambda: daemon.values("alert_active", device="dead", kind="source_down") == [1])
        assert daemon.values("alert_active", device="rare", kind="source_down") == [0]


def test_a_fan_is_remembered_across_a_restart_until_it_is_declared_gone(tmp_path, bench):
    bench.device["inputs"]["fan"] = "lm75/fan1"
    bench.sensor.write(fan1_input=3000)
    with Daemon(tmp_path, [bench.device]) as daemon:
        eventually(lambda: daemon.values("forecast_celsius", part="die"))
        assert daemon.values("time_to_limit_seconds") == []
        assert daemon.stop() == 0
    bench.sensor.write(fan1_input=0)
    with Daemon(tmp_path, [bench.device]) as daemon:
        eventually(lambda: 1 in daemon.values("alert_active", kind="fan_stopped"), 60)
        daemon.config["alerts"] = {"removed_fans": {"bensch": ["fan"]}}
        daemon.reload()
        eventually(lambda: "Did you mean 'bench'?" in daemon.log())
        daemon.config["alerts"] = {"removed_fans": {"bench": ["fan"]}}
        daemon.reload()
        eventually(lambda: 1 not in daemon.values("alert_active", kind="fan_stopped"))
