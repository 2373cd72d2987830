"""A device's `inputs:` applied to its sample, so that each reading is named for what it is to the model."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from msgspec import structs

from agent.config.devices import DeviceConfig
from agent.config.inputs import DRIVERS, kind_of
from agent.core.readings import OWN, Kind, Reading, Sample, Slot, about_inputs
from agent.sources.base import SourceError
from model.errors import suggest

_WIRED_SLOT = "0"


def wire(sample: Sample, device: DeviceConfig, auxiliary: Mapping[str, Reading | str]) -> Sample:
    """`auxiliary` has the reading of each auxiliary input, or why there is none."""
    if not device.inputs and not device.auxiliary_inputs:
        return sample
    by_hand = device.is_wired(sample)
    wired, kept, missing = _pick_own(sample, device.inputs, by_hand=by_hand)
    for role, given in auxiliary.items():
        if isinstance(given, str):
            missing[role] = f"{given.rstrip('.')}{'' if given.endswith('?') else '.'}"
            continue
        wired.append(_in_role(_adopted(given, role, sample), role, by_hand=by_hand))
        kept = [reading for reading in kept if _at_the_boards(reading) or not _rival(reading, role)]
    if by_hand:
        if not wired:
            raise SourceError(" ".join(about_inputs(missing).values()) or "no input has been read yet")
        # Not the source's own model, which names the cards of the computer that the sensors hang on.
        return Sample(tuple(wired), (Slot(_WIRED_SLOT),), missing_inputs=missing)
    others = (reading for reading in kept if not _displaced(reading, wired))
    readings = (*wired, *others, *_own_sensors(kept, sample, device))
    return replace(sample, readings=readings, missing_inputs=missing)


def _pick_own(
    sample: Sample, inputs: Mapping[str, str], *, by_hand: bool
) -> tuple[list[Reading], list[Reading], dict[str, str]]:
    """The readings that the inputs name, the readings that are left, and why an input has none."""
    wired: list[Reading] = []
    kept, missing = list(sample.readings), {}
    for role, channel in inputs.items():
        kind = kind_of(role)
        candidates = [reading for reading in sample.readings if reading.kind == kind]
        found = [reading for reading in candidates if channel in (reading.name, *reading.aliases)]
        if not found or (by_hand and len(found) > 1):
            missing[role] = _why_missing(channel, kind, found or candidates, ambiguous=bool(found))
            continue
        wired += [_in_role(reading, role, by_hand=by_hand) for reading in found]
        kept = [reading for reading in kept if reading not in found and not _rival(reading, role)]
    return wired, kept, missing


def _own_sensors(kept: list[Reading], sample: Sample, device: DeviceConfig) -> Iterator[Reading]:
    """Also while the input is missing: a name that came and went would pass for a lost sensor."""
    for role in (*device.inputs, *device.auxiliary_inputs):
        if kind_of(role) != "temperature":
            continue
        name, board = "inlet" if role == "ambient" else role, _board_of(role, sample)
        on_any_board = role != "ambient" and role in device.inputs
        for reading in kept:
            if (
                (reading.point or reading.name) == name
                and (reading.kind, reading.origin) == ("temperature", "measured")
                and (on_any_board or reading.board == board)
            ):
                yield structs.replace(reading, name=name + OWN, point=None, aliases=())


def _adopted(reading: Reading, role: str, sample: Sample) -> Reading:
    """An auxiliary source's boards are not this machine's."""
    if role == "power":
        return structs.replace(reading, board=None, part="input")
    return structs.replace(reading, board=_board_of(role, sample), part="other")


def _board_of(role: str, sample: Sample) -> str | None:
    return sample.slots[0].id if len(sample.slots) == 1 and role not in DRIVERS else None


def _in_role(reading: Reading, role: str, *, by_hand: bool) -> Reading:
    if role == "ambient":
        return structs.replace(reading, name="inlet", point=None, part="inlet", board=None, limits=None)
    board = _WIRED_SLOT if by_hand else reading.board
    if role == "power":
        return structs.replace(reading, name="power", part="board" if by_hand else reading.part, board=board)
    part = "other" if role == "memory_power" else reading.part
    return structs.replace(reading, name=role, point=None, part=part, board=board)


def _rival(reading: Reading, role: str) -> bool:
    """What the user chose for an input replaces what the source offers for it."""
    if role == "power":
        return reading.kind == "power" and reading.part in ("input", "board")
    return role == reading.kind == "fan"


def _at_the_boards(reading: Reading) -> bool:
    """Such a power says more of their heat than one at the wall does."""
    return reading.kind == "power" and reading.part == "board" and reading.origin != "estimated"


def _displaced(reading: Reading, wired: Iterable[Reading]) -> bool:
    return reading.kind != "power" and any(
        (reading.kind, reading.point or reading.name, reading.board) == (other.kind, other.name, other.board)
        for other in wired
    )


def _why_missing(channel: str, kind: Kind, offered: list[Reading], *, ambiguous: bool) -> str:
    names = [reading.name for reading in offered]
    if ambiguous:
        return f"{channel!r} fits several readings. Choose from: {', '.join(names)}."
    return f"the source has no {kind} reading {channel!r} just now. {suggest(channel, names)}"
