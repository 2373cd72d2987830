"""What is done to each mock machine, and what must come of it. A trial gives None where it does not apply."""

import math
from functools import partial
from typing import NamedTuple

from tests.support.families import running

PHASES = (0.0, 1.7, 3.4)
"""Seconds by which the polls are shifted against the fault. The worst is reported."""
_HEALTHY = 40.0
_HEAT = ("overheat", "overheat_ahead")


class Outcome(NamedTuple):
    met: bool
    text: str


def quiet(watch):
    return Outcome(not watch.raised, ", ".join(watch.raised) or "quiet")


def _lead(seconds):
    return f"{math.floor(seconds)} s" if seconds > 0 else "none"


def _settle(plant, watch):
    watch.run(_HEALTHY)
    plant.advance(_HEALTHY)


def _to_the_stop(plant, watch):
    watch.run(3600, lambda: plant.mode == "stopped")
    assert plant.mode == "stopped"


def _notice(family, fault, least, phases, *, critical):
    notices, criticals = [], []
    for phase in phases:
        with running(family, phase) as (plant, watch):
            fault(plant, partial(_settle, plant, watch))
            if watch.raised:
                return Outcome(False, f"{quiet(watch).text} while healthy")
            _to_the_stop(plant, watch)
        notices.append(plant.stopped_at - watch.first(*_HEAT))
        criticals.append(plant.stopped_at - watch.first("overheat", severity="critical"))
    leads = [min(notices), min(criticals)] if critical else [min(notices)]
    text = ", ".join(map(_lead, leads))
    return Outcome(leads[0] >= least and min(leads) > 0, text)


def _climb(rate, plant, settle):
    plant.hold_fans(1.0)
    plant.climb = 0.0
    settle()
    plant.climb = rate


def _rag(plant, settle):
    settle()
    plant.block(beyond=15)


def slow_climb(family, phases=PHASES):
    """3 K a minute: a minute's notice, and a critical before the stop."""
    return _notice(family, partial(_climb, 0.05), 60, phases, critical=True)


def fast_climb(family, phases=PHASES):
    return _notice(family, partial(_climb, 0.33), 15, phases, critical=False)


def rag(family):
    """A blocked inlet, which the fans fight: `overheat_ahead` comes first, and in time."""
    with running(family) as (plant, watch):
        _rag(plant, partial(_settle, plant, watch))
        _to_the_stop(plant, watch)
    notice = plant.stopped_at - watch.first(*_HEAT)
    if watch.first("overheat_ahead") > watch.first("overheat"):
        return Outcome(False, f"{_lead(notice)}, by `overheat`")
    return Outcome(15 <= notice < plant.stopped_at - _HEALTHY, _lead(notice))


def stop(family, *, zeros=False, stands=180):
    """`thermal_stop` stands while it cools, nothing calls that a recovery, and hashing again ends it."""
    if not family.terahashes:
        return None
    with running(family) as (plant, watch):
        plant.zeros = zeros
        _climb(0.33, plant, partial(_settle, plant, watch))
        _to_the_stop(plant, watch)
        watch.run(plant.stopped_at + stands)
        said = [event for _, event in watch.events]
        if "thermal_stop" not in watch.active or sum(e.alert.kind == "thermal_stop" for e in said) != 1:
            return Outcome(False, "does not stand" if "thermal_stop" in watch.raised else "none")
        if any("back within" in event.alert.message for event in said):
            return Outcome(False, "called a recovery")
        if others := set(watch.raised) - {"thermal_stop", *_HEAT}:
            return Outcome(False, f"also {', '.join(sorted(others))}")
        plant.repair()
        watch.run(watch.time + 60, lambda: not watch.active)
    if watch.active:
        return Outcome(False, f"{', '.join(sorted(watch.active))} stuck")
    delay = watch.first("thermal_stop", severity="critical") - plant.stopped_at
    return Outcome(0 <= delay <= 60, f"{delay:.0f} s")


def warm_up(family):
    with running(family) as (plant, watch):
        plant.start_cold()
        watch.run(300)
    return quiet(watch)


def _pause(family, mode):
    """The watch after three minutes of it and two of hashing again, and the snapshot of its end."""
    with running(family) as (plant, watch):
        _settle(plant, watch)
        plant.mode = mode
        watch.run(_HEALTHY + 180)
        paused, plant.mode = watch.snapshot, "hashing"
        watch.run(_HEALTHY + 300)
    return watch, paused


def sleep(family):
    if not family.terahashes:
        return None
    watch, paused = _pause(family, "asleep")
    return quiet(watch) if watch.raised else Outcome(paused.activity == "idle", str(paused.activity))


def pool_outage(family):
    """The boards idle at a tenth of their power, and the figure must fall by half at least."""
    if not family.terahashes:
        return None
    watch, paused = _pause(family, "no pool")
    if paused.power and paused.power.watts > family.watts / 2:
        return Outcome(False, f"{paused.power.watts:.0f} W")
    return quiet(watch)


def _announced(family, fault, kind):
    with running(family) as (plant, watch):
        plant.hold_fans(0.9)
        plant.climb = 0.0
        _settle(plant, watch)
        before = watch.snapshot
        setattr(plant, fault, True)
        watch.run(_HEALTHY + 120)
    delay = watch.first(kind) - _HEALTHY
    if watch.raised != [kind]:
        return Outcome(False, ", ".join(watch.raised) or "none"), before, watch.snapshot
    return Outcome(delay > 0, f"{delay:.0f} s"), before, watch.snapshot


def board_lost(family):
    """One board of three dies, and the power must follow."""
    if family.boards == 1:
        return None
    outcome, before, after = _announced(family, "dead_board", "board_lost")
    if after.power.watts > 0.75 * before.power.watts:
        return Outcome(False, f"{after.power.watts:.0f} W")
    return outcome


def fan_slow(family):
    """One fan falls from 5,400 to 150 rpm."""
    return _announced(family, "slow_fan", "fan_slow")[0] if family.fans else None


TRIALS = {
    "3 K/min: notice, critical": slow_climb,
    "0.33 K/s": fast_climb,
    "rag": rag,
    "stop, with sensors": stop,
    "stop, with zeros": partial(stop, zeros=True),
    "warm-up": warm_up,
    "sleep": sleep,
    "no pool": pool_outage,
    "`board_lost`": board_lost,
    "`fan_slow`": fan_slow,
}
