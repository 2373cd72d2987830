"""The wall power of a miner that reports none, from its rating and what its boards are doing.

A start needs no allowance of its own: in logs of S19s, boards cool while the hashrate is 0, and warm only
after it has risen.
"""

from collections.abc import Iterable

from agent.core.power import IDLE_SHARE
from agent.core.readings import Reading, Sample, Slot
from agent.sources.miners.catalogue import Model, is_liquid_cooled, nearest_model

# Assumed to be past any overclock. Believing a garbled hashrate would raise a false overheat.
_IMPOSSIBLE = 2.5
# Chips that fail still draw power: an S19 on Hiveon reported 41 % of its rating at a tenth of its hashrate.
_LEAST_SHARE = 0.4
# Bitmain's air-cooled machines draw about this much whatever they hash, so it serves where J/TH cannot.
_TYPICAL_BOARD_WATTS, _TYPICAL_LIQUID_BOARD_WATTS = 1150.0, 1800.0


def estimated_power(
    name: str, readings: Iterable[Reading], slots: Iterable[Slot], target: float | None = None
) -> list[Reading]:
    """None with every board off. `target` is the hashrate that the miner is set to."""
    sample = Sample(tuple([reading for reading in readings if reading.kind == "hashrate"]), tuple(slots))
    if not (powered := sum([slot.running for slot in sample.slots])):
        return []
    whole = (each.value for each in sample.readings if each.board is None)
    hashrate = next(whole, None)
    # Each board's figure may be an average, which outlasts its work.
    hashing = 0 if hashrate == 0 else len(sample.hashrates()) or (powered if hashrate else 0)
    watts, note, each = _while_hashing(name, hashrate, target, hashing)
    notes = [note] if hashing else []
    if idle := powered - hashing:
        notes.append(f"{idle} idle x an assumed {IDLE_SHARE * each:.0f} W")
    watts += idle * IDLE_SHARE * each
    return [Reading("power", "power", watts, "estimated", part="input", note=", and ".join(notes))]


def _while_hashing(
    name: str, hashrate: float | None, target: float | None, boards: int
) -> tuple[float, str, float]:
    """The watts of the boards that hash, how they were found, and one board's watts at full load."""
    model = nearest_model(name)
    if model and not model.terahashes:
        each = model.watts / model.boards
        return each * boards, f"{boards} of {model.boards} boards x the rated {model.watts:.0f} W", each
    each = _TYPICAL_LIQUID_BOARD_WATTS if is_liquid_cooled(name) else _TYPICAL_BOARD_WATTS
    if model:
        watts, note = _by_efficiency(model, hashrate, target, boards)
        # Late models of a generation are far more efficient than its first.
        if not model.borrowed or watts <= 1.15 * each * boards:
            return watts, note, model.watts / model.boards
    return each * boards, f"{boards} boards x a typical {each:.0f} W, as this model is not listed", each


def _by_efficiency(
    model: Model, hashrate: float | None, target: float | None, boards: int
) -> tuple[float, str]:
    rated = model.terahashes * boards / model.boards
    # A target may count boards that have dropped out, so it is never believed above a true rating.
    expected = target if target and model.borrowed else min(target or rated, rated)
    if not boards:
        return 0.0, ""
    if hashrate is None:
        basis, what = expected, "hashrate is unknown, so the expected"
    elif not model.borrowed and hashrate > _IMPOSSIBLE * model.terahashes:
        basis, what = expected, "hashrate is impossibly high, so the expected"
    elif hashrate < _LEAST_SHARE * expected:
        basis, what = _LEAST_SHARE * expected, "hashrate is low, so at least"
    else:
        basis, what = hashrate, "hashrate"
    efficiency = model.watts / model.terahashes
    whose = f"the {model.borrowed}'s" if model.borrowed else "rated"
    note = f"{what} {basis:.1f} TH/s x {whose} {efficiency:.1f} J/TH"
    return basis * efficiency, note + (", as this model is not listed" if model.borrowed else "")
