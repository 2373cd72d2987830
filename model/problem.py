"""A board as questions to a solver, and the answers joined with the air."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.linalg import block_diag

from model.air import STRIPS, AirPath
from model.arrays import Floats
from model.board import Board
from model.compiled import Steady
from model.errors import InputError
from model.solvers.base import Cooling, Patches, Response, Solver
from model.solvers.choice import require_fourier

_MOST_NUMBERS = 20_000_000
_NUDGE = 0.01
"""The step in ln h and ln capacity_rate of the central differences that give the sensitivities."""
NUDGES = (1.0, math.exp(_NUDGE), math.exp(-_NUDGE))


def _require_steady_state(board: Board) -> None:
    if not board.cooled:
        raise InputError(
            f"{board.name}: heat cannot leave. Give the top or the bottom an h or a temperature."
        )
    if board.airflow and not (board.airflow.capacity_rate > 0 and 0 < board.airflow.stopped < 1):
        raise InputError(f"{board.name}: the airflow needs a flow above 0, and a stopped share in (0, 1).")


def _sensitivity(nudged: Iterator[Floats]) -> Floats:
    return (next(nudged)[:, 2:] - next(nudged)[:, 2:]) / (2 * _NUDGE)


def steady_of(board: Board, by_film: Iterable[Floats], by_flow: Iterable[Floats]) -> Steady:
    """From a problem's columns with h at each of NUDGES, and with the flow at the last two."""
    # Taken one by one, so that no more than two of a large board's are held at once.
    flow, films = _sensitivity(iter(by_flow)), iter(by_film)
    columns, film = next(films), _sensitivity(films)
    influence = columns[:, 2:].copy()
    own = np.arange(len(board.sources))
    influence[own, own] += [source.mount for source in board.sources]
    held = columns[:, 0] + [point.offset for point in board.points]
    return Steady(influence, 1 + columns[:, 1], held, film, flow)


class Problem:
    """The patches that the solver is asked about: the board's own, then the strips that the air passes."""

    def __init__(self, board: Board, solver: Solver, strips: int = STRIPS) -> None:
        require_fourier(board)
        _require_steady_state(board)
        self.board, self.solver = board, solver
        self.targets = Patches.of(board, board.points)
        self.heaters = Patches.of(board, board.sources)
        self.air = None
        self.capacity_rate = math.inf
        if board.airflow and any(f.h > 0 and f.temperature is None for f in (board.top, board.bottom)):
            self.air = AirPath(board, board.airflow, strips)
            self.capacity_rate = board.airflow.capacity_rate
            self.targets += self.air.strips
            self.heaters += self.air.strips

    def cooling(self, share: float, nudge: float = 1.0, s: float = 0.0) -> Cooling:
        exponent = self.board.airflow.exponent if self.board.airflow else 0.0
        return Cooling.of(self.board, share**exponent * nudge, s)

    def in_laplace(self, shares: Sequence[float], rates: Floats, drives: Floats | None = None) -> Floats:
        """[shares, rates, points, 2 + drives]: the plate's response at each s, as `_columns` orders it.

        `rates` is [shares, rates], and `drives` [drives, sources] in watts. None is a watt in each source.
        """
        strips = len(self.heaters) - len(self.board.sources)
        loads = None if drives is None else block_diag(drives.T, np.eye(strips))
        count = len(self.board.sources if drives is None else drives)
        cases = [(share, s) for share, row in zip(shares, rates.tolist(), strict=True) for s in row]
        results = np.empty((len(cases), len(self.board.points), 2 + count))
        at_once = max(1, _MOST_NUMBERS // (len(self.targets) * (count + strips)))
        for start in range(0, len(cases), at_once):
            coolings = [self.cooling(share, s=s) for share, s in cases[start : start + at_once]]
            responses = self.solver.respond(self.board, self.targets, self.heaters, coolings, loads)
            for case, (cooling, response) in enumerate(zip(coolings, responses, strict=True), start):
                results[case] = self._columns(cooling, response, self.capacity_rate * cases[case][0])
        return results.reshape(*rates.shape, *results.shape[1:])

    def longest_lag(self, share: float) -> float:
        """Seconds that no time constant exceeds: their sum, of each capacity times its own resistance."""
        board, cooling = self.board, self.cooling(share)
        area = board.size[0] * board.size[1]
        resistances, capacities = [0.0], [board.top.capacity / area]
        for index, layer in enumerate(board.layers):
            contact = layer.contact_resistance if index else 0.0
            half = layer.thickness / layer.k_through / 2
            resistances += [contact + half, half]
            capacities += [layer.thickness * (layer.heat_capacity or 0.0), 0.0]
        capacities[-1] = board.bottom.capacity / area
        from_top = np.cumsum(resistances)
        up = cooling.top / (1 + cooling.top * from_top)
        down = cooling.bottom / (1 + cooling.bottom * (from_top[-1] - from_top))
        return float(np.dot(capacities, 1 / (up + down) + area / (self.capacity_rate * share)))

    def steady_levels(self, shares: Sequence[float]) -> list[Steady]:
        coolings = [self.cooling(share, nudge) for share in shares for nudge in NUDGES]
        responses = self.solver.respond(self.board, self.targets, self.heaters, coolings)
        # Popping frees each response as its level is made, which halves the peak memory.
        return [self._level(share, [(coolings.pop(0), responses.pop(0)) for _ in NUDGES]) for share in shares]

    def _level(self, share: float, solved: list[tuple[Cooling, Response]]) -> Steady:
        """`solved` holds the film coefficient as it is, a nudge higher and a nudge lower."""
        rate = self.capacity_rate * share
        by_film = (self._columns(*each, rate) for each in solved)
        return steady_of(
            self.board, by_film, (self._columns(*solved[0], rate * nudge) for nudge in NUDGES[1:])
        )

    def _columns(self, cooling: Cooling, response: Response, capacity_rate: float) -> Floats:
        """Each point's excess over the inlet: from the held faces, per K of inlet, then per W of a source."""
        board = self.board
        points = len(board.points)
        sources = response.rise.shape[1] - (len(self.heaters) - len(board.sources))
        held, inlet = np.zeros((2, len(self.targets)))
        for face, share in zip((board.top, board.bottom), response.shares, strict=True):
            if face.temperature is not None:
                held += share * face.temperature
                inlet -= share
        excess = np.column_stack([held, inlet, response.rise[:, :sources]])
        if self.air:
            from_strips = response.rise[:, sources:]
            excess[:points] += self.air.warming(from_strips, excess[points:], cooling, capacity_rate)
        excess[:points, 2:] *= np.array([[point.coupling] for point in board.points])
        return excess[:points]
