"""A device's `inputs:` applied to its sample, so that each reading is named for what it is to the model."""

from collections.abc import Iterable
from dataclasses import replace

from agent.config.devices import DeviceConfig
from agent.readings import Kind, Reading, Sample, Slot
from agent.sources.base import SourceError
from model.errors import suggest

_WIRED_SLOT = "0"
_KINDS: dict[str, Kind] = {"power": "power", "fan": "fan"}


def wire(sample: Sample, device: DeviceConfig) -> tuple[Sample, dict[str, str]]:
    """The sample as wired, and for each input that gave nothing, why."""
    if not device.inputs:
        return sample, {}
    wired: list[Reading] = []
    taken: list[Reading] = []
    missing = {}
    for role, channel in device.inputs.items():
        kind = _KINDS.get(role, "temperature")
        candidates = [reading for reading in sample.readings if reading.kind == kind]
        found = [reading for reading in candidates if channel == reading.name or channel in reading.aliases]
        if not found or (device.hand_wired and len(found) > 1):
            missing[role] = _why_missing(role, channel, kind, found or candidates, ambiguous=bool(found))
            continue
        taken += found
        wired += [_in_role(reading, role, device) for reading in found]
    if device.hand_wired:
        if not wired:
            raise SourceError(" ".join(missing.values()))
        return replace(sample, readings=tuple(wired), slots=(Slot(_WIRED_SLOT),)), missing
    kept = [reading for reading in sample.readings if reading not in taken and not _displaced(reading, wired)]
    return replace(sample, readings=(*wired, *kept)), missing


def _in_role(reading: Reading, role: str, device: DeviceConfig) -> Reading:
    if role == "ambient":
        return replace(reading, name="inlet", point=None, part="inlet", board=None, limits=None)
    board = _WIRED_SLOT if device.hand_wired else reading.board
    if role == "power":
        return replace(
            reading, name="power", part="board" if device.hand_wired else reading.part, board=board
        )
    return replace(reading, name=role, point=None, board=board)


def _displaced(reading: Reading, wired: Iterable[Reading]) -> bool:
    """What the user chose for an input replaces what the source offers for it."""
    return any(
        reading.kind == other.kind
        and (reading.kind in ("power", "fan") or (reading.name, reading.board) == (other.name, other.board))
        for other in wired
    )


def _why_missing(role: str, channel: str, kind: Kind, offered: list[Reading], *, ambiguous: bool) -> str:
    names = [reading.name for reading in offered]
    if ambiguous:
        return f"input {role}: {channel!r} fits several readings. Choose from: {', '.join(names)}."
    return f"input {role}: the source has no {kind} reading {channel!r} just now. {suggest(channel, names)}"
