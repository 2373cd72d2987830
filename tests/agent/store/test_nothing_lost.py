"""The real command and a real Mosquitto, through kills, stops and restarts."""

import base64
import json
import random
import resource
import shutil
import time
import urllib.request

from tests.support.bench import Bench
from tests.support.daemon import Daemon, promtool_complaints
from tests.support.miners import antminer_stats, serve
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import eventually
from tests.support.sysfs import add_chip

EVENTS = "rigtherm/shed/events"
CELSIUS = {None: 40, "warning": 85, "critical": 99}
AT_ONCE = {"alerts": {"hold": 0, "silence": "1 h"}}


def thermometers(folder, count):
    chips = {f"rig{n}": add_chip(folder / f"sys{n}", 0, "lm75", temp1_input=40_000) for n in range(count)}
    limits = {"warning": 80, "critical": 95}
    return chips, [
        {"name": f"rig{n}", "source": f"hwmon:{folder}/sys{n}", "limits": limits} for n in range(count)
    ]


def kill(daemon):
    daemon.process.kill()
    daemon.process.wait()


def overheated(daemon):
    samples = daemon.samples("alert_active", kind="overheat")
    return {each.labels["device"]: each.labels["severity"] for each in samples if each.value}


def faults(daemon):
    return {sample.labels["fault"] for sample in daemon.samples("fault") if sample.value}


def distinct(seen):
    events = {}
    for event in seen.json(EVENTS):
        assert events.setdefault(event["id"], event) == event
    return list(events.values())


def test_no_change_is_lost_through_broker_stops_and_kills(tmp_path):
    chance = random.Random(6)
    chips, devices = thermometers(tmp_path, 24)
    levels, expected = dict.fromkeys(chips), {name: [] for name in chips}
    troubles = ["kill"] * 4 + ["kill first"] * 2 + ["broker"] * 6
    chance.shuffle(troubles)
    with (
        Mosquitto(tmp_path, persistent=True) as broker,
        Subscriber(broker, EVENTS) as seen,
        Daemon(tmp_path, devices, broker=broker, **AT_ONCE) as daemon,
    ):
        for trouble in troubles:
            if trouble == "kill first":
                kill(daemon)
            for name in chance.sample(sorted(chips), 20):
                levels[name] = chance.choice([level for level in CELSIUS if level != levels[name]])
                chips[name].write(temp1_input=1000 * CELSIUS[levels[name]])
                expected[name].append(levels[name])
            time.sleep(chance.uniform(0, 0.25))
            if trouble == "broker":
                broker.stop() if broker.process else broker.start()
            else:
                kill(daemon)
                daemon.start()
            eventually(lambda: overheated(daemon) == {name: level for name, level in levels.items() if level})
        total = sum(map(len, expected.values()))
        assert total >= 200
        eventually(lambda: len(distinct(seen)) >= total, 60)
        eventually(lambda: sum(topic.endswith("/alerts") for topic in broker.retained()) == len(chips))
        assert daemon.stop() == 0
        seen.catch_up()
        got = {name: [] for name in chips}
        for event in distinct(seen):
            got[event["device"]].append(event["severity"] if event["state"] == "firing" else None)
        assert got == expected
        retained = broker.retained()
    for name, level in levels.items():
        listed = json.loads(retained[f"rigtherm/shed/{name}/alerts"])
        assert [alert["severity"] for alert in listed] == ([level] if level else [])
    assert "Traceback" not in daemon.log()


def test_an_estimated_alert_outlasts_a_compile_and_a_removed_device_is_resolved(tmp_path):
    bench, (chips, devices) = Bench(tmp_path), thermometers(tmp_path, 1)
    bench.draw(37)
    chips["rig0"].write(temp1_input=99_000)
    with (
        Mosquitto(tmp_path) as broker,
        Subscriber(broker) as seen,
        Daemon(tmp_path, [bench.device, *devices], broker=broker, **AT_ONCE) as daemon,
    ):
        eventually(lambda: len(distinct(seen)) == 2)
        kill(daemon)
        shutil.rmtree(tmp_path / "state/models")
        daemon.config["devices"] = [bench.device]
        daemon.start()
        assert overheated(daemon) == {"bench": "warning"}
        eventually(lambda: daemon.values("temperature_celsius", point="U1"))
        bench.draw(10)
        eventually(lambda: seen.json("rigtherm/shed/bench/alerts")[-1] == [])
        assert daemon.stop() == 0
        seen.catch_up()
        assert not any("rig0" in topic for topic in broker.retained())
    for name in ("bench", "rig0"):
        firing, resolved = (event for event in distinct(seen) if event["device"] == name)
        assert (firing["state"], resolved["state"], firing["since"]) == (
            "firing",
            "resolved",
            resolved["since"],
        )


