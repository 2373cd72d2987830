"""Simulated miners that differ from their built-in boards, watched by the real pipeline on a fake clock."""

import math
from dataclasses import dataclass, replace

import numpy as np

from agent.alerts.active import ActiveAlerts
from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.core.alert import Event
from agent.core.clock import Moment
from agent.core.learnt import DeviceMemory, Learnt
from agent.core.readings import Origin, Reading, Sample, Slot
from agent.core.snapshot import Snapshot
from agent.daemon.pipeline import Pipeline
from agent.store import rows
from model.board import Board
from model.compile import compile_board
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.memory import NEVER, State
from model.estimation.plant import Plant
from model.files.board_file import load_board
from model.solvers.base import Solver

DAY = 86400.0
FOULED_FILM = 0.75
_BOARDS, _FANS = 3, 4
_SLOWEST, _USUAL, _FASTEST = 1500.0, 4000.0, 6000.0


@dataclass(frozen=True)
class Design:
    name: str
    board: str
    dies_read: bool
    """With them come an inlet sensor and a metered power. Without, there are four board sensors alone."""
    target: float
    """°C of the hottest board sensor, or of the mean die, at which the fan curve gives the usual speed."""
    film: float
    flow: float
    exponent: float
    capacity: float
    power: float
    """All but the exponent are factors on what the built-in board, or the reported power, says."""


ANTMINER = Design("Antminer-like", "antminer-s19-pro", False, 66, 0.88, 1.12, 0.72, 0.75, 1.07)
AVALON = Design("Avalon-like", "avalon-1246", True, 64, 1.12, 0.85, 0.5, 1.3, 0.97)


class Models:
    def __init__(self) -> None:
        self._by_name: dict[tuple[str, float], CompiledModel] = {}

    def get(self, board: Board) -> CompiledModel:
        if (key := (board.name, board.power)) not in self._by_name:
            self._by_name[key] = compile_board(board)
        return self._by_name[key]


MODELS = Models()


_plants: dict[tuple[Design, int, float], tuple[Plant, Solver | None]] = {}


def _true_plant(design: Design, solver: Solver | None, film: float) -> Plant:
    key = design, id(solver), film
    if key not in _plants:
        # The solver is kept, so that no other takes its id.
        _plants[key] = _compiled(design, solver, film), solver
    return _plants[key][0]


def _compiled(design: Design, solver: Solver | None, film: float) -> Plant:
    board = load_board(design.board)
    assert board.airflow
    mounts = np.random.default_rng(1).normal(1.15, 0.15, len(board.sources))
    true = replace(
        board,
        bottom=replace(
            board.bottom,
            h=board.bottom.h * design.film * film,
            capacity=board.bottom.capacity * design.capacity,
        ),
        airflow=replace(
            board.airflow, capacity_rate=board.airflow.capacity_rate * design.flow, exponent=design.exponent
        ),
        sources=tuple(
            replace(s, resistance=s.resistance * mount)
            for s, mount in zip(board.sources, mounts, strict=True)
        ),
    )
    return Plant(compile_board(true, solver))


