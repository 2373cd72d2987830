"""From whatever power a machine reports to the watts that heat each board."""

from collections.abc import Iterable
from dataclasses import dataclass

from agent.core.readings import Origin, Reading, Sample, Slot, Supply

BOARD_SHARE_OF_INPUT = 0.91
"""The rest heats the supply and turns the fans. An Avalon 1246 that reports both gave 3189 W of 3504 W."""

IDLE_SHARE = 0.1
"""Assumed, of its power at work, for a board that is powered and has no work."""

_TRUST = {"measured": 0, "derived": 1, "estimated": 2}


@dataclass(frozen=True, slots=True)
class Power:
    watts: float
    origin: Origin
    supply: Supply


def _best(readings: Iterable[Reading], preferred_supply: str) -> Power | None:
    powers = [
        Power(reading.value, reading.origin, reading.part)
        for reading in readings
        if reading.kind == "power" and reading.part in ("input", "board")
    ]
    return min(
        powers,
        key=lambda power: (
            power.origin == "estimated",
            power.supply != preferred_supply,
            _TRUST[power.origin],
        ),
        default=None,
    )


def machine_power(sample: Sample) -> Power | None:
    """What the machine draws, or else the sum over its boards."""
    if whole := _best((reading for reading in sample.readings if reading.board is None), "input"):
        return whole
    parts = [
        _best((reading for reading in sample.readings if reading.board == slot.id), "input")
        for slot in sample.slots
    ]
    known = [power for power in parts if power]
    if not known or len(known) < len(parts):
        return None
    origin = max((power.origin for power in known), key=_TRUST.__getitem__)
    return Power(sum(power.watts for power in known), origin, known[0].supply)


def board_powers(sample: Sample) -> dict[str, Power]:
    whole = _best((reading for reading in sample.readings if reading.board is None), "board")
    running = [slot for slot in sample.slots if slot.running]
    powers, shares = {}, _shares(sample, running)
    for slot in running:
        own = _best((reading for reading in sample.readings if reading.board == slot.id), "board")
        if own and not (own.origin == "estimated" and whole and whole.origin != "estimated"):
            powers[slot.id] = _at_board(own, 1)
        elif whole:
            powers[slot.id] = _at_board(whole, shares[slot.id])
    return powers


def _shares(sample: Sample, running: list[Slot]) -> dict[str, float]:
    hashing = sample.hashrates()
    weights = {slot.id: 1.0 if slot.id in hashing else IDLE_SHARE for slot in running}
    total = sum(weights.values())
    return {board: weight / total for board, weight in weights.items()}


def _at_board(power: Power, share: float) -> Power:
    if power.supply == "input":
        share *= BOARD_SHARE_OF_INPUT
    untouched = share == 1 or power.origin == "estimated"
    return Power(power.watts * share, power.origin if untouched else "derived", "board")
