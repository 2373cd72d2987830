"""Takes over `alerts.sqlite` 1 and `learnt.json` 1. It only reads.

The first write then replaces the rows and the version in one transaction, and only after that is
`learnt.json` renamed. So a kill at any moment leaves either the old state or the new, whole.
"""

import contextlib
import json
import logging
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec

from agent.core.alert import Alert
from agent.core.learnt import DeviceMemory, Learnt
from agent.core.observation import Key, Observation

log = logging.getLogger(__name__)

_LEARNT = "learnt.json"
_NUMBER = r"-?[\d.]+"
# Format 1 stored a finding as its sentence: by kind, what that holds, and the check and reason of today.
_FINDINGS = (
    ("fan_stopped", "has stopped$", "FanStopped", "fan_still"),
    ("fan_stopped", "", "FanStopped", "fan_absent"),
    ("board_hot", "", "BoardHot", "board_hot"),
    ("cooling_degraded", "", "CoolingDegraded", "cooling_worse"),
    ("chip_hot", f"(?P<excess>{_NUMBER}) K over", "ChipHot", "chip_hot"),
    ("sensor_fault", "^input .*?: (?P<cause>.*)", "InputMissing", "input_absent"),
    ("sensor_fault", f"stuck at .* for (?P<minutes>{_NUMBER}) min$", "SensorImplausible", "sensor_stuck"),
    ("sensor_fault", f"about (?P<expected>{_NUMBER}) is expected$", "SensorImplausible", "sensor_cold"),
    ("sensor_fault", "no longer reported$", "SensorMissing", "sensor_absent"),
    ("sensor_fault", "gives no readings$", "SensorMissing", "board_silent"),
)
_LEVELS = (
    ("warning", Key("Overheat", "overheat"), "over_limit"),
    ("critical", Key("Overheat", "overheat", severity="critical"), "over_limit"),
    ("low", Key("TooCold", "too_cold"), "under_limit"),
)
_OF_THE_DEVICE = {
    "source_down": (Key("SourceDown", "source_down", severity="critical"), "silent"),
    "estimate_lost": (Key("EstimateLost", "estimate_lost"), "no_estimates"),
}


def decode_format_1(text: str) -> DeviceMemory:
    """Raises ValueError for a damaged row."""
    try:
        row = json.loads(text)
        alerts = msgspec.convert(row["alerts"], list[Alert])
        observations = [each for board in row["boards"] for each in _of_board(board)]
        observations += [each for finding in row["findings"] for each in _of_finding(finding)]
        for key, reason in (_OF_THE_DEVICE[alert.kind] for alert in alerts if alert.kind in _OF_THE_DEVICE):
            observations.append(
                Observation(key, "bad", reason, figures={"cause": "it has not been read yet"})
            )
        return DeviceMemory(alerts, observations, Learnt(), row["source"], row["wiring"])
    except (msgspec.ValidationError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise ValueError(error) from None


def _of_board(board: dict[str, Any]) -> list[Observation]:
    def seen(key: Key, reason: str, breach: dict[str, Any], **figures: float) -> Observation:
        figures["sigma"] = breach.pop("sigma")
        return Observation(key._replace(board=board["id"] or None), "bad", reason, figures=figures, **breach)

    observations = [
        replace(
            seen(key, reason, held["breach"]),
            verdict="unknown" if held["unproven"] else "bad",
            witnesses=frozenset([*held["witnesses"], *(f"~{name}" for name in held["offenders"])]),
        )
        for level, key, reason in _LEVELS
        if (held := board[level])
    ]
    if board["ahead"]:
        key = Key("OverheatAhead", "overheat_ahead")
        observations.append(seen(key, "limit_ahead", board["ahead"], seconds=board["ahead_seconds"]))
    return observations


def _of_finding(finding: dict[str, Any]) -> list[Observation]:
    point, origin, value = finding["point"], finding["origin"], finding["value"]
    for kind, pattern, check, reason in _FINDINGS:
        if kind == finding["kind"] and (found := re.search(pattern, finding["fact"], re.DOTALL)):
            figures = {
                name: text if name == "cause" else float(text) for name, text in found.groupdict().items()
            }
            key = Key(check, kind, finding["board"], point or "")
            keys = {key, key._replace(severity=finding["severity"])}
            return [
                Observation(key, "bad", reason, 0.0, point, origin, value, figures=figures) for key in keys
            ]
    raise ValueError("a finding of no known kind")


def add_learnt(memories: dict[str, DeviceMemory], folder: Path) -> bool:
    """Add `learnt.json` to the memories that have learnt nothing. True if it was there and has been read."""
    devices = _read_learnt(folder / _LEARNT)
    for name in {*memories, *(devices or ())}:
        memory = memories.get(name, DeviceMemory())
        if not memory.learnt:
            memories[name] = replace(memory, learnt=(devices or {}).get(name, memory.learnt))
            _catch_up(memories[name])
    return devices is not None


def retire_learnt(folder: Path) -> None:
    with contextlib.suppress(OSError):
        (folder / _LEARNT).replace(folder / f"{_LEARNT}.migrated")


def _catch_up(memory: DeviceMemory) -> None:
    """`learnt.json` was written less often than the alerts, and may date from before their faults."""
    for key in (observation.key for observation in memory.observations):
        if key.kind == "fan_stopped":
            memory.learnt.fans.setdefault(key.subject, 0.0)
        elif key.kind in ("cooling_degraded", "board_hot"):
            for baseline in memory.learnt.baselines.values():
                baseline.recent = None


def _read_learnt(path: Path) -> dict[str, Learnt] | None:
    def finite(text: str) -> float:
        if not math.isfinite(number := float(text)):
            raise ValueError("it holds a number that is not finite")
        return number

    try:
        content = json.loads(path.read_bytes(), parse_float=finite, parse_constant=finite)
        if content["format"] != 1:
            raise ValueError("its format is not known")
        return msgspec.convert(content["devices"], dict[str, Learnt])
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, msgspec.ValidationError, TypeError, LookupError, RecursionError) as error:
        log.warning(
            "%s cannot be read (%s). It is left alone; fans and baselines are learnt anew.", path, error
        )
        return None
