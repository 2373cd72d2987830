"""Each machine's cooling against the median of others of its model.

The rise that its sensors show, over the one that its board's model gives, allows for power, fans and inlet.
What that model has wrong is the same for all peers, so no baseline has to be learnt first.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from agent.checks.baselines import BY_POWER, SIGMA_PER_MAD
from agent.checks.cooling_degraded import BY_FAN
from agent.core.board_snapshot import Review
from agent.core.snapshot import Snapshot
from agent.core.standing import Standing

_LEAST_PEERS = 5
_FILTER = 600.0
_AGREES_WITHIN = 0.03
"""Of the ratio, from one review to the next. A warm-up or a garbled reading moves it further."""
_HOLDS_FOR = 6 * 3600.0
"""Seconds without a review, so that the list outlasts an afternoon's downtime."""
_LEAST_SHORTFALL, _LEAST_SIGMAS, _LEAST_KELVIN = 0.12, 2.5, 3.0
_STAYS_LISTED = 0.7
"""The share of those three at which a machine leaves the list."""


@dataclass(slots=True)
class _Machine:
    group: Hashable
    by_power: float
    last_ratio: float
    figures: list[float] | None = None
    """Filtered: the ratio, the K that a unit of it is worth, ln(rpm) and ln(W)."""
    count: int = 0
    seen: float = -math.inf
    listed: bool = False


class PeerRanking:
    def __init__(self) -> None:
        self._machines: dict[str, _Machine] = {}

    def see(self, snapshot: Snapshot, now: float) -> None:
        reviews = [board.review for board in snapshot.boards if board.review]
        if judged := [(review, ratio) for review in reviews if (ratio := review.seen.rise_ratio) is not None]:
            self._follow(snapshot, judged, now)

    def _follow(self, snapshot: Snapshot, judged: list[tuple[Review, float]], now: float) -> None:
        each_board = [
            (ratio, review.seen.airflow_sensitivity, review.seen.log_fan, math.log(review.power.watts))
            for review, ratio in judged
        ]
        figures = [sum(column) / len(judged) for column in zip(*each_board, strict=True)]
        # With other sensors, or watts from another origin, the model errs in another way.
        kinds = frozenset(
            [(r.seen.model.board.name, r.seen.sensed, r.power.origin, r.seen.inlet_read) for r, _ in judged]
        )
        group = snapshot.model, snapshot.sample.cooling, kinds
        machine = self._machines.get(snapshot.name)
        if machine is None or machine.group != group:
            self._machines[snapshot.name] = _Machine(group, BY_POWER[judged[0][0].power.origin], figures[0])
            return
        before, machine.last_ratio = machine.last_ratio, figures[0]
        if abs(figures[0] - before) <= _AGREES_WITHIN or all(review.steady for review, _ in judged):
            machine.count += 1
            weight = max(1 / machine.count, -math.expm1((machine.seen - now) / _FILTER))
            pairs = zip(machine.figures or figures, figures, strict=True)
            machine.figures, machine.seen = [old + weight * (new - old) for old, new in pairs], now

    def forget(self, name: str) -> None:
        self._machines.pop(name, None)

    def standings(self, now: float) -> list[Standing]:
        """Of every machine that has enough peers, worst first."""
        groups: dict[Hashable, dict[str, _Machine]] = defaultdict(dict)
        for name, machine in self._machines.items():
            if now - machine.seen <= _HOLDS_FOR:
                groups[machine.group][name] = machine
        found = (each for group in groups.values() if len(group) > _LEAST_PEERS for each in _compare(group))
        return sorted(found, key=lambda each: (-each.excess, each.device))


def _compare(group: dict[str, _Machine]) -> Iterator[Standing]:
    machines = list(group.values())
    figures = np.array([machine.figures for machine in machines])
    median = np.median(figures, axis=0)
    above, _, log_fan, log_power = (figures - median).T
    excess = figures[:, 1] * above
    # Where a model reads far too hot, dividing by what remains of the rise would magnify the scatter.
    shortfall = np.log(np.fmax(1 + above / max(median[0], 1), 0.5))
    least = max(_LEAST_SHORTFALL, _LEAST_SIGMAS * SIGMA_PER_MAD * float(np.median(np.abs(shortfall))))
    # Far from its peers' operating point, a machine no longer shares the model's error with them.
    model_error = np.hypot(BY_FAN * log_fan, machines[0].by_power * log_power)
    strength = np.minimum(
        shortfall / np.hypot(least, _LEAST_SIGMAS * model_error / 2), excess / _LEAST_KELVIN
    )
    columns = np.column_stack((strength, excess, shortfall, np.expm1(log_fan))).tolist()
    for (name, machine), (stands_out, kelvin, short, faster) in zip(group.items(), columns, strict=True):
        machine.listed = stands_out >= (_STAYS_LISTED if machine.listed else 1)
        yield Standing(name, kelvin, len(group) - 1, short, faster, machine.listed)
