"""A board that is hotter than every sibling, by more than it used to be."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

import numpy as np

from agent.checks.base import Check
from agent.checks.baselines import model_key, sensor_key, steady_boards
from agent.core.board_snapshot import Review
from agent.core.learnt import BASELINE_SECONDS
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Snapshot
from model.arrays import Indices

_FILTER = 600.0
_HOLD = 300.0
_LIKE_POWER = 1.15
_OVER_BASELINE = 8.0
_OVER_ANY = 30.0
"""K. Healthy machines have shown 19 between their boards."""
_VISIBLY = 4.0
"""K. A board that has merely lost its lead, as when a hot sibling is repaired, is not hot."""
_CLEARS = 0.6


class BoardHot(Check):
    kind, slow = "board_hot", True

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        reviews = dict(steady_boards(snapshot))
        firing = {key.board for key, state in self.own(states).items() if state.firing}
        leads: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for pair in combinations(sorted(reviews), 2):
            compared = self._compare(
                pair, reviews[pair[0]], reviews[pair[1]], known_hot=bool(firing & {*pair})
            )
            for board, lead in zip(pair, compared, strict=False):
                leads[board].append(lead)
        for board, over_each in leads.items():
            (score, kelvin), key = min(over_each), self.key(board)
            if score >= 1:
                yield Observation(key, "bad", "board_hot", _HOLD, value=kelvin)
            elif key in states and (score < _CLEARS or board not in firing):
                yield states[key].recovered()

    def _compare(
        self, pair: tuple[str, str], first: Review, second: Review, *, known_hot: bool
    ) -> Iterator[tuple[float, float]]:
        """The lead of each over the other, as a score that is 1 at the threshold and in K."""
        ours, others, watts = first.seen, second.seen, (first.power.watts, second.power.watts)
        board, model = ours.model.board, model_key(ours.model)
        alike = model == model_key(others.model) and not (board.generic and board.is_gpu)
        mine, theirs = _in_common(ours.sensed, ours.read, others.sensed, others.read)
        if not alike or max(watts) > _LIKE_POWER * min(watts) or not mine.size:
            return
        seen = sum((ours.readings[mine] - others.readings[theirs]).tolist()) / mine.size
        # Boards differ in proportion to their rise, so the baseline is a share of it.
        rise = max(ours.plate_rise, 1.0)
        share = sum((ours.residuals[mine] - others.residuals[theirs]).tolist()) / mine.size / rise
        key = f"boards {' '.join(pair)}: {model} {sensor_key(first)} {sensor_key(second)}"
        baseline = self.context.learnt.baseline(key, share)
        grown = (baseline.follow(share, first.seconds, _FILTER) - baseline.value) * rise
        if not baseline.complete:
            # A change of sensors must not make a known fault the new baseline.
            baseline.learn(0.0 if known_hot and abs(seen) < _OVER_ANY * _CLEARS else share, first.seconds)
            grown = grown if baseline.seconds > BASELINE_SECONDS / 4 else 0.0
        for sign in (1, -1):
            lead = sign * seen
            yield max(min(sign * grown / _OVER_BASELINE, lead / _VISIBLY), lead / _OVER_ANY), lead


@lru_cache(maxsize=128)
def _in_common(
    first: tuple[int, ...], first_read: bytes, second: tuple[int, ...], second_read: bytes
) -> tuple[Indices, Indices]:
    """The places in each of what both have read."""
    _, mine, theirs = np.intersect1d(first, second, return_indices=True)
    both = np.frombuffer(first_read, bool)[mine] & np.frombuffer(second_read, bool)[theirs]
    return mine[both], theirs[both]
