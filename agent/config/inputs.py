"""A device's `inputs:` section."""

import re
from dataclasses import dataclass, field

from agent.config.mqtt import MqttSettings
from agent.config.source_address import full_address, parse_source
from agent.core.readings import Kind
from model.errors import InputError
from model.files.entry import Entry
from model.files.units import DURATION

DRIVER_KINDS: dict[str, Kind] = {
    "power": "power",
    "ambient": "temperature",
    "fan": "fan",
    "memory_power": "power",
    "memory_load": "load",
}
DRIVERS = tuple(DRIVER_KINDS)
"""The inputs that drive the model. Any other names a point."""


def kind_of(role: str) -> Kind:
    return DRIVER_KINDS.get(role, "temperature")


def scheme_of(address: str) -> str:
    return address.strip().partition(":")[0].lower()


@dataclass(frozen=True)
class AuxiliaryInput:
    source: str = field(repr=False)
    reading: str | None = None
    """None takes the only one of the right kind."""
    max_age: float | None = None


def read_address(entry: Entry, broker: MqttSettings | None) -> str:
    """In its full form, so that a device is the same however its address was typed."""
    address = full_address(entry.text())
    try:
        parse_source(address, broker)
    except InputError as error:
        raise entry.error(str(error)) from None
    return address


def read_max_age(entry: Entry) -> float | None:
    return entry.number(DURATION, above=0, most=7 * 86400) if entry.given else None


def read_inputs(
    device: Entry, broker: MqttSettings | None
) -> tuple[dict[str, str], dict[str, AuxiliaryInput]]:
    """Those that name a reading of the device's own source, and those that are fetched apart."""
    own, auxiliary = {}, {}
    source = device["source"].text()
    for role, entry in device["inputs"].mapping().items():
        if isinstance(entry.value, dict):
            entry.only("source", "reading", "max_age")
            auxiliary[role] = AuxiliaryInput(
                read_address(entry["source"], broker),
                entry["reading"].text("") or None,
                read_max_age(entry["max_age"]),
            )
        elif re.match(r"(?i)\s*(mqtt|hwmon|miner):", entry.text()):
            raise entry.error('expected the name of a reading. Write another source as {source: "ADDRESS"}.')
        elif scheme_of(source) == "mqtt":
            # Only the role can tell the kind of a number with an unknown name.
            auxiliary[role] = AuxiliaryInput(source, entry.text(), read_max_age(device["max_age"]))
        else:
            own[role] = entry.text()
    return own, auxiliary
