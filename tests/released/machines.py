"""The machines that the folder `state` was written about. Each is named for its fault."""

import hashlib
import shutil
import sqlite3
from contextlib import ExitStack, closing
from itertools import cycle
from pathlib import Path

import yaml

from tests.support.miners import antminer_stats, avalon_stats, serve
from tests.support.sysfs import add_chip, add_radeon

STATE = Path(__file__).with_name("state")
# Part of the stored wiring digests: its name and its points must stay.
BOARD = """\
format: 1
name: bench
size: [100 mm, 60 mm]
ambient: 25
layers:
  - {name: plate, thickness: 3 mm, conductivity: 200, heat_capacity: 2.4e6}
bottom: {h: 100, capacity: 100 J/K}
sources:
  - {name: U1, at: [25 mm, 30 mm], size: [10 mm, 10 mm], power: 10, resistance: 0.5}
  - {name: U2, at: [70 mm, 30 mm], size: [10 mm, 10 mm], power: 5, resistance: 0.3}
probes:
  - {name: tmp1, at: [90 mm, 50 mm]}
"""
OUT_OF_REACH = {"warning": 250, "critical": 300}
"""Limits for the whole site, so that nothing rests on a default."""

# The limits of its points, and then the watts and °C of its fault.
_BENCHES = {
    "warm-probe": ({"tmp1": {"warning": 50, "critical": 80}}, 20, 56),
    "hot-probe": ({"tmp1": {"warning": 45, "critical": 50}}, 20, 56),
    "warm-die": ({"U1": {"warning": 58, "critical": 100}}, 20, 56),
    "hot-die": ({"U1": {"warning": 55, "critical": 58}}, 20, 56),
    "rising": ({"U1": {"warning": 90, "critical": 200}}, 60, 33),
    "chilly": ({"tmp1": {"low": 28}}, 1, 24),
    "no-power": ({}, None, 33),
    "no-ambient": ({}, 5, 33),
    "recovered": ({"tmp1": {"warning": 50, "critical": 80}}, 20, 56),
}
_ANTMINERS = {
    "sound": {},
    "one-fan": {"fan2": 0},
    "dusty": {"temp_pcb1": "43-44-72-73", "temp_chip1": "48-49-77-78"},
    "hot-board": {"temp_pcb2": "53-54-73-74", "temp_chip2": "58-59-78-79"},
    "stuck-sensor": {"temp_pcb1": "41-49-68-69", "temp_chip1": "53-54-73-74"},
    "cold-sensor": {"temp_pcb3": "41-42-5-62"},
    "lost-sensor": {"temp_pcb2": "41-42-61-0"},
}
_DIES = [64 + place % 5 for place in range(120)]


def _avalon(hot_chip=None, **changes):
    dies = [95 if place == hot_chip else value for place, value in enumerate(_DIES)]
    boards = {"PVT_T0": " ".join(map(str, dies)), "PVT_T1": " ".join(map(str, _DIES))}
    return avalon_stats(**boards, MTmax=f"{max(dies)} 68", MTavg="66 66", TMax=max(dies), **changes)


def _avalon_without_a_fan():
    reply = _avalon()
    reply["STATS"][0]["MM ID0"] = reply["STATS"][0]["MM ID0"].replace(" Fan2[4100]", "")
    return reply


def _digest(source):
    return hashlib.sha256(repr(source).encode()).hexdigest()[:16]


class Machines(ExitStack):
    """All are well at first. `devices` configures them, from a file in `folder`."""

    def __init__(self, folder):
        super().__init__()
        (folder / "bench.yaml").write_text(BOARD)
        self.devices, self.miners, self._setters = [], {}, {}
        for name, fault in _BENCHES.items():
            self._add_bench(folder, name, *fault)
        self._add_card(folder, "silent-card")
        for name, changes in _ANTMINERS.items():
            self._add_miner(name, antminer_stats(), antminer_stats(**changes))
        baking = {f"fan{fan}": 0 for fan in (1, 2, 3, 4)}
        for chain in (1, 2, 3):
            baking |= {f"temp_pcb{chain}": "90-91-110-111", f"temp_chip{chain}": "95-96-115-116"}
        limits = {"warning": 95, "critical": 105}
        self._add_miner("no-fans", antminer_stats(), antminer_stats(**baking), limits=limits)
        self._add_miner("gone", antminer_stats(), b"")
        self._add_miner("lost-fan", _avalon(), _avalon_without_a_fan())
        self._add_miner("hot-chip", _avalon(), _avalon(hot_chip=40))
        self.mend(*self.names)

    @property
    def names(self):
        return list(self._setters)

    def spoil(self, *names):
        for name in names:
            self._setters[name](faulty=True)

    def mend(self, *names):
        for name in names:
            self._setters[name](faulty=False)

    def adopt_state(self, folder):
        """Copy the stored state to `folder`, as if written about the miners at their present ports."""
        folder.mkdir()
        for name in ("alerts.sqlite", "learnt.json"):
            shutil.copyfile(STATE / name, folder / name)
        written_with = yaml.safe_load((STATE / "devices.yaml").read_text())["devices"]
        old = {device["name"]: device["source"] for device in written_with}
        with closing(sqlite3.connect(folder / "alerts.sqlite")) as store, store:
            for name, miner in self.miners.items():
                store.execute(
                    "UPDATE devices SET memory = replace(memory, ?, ?) WHERE name = ?",
                    (_digest(old[name]), _digest(miner.address), name),
                )

    def _add_miner(self, name, well, unwell, **settings):
        miner = self.miners[name] = self.enter_context(serve({"stats": well}))
        self.devices.append({"name": name, "source": miner.address, **settings})
        self._setters[name] = lambda faulty: miner.replies.update(stats=unwell if faulty else well)

    def _add_bench(self, folder, name, points, watts, celsius):
        meter, sensor, room = (
            add_chip(folder / name, number, driver, f"i2c-1/1-004{number}")
            for number, driver in enumerate(("ina226", "lm75", "tmp102"))
        )
        inputs = {"power": "ina226/power1", "tmp1": "lm75/temp1", "ambient": "tmp102/temp1"}
        device = {"name": name, "source": f"hwmon:{name}", "board": "bench.yaml", "inputs": inputs}
        self.devices.append(device | ({"limits": {"points": points}} if points else {}))

        ripple = cycle((0, 125))  # Or, over hours, the sensor would count as stuck.

        def show(faulty):
            power, temperature = (watts, celsius) if faulty else (5, 33)
            meter.write(power1_input=power * 10**6 if power else "")
            sensor.write(temp1_input=temperature * 1000 + next(ripple))
            room.write(temp1_input="" if faulty and name == "no-ambient" else 25000)

        self._setters[name] = show

    def _add_card(self, folder, name):
        add_radeon(folder / name, 0, "0000:03:00.0")
        card = add_radeon(folder / name, 1, "0000:04:00.0")
        files = [path for path in card.path.iterdir() if path.name.endswith(("_input", "_average"))]
        well = {path.name: path.read_text().strip() for path in files}
        self.devices.append({"name": name, "source": f"hwmon:{name}"})
        self._setters[name] = lambda faulty: card.write(**(dict.fromkeys(well, "") if faulty else well))
