"""Someone who types the manual's commands, in a scratch folder and with every address on loopback."""

import math
import re
import shutil
import subprocess
from contextlib import ExitStack
from functools import cached_property
from itertools import pairwise

import yaml
from click.testing import CliRunner

from agent.cli import cli
from tests.support.daemon import get
from tests.support.miners import antminer_stats, serve
from tests.support.mosquitto import Mosquitto, make_certificates
from tests.support.needs import RIGTHERM, ROOT, eventually, free_port, program
from tests.support.sysfs import add_chip, add_radeon

_ADDRESS = re.compile(r"192\.0\.2\.\d+")
_OWN_SOURCE = re.compile(r"(miner://)?([^/@]*@)?127\.0\.0\.1:\d+\?http=\d+|hwmon:.*|mqtt:.*|host:")
_TAKE_NO_SOURCE = ("--mqtt", "--out", "-o", "-c", "--unit", "--notify", "--listen")


def _card_log(path):
    lines = ["Date,Board Power Draw [W],GPU Temperature [°C],Memory Temperature [°C]"]
    for row in range(24):
        watts = 200 + 100 * math.sin(row / 3)
        lines.append(f"2025-01-20 10:{row:02}:00,{watts:.1f},{30 + watts / 7:.1f},{36 + watts / 6:.1f}")
    path.write_text("\n".join(lines))


def _home_assistant_history(path):
    lines = ["entity_id,state,last_changed"]
    for entity, first in (("sensor.rig_power", 200), ("sensor.rig_gpu", 140)):
        lines += [f"{entity},{first + row % 5},2025-01-20T10:{row:02}:00.000Z" for row in range(24)]
    path.write_text("\n".join(lines))


FILES = {
    r"history\.csv": _home_assistant_history,
    r"GPU-Z Sensor Log\.txt|today\.csv": _card_log,
    r"state/logs/\S+": lambda p: p.write_text("time,power,tmp1" + "".join(f"\n{t},52,50" for t in range(20))),
    r"miners\.txt": lambda path: path.write_text("192.0.2.20\n192.0.2.21\n"),
    r"miners\.csv": lambda path: path.write_text("address\n192.0.2.20\n"),
    r"bench\.board\.yaml": lambda path: shutil.copy(ROOT / "config/examples/bench.board.yaml", path),
    r"[\w-]+[.-]password": lambda path: path.write_text("secret\n"),
    r"(ca|server|client)\.(pem|key)": lambda path: make_certificates(path.parent),
}
"""What a page may take for granted, and how to make it."""


class Reader(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self._miners, self._port = folder, {}, None
        self._daemon = self.enter_context(ExitStack())
        shutil.copytree(ROOT / "config", folder / "config")
        add_chip(folder / "sys", 0, "ina226", "i2c-1/1-0040", power1_input=50_000_000)
        add_chip(folder / "sys", 1, "lm75", "i2c-1/1-0048", temp1_input=45_000)
        add_radeon(folder / "sys", 2, "0000:03:00.0")

    @cached_property
    def broker(self):
        return self.enter_context(Mosquitto(self.folder))

    def supply(self, text):
        for pattern, make in FILES.items():
            for found in re.finditer(pattern, text):
                if not (self.folder / found[0]).exists():
                    (self.folder / found[0]).parent.mkdir(parents=True, exist_ok=True)
                    make(self.folder / found[0])

    def copy(self, words):
        for name in words[:-1]:
            shutil.copy(self.folder / name, self.folder / words[-1])

    def subscribe(self, words):
        """The later host and port win, and -E ends it once the broker has agreed."""
        here = ["-h", "127.0.0.1", "-p", str(self.broker.port), "-E"]
        subprocess.run([program("mosquitto_sub"), *words, *here], check=True, timeout=60)

    def rigtherm(self, words):
        self.supply(" ".join(words))
        name, *words = self._local(words)
        if name == "demo":
            with ExitStack() as stack:
                said = self._start(stack, "demo", *words, "--listen", "127.0.0.1:0")
                eventually(lambda: "estimated" in said(), 120)
            return
        if name in ("run", "check"):
            config = words[words.index("-c") + 1] if "-c" in words else "rigtherm.yaml"
            port = self._localise(self.folder / config)
        if name == "run":
            self._daemon.close()
            said, self._port = self._start(self._daemon, "run", *words), port
            eventually(lambda: said() is not None and self._all_up(), 120)
            return
        if name in ("init", "read"):
            self._require_own_sources(words)
        if name == "init":
            words += ["--sys", "sys"]
        if name in ("status", "mute", "unmute", "acknowledge", "reset") and "-c" not in words:
            assert self._port, f"show `rigtherm run` before `rigtherm {name}`"
            words += ["--url", f"http://127.0.0.1:{self._port}"]
        result = CliRunner().invoke(cli, [name, *words], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        assert "Did not answer" not in result.output
        for option, value in pairwise(words):
            assert option not in ("--out", "--plot", "--unit") or (self.folder / value).stat().st_size

    def _all_up(self):
        ups = re.findall(r"rigtherm_source_up\S+ (\d)", get(f"http://127.0.0.1:{self._port}/metrics") or "")
        return set(ups) == {"1"}

    def _start(self, stack, *words):
        """Returns a function that gives its output so far. It must end cleanly when told to."""
        log = self.folder / f"{words[0]}.log"
        with log.open("wb") as out:
            process = subprocess.Popen([RIGTHERM, *words], cwd=self.folder, stdout=out, stderr=out)

        def stop():
            process.terminate()
            try:
                assert process.wait(60) == 0, log.read_text()
            finally:
                process.kill()

        def said():
            assert process.poll() is None, log.read_text()
            return log.read_text()

        stack.callback(stop)
        return said

    def _local(self, words):
        if "$(cat" in words:
            at = words.index("$(cat")
            words = [*words[:at], *(self.folder / words[at + 1][:-1]).read_text().split(), *words[at + 2 :]]
        local = []
        for before, word in pairwise(["", *words]):
            word = f"127.0.0.1:{self.broker.port}" if before == "--mqtt" else self._moved(word)
            local.append(re.sub(r"^/etc/", "etc/", word))
            assert not local[-1].startswith(("/", "~", "..")), f"{word} is outside the scratch folder"
        return local

    def _moved(self, text):
        def miner(found):
            if found[0] not in self._miners:
                self._miners[found[0]] = self.enter_context(serve({"stats": antminer_stats()}))
            return self._miners[found[0]].address.removeprefix("miner://")

        return _ADDRESS.sub(miner, re.sub(r"^hwmon:(/sys)?$", f"hwmon:{self.folder}/sys", text))

    def _require_own_sources(self, words):
        for before, word in pairwise(["", *words]):
            if not word.startswith("-") and before not in _TAKE_NO_SOURCE:
                assert _OWN_SOURCE.fullmatch(word), f"{word}: write addresses as 192.0.2.x"

    def _localise(self, path):
        config, port = yaml.safe_load(path.read_text()), free_port()
        config["http"] = {"listen": f"127.0.0.1:{port}"}
        if "mqtt" in config:
            config["mqtt"] |= {"host": "127.0.0.1", "port": self.broker.port}
        for device in config["devices"]:
            for entry in (device, *device.get("inputs", {}).values()):
                if isinstance(entry, dict):
                    entry["source"] = self._moved(entry["source"])
                    self._require_own_sources([entry["source"]])
        path.write_text(yaml.safe_dump(config))
        return port
