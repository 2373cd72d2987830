"""From a board to its compiled model, with any solver."""

import math

import numpy as np

from model.air import AirPath
from model.arrays import Floats
from model.board import Board
from model.compiled import CompiledModel, Steady, fan_levels
from model.errors import InputError
from model.solvers.base import Cooling, Patches, Response, Solver
from model.solvers.fourier import FourierSolver

_NUDGE = 0.01
"""The step in ln h and ln capacity_rate of the central differences that give the sensitivities."""
_NUDGES = (1.0, math.exp(_NUDGE), math.exp(-_NUDGE))


def compile_board(board: Board, solver: Solver | None = None) -> CompiledModel:
    """Solves the board at each of its fan levels, by the converged Fourier sum unless told otherwise."""
    _require_steady_state(board)
    problem = _Problem(board)
    exponent = board.airflow.exponent if board.airflow else 0.0
    shares = fan_levels(board)
    coolings = [Cooling.of(board, share**exponent * nudge) for share in shares for nudge in _NUDGES]
    responses = (solver or FourierSolver()).respond(board, problem.targets, problem.heaters, coolings)
    # Popping frees each response as its level is made, which halves the peak memory.
    levels = [
        problem.level(share, [(coolings.pop(0), responses.pop(0)) for _ in _NUDGES]) for share in shares
    ]
    return CompiledModel(board, levels)


def _require_steady_state(board: Board) -> None:
    if not (board.top.cooled or board.bottom.cooled):
        raise InputError(
            f"{board.name}: heat cannot leave. Give the top or the bottom an h or a temperature."
        )
    if board.airflow and not (board.airflow.capacity_rate > 0 and 0 < board.airflow.stopped < 1):
        raise InputError(f"{board.name}: the airflow needs a flow above 0, and a stopped share in (0, 1).")


class _Problem:
    """The patches that the solver is asked about: the board's own, then the strips that the air passes."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.targets = Patches.of(board, board.points)
        self.heaters = Patches.of(board, board.sources)
        self.air = None
        self.capacity_rate = math.inf
        if board.airflow and any(f.h > 0 and f.temperature is None for f in (board.top, board.bottom)):
            self.air = AirPath(board, board.airflow)
            self.capacity_rate = board.airflow.capacity_rate
            self.targets += self.air.strips
            self.heaters += self.air.strips

    def level(self, share: float, solved: list[tuple[Cooling, Response]]) -> Steady:
        """`solved` holds the film coefficient as it is, a nudge higher and a nudge lower."""
        nominal, more_film, less_film = solved
        rate = self.capacity_rate * share

        def slope(more: Floats, less: Floats) -> Floats:
            return (more[:, 2:] - less[:, 2:]) / (2 * _NUDGE)

        film = slope(self._columns(*more_film, rate), self._columns(*less_film, rate))
        flow = slope(*(self._columns(*nominal, rate * nudge) for nudge in _NUDGES[1:]))
        columns = self._columns(*nominal, rate)
        influence = columns[:, 2:].copy()
        own = np.arange(len(self.board.sources))
        influence[own, own] += [source.resistance for source in self.board.sources]
        held = columns[:, 0] + [point.offset for point in self.board.points]
        return Steady(influence, 1 + columns[:, 1], held, film, flow)

    def _columns(self, cooling: Cooling, response: Response, capacity_rate: float) -> Floats:
        """Each point's excess over the inlet: from the held faces, per K of inlet, then per W of a source."""
        board = self.board
        points, sources = len(board.points), len(board.sources)
        held, inlet = np.zeros((2, len(self.targets)))
        for face, share in ((board.top, response.top_share), (board.bottom, 1 - response.top_share)):
            if face.temperature is not None:
                held += share * face.temperature
                inlet -= share
        excess = np.column_stack([held, inlet, response.rise[:, :sources]])
        if self.air:
            from_strips = response.rise[:, sources:]
            feedback = self.air.feedback(from_strips[points:], cooling, capacity_rate)
            excess[:points] += from_strips[:points] @ feedback @ excess[points:]
        return excess[:points]
