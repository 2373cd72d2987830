"""From whatever power a machine reports to the watts that heat each board."""

from msgspec import Struct

from agent.core.readings import Origin, Sample, Supply

BOARD_SHARE_OF_INPUT = 0.91
"""The rest heats the supply and turns the fans. An Avalon 1246 that reports both gave 3189 W of 3504 W."""

IDLE_SHARE = 0.1
"""Assumed, of its power at work, for a board that is powered and has no work."""

_TRUST = {"measured": 0, "derived": 1, "estimated": 2}


class Power(Struct, frozen=True, gc=False):
    watts: float
    origin: Origin
    supply: Supply


def _best(sample: Sample, preferred_supply: Supply) -> dict[str | None, Power]:
    """The most trusted figure of each board that has one, and under None the machine's."""

    def rank(power: Power) -> tuple[bool, bool, int]:
        return power.origin == "estimated", power.supply != preferred_supply, _TRUST[power.origin]

    best: dict[str | None, Power] = {}
    for reading in sample.of_kind("power"):
        if reading.part in ("input", "board"):
            power = Power(reading.value, reading.origin, reading.part)
            if reading.board not in best or rank(power) < rank(best[reading.board]):
                best[reading.board] = power
    return best


def machine_power(sample: Sample) -> Power | None:
    """What the machine draws, or else the sum over its boards."""
    best = _best(sample, "input")
    if None in best:
        return best[None]
    known = [best[slot.id] for slot in sample.slots if slot.id in best]
    if not known or len(known) < len(sample.slots):
        return None
    origin = max((power.origin for power in known), key=_TRUST.__getitem__)
    return Power(sum(power.watts for power in known), origin, known[0].supply)


def board_powers(sample: Sample) -> dict[str, Power]:
    best, hashing = _best(sample, "board"), sample.hashrates()
    weights = {slot.id: 1.0 if slot.id in hashing else IDLE_SHARE for slot in sample.slots if slot.running}
    powers, whole, total = {}, best.get(None), sum(weights.values())
    for board, weight in weights.items():
        own = best.get(board)
        if own and not (own.origin == "estimated" and whole and whole.origin != "estimated"):
            powers[board] = _at_board(own, 1)
        elif whole:
            powers[board] = _at_board(whole, weight / total)
    return powers


def _at_board(power: Power, share: float) -> Power:
    if power.supply == "input":
        share *= BOARD_SHARE_OF_INPUT
    untouched = share == 1 or power.origin == "estimated"
    return Power(power.watts * share, power.origin if untouched else "derived", "board")
