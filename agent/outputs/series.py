"""The series of one device as lines of Prometheus's text format.

A farm has a hundred series for each miner, which the client library takes seconds to render. So the lines
of each kind of device are laid out once, and only the numbers are filled in.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import chain, product
from operator import itemgetter
from typing import NamedTuple, get_args

import numpy as np

from agent.core.alert import Alert
from agent.core.board_snapshot import BoardSnapshot
from agent.core.extremes import kinds_of_part
from agent.core.readings import Origin
from agent.core.snapshot import Activity, Snapshot
from agent.core.standing import Standing
from model.limits import Part

GAUGES = {
    "temperature_celsius": "Temperature of a point.",
    "temperature_sigma_celsius": "Standard deviation of an estimate.",
    "hottest_celsius": "The hottest point of a kind of part.",
    "forecast_celsius": "The hottest point of a kind of part in 60 s.",
    "time_to_limit_seconds": "Time until a point reaches a limit.",
    "limit_celsius": "The tightest limit of a kind of part.",
    "headroom_celsius": "Rise left before any point reaches its first limit.",
    "power_watts": "Power of the device.",
    "safe_power_watts": "Power at which the first point would settle just under its first limit.",
    "board_power_watts": "Power that heats a board.",
    "hashrate_hashes_per_second": "Hashrate of a miner.",
    "efficiency_joules_per_terahash": "Power of a miner over its hashrate.",
    "activity": "1 for what a miner is doing: hashing, idle, or stopped for heat.",
    "cooling_ratio": "A board's cooling against its model: 1 is as modelled, and less is worse.",
    "cooling_sigma_ratio": "Standard deviation of the cooling.",
    "peer_excess_celsius": "How much hotter than others of its model, at equal power, fans and inlet.",
    "peer_outlier": "1 if it is cooled so much worse than its peers that it is worth a visit.",
    "inlet_estimate_celsius": "A board's inlet temperature, where none is measured.",
    "inlet_estimate_sigma_celsius": "Standard deviation of the inlet's estimate.",
    "coolant_flow_liters_per_second": "Flow of the coolant, estimated from the power and its rise.",
    "fan_speed_rpm": "Speed of a fan.",
    "source_up": "1 if the last read succeeded.",
    "planned_downtime": "1 while the device may be off on purpose.",
    "source_last_read_timestamp_seconds": "Time of the last good read.",
    "device_info": "What the device says that it is, and the labels that it was given.",
    "alert_active": "1 while any such alert is active.",
    "alert_muted": "1 while every such alert that is active is muted.",
}
_Kinds = frozenset[tuple[str, str]]
"""Kinds of alert, each with a severity."""
_CHIP = re.compile(r"chip\d+")
_OWNER, _NEXT_GAUGE = "\0", "\1"
"""They stand for the device's label, and for the end of a gauge's lines. Labels are cleared of both."""
_BLANK, _SEPARATOR = _OWNER.encode(), _NEXT_GAUGE.encode()
_SHARED = {list(GAUGES).index(gauge) for gauge in ("limit_celsius", "alert_active")}
_OF_A_BOARD = (
    ("time_to_limit_seconds", ',level="warning"'),
    ("time_to_limit_seconds", ',level="critical"'),
    ("cooling_ratio", ""),
    ("cooling_sigma_ratio", ""),
    ("inlet_estimate_celsius", ""),
    ("inlet_estimate_sigma_celsius", ""),
)

_Series = tuple[str, str]
"""A gauge, and its labels. The device's goes first, unless they give its place."""


@lru_cache(maxsize=4096)
def _label(name: str, value: str) -> str:
    escaped = value.replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"")
    escaped = escaped.replace(_OWNER, "").replace(_NEXT_GAUGE, "")
    return f',{name}="{escaped}"'


@lru_cache(maxsize=4096)
def _on_board(board: str, labels: str) -> str:
    return f"{_label('board', board)[1:]},{_OWNER}{labels}"


