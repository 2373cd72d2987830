"""The model's steps for the coming rows of a log, taken at once, and the rows that no check could fault."""

import numpy as np

from agent.core.readings import TURNING_RPM
from agent.estimate.batch import Step
from agent.estimate.climb import may_climb, reading_trend
from agent.estimate.fans import TOO_HOT_TO_IDLE
from agent.estimate.results import Results, StepResult
from agent.logs.replay import Player
from model.arrays import Mask
from model.estimation.conditions import Conditions
from model.estimation.memory import Series

_NEAR = 1e-3
"""K. A row this near to a limit is left to the checks, however it was rounded."""


class Lookahead:
    """It holds while the rows have the sensors of the step before them, and screening trusts the same ones.

    It decides no alert. `calm` is a bound: it may be false for a row in which the checks then find nothing.
    """

    def __init__(self, player: Player, last: Step, rows: slice) -> None:
        """Raises whatever the model does."""
        self._last, layout, count = last, last.layout, len(last.values)
        self.names = layout.names
        self._clock = player.clock[rows.start - 1 : rows.stop]
        self._conditions = _as_polled(player.log.recording.conditions[rows], is_gpu=player.board.is_gpu)
        read = [player.temperatures[name][rows] for name in layout.names[:count]]
        self.values = np.array(read).reshape(count, len(self._conditions)).T.copy()
        self._series, seconds = Series(last.tracker.state), np.maximum(np.diff(self._clock), 1e-3)
        self._results = results = Results(
            last.estimator, layout, last.horizon, self._series, seconds, self._conditions, self.values
        )
        self._machine = player.pipeline.estimator.board("")
        self._inlet_series = Series(self._machine.climb.state)
        self._inlet_followed = self._machine.layout.sensors_limited
        self.figures = np.stack([results.temperatures, results.sigmas, results.forecasts], axis=2)
        """[rows, the layout's points, (temperature, sigma, forecast)]"""
        self.calm: list[bool] = (self._board_calm() & self._inlet_calm() & self._fan_calm()).tolist()
        # The daemon measures a gap from its last poll, and one may follow.
        self.calm[-1] = False
        self.times: list[float] = self._clock[1:].tolist()

    def result(self, row: int) -> StepResult:
        """Rows count from the first of the lookahead."""
        return StepResult(self._results, row, Conditions(self._conditions.table[row : row + 1]))

    def resume_after(self, row: int) -> None:
        """Leaves the daemon's estimator as if it had taken the steps up to this one."""
        self._last.tracker.resume(self._series[row], self.times[row])
        if self._inlet_followed:
            self._machine.climb.state, self._machine.climb.time = self._inlet_series[row], self.times[row]

    def foresaw(self, row: int, step: Step) -> bool:
        return (
            step.layout is self._last.layout
            and step.estimator is self._last.estimator
            and step.conditions.table.tobytes() == self._conditions.table[row].tobytes()
        )

    def _board_calm(self) -> Mask:
        """No point is at a limit, on its way to one, or climbing within sight of one."""
        results, low = self._results, self._last.layout.low
        limits = results.thresholds - _NEAR
        reached = (results.furthest >= limits) | (results.temperatures <= low + _NEAR)
        calm: Mask = ~(reached.any(axis=1) | may_climb(limits - results.temperatures, results.trend))
        return calm

    def _inlet_calm(self) -> Mask:
        layout, inlet = self._machine.layout, self._conditions.inlet[:, None]
        if not layout.names:
            return np.ones(len(inlet), bool)
        room = layout.first - inlet - _NEAR
        doubtful: Mask = np.logical_or.reduce((room <= 0) | (inlet <= layout.low + _NEAR), axis=1)
        if self._inlet_followed:
            doubtful |= may_climb(room, reading_trend(self._inlet_series, np.diff(self._clock), inlet))
        return ~doubtful

    def _fan_calm(self) -> Mask:
        """A log's fan counts as a card's, which may rest while the card is cool."""
        hot = (self.values >= TOO_HOT_TO_IDLE).any(axis=1)
        calm: Mask = ~(hot & (self._conditions.fan < TURNING_RPM))
        return calm


def _as_polled(logged: Conditions, *, is_gpu: bool) -> Conditions:
    """As the daemon gathers them from a sample, where a load is in per cent and only cards have memory."""
    conditions = Conditions(logged.table.copy())
    conditions.memory_load[:] = 100 * logged.memory_load / 100
    if not is_gpu:
        conditions.memory_load[:] = conditions.memory_power[:] = np.nan
    conditions.table[np.isnan(conditions.table)] = np.nan
    return conditions
