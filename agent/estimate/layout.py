"""Which points a board shows, and the limits of each. This changes rarely, so it is worked out once."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cache, cached_property, lru_cache
from itertools import zip_longest
from operator import attrgetter
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from agent.core.readings import OWN, Origin, Reading, Sample, Slot, Stop, Supply
from agent.estimate.limits import limits_of
from model.arrays import Floats, Indices
from model.board import Board, Probe, Source
from model.estimation.sensing import HOTTEST, Pool, dies_of, pool_of, sensing_of
from model.limits import PARTS, Limits, LimitTable, Part

_FEWEST_DIES = 4


class Sensor(NamedTuple):
    """A temperature reading without its value."""

    name: str
    part: Part
    origin: Origin
    limits: Limits | None
    offset: float = 0.0
    in_chain: bool = False
    """It is one of the slot's dies."""


class Sensors:
    """A board's sensors, which are mostly those of the poll before. The slot's dies follow the named ones."""

    __slots__ = ("_outline", "all")

    def __init__(self) -> None:
        self.all: tuple[Sensor, ...] = ()
        self._outline: object = None

    def read(self, slot: Slot, readings: Sequence[Reading]) -> Floats:
        """Their values, given the board's temperature readings. `all` is a new tuple only if they changed."""
        values, dies, valid = np.array([*map(_VALUE, readings)], dtype=float), slot.chip_temperatures, b""
        if dies is not None:
            known = np.isfinite(dies)
            values, valid = np.concatenate((values, dies[known])), known.tobytes()
        if (outline := (tuple(map(_OUTLINE, readings)), valid)) != self._outline:
            self._outline, self.all = _sensors(outline)
        return values


_VALUE, _OUTLINE = attrgetter("value"), attrgetter("name", "point", "part", "origin", "limits", "offset")
_Outline = tuple[tuple[tuple[str, str | None, Part | Supply, Origin, Limits | None, float], ...], bytes]


@lru_cache(maxsize=256)
def _sensors(outline: _Outline) -> tuple[_Outline, tuple[Sensor, ...]]:
    """The outline comes back too, so that a farm's boards share one."""
    named = (
        Sensor(point or name, "other" if part == "input" else part, origin, limits, offset)
        for name, point, part, origin, limits, offset in outline[0]
    )
    return outline, (*named, *(_chip(index) for index, known in enumerate(outline[1]) if known))


@cache
def _chip(index: int) -> Sensor:
    return Sensor(f"chip{index + 1}", "die", "measured", None, in_chain=True)


class OnPoints(NamedTuple):
    """The named sensors that each sit on one point of the model, as parallel sequences."""

    index_of: dict[str, int]
    places: list[int]
    points: tuple[int, ...]
    limits: list[float]
    """The first of each, less its offset."""
    offsets: list[float]


@dataclass(frozen=True, eq=False)
class Layout:
    """The sensors come first, in their order, and then the estimated points."""

    board: Board | None
    """Held, so that its id stays its own."""
    names: tuple[str, ...]
    parts: tuple[Part, ...]
    origins: tuple[Origin, ...]
    warning: Floats
    critical: Floats
    low: Floats
    defaults: Floats
    """[2, points]: 1 for each warning and critical limit that the user did not write, and else 0."""
    offsets: Floats
    """K by which each point is published over what the model holds of it."""
    stops: tuple[Stop | None, ...]
    """Of the sensors. Firmware cannot act on a point that it does not read."""
    named: int
    """How many of the sensors are named readings. The slot's dies follow those."""
    fused: Indices
    """The sensors that correct the model."""
    sensed: Indices
    """What each of them senses, as `sensing_of` numbers it."""
    pools: list[tuple[Indices, Pool]]
    """The places of the sensors of each kind that the board does not know, which are fused together."""
    estimated: Indices
    estimates_chip_max: bool
    """The hottest die then follows the estimated points, as the last place."""
    modelled: Indices
    """The places of all that the model knows: the fused sensors, then the estimated points."""
    modelled_as: Indices
    """What each of those is, as `sensing_of` numbers it."""

    @cached_property
    def first(self) -> Floats:
        """The limit that a rising temperature meets first."""
        first: Floats = np.fmin(self.warning, self.critical)
        return first

    @cached_property
    def stop_temperatures(self) -> Floats:
        return np.array([stop.celsius if stop else np.inf for stop in self.stops], dtype=float)

    @cached_property
    def sensors_limited(self) -> bool:
        """Whether any sensor has an upper limit."""
        return not np.isnan(self.first[: len(self.stops)]).all()

    @cached_property
    def unmodelled(self) -> Indices:
        """The places with a limit that the device's power heats, but that the model does not know."""
        heated = np.array([part != "inlet" for part in self.parts], dtype=bool) & ~np.isnan(self.first)
        heated[self.modelled] = False
        return np.flatnonzero(heated)

    @cached_property
    def unforeseen(self) -> Indices:
        """The places that the model does not know."""
        return np.setdiff1d(np.arange(len(self.names)), self.modelled)

    @cached_property
    def on_points(self) -> OnPoints:
        fused = zip(self.fused.tolist(), self.sensed.tolist(), strict=True)
        points = {place: point for place, point in fused if point >= 0 and place < self.named}
        places = list(points)
        return OnPoints(
            {self.names[place]: index for index, place in enumerate(places)},
            places,
            tuple(points.values()),
            (self.first - self.offsets)[places].tolist(),
            self.offsets[places].tolist(),
        )