class _BoardSeries:
    """The series of every board that has these points and limits."""

    def __init__(
        self,
        board: str,
        names: tuple[str, ...],
        parts: tuple[Part, ...],
        origins: tuple[Origin, ...],
        limits: bytes,
        chips: bool,
    ) -> None:
        # A name that comes twice would make the whole scrape invalid.
        places = sorted(
            {point: place for place, point in enumerate(zip(names, origins, strict=True))}.values()
        )
        shown = [place for place in places if chips or not _CHIP.fullmatch(names[place])]
        estimated = [place for place in shown if origins[place] == "estimated"]
        self._shown, self._estimated = np.array(shown, np.intp), np.array(estimated, np.intp)
        kinds, order, starts = kinds_of_part(parts)
        by_part = [_label("part", part) for part in kinds]
        series = [
            ("temperature_celsius", _label("origin", origins[n]) + _label("point", names[n])) for n in shown
        ]
        series += [("temperature_sigma_celsius", _label("point", names[place])) for place in estimated]
        series += product(("hottest_celsius", "forecast_celsius"), by_part)
        self.series = [(gauge, _on_board(board, labels)) for gauge, labels in (*series, *_OF_A_BOARD)]
        self.limits: list[tuple[str, float]] = []
        """The labels and value of each that is set."""
        for level, row in zip(
            ("warning", "critical", "low"), np.frombuffer(limits).reshape(3, -1), strict=True
        ):
            tightest = (np.fmax if level == "low" else np.fmin).reduceat(row[order], starts).tolist()
            self.limits += [
                (_on_board(board, _label("level", level) + part), limit)
                for part, limit in zip(by_part, tightest, strict=True)
                if math.isfinite(limit)
            ]

    def values(self, board: BoardSnapshot) -> list[float]:
        return [
            *board.temperatures[self._shown].tolist(),
            *board.sigmas[self._estimated].tolist(),
            *board.extremes.by_part.tolist(),
            board.seconds_to_warning,
            board.seconds_to_critical,
            *board.cooling,
            *board.inlet,
        ]


_board_series = lru_cache(maxsize=512)(_BoardSeries)


class Lines(NamedTuple):
    """Of one device at one read."""

    owner: bytes
    own: list[bytes]
    """For each gauge, in the order of GAUGES."""
    shared: dict[int, bytes]
    """For the gauges that read alike on most devices, with a blank for the owner."""


def lines_of(gauge: int, devices: Sequence[Lines]) -> list[bytes]:
    if gauge in _SHARED:
        return [shared[gauge].replace(_BLANK, owner) for owner, _, shared in devices]
    return [own[gauge] for _, own, _ in devices]


class DeviceSeries:
    """One device's lines, and what they were laid out for."""

    __slots__ = ("_boards", "_info", "_kinds", "lines")

    def __init__(self, kinds: _Kinds) -> None:
        self.lines = Lines(b"", [], {})
        self._kinds = kinds
        self._boards: dict[str, tuple[object, bool, object, _BoardSeries]] = {}
        self._info: tuple[object, bytes, bytes] = None, b"", b""

    def update(
        self,
        device: Snapshot,
        alerts: Sequence[Alert],
        labels: Mapping[str, str],
        *,
        chips: bool,
        standing: Standing | None = None,
    ) -> None:
        boards, values = [], []
        for board in device.boards:
            boards.append(self._of_board(board, chips))
            values += boards[-1].values(board)
        own = _of_the_device(device) | _of_a_miner(device)
        if alerts:
            own |= _of_muted(alerts)
        if standing:
            own |= {
                ("peer_excess_celsius", ""): standing.excess,
                ("peer_outlier", ""): float(standing.listed),
            }
        values += own.values()
        active = frozenset([(alert.kind, alert.severity) for alert in alerts])
        known = bytes(map(math.isfinite, values))
        template, pick, shared = _template(tuple(boards), tuple(own), known, self._kinds, active)
        owner, info = self._about(device, labels)
        text = (template % pick([*values, info])).replace(_BLANK, owner)
        self.lines = Lines(owner, text.split(_SEPARATOR), shared)

    def _of_board(self, board: BoardSnapshot, chips: bool) -> _BoardSeries:
        """To compare a hundred points takes longer than to write their lines, so identity is tried first."""
        names, with_chips, warning, series = self._boards.get(board.id) or (None, None, None, None)
        if not (series and warning is board.warning and names is board.names and with_chips == chips):
            limits = board.warning.tobytes() + board.critical.tobytes() + board.low.tobytes()
            series = _board_series(board.id, board.names, board.parts, board.origins, limits, chips)
            self._boards[board.id] = board.names, chips, board.warning, series
        return series

    def _about(self, device: Snapshot, labels: Mapping[str, str]) -> tuple[bytes, bytes]:
        """The label that names it, and those of `device_info`."""
        if self._info[0] != (outline := (device.firmware, device.model, labels)):
            about = {"firmware": device.firmware, "model": device.model, **labels}
            info = "".join(_label(name, value) for name, value in about.items())
            owner = _label("device", device.name)[1:]
            self._info = outline, owner.encode(errors="replace"), info.encode(errors="replace")
        return self._info[1:]


