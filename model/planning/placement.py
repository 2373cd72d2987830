"""Where a part may lie: on the plate, clear of the others on its plane, and out of the keep-out areas."""

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.planning.power import Impossible

_TRIES = 300
_ATTEMPTS = 20
SLACK = 2e-9
"""Metres, against rounding in the file."""


class Rules:
    def __init__(self, board: Board, clearance: float) -> None:
        self._board, self._clearance = board, clearance
        self.sizes = np.array([source.size for source in board.sources])
        self.given = np.array([source.at for source in board.sources])
        self.movable = np.flatnonzero([not source.fixed for source in board.sources])
        planes = np.array([source.plane for source in board.sources])
        self._rivals = (planes[:, None] == planes) & ~np.eye(len(planes), dtype=bool)
        self._apart = (self.sizes[:, None] + self.sizes) / 2 + clearance + SLACK
        areas = np.array([(area.at, area.size) for area in board.keep_out]).reshape(-1, 2, 2)
        self._areas, self._outside = areas[:, 0], (self.sizes[:, None] + areas[:, 1]) / 2 + SLACK
        self.lowest, self.highest = self.sizes / 2, board.size - self.sizes / 2

    def allow(self, part: int, places: Floats) -> bool:
        """A place of NaN is a part that is not yet on the plate."""
        place = places[part]
        touching = (np.abs(places - place) < self._apart[part]).all(axis=1) & self._rivals[part]
        if (
            touching.any()
            or (place < self.lowest[part] - SLACK).any()
            or (place > self.highest[part] + SLACK).any()
        ):
            return False
        return not (
            len(self._areas) and (np.abs(self._areas - place) < self._outside[part]).all(axis=1).any()
        )

    def legal(self, places: Floats) -> bool:
        return all(self.allow(part, places) for part in self.movable.tolist())

    def random(self, rng: np.random.Generator, *, near_given: bool = False) -> Floats:
        """Large parts go first. With `near_given`, a part stays where it is if it may."""
        order = self.movable[np.argsort(-self.sizes[self.movable].prod(axis=1), kind="stable")]
        for attempt in range(_ATTEMPTS):
            places = self.given.copy()
            places[self.movable] = np.nan
            stuck = next(
                (
                    part
                    for part in order
                    if not self._fit(part, places, rng, near_given and not attempt, attempt > 2)
                ),
                None,
            )
            if stuck is None:
                return places
        cover = (self.sizes + self._clearance).prod(axis=1).sum() + sum(
            a.size[0] * a.size[1] for a in self._board.keep_out
        )
        raise Impossible(
            f"no place was found for {self._board.sources[int(stuck or 0)].name}: with a clearance of "
            f"{self._clearance * 1e3:g} mm, "
            f"the parts and keep-out areas take {cover / np.prod(self._board.size):.0%} of the plate. "
            "Use less clearance, fewer fixed parts or keep-out areas, or a larger plate."
        )

    def _fit(self, part: int, places: Floats, rng: np.random.Generator, stay: bool, pack: bool) -> bool:
        tries = rng.uniform(self.lowest[part], np.maximum(self.highest[part], self.lowest[part]), (_TRIES, 2))
        if pack:
            # Scattered parts jam at half the plate, so a crowded one is filled from a corner.
            beside = np.vstack(
                [
                    self.lowest[part],
                    places + self._apart[part] + SLACK,
                    self._areas + self._outside[part] + SLACK,
                ]
            )
            x, y = (np.unique(each[np.isfinite(each)]) for each in beside.T)
            tries = np.array(np.meshgrid(x, y)).reshape(2, -1).T[: 20 * _TRIES]
        for place in [self.given[part]] * stay + list(tries):
            places[part] = place
            if self.allow(part, places):
                return True
        return False
