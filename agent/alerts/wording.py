"""The sentences of every alert, made from reason codes. No logic ever reads them."""

from collections.abc import Sequence
from typing import NamedTuple

from agent.core.alert import Alert
from agent.core.observation import Observation

_MOST_FACTS = 3
_CABLE = "Check the sensor and the board's data cable."
_METER = "That figure is passed over. Check the meter or the power supply, and its data cable."
_FAN = "Check its plug and blades, or replace it. If it is gone for good, list it in `alerts.removed_fans`."
_BOARD = "Check its power and data cables, and the miner's log."
_IN_AIR, _IN_LIQUID = "the fans, the inlet air and the heat sinks", "the pump, the filter and the cooler"
_COOLING = "Check its cooling."
_RESTART = "Check its cooling before you start it again."
_LAST_SEEN = "{point}{where} last read {value:.1f} °C, and the firmware stops at {limit:g} °C"


class Phrase(NamedTuple):
    """Both may name the fields and figures of an observation, and what `_terms` adds."""

    fact: str
    advice: str = ""
    after_place: str = ": "


FIRING = {
    "over_limit": Phrase(
        "{reading}, {over} its {severity} limit of {limit:g} °C{others}",
        "{relief} {cooling}.",
    ),
    "under_limit": Phrase(
        "{reading}, {under} its low limit of {limit:g} °C{others}",
        "Warm the inlet air or slow the fans, and check that it is running.",
    ),
    "limit_ahead": Phrase(
        "will reach a limit in about {seconds:.0f} s: {reading}, and is heading past {limit:g} °C",
        "Lower its power, or check {cooling}.",
        " ",
    ),
    "silent": Phrase("is not being watched: {cause}", "Check that it is on and can be reached.", " "),
    "not_back": Phrase(
        "has not come back after its planned downtime: {cause}", "Check that it was switched on again.", " "
    ),
    "not_resumed": Phrase(
        "answers, but has not begun to hash again after its planned downtime",
        "Wake it, or check its pools and its log.",
        " ",
    ),
    "silent_hot": Phrase(
        f"went silent while hot, and may have stopped for heat: {_LAST_SEEN}; {{cause}}", _COOLING, " "
    ),
    "silent_over_limit": Phrase(
        "went silent while hot: {reading}{where} at the last read, with a limit of {limit:g} °C; {cause}",
        _COOLING,
        " ",
    ),
    "stopped_for_heat": Phrase("has stopped for heat, as its firmware says", _RESTART, " "),
    "stopped_for_heat_hot": Phrase(
        f"has stopped for heat, as its firmware says: {_LAST_SEEN}", _RESTART, " "
    ),
    "stopped_hot": Phrase(f"has stopped hashing while hot: {_LAST_SEEN}", _RESTART, " "),
    "board_not_hashing": Phrase("it has stopped hashing, while the others go on", _BOARD),
    "chips_lost": Phrase("only {value:.0f} of its {limit:.0f} chips work", _BOARD),
    "hashrate_low": Phrase("it makes only {value:.0f} % of the hashrate of another board", _BOARD),
    "fan_slow": Phrase(
        "{point} turns at {value:.0f} rpm where about {limit:.0f} is expected",
        "Check its blades, bearing and plug, or replace it.",
    ),
    "no_estimates": Phrase("parts without a sensor are not being watched: {cause}"),
    "fan_still": Phrase("{point} has stopped", _FAN),
    "fan_absent": Phrase("{point} is no longer reported", _FAN),
    "sensor_stuck": Phrase("{point} has been stuck at {value:.1f} °C for {minutes:.0f} min", _CABLE),
    "sensor_cold": Phrase("{point} reads {value:.1f} °C where about {expected:.0f} °C is expected", _CABLE),
    "sensor_absent": Phrase("{point} is no longer reported", _CABLE),
    "board_silent": Phrase(
        "it gives no readings",
        "Nothing on it is being measured. Check its power, its riser or cable, and the driver's log.",
    ),
    "board_blind": Phrase(
        "it is hashing, but no sensor of its chips or board answers",
        f"Its estimates may be far too cold, and the firmware may not stop it. {_CABLE}",
    ),
    "sensors_frozen": Phrase(
        "none of its sensors has changed for {minutes:.0f} min under load",
        "An overheat would go unseen. Restart it, and check the board's data cable.",
    ),
    "meter_dead": Phrase("its power reads 0 W, or is no longer given, while it hashes", _METER),
    "meter_dead_while_hot": Phrase("its power reads {watts:.0f} W, but the board does not cool", _METER),
    "meter_frozen": Phrase("its power reading is frozen at {watts:.1f} W", _METER),
    "input_absent": Phrase("input {point}: {cause}", "Check it with `check --live`."),
    "board_hot": Phrase(
        "it runs {value:.0f} K hotter than another board at like power",
        "Check its heat sinks for dust or a loose one, and the air that reaches it.",
    ),
    "chip_hot": Phrase(
        "{point} reads {value:.1f} °C, {excess:.0f} K over what its neighbours imply",
        "Check its heat sink and thermal paste.",
    ),
    "flow_lost": Phrase(
        "its coolant flow is about {value:.0f} % under its own baseline: "
        "the coolant warms by {rise:.0f} K, where {expected:.0f} K is usual",
        "Check the pump, the filters, the valves and the coolant's level, and look for air in the loop.",
    ),
    "liquid_cooling_worse": Phrase(
        "its cooling is about {value:.0f} % worse than its own baseline",
        "Check the pump, the filters and the coolant's level, and look for deposits in the loop.",
    ),
    "cooling_worse": Phrase(
        "its cooling is about {value:.0f} % worse than its own baseline",
        "Check for dust in the heat sinks, a blocked inlet or filter, and a restricted exhaust.",
    ),
}
_WITHIN_LIMITS = " is back within its limits; the nearest is {0.point} at {0.value:.1f} °C."
RESOLVED = {
    # By the reason for which it ended.
    "unwatched": " is no longer watched as it was: the configuration changed.",
    "handed_over": " has reached the limit that was announced. See its overheat alert.",
    "no_forecast": " has had no forecast for 10 minutes, so the last one no longer holds.",
    "reset": " was reset, so its alerts start afresh.",
    "replaced": " is now another machine, or runs other firmware. The alert was the old one's.",
    "now_stopped": " has cooled only because it stopped. See its thermal_stop alert.",
    "board_now_lost": " no longer reports. See its board_lost alert.",
    "board_unlisted": " is no longer listed under that number, so its alert has ended.",
    "fan_now_stopped": ": the slow fan has now stopped. See its fan_stopped alert.",
    # Or else by its kind.
    "thermal_stop": " is hashing again.",
    "not_resumed": " is hashing again.",
    "board_lost": " is hashing like the others again.",
    "overheat": _WITHIN_LIMITS,
    "too_cold": _WITHIN_LIMITS,
    "overheat_ahead": " is no longer about to reach a limit.",
    "source_down": " answers again.",
}
_BEHIND_A_LOST_READING = (
    " That figure is from before a reading was lost. "
    "Now {reading}, against its warning limit of {limit:g} °C."
)


