"""How far each point of a board is from its limit, at any power, inlet temperature and fan speed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.compile import default_solver, temperatures
from model.compiled import CompiledModel
from model.errors import InputError, NoSteadyStateError
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import NEVER, State
from model.planning.settled import compile_settled, shared_as
from model.sharing import PowerSharing, with_powers
from model.solvers.choice import beyond_fourier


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


def first_limits(board: Board) -> Floats:
    """Each point's warning limit, else its critical one, else NaN."""
    own = map(board.limits_of, board.points)
    return np.asarray(np.fmin(*np.array([(each.warning, each.critical) for each in own], float).T))


class Margins:
    def __init__(
        self, board: Board, limit: float | None, sigmas: float = 0.0, workload: float | None = None
    ) -> None:
        """`limit` replaces each point's own. With a `workload`, the memory rail shares out the power."""
        if not board.power > 0:
            raise InputError(f"{board.name} has no nominal power to share out by. Give its sources one.")
        self.board, self.sigmas, self._workload = board, sigmas, workload
        self._sharing = PowerSharing(replace(board, memory_rail=None) if workload is None else board)
        constant = sum(source.power for source in board.sources if source.constant)
        self.least_power = constant if constant < board.power else 0.0
        """What the board draws however far it is turned down."""
        self.solves_in_full = board.nonlinear or bool(beyond_fourier(board) and not board.blocks)
        """A compiled model is linear, and without blocks its mesh is coarser than that of a solve."""
        self._reached: dict[Operating, Floats] = {}
        self._solved: dict[tuple[bytes, float, float | None], Floats] = {}
        self.limits = first_limits(board) if limit is None else np.full(len(board.points), limit)
        if np.isnan(self.limits).all():
            raise InputError(f"no point of {board.name} has a limit. Give one with --limit.")

    @cached_property
    def model(self) -> CompiledModel:
        return compile_settled(self.board)

    @cached_property
    def _estimator(self) -> Estimator:
        return Estimator(self.model, [])

    def _rails(self, total: float) -> Floats:
        load = np.array([self._workload], float)
        return np.asarray(self._sharing.rails(np.array([total]), load, np.array([np.nan]))[0])

    def powers(self, total: float) -> Floats:
        """The watts of each source."""
        return self._rails(total) @ self._sharing.patterns

    def solved(self, powers: Floats, inlet: float, fan: float | None) -> Floats:
        """°C at every point, as `rigtherm solve` gives it; inf where the board does not settle."""
        if not self.solves_in_full:
            return self.model.temperatures(powers, inlet, fan)
        if (key := (powers.tobytes(), inlet, fan)) not in self._solved:
            loaded = replace(with_powers(self.board, powers), ambient=inlet)
            try:
                self._solved[key] = temperatures(loaded, default_solver(loaded), fan)
            except NoSteadyStateError:
                self._solved[key] = np.full(len(self.limits), np.inf)
        return self._solved[key]

    def sigma(self, at: Operating, powers: Floats | None = None) -> Floats:
        """Of each point, with no sensor to correct the model. `powers` shares out `at.power` otherwise."""
        estimator, load = self._estimator, self._workload
        if self.board.memory_rail and load is None:
            # Left alone, the estimator would share by the rail, and the plan does not.
            load, powers = (
                self.board.memory_rail.workload,
                self.powers(at.power) if powers is None else powers,
            )
        if powers is not None and powers.any():
            estimator = Estimator(shared_as(self.model, powers / powers.sum()), [])
        conditions = Conditions.of(at.power, inlet=at.inlet, fan=at.fan, memory_load=load)
        return np.asarray(estimator.step(State(), np.array([NEVER]), conditions, np.empty((1, 0))).sigma[0])

    def margin(self, at: Operating, powers: Floats | None = None) -> Floats:
        return self.sigmas * self.sigma(at, powers) if self.sigmas else np.zeros(len(self.limits))

    def tightest(self, at: Operating) -> Tightest:
        if at not in self._reached:
            self._reached[at] = self._temperatures(at) + self.margin(at)
        reached = self._reached[at]
        point = int(np.nanargmax(reached - self.limits))
        return Tightest(
            point, self.board.points[point].name, float(reached[point]), float(self.limits[point])
        )

    def _temperatures(self, at: Operating) -> Floats:
        board, powers = self.board, self.powers(at.power)
        gains = self._sharing.mount_gains(np.array([self._workload], float))
        gained = np.zeros(len(board.points))
        gained[: len(powers)] = powers * [source.mount for source in board.sources] * (gains - 1)
        if board.nonlinear or not self.solves_in_full:
            return self.solved(powers, at.inlet, at.fan) + gained
        # A few solves at each fan speed add up to any power and inlet.
        idle = self.solved(0 * powers, board.ambient, at.fan)
        reached = idle + gained
        if at.inlet != board.ambient:
            reached += (at.inlet - board.ambient) * (
                self.solved(0 * powers, board.ambient + 1, at.fan) - idle
            )
        for watts, pattern in zip(self._rails(at.power), self._sharing.patterns, strict=True):
            reached += (
                watts / board.power * (self.solved(board.power * pattern, board.ambient, at.fan) - idle)
            )
        return reached
