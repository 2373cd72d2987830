"""The real daemon and Apprise, and a webhook on loopback."""

import json
import socket
import sys
import time
from datetime import datetime

import pytest

from agent.demo.miner import SimulatedMiner
from agent.demo.plant import Plant
from tests.support.bench import Bench
from tests.support.daemon import Daemon
from tests.support.miners import antminer_stats, serve
from tests.support.needs import eventually
from tests.support.receiver import TOKEN, Receiver


@pytest.fixture
def hasty(tmp_path):
    """The real command, but news gathers for 2 s in place of 10."""
    path = tmp_path / "hasty"
    path.write_text(
        f"#!{sys.executable}\nimport agent.alerts.incidents, agent.cli\n"
        "agent.alerts.incidents._GATHER_LEAST = 2\nagent.cli.main()\n"
    )
    path.chmod(0o755)
    return path


def test_an_outage_of_200_is_two_messages_and_a_fan_at_most_three(tmp_path, hasty, monkeypatch):
    monkeypatch.setattr("socketserver.TCPServer.request_queue_size", 1024)
    plant = Plant()
    simulated = SimulatedMiner(plant)

    def stats(connection):
        connection.sendall(json.dumps(simulated._reply(b"stats")).encode() + b"\0")

    with (
        Receiver() as receiver,
        serve({"stats": antminer_stats()}) as rack,
        serve({"stats": stats}) as single,
    ):
        devices = [{"name": f"m{n}", "source": rack.address, "labels": {"rack": "7"}} for n in range(200)]
        devices.append({"name": "single", "source": single.address, "labels": {"rack": "8"}})
        notify = [{"url": receiver.url(number), "labels": {"rack": number}} for number in "78"]
        settings = {"interval": "1 s", "alerts": {"hold": "0.5 s", "silence": "3 s"}, "notify": notify}
        with Daemon(tmp_path, devices, command=hasty, **settings) as daemon:
            eventually(lambda: sum(daemon.values("source_up")) == 201)
            healthy, rack.replies["stats"] = rack.replies["stats"], b""
            plant.fail_fan()
            eventually(lambda: receiver.messages("7"), 60)
            rack.replies["stats"] = healthy
            # On a busy machine the heat may be told first, and a repair then would hide the fan.
            eventually(lambda: "single: fan" in str(receiver.messages("8")), 60)
            plant.repair()
            for box in "78":
                eventually(lambda box=box: receiver.messages(box)[-1]["type"] == "success", 90)
    outage, fan = receiver.messages("7"), receiver.messages("8")
    assert len(outage) == 2
    assert "200" in outage[0]["message"]
    assert len(fan) <= 3
    assert any(each["message"].startswith("single: fan") for each in fan)


def test_heat_passes_a_hung_target_and_outlasts_a_crash_for_one_that_is_down(tmp_path):
    bench, down = Bench(tmp_path), Receiver()
    with Receiver() as prompt, socket.create_server(("127.0.0.1", 0)) as hung:
        notify = [f"json://127.0.0.1:{hung.getsockname()[1]}/?rto=60", prompt.url(), down.url()]
        bench.draw(60)
        with Daemon(tmp_path, [bench.device], notify=notify) as daemon:
            [message] = eventually(prompt.messages)
            alerted = next(line for line in daemon.log().splitlines() if "[critical]" in line)
            assert message["type"] == "failure"
            assert message["at"] - datetime.fromisoformat(alerted[:19]).timestamp() < 10
            eventually(lambda: daemon.values("fault", fault="notify_failed") == [1])
            time.sleep(0.5)  # for the receipt to reach the disk
            daemon.process.kill()
            daemon.process.wait()
            del notify[0]
            with down:
                daemon.start()
                eventually(down.messages)
                assert daemon.stop() == 0
    assert len(prompt.messages()) == len(down.messages()) == 1
    assert "notify[0] (json) was removed" in daemon.log()
    assert TOKEN not in daemon.log()
    assert TOKEN.encode() not in (tmp_path / "state" / "alerts.sqlite").read_bytes()