def test_alerts_go_out_while_the_disk_refuses_them(tmp_path):
    chips, devices = thermometers(tmp_path, 1)
    with (
        Mosquitto(tmp_path) as broker,
        Subscriber(broker) as seen,
        Daemon(tmp_path, devices, broker=broker, **AT_ONCE) as daemon,
    ):
        eventually(lambda: any(path.stat().st_size for path in tmp_path.glob("state/alerts.sqlite")))
        assert faults(daemon) == set()
        # The log fits under this, and a page of the store does not.
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (4000, resource.RLIM_INFINITY))
        for count, level in enumerate(("warning", "critical"), 1):
            chips["rig0"].write(temp1_input=1000 * CELSIUS[level])
            eventually(lambda count=count: len(distinct(seen)) == count)
        assert faults(daemon) == {"disk_unwritable"}
        assert promtool_complaints(daemon.scrape()) == ""
    assert daemon.log().count("alerts.sqlite cannot be written") == 1


def test_no_secret_is_shown_or_stored(tmp_path):
    words = ["mqttsesame", "httpsesame", "addresssesame", "loginsesame", "inputsesame"]
    basic = "Basic " + base64.b64encode(b"any:httpsesame").decode()

    def fetch(path):
        request = urllib.request.Request(daemon.url + path, headers={"Authorization": basic})
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
                return reply.read().decode()
        except OSError:
            return ""

    with (
        Mosquitto(tmp_path, users={"rig": "another"}) as broker,
        Subscriber(broker) as seen,
        serve({"stats": antminer_stats()}) as alive,
        serve(pages={"/cgi-bin/stats.cgi": (401, "no")}) as locked,
        serve() as dead,
    ):
        second = {"ambient": {"source": dead.address_with("root", "inputsesame"), "reading": "inlet"}}
        devices = [
            {"name": "a", "source": alive.address_with("root", "addresssesame"), "limits": {"warning": 30}},
            {"name": "b", "source": locked.address, "login": {"password": "loginsesame"}, "inputs": second},
            {"name": "c", "source": dead.address_with("root", "addresssesame")},
        ]
        login = {"host": "127.0.0.1", "port": broker.port, "username": "rig", "password": "mqttsesame"}
        daemon = Daemon(tmp_path, devices, mqtt=login, record=True)
        daemon.config["http"]["password"] = "httpsesame"
        daemon.scrape = lambda: fetch("/metrics")
        with daemon:
            eventually(lambda: sum(daemon.values("alert_active", kind="source_down")) == 2)
            eventually(lambda: overheated(daemon) and faults(daemon) == {"mqtt_login"})
            paths = ["/", "/metrics", "/health", "/api/events", "/api/devices"]
            shown = [fetch(path) for path in (*paths, *(f"/api/devices/{name}" for name in "abc"))]
            assert all(shown)
            shown.append((tmp_path / "state/alerts.sqlite").read_text("latin-1"))
            assert "source_down" in shown[-1]
            login["port"] = broker.open_port
            daemon.reload()
            eventually(lambda: len(distinct(seen)) >= 3)
            devices[2]["source"] = "miner://root:addresssesame@127.0.0.1:port"
            daemon.reload()
            eventually(lambda: "Not reloaded" in daemon.log())
    shown += [daemon.log(), *(message.text for message in seen.messages)]
    shown += [path.read_text("latin-1") for path in (tmp_path / "state").rglob("*") if path.is_file()]
    assert [word for word in words for text in shown if word in text] == []