_in_use: WeakValueDictionary[object, Layout] = WeakValueDictionary()


def shared_layout(
    sensors: Sequence[Sensor],
    board: Board | None,
    tables: Sequence[LimitTable],
    sample: Sample,
    *,
    estimating: bool,
    offset: float = 0.0,
) -> Layout:
    """One for all the boards of a farm that are alike. The sample gives only stops and cooling.

    `offset` is what firmware adds to board sensors. The estimate of one has it too, so its limits hold.
    """
    stops = tuple(sample.stops.items())
    key = (tuple(sensors), id(board), repr(tables), stops, sample.cooling, estimating, offset)
    return _in_use.get(key) or _in_use.setdefault(
        key, _lay_out(sensors, board, tables, sample, estimating, offset)
    )


def _lay_out(
    sensors: Sequence[Sensor],
    board: Board | None,
    tables: Sequence[LimitTable],
    sample: Sample,
    estimating: bool,
    offset: float,
) -> Layout:
    points = board.points if board else ()
    part_of = {point.name: point.part for point in points}
    shown = [sensor._replace(part=part_of.get(sensor.name, sensor.part)) for sensor in sensors]
    fused, pools = _fused(sensors, board) if board else ({}, [])
    read = {sensor.name for sensor in sensors}
    estimated = [index for index, point in enumerate(points) if estimating and point.name not in read]
    shown += [_unread(points[index], offset) for index in estimated]
    hottest = _chip_max(board, estimated, read, fused)
    shown += [Sensor("chip_max", "die", "estimated", None)] * len(hottest)
    stops = tuple(sample.stop_of(sensor.name, sensor.part, sensor.limits) for sensor in sensors)
    warning, critical, low, *written = _limit_table(
        shown, stops, board, tables, sample.cooling == "immersion"
    )
    return Layout(
        board=board,
        names=tuple(sensor.name for sensor in shown),
        parts=tuple(sensor.part for sensor in shown),
        origins=tuple(sensor.origin for sensor in shown),
        warning=warning,
        critical=critical,
        low=low,
        defaults=np.isnan(written[:2]) * 1.0,
        offsets=_offsets(shown, board),
        stops=stops,
        named=sum(not sensor.in_chain for sensor in sensors),
        fused=np.array([*fused], dtype=np.intp),
        sensed=np.array([*fused.values()], dtype=np.intp),
        pools=pools,
        estimated=np.array(estimated, dtype=np.intp),
        estimates_chip_max=bool(hottest),
        modelled=np.array([*fused, *range(len(sensors), len(shown))], dtype=np.intp),
        modelled_as=np.array([*fused.values(), *estimated, *hottest], dtype=np.intp),
    )


def _unread(point: Source | Probe, offset: float) -> Sensor:
    return Sensor(point.name, point.part, "estimated", None, offset if point.part == "board" else 0.0)


def _offsets(shown: Sequence[Sensor], board: Board | None) -> Floats:
    return np.array([sensor.offset if board and board.true_sensors else 0.0 for sensor in shown])


def _chip_max(board: Board | None, estimated: list[int], read: set[str], fused: dict[int, int]) -> list[int]:
    """[HOTTEST] if the hottest die is to be estimated. A few named parts are better served by their names."""
    dies = set(dies_of(board).tolist()) if board else set()
    many_unread = len(dies.intersection(estimated) - set(fused.values())) >= max(_FEWEST_DIES, len(dies) / 2)
    return [HOTTEST] if many_unread and "chip_max" not in read and HOTTEST not in fused.values() else []


def _fused(sensors: Sequence[Sensor], board: Board) -> tuple[dict[int, int], list[tuple[Indices, Pool]]]:
    """The place of each sensor that corrects the model with what it senses, and the pools among them."""
    sensing, pools = sensing_of(board), []
    measured = {p: s for p, s in enumerate(sensors) if s.origin == "measured" and not s.name.endswith(OWN)}
    fused = {place: sensing[sensor.name] for place, sensor in measured.items() if sensor.name in sensing}
    for part in PARTS:
        places = [place for place, sensor in measured.items() if sensor.part == part and place not in fused]
        if pool := pool_of(board, part, len(places)):
            pools.append((np.array(places, dtype=np.intp), pool))
            fused |= dict.fromkeys(places, next(iter(pool)))
    return fused, pools


def _limit_table(
    shown: Sequence[Sensor],
    stops: Sequence[Stop | None],
    board: Board | None,
    tables: Sequence[LimitTable],
    immersed: bool,
) -> Floats:
    """[6, points]: the three limits, then those of them that the user wrote. NaN is none."""
    each = (
        limits_of(s.name, s.part, s.limits, stop, board, tables, immersed=immersed)
        for s, stop in zip_longest(shown, stops)
    )
    rows = [astuple(limits) + astuple(written) for limits, written in each]
    return np.array(rows, dtype=float).reshape(-1, 6).T.copy()
