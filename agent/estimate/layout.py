"""Which points a board shows, and the limits of each. This changes rarely, so it is worked out once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from agent.core.readings import OWN, Origin
from model.arrays import Floats, Indices
from model.board import Board
from model.estimation.sensing import sensing_of
from model.limits import DEFAULT_LIMITS, Limits, LimitTable, Part, settle


class Sensor(NamedTuple):
    """A temperature reading without its value."""

    name: str
    part: Part
    origin: Origin
    limits: Limits | None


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
    fused: Indices
    """The sensors that correct the model."""
    sensed: Indices
    """What each of them senses, as `sensing_of` numbers it."""
    estimated: Indices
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
    def unmodelled(self) -> Indices:
        """The places with a limit that the device's power heats, but that the model does not know."""
        heated = np.array([part != "inlet" for part in self.parts], dtype=bool) & ~np.isnan(self.first)
        heated[self.modelled] = False
        return np.flatnonzero(heated)

    @cached_property
    def heard(self) -> list[tuple[int, str, int, float]]:
        """The place, name, point and first limit of each sensor that sits on one point."""
        sensors = zip(self.fused.tolist(), self.sensed.tolist(), strict=True)
        return [
            (place, self.names[place], point, float(self.first[place]))
            for place, point in sensors
            if point >= 0
        ]


_in_use: WeakValueDictionary[object, Layout] = WeakValueDictionary()


def shared_layout(
    sensors: Sequence[Sensor], board: Board | None, tables: Sequence[LimitTable], *, estimating: bool
) -> Layout:
    """One for all the boards of a farm that are alike."""
    key = (tuple(sensors), id(board), repr(tables), estimating)
    return _in_use.get(key) or _in_use.setdefault(
        key, _lay_out(sensors, board, tables, estimating=estimating)
    )


def _lay_out(
    sensors: Sequence[Sensor], board: Board | None, tables: Sequence[LimitTable], *, estimating: bool
) -> Layout:
    points = board.points if board else ()
    index_of = {point.name: index for index, point in enumerate(points)}
    shown = [
        sensor._replace(part=points[index_of[sensor.name]].part) if sensor.name in index_of else sensor
        for sensor in sensors
    ]
    sensing = sensing_of(board) if board else {}
    fused = [
        place
        for place, sensor in enumerate(sensors)
        if sensor.origin == "measured" and sensor.name in sensing
    ]
    read = {sensor.name for sensor in sensors}
    estimated = [index for index, point in enumerate(points) if estimating and point.name not in read]
    shown += [Sensor(points[index].name, points[index].part, "estimated", None) for index in estimated]
    limits = [_limits(sensor, board, tables) for sensor in shown]
    sensed = [sensing[sensors[place].name] for place in fused]
    return Layout(
        board=board,
        names=tuple(sensor.name for sensor in shown),
        parts=tuple(sensor.part for sensor in shown),
        origins=tuple(sensor.origin for sensor in shown),
        warning=np.array([limit.warning for limit in limits], dtype=float),
        critical=np.array([limit.critical for limit in limits], dtype=float),
        low=np.array([limit.low for limit in limits], dtype=float),
        fused=np.array(fused, dtype=np.intp),
        sensed=np.array(sensed, dtype=np.intp),
        estimated=np.array(estimated, dtype=np.intp),
        modelled=np.array([*fused, *range(len(sensors), len(shown))], dtype=np.intp),
        modelled_as=np.array([*sensed, *estimated], dtype=np.intp),
    )


def _limits(sensor: Sensor, board: Board | None, tables: Sequence[LimitTable]) -> Limits:
    """The user's word first, then the hardware's, the board's and the defaults."""

    def rules_in(table: LimitTable) -> list[Limits]:
        name = sensor.name if sensor.name in table.by_point else sensor.name.removesuffix(OWN)
        return table.rules(name, sensor.part)

    rules = [rule for table in tables for rule in rules_in(table)]
    if sensor.limits:
        rules.append(sensor.limits)
    if board:
        rules += rules_in(board.limits)
    return settle([*rules, *DEFAULT_LIMITS.rules(sensor.name, sensor.part)])
