"""How far each point of a board is from its limit, at any power, inlet temperature and fan speed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.compile import compile_board, default_solver, temperatures
from model.compiled import CompiledModel
from model.errors import InputError
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import NEVER, State
from model.sharing import PowerSharing


@dataclass(frozen=True)
class Operating:
    power: float
    inlet: float
    fan: float | None


@dataclass(frozen=True)
class Tightest:
    index: int
    point: str
    temperature: float
    """With the margin of sigmas."""
    limit: float

    @property
    def excess(self) -> float:
        return self.temperature - self.limit


class Margins:
    def __init__(
        self, board: Board, limit: float | None, sigmas: float = 0.0, workload: float | None = None
    ) -> None:
        """`limit` replaces each point's own. With a `workload`, the memory rail shares out the power."""
        if not board.power > 0:
            raise InputError(f"{board.name} has no nominal power to share out by. Give its sources one.")
        self.board, self.sigmas, self._workload = board, sigmas, workload
        self._reached: dict[Operating, Floats] = {}
        own = [board.limits_of(point) for point in board.points]
        first = np.fmin(*np.array([(each.warning, each.critical) for each in own], float).T)
        self.limits: Floats = first if limit is None else np.full(len(own), limit)
        if np.isnan(self.limits).all():
            raise InputError(f"no point of {board.name} has a limit. Give one with --limit.")

    @cached_property
    def model(self) -> CompiledModel:
        return compile_board(self.board)

    @cached_property
    def _estimator(self) -> Estimator:
        return Estimator(self.model, [])

    def sigma(self, at: Operating) -> Floats:
        """Of each point, with no sensor to correct the model."""
        conditions = Conditions.of(at.power, inlet=at.inlet, fan=at.fan, memory_load=self._workload)
        estimate = self._estimator.step(State(), np.array([NEVER]), conditions, np.empty((1, 0)))
        return np.asarray(estimate.sigma[0])

    def margin(self, at: Operating) -> Floats:
        return self.sigmas * self.sigma(at) if self.sigmas else np.zeros(len(self.limits))

    def tightest(self, at: Operating) -> Tightest:
        if at not in self._reached:
            self._reached[at] = self._temperatures(at) + self.margin(at)
        reached = self._reached[at]
        point = int(np.nanargmax(reached - self.limits))
        return Tightest(
            point, self.board.points[point].name, float(reached[point]), float(self.limits[point])
        )

    def _temperatures(self, at: Operating) -> Floats:
        board = self.board
        powers = np.array([source.power for source in board.sources]) * at.power / board.power
        gained = np.zeros(len(board.points))
        if self._workload is not None:
            sharing, load = PowerSharing(board), np.array([self._workload])
            powers = (sharing.rails(np.array([at.power]), load, np.array([np.nan])) @ sharing.patterns)[0]
            gained[: len(powers)] = (
                powers * [source.mount for source in board.sources] * (sharing.mount_gains(load) - 1)
            )
        if not board.nonlinear:
            return self.model.temperatures(powers, at.inlet, at.fan) + gained
        sources = tuple(
            replace(s, power=w, resistance=s.mount, pattern=0)
            for s, w in zip(board.sources, powers.tolist(), strict=True)
        )
        return (
            temperatures(replace(board, sources=sources, ambient=at.inlet), default_solver(board), at.fan)
            + gained
        )