class Rig:
    """Set its public figures, and `run` it."""

    def __init__(
        self, design: Design, solver: Solver | None = None, seed: int = 0, load: float = 1.0
    ) -> None:
        self.design, self._solver, self._random = design, solver, np.random.default_rng(seed)
        self.time, self.load, self.room, self.swing = 0.0, load, 22.0, 0.0
        self.air = np.ones(_BOARDS)
        """The share of its air that each board gets."""
        self.fouling = 0.0
        """From 0 to 1, at which h has fallen to FOULED_FILM while the flow stays."""
        self.fans_working = np.ones(_FANS)
        self.fan_speed = _USUAL
        self.misread: dict[tuple[str, str], float] = {}
        """What a board's sensor says instead of the truth. NaN is nothing at all."""
        self.events: list[tuple[float, Event]] = []
        self._plant = _true_plant(design, solver, 1.0)
        self._clean, self._fouled = State(), State()
        self._board = self._plant.model.board
        self._watts = self._board.power
        self._bias = self._random.normal(0, 1, (_BOARDS, len(self._board.points)))
        self._shares = np.array([1.03, 0.96, 1.01])
        for _ in range(30):
            self._advance(NEVER)
        self._start_daemon(AlertSettings(), DeviceMemory())

    def restart_daemon(self, settings: AlertSettings | None = None) -> None:
        stored = rows.encode(self.pipeline.memory())
        self._start_daemon(settings or AlertSettings(), rows.decode(stored) if stored else DeviceMemory())

    def _start_daemon(self, settings: AlertSettings, memory: DeviceMemory) -> None:
        self.pipeline = Pipeline(DeviceConfig("rig", "miner://127.0.0.1"), settings, MODELS, memory)

    @property
    def alerts(self) -> ActiveAlerts:
        return self.pipeline.alerts

    @property
    def learnt(self) -> Learnt:
        return self.pipeline.context.learnt

    def run(self, seconds: float, step: float, *, answering: bool = True) -> None:
        for _ in range(round(seconds / step)):
            self.time += step
            self._advance(step)
            now = Moment(self.time, 1.8e9 + self.time)
            if answering:
                events = self.pipeline.run(self._sample(), now)
                self.state: Snapshot = self.pipeline.snapshot
            else:
                events = self.pipeline.judge(self.pipeline.down("it is off", now), now)
            # A miner that does not answer is `source_down`, which is true, and not under test here.
            self.events += [(self.time, event) for event in events if event.alert.kind != "source_down"]

    def fired(self, kind: str | None = None) -> list[tuple[float, Event]]:
        return [(at, e) for at, e in self.events if e.state == "firing" and kind in (None, e.alert.kind)]

    @property
    def _inlet(self) -> float:
        return self.room + self.swing * (
            math.sin(math.tau * self.time / DAY) + 0.6 * math.sin(self.time / DAY)
        )

    def _advance(self, seconds: float) -> None:
        # Air leaks back through a dead fan.
        flow = self.fan_speed * self.fans_working.mean() ** 2 * self.air
        # A chip is more efficient at a lower clock, which a figure from the hashrate does not know.
        load = self.load if self.design.dies_read else self.load**1.2
        watts = self._watts * self.design.power * load * self._shares
        conditions, steps = Conditions.of(watts, inlet=self._inlet, fan=flow), np.full(_BOARDS, seconds)
        open_loop = self._plant.advance(self._clean, steps, conditions)
        plate = open_loop.plate
        if self.fouling:
            fouled = _true_plant(self.design, self._solver, FOULED_FILM)
            elapsed = steps if self._fouled.values else steps + NEVER
            plate = plate + self.fouling * (fouled.advance(self._fouled, elapsed, conditions).plate - plate)
        self.truth = open_loop.base + plate + open_loop.mount
        dies = len(self._board.sources)
        held = self.truth[:, :dies].mean() if self.design.dies_read else self.truth[:, dies:].max()
        wanted = min(max(_USUAL * math.exp(0.05 * (held - self.design.target)), _SLOWEST), _FASTEST)
        # The fans trail by 30 s. The cap keeps the loop stable over long steps.
        self.fan_speed += (wanted - self.fan_speed) * min(seconds / 30, 0.3)

    def _sample(self) -> Sample:
        random, dies, running = self._random, len(self._board.sources), self.load > 0
        read = np.round(self.truth + self._bias + random.normal(0, 0.3, self.truth.shape))
        for (board, name), value in self.misread.items():
            read[int(board), self._plant.model.names.index(name)] = value
        speeds = np.round(self.fan_speed * self.fans_working * random.normal(1, 0.01, _FANS) / 30) * 30
        readings = [Reading(f"fan{number}", "fan", speed) for number, speed in enumerate(speeds.tolist(), 1)]
        watts = _BOARDS * self._watts * self.load * random.normal(1, 0.01)
        slots = []
        if self.design.dies_read:
            inlet = round(self._inlet + 1.5 + random.normal(0, 0.3))
            readings.append(Reading("inlet", "temperature", inlet, part="inlet"))
        origin: Origin = "measured" if self.design.dies_read else "estimated"
        readings.append(Reading("power", "power", watts, origin, part="board"))
        for index, row in enumerate(read):
            chips = row[:dies] if self.design.dies_read and running else None
            slots.append(Slot(str(index), self.design.board, dies, running, chips))
            readings.append(Reading("hashrate", "hashrate", 33 * self.load, board=str(index)))
            for probe, value in zip(self._board.probes, row[dies:].tolist(), strict=True):
                if running and not math.isnan(value):
                    readings.append(Reading(probe.name, "temperature", value, board=str(index), part="board"))
        return Sample(tuple(readings), tuple(slots), self.design.name)
