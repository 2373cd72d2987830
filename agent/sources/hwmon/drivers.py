"""What is known of particular hwmon drivers."""

import re
from collections.abc import Collection, Mapping

from agent.sources.values import number
from model.limits import Limits, Part

GRAPHICS = frozenset({"amdgpu", "radeon", "nouveau", "i915", "xe"})
_PROCESSORS = frozenset({"coretemp", "k8temp", "k10temp", "zenpower", "cpu_thermal"})
# Spare inputs of a motherboard's monitor float at any value, and their limits are rarely set.
_SUPER_IO = re.compile(r"nct6|it8|w83|f71|f8\d|sch[35]|smsc47|pc87|dme1737|asus|gigabyte")
# Elsewhere `max` is a fan target (60 °C on an Arc card), a constant or a power-on default.
_MAX_IS_A_WARNING = frozenset({"coretemp", "nvme", "drivetemp"})
_GRAPHICS_PARTS: dict[str, Part] = {
    "": "die",
    "edge": "die",
    "junction": "die",
    "pkg": "die",
    "mem": "memory",
    "vram": "memory",
}


def part_of(driver: str, label: str, all_labels: Collection[str]) -> Part:
    if driver in GRAPHICS:
        return _GRAPHICS_PARTS.get(label.partition("_ch_")[0], "other")
    if driver in _PROCESSORS:
        # Tdie is listed beside Tctl where Tctl carries an offset.
        return "other" if label == "Tctl" and "Tdie" in all_labels else "die"
    return "memory" if driver in ("jc42", "spd5118") else "other"


def limits_of(driver: str, maximum: float | None, critical: float | None) -> Limits | None:
    """Those of the hardware's limits that can be believed."""
    if _SUPER_IO.match(driver):
        return None
    critical = number(critical, 50, 150)
    warning = number(maximum, 50, critical or 150) if driver in _MAX_IS_A_WARNING else None
    return Limits(warning, critical) if warning or critical else None


def volts_per_count(driver: str, channel: int) -> float:
    return 1e-6 if driver == "ina3221" and channel > 3 else 1e-3  # Its shunt voltages are in µV.


def voltage_for(driver: str, current: str, labels: Mapping[str, str]) -> str | None:
    """The voltage channel of a current's own rail. Equal numbers do not show that; PMBus labels do."""
    if driver == "ina3221":
        return {"curr1": "in1", "curr2": "in2", "curr3": "in3"}.get(current)
    if rail := re.fullmatch(r"i(in\d*|out\d*)", labels[current]):
        found = [name for name, label in labels.items() if name.startswith("in") and label == f"v{rail[1]}"]
        return found[0] if len(found) == 1 else None
    return None
