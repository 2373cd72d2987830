import socket

import pytest
import yaml
from click.testing import CliRunner
from paho.mqtt.publish import single

from agent.cli import cli
from agent.sources.mqtt import source
from tests.support.bench import Bench
from tests.support.miners import antminer_stats, serve
from tests.support.mosquitto import Mosquitto
from tests.support.needs import free_port

PLUG = {"power": {"source": "mqtt:tele/plug/SENSOR"}}


@pytest.fixture
def check(tmp_path):
    def check(*flags, **config):
        path = tmp_path / "rig.yaml"
        path.write_text(yaml.safe_dump({"http": {"listen": f"127.0.0.1:{free_port()}"}, **config}))
        return CliRunner().invoke(cli, ["check", "-c", str(path), *flags], catch_exceptions=False)

    return check


def test_it_says_what_it_found_and_leaves_no_trace(tmp_path, check):
    with Mosquitto(tmp_path) as broker, serve({"stats": antminer_stats()}) as s19:
        single("tele/plug/SENSOR", '{"ENERGY":{"Power":3333}}', 1, True, "127.0.0.1", broker.port)
        config = {
            "mqtt": {"host": "127.0.0.1", "port": broker.port, "client_id": "mine"},
            "devices": [{"name": "s19", "source": s19.address, "inputs": PLUG}, Bench(tmp_path).device],
        }
        assert check(**config).exit_code == 0
        assert (s19.requests, " as mine" in broker.log()) == ([], False)
        result = check("--live", **config)
        assert result.exit_code == 0, result.output
        assert "3 board(s) modelled as antminer-s19-pro" in result.output
        assert "3333 W at the wall, measured (retained" in result.output
        assert "bench, input tmp1: 28.6 °C from lm75/temp1" in result.output
        assert " as mine " not in broker.log()
        assert list(broker.retained()) == ["tele/plug/SENSOR"]
    assert not (tmp_path / "state").exists()


def test_each_fault_is_named(tmp_path, check):
    bench = Bench(tmp_path).device
    bench["inputs"]["tmp1"] = "lm75/temp2"
    (tmp_path / "state").write_text("")
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        result = check(
            "--live",
            http={"listen": f"127.0.0.1:{taken.getsockname()[1]}"},
            mqtt={"host": "127.0.0.1", "port": free_port()},
            devices=[
                {
                    "name": "s19",
                    "source": f"miner://u:hunter2@127.0.0.1:{free_port()}?http={free_port()}",
                    "inputs": PLUG,
                },
                bench,
            ],
        )
    assert result.exit_code == 1
    failed = [line[6:].split(" ")[0] for line in result.output.splitlines() if line.startswith("FAIL")]
    assert failed == ["s19:", "s19,", "bench,", "MQTT", "HTTP", "state"]
    assert "Did you mean 'lm75/temp1'?" in result.output
    assert "hunter2" not in result.output


def test_a_silent_topic_fails(tmp_path, check, monkeypatch):
    monkeypatch.setattr(source, "FIRST_WAIT", 0.2)
    with Mosquitto(tmp_path) as broker:
        mqtt = {"host": "127.0.0.1", "port": broker.port}
        result = check("--live", mqtt=mqtt, devices=[{"name": "room", "source": "mqtt:room"}])
    assert (result.exit_code, "no message has come on room" in result.output) == (1, True)


@pytest.mark.parametrize(
    ("device", "message"),
    [
        ({"source": "mqtt:t"}, "devices[0].source: An mqtt address needs a broker"),
        ({"inputs": PLUG}, "inputs.power.source: An mqtt address needs a broker"),
        ({"inputs": {"power": "mqtt:t"}}, "Write another source as"),
        ({"inputs": {"power": {"source": "host:", "max_age": 0}}}, "must be above 0"),
        ({"max_age": 5}, "only to an mqtt source"),
    ],
)
def test_mistakes_in_inputs(check, device, message):
    result = check(devices=[{"name": "a", "source": "host:", **device}])
    assert result.exit_code == 2
    assert message in result.output
