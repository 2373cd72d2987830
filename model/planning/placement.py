"""Where a part may lie: on the plate, clear of the parts and probes on its plane, and out of keep-outs."""

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.planning.power import Impossible

_TRIES = 300
_ATTEMPTS = 20
_LARGEST_SPOT = 0.25
"""Of its die's area."""
SLACK = 2e-9
"""Metres, against rounding in the file."""


def hot_spots(board: Board) -> dict[int, int]:
    """Each small source that lies wholly within another, and that other one.

    Where any other two overlap, the parts were only heaped up to be placed, and none is a hot spot.
    """
    at, sizes = np.array([(s.at, s.size) for s in board.sources]).transpose(1, 0, 2)
    planes, areas = np.array([s.plane for s in board.sources]), sizes.prod(axis=1)
    distances = np.abs(at[:, None] - at)
    overlap = (distances < (sizes[:, None] + sizes) / 2 - SLACK).all(axis=2) & (planes[:, None] == planes)
    np.fill_diagonal(overlap, False)
    within = overlap & (distances <= (sizes - sizes[:, None]) / 2 + SLACK).all(axis=2)
    within &= areas[:, None] <= _LARGEST_SPOT * areas
    if (overlap != (within | within.T)).any() or (within.sum(axis=1) > 1).any():
        return {}
    return {int(spot): int(die) for spot, die in np.argwhere(within)}


class Rules:
    def __init__(self, board: Board, clearance: float) -> None:
        self._board, self._clearance = board, clearance
        self.sizes = np.array([source.size for source in board.sources])
        self.given = np.array([source.at for source in board.sources])
        self._spots = hot_spots(board)
        alone = np.array([part not in self._spots for part in range(len(board.sources))])
        fixed = np.array([source.fixed for source in board.sources])
        fixed[[die for spot, die in self._spots.items() if fixed[spot]]] = True
        self.movable = np.flatnonzero(alone & ~fixed)
        planes = np.array([source.plane for source in board.sources])
        self._rivals = (planes[:, None] == planes) & ~np.eye(len(planes), dtype=bool) & alone
        self._apart = (self.sizes[:, None] + self.sizes) / 2 + clearance + SLACK
        # A probe in the open on the top face is a sensor, which a part would bury.
        on_top = np.flatnonzero(planes == 0)
        sensors = [
            (probe.at, (0.0, 0.0))
            for probe in board.probes
            if not probe.depth
            and (np.abs(self.given - probe.at) > self.sizes / 2 + SLACK)[on_top].any(axis=1).all()
        ]
        areas = np.array([(area.at, area.size) for area in board.keep_out] + sensors).reshape(-1, 2, 2)
        self._areas, self._outside = areas[:, 0], (self.sizes[:, None] + areas[:, 1]) / 2 + SLACK
        self._outside[planes != 0, len(board.keep_out) :] = 0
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

    def carry(self, parts: list[int], places: Floats) -> list[int]:
        """Brings along the hot spots of these parts, and returns them."""
        spots = [spot for spot, die in self._spots.items() if die in parts]
        for spot in spots:
            places[spot] = self.given[spot] + (places - self.given)[self._spots[spot]]
        return spots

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
                self.carry(self.movable.tolist(), places)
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