@lru_cache(maxsize=512)
def _template(
    boards: tuple[_BoardSeries, ...], own: tuple[_Series, ...], known: bytes, kinds: _Kinds, active: _Kinds
) -> tuple[bytes, Callable[[list[float | bytes]], tuple[float | bytes, ...]], dict[int, bytes]]:
    """A device's text with blanks for its numbers, what picks those that are known, and its shared lines."""
    lines: dict[str, list[str]] = {gauge: [] for gauge in GAUGES}
    blanks: dict[str, list[int]] = {gauge: [] for gauge in GAUGES}

    def add(gauge: str, labels: str, value: str) -> None:
        every = (labels if _OWNER in labels else _OWNER + labels).replace("%", "%%")
        lines[gauge].append(f"rigtherm_{gauge}{{{every}}} {value}\n")

    for place, (gauge, labels) in enumerate([*(each for board in boards for each in board.series), *own]):
        if known[place]:
            add(gauge, labels, "%.3f")
            blanks[gauge].append(place)
    for labels, limit in (each for board in boards for each in board.limits):
        add("limit_celsius", labels, f"{limit:.3f}")
    lines["device_info"], blanks["device_info"] = [f"rigtherm_device_info{{{_OWNER}%s}} 1.0\n"], [len(known)]
    for kind, severity in sorted(kinds):
        add(
            "alert_active",
            _label("kind", kind) + _label("severity", severity),
            str(float((kind, severity) in active)),
        )
    texts = ["".join(each).encode(errors="replace") for each in lines.values()]
    template = _SEPARATOR.join(b"" if gauge in _SHARED else text for gauge, text in enumerate(texts))
    return template, itemgetter(*chain(*blanks.values())), {gauge: texts[gauge] % () for gauge in _SHARED}


def _of_the_device(device: Snapshot) -> dict[_Series, float]:
    spot, power = device.headroom(), device.power
    series = {
        ("source_up", ""): float(device.up),
        ("planned_downtime", ""): float(device.planned_downtime),
        ("source_last_read_timestamp_seconds", ""): device.last_read or math.nan,
        ("headroom_celsius", ""): spot.value if spot else math.nan,
        ("safe_power_watts", ""): math.nan if device.safe_power is None else device.safe_power,
    }
    if power:
        series["power_watts", _label("origin", power.origin) + _label("supply", power.supply)] = power.watts
    for board in device.boards:
        if board.power:
            series["board_power_watts", _on_board(board.id, _label("origin", board.power.origin))] = (
                board.power.watts
            )
    return series | {("fan_speed_rpm", _label("fan", fan)): speed for fan, speed in device.fans.items()}


@cache
def _activity_series(activity: Activity | None) -> dict[_Series, float]:
    states = get_args(Activity) if activity else ()
    return {("activity", _label("state", state)): float(state == activity) for state in states}


def _of_a_miner(device: Snapshot) -> dict[_Series, float]:
    series = dict(_activity_series(device.activity))
    if device.coolant_flow is not None:
        series["coolant_flow_liters_per_second", ""] = device.coolant_flow / 60
    if (hashrate := device.hashrate) is not None:
        series["hashrate_hashes_per_second", ""] = hashrate * 1e12
        if device.power and hashrate:
            series["efficiency_joules_per_terahash", _label("origin", device.power.origin)] = (
                device.power.watts / hashrate
            )
    return series


def _of_muted(alerts: Sequence[Alert]) -> dict[_Series, float]:
    audible = {(alert.kind, alert.severity) for alert in alerts if not alert.muted}
    muted = (alert for alert in alerts if (alert.kind, alert.severity) not in audible)
    return {
        ("alert_muted", _label("kind", each.kind) + _label("severity", each.severity)): 1.0 for each in muted
    }