def firing(device: str, listed: Sequence[Observation], every: Sequence[Observation]) -> str:
    """`listed` has one observation for each subject, the leading one first, and `every` all that fire."""
    lead = listed[0]
    facts = [_phrase(each).fact.format_map(_terms(each)).rstrip(".") for each in listed[:_MOST_FACTS]]
    if len(listed) > _MOST_FACTS:
        facts.append(f"and {len(listed) - _MOST_FACTS} more")
    phrase, told = _phrase(lead), "; ".join(facts)
    told += "" if told.endswith("?") else "."
    sentence = (
        f"{_place(device, lead.key.board)}{phrase.after_place}{told} {phrase.advice.format_map(_terms(lead))}"
    )
    if lead.verdict == "unknown" and (present := every[-1]).verdict == "bad" and present.count:
        sentence += _BEHIND_A_LOST_READING.format_map(_terms(present))
    return sentence.rstrip()


def resolved(alert: Alert, reason: str) -> str:
    plain = f": the {alert.kind.replace('_', ' ')} alert is over."
    ending = RESOLVED.get(reason) or RESOLVED.get(alert.kind, plain)
    return _place(alert.device, alert.board) + ending.format(alert)


def _place(device: str, board: str | None) -> str:
    return f"{device} board {board}" if board else device


def _phrase(seen: Observation) -> Phrase:
    """A reason that has no phrase yet is spelled out, with its figures."""
    if phrase := FIRING.get(seen.reason):
        return phrase
    figures = [f"{name} {{{name}:g}}" for name in ("value", "limit") if getattr(seen, name) is not None]
    fact = (seen.reason or seen.key.kind).replace("_", " ") + (" at {point}" if seen.point else "")
    return Phrase(f"{fact} ({', '.join(figures)})" if figures else fact)


def _terms(seen: Observation) -> dict[str, object]:
    value, limit, severity = seen.value or 0.0, seen.limit or 0.0, seen.key.severity
    reading = f"{seen.point} reads {value:.1f} °C"
    if seen.origin == "estimated":
        reading = f"{seen.point} is an estimated {value:.1f} ± {seen.figures.get('sigma', 0):.1f} °C"
    return {
        "point": seen.point,
        "value": value,
        "limit": limit,
        "severity": severity,
        "reading": reading,
        "cooling": _IN_LIQUID if seen.figures.get("in_liquid") else _IN_AIR,
        "where": f" on board {board}" if (board := seen.figures.get("on_board")) else "",
        "over": "only just under" if not seen.count else "over" if value >= limit else "perhaps over",
        "under": "only just over" if not seen.count else "under" if value <= limit else "perhaps under",
        "others": f". {seen.count} points are past theirs" if seen.count > 1 else "",
        "relief": "Cut its power now, then check" if severity == "critical" else "Lower its power, or check",
        **seen.figures,
    }
