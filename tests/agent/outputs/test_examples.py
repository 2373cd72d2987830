"""The alert command and the subscriber of docs/reference/notifications.md, as printed but for the port."""

import contextlib
import json
import re
import shlex
import subprocess
import sys

import yaml

from tests.support.bench import Bench
from tests.support.daemon import Daemon, promtool_complaints
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import ROOT, eventually, program

PLUG = "cmnd/plug-a/POWER"


@contextlib.contextmanager
def printing(command, path):
    with path.open("wb") as out, subprocess.Popen(command, stdout=out) as process:
        try:
            yield path.read_text
        finally:
            process.kill()


def test_the_plug_is_cut_and_the_subscriber_is_told(tmp_path):
    for needed in ("mosquitto_pub", "mosquitto_sub", "python3"):
        program(needed)
    bench = Bench(tmp_path)
    with Mosquitto(tmp_path) as broker, Subscriber(broker) as seen:
        page = (ROOT / "docs/reference/notifications.md").read_text().replace("1883", str(broker.port))
        config, shell = re.findall(r"```\w+\n((?:on_alert:|mosquitto_sub ).*?)```", page, re.DOTALL)
        script = (ROOT / "config/examples/cut-plug.py").read_text().replace("1883", str(broker.port))
        (by_hand,) = re.findall(r"echo .*\|\n.*", script)
        (tmp_path / "cut-plug.py").write_text(script)
        device = bench.device | {"name": "s19-a"}
        with (
            printing(shlex.split(shell), tmp_path / "shell") as from_shell,
            Daemon(tmp_path, [device], broker=broker, **yaml.safe_load(config)) as daemon,
        ):
            eventually(lambda: broker.log().count("New client connected") >= 4)  # two are the daemon
            bench.sensor.write(temp1_input=99000)
            eventually(lambda: seen.texts(PLUG))
            eventually(lambda: '"severity":"critical"' in from_shell())
            assert daemon.values("command_failures_total") == [0]
            assert promtool_complaints(daemon.scrape()) == ""
            assert daemon.stop() == 0
        seen.catch_up()
        assert seen.texts(PLUG) == ["OFF"]

        event = json.loads(re.search("{.*}", by_hand)[0])
        for other in (
            {"severity": "warning"},
            {"state": "resolved"},
            {"kind": "source_down"},
            {"device": "b"},
        ):
            command = [sys.executable, "cut-plug.py", "127.0.0.1", str(broker.port)]
            subprocess.run(command, input=json.dumps(event | other), text=True, cwd=tmp_path, check=True)
        subprocess.run(["sh", "-c", by_hand], cwd=tmp_path, check=True)
        seen.catch_up()
        assert seen.texts(PLUG) == ["OFF", "OFF"]
