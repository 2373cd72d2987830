"""The series of one device as lines of Prometheus's text format.

A farm has some 70,000 series, which the client library takes most of a second to render. So the lines of each
kind of board are laid out once, and only the numbers are filled in.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import get_args

import numpy as np

from agent.core.alert import Alert
from agent.core.readings import Origin
from agent.core.snapshot import Activity, BoardSnapshot, Snapshot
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
    "inlet_estimate_celsius": "A board's inlet temperature, where none is measured.",
    "inlet_estimate_sigma_celsius": "Standard deviation of the inlet's estimate.",
    "coolant_flow_liters_per_second": "Flow of the coolant, estimated from the power and its rise.",
    "fan_speed_rpm": "Speed of a fan.",
    "source_up": "1 if the last read succeeded.",
    "source_last_read_timestamp_seconds": "Time of the last good read.",
    "device_info": "What the device says that it is, and the labels that it was given.",
    "alert_active": "1 while any such alert is active.",
    "alert_muted": "1 while every such alert that is active is muted.",
}
_Kinds = frozenset[tuple[str, str]]
"""Kinds of alert, each with a severity."""
_CHIP = re.compile(r"chip\d+")
_OWNER = "\0"
"""Stands for the labels of the device and the board. No name holds it, since names are printable."""


@lru_cache(maxsize=4096)
def _label(name: str, value: str) -> str:
    escaped = value.replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"").replace(_OWNER, "")
    return f',{name}="{escaped}"'


def _line(gauge: str, labels: str, value: float) -> str:
    return f"rigtherm_{gauge}{{{labels}}} {round(value, 3)}\n" if math.isfinite(value) else ""


def _blank(gauge: str, labels: str) -> str:
    return f"rigtherm_{gauge}{{{_OWNER}{labels.replace('%', '%%')}}} %.3f\n"


class _BoardLines:
    def __init__(
        self,
        names: tuple[str, ...],
        parts: tuple[Part, ...],
        origins: tuple[Origin, ...],
        limits: bytes,
        chips: bool,
    ) -> None:
        # A name that comes twice would make the whole scrape invalid.
        places = sorted(
            {
                (name, origin): place for place, (name, origin) in enumerate(zip(names, origins, strict=True))
            }.values()
        )
        shown = [place for place in places if chips or not _CHIP.fullmatch(names[place])]
        estimated = [place for place in shown if origins[place] == "estimated"]
        self.shown, self.estimated = np.array(shown, np.intp), np.array(estimated, np.intp)
        self.temperatures = "".join(
            _blank("temperature_celsius", _label("origin", origins[place]) + _label("point", names[place]))
            for place in shown
        )
        self.sigmas = "".join(
            _blank("temperature_sigma_celsius", _label("point", names[place])) for place in estimated
        )
        kinds, self._kind_of = np.unique(parts, return_inverse=True)
        self.order = np.argsort(self._kind_of)
        self.starts = np.searchsorted(self._kind_of[self.order], np.arange(len(kinds)))
        self.parts = [_label("part", str(part)) for part in kinds]
        levels = (("warning", np.fmin), ("critical", np.fmin), ("low", np.fmax))
        self.limits = "".join(
            _line("limit_celsius", _OWNER + _label("level", level) + part, limit)
            for (level, tightest), row in zip(levels, np.frombuffer(limits).reshape(3, -1), strict=True)
            for part, limit in zip(
                self.parts, tightest.reduceat(row[self.order], self.starts).tolist(), strict=True
            )
        )


_board_lines = lru_cache(maxsize=256)(_BoardLines)


def device_series(
    device: Snapshot, alerts: Sequence[Alert], labels: Mapping[str, str], kinds: _Kinds, *, chips: bool
) -> list[bytes]:
    """The lines of each gauge, in the order of GAUGES."""
    lines, owner = dict.fromkeys(GAUGES, ""), _label("device", device.name)[1:]

    def add(gauge: str, more_labels: str, value: float) -> None:
        lines[gauge] += _line(gauge, owner + more_labels, value)

    for board in device.boards:
        _add_board(lines, _label("board", board.id)[1:] + "," + owner, board, chips)
    if spot := device.headroom():
        add("headroom_celsius", "", spot.value)
    if power := device.power:
        add("power_watts", _label("origin", power.origin) + _label("supply", power.supply), power.watts)
    if device.safe_power is not None:
        add("safe_power_watts", "", device.safe_power)
    for gauge, labelled, value in _mining(device):
        add(gauge, labelled, value)
    for fan, speed in device.fans.items():
        add("fan_speed_rpm", _label("fan", fan), speed)
    add("source_up", "", float(device.up))
    add("source_last_read_timestamp_seconds", "", device.last_read or math.nan)
    about = {"firmware": device.firmware, "model": device.model, **labels}
    add("device_info", "".join(_label(name, value) for name, value in about.items()), 1.0)
    audible = {(alert.kind, alert.severity) for alert in alerts if not alert.muted}
    for kind, severity in sorted({(alert.kind, alert.severity) for alert in alerts} - audible):
        add("alert_muted", _label("kind", kind) + _label("severity", severity), 1.0)
    lines["alert_active"] = _alert_lines(
        kinds, frozenset((alert.kind, alert.severity) for alert in alerts)
    ).replace(_OWNER, owner)
    return [text.encode(errors="replace") for text in lines.values()]


def _mining(device: Snapshot) -> Iterator[tuple[str, str, float]]:
    for activity in get_args(Activity) if device.activity else ():
        yield "activity", _label("state", activity), float(activity == device.activity)
    if device.coolant_flow is not None:
        yield "coolant_flow_liters_per_second", "", device.coolant_flow / 60
    if (hashrate := device.hashrate) is not None:
        yield "hashrate_hashes_per_second", "", hashrate * 1e12
    if device.power and (efficiency := device.efficiency):
        yield "efficiency_joules_per_terahash", _label("origin", device.power.origin), efficiency


def _add_board(lines: dict[str, str], owner: str, board: BoardSnapshot, chips: bool) -> None:
    limits = board.warning.tobytes() + board.critical.tobytes() + board.low.tobytes()
    laid = _board_lines(board.names, board.parts, board.origins, limits, chips)
    lines["temperature_celsius"] += (
        laid.temperatures % tuple(board.temperatures[laid.shown].tolist())
    ).replace(_OWNER, owner)
    lines["temperature_sigma_celsius"] += (
        laid.sigmas % tuple(board.sigmas[laid.estimated].tolist())
    ).replace(_OWNER, owner)
    lines["limit_celsius"] += laid.limits.replace(_OWNER, owner)
    for gauge, values in (("hottest_celsius", board.temperatures), ("forecast_celsius", board.forecasts)):
        for part, value in zip(
            laid.parts, np.fmax.reduceat(values[laid.order], laid.starts).tolist(), strict=True
        ):
            lines[gauge] += _line(gauge, owner + part, value)
    for level, seconds in (("warning", board.seconds_to_warning), ("critical", board.seconds_to_critical)):
        lines["time_to_limit_seconds"] += _line(
            "time_to_limit_seconds", owner + _label("level", level), seconds
        )
    for gauge, unit, (mean, sigma) in (
        ("cooling", "ratio", board.cooling),
        ("inlet_estimate", "celsius", board.inlet),
    ):
        lines[f"{gauge}_{unit}"] += _line(f"{gauge}_{unit}", owner, mean)
        lines[f"{gauge}_sigma_{unit}"] += _line(f"{gauge}_sigma_{unit}", owner, sigma)
    if board.power:
        lines["board_power_watts"] += _line(
            "board_power_watts", owner + _label("origin", board.power.origin), board.power.watts
        )


@lru_cache(maxsize=256)
def _alert_lines(kinds: _Kinds, active: _Kinds) -> str:
    return "".join(
        _line(
            "alert_active",
            _OWNER + _label("kind", kind) + _label("severity", severity),
            float((kind, severity) in active),
        )
        for kind, severity in sorted(kinds)
    )
