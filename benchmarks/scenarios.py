"""Faults and healthy weeks on simulated miners, through the daemon's own assessment and alert rules."""

from collections import Counter

import numpy as np

from benchmarks.rigs import ANTMINER, AVALON, DAY, Design, Rig
from model.compile import AnySolver

_SLOW_STEP = 360.0
_FAST_STEP = 5.0
_PATIENCE = 900.0


def fan_failure(design: Design, solver: AnySolver | None = None, fans: int = 3) -> dict[str, float]:
    """Seconds from the failure to the first alert of each kind, and to a `sensor` at its limit."""
    rig = Rig(design, solver)
    rig.run(120, _FAST_STEP)
    failed_at = rig.time
    times: dict[str, float] = {}
    rig.fans_working[:fans] = 0
    while rig.time < failed_at + _PATIENCE and not ("sensor" in times and rig.fired("overheat")):
        rig.run(_FAST_STEP, _FAST_STEP)
        for board in rig.state.boards:
            if ((board.temperatures >= board.warning) & (np.array(board.origins) == "measured")).any():
                times.setdefault("sensor", rig.time - failed_at)
    for at, event in rig.fired():
        times.setdefault(event.alert.kind, at - failed_at)
    return times


def slow_loss(
    design: Design,
    solver: AnySolver | None = None,
    *,
    of_air: bool = True,
    days: float = 7,
    step: float = _SLOW_STEP,
) -> float | None:
    """The day on which a quarter of the air, or else of h, lost evenly over so many days, is announced."""
    rig = Rig(design, solver)
    rig.swing = 5
    rig.run(days * DAY / 7, step)
    began = rig.time
    while not rig.fired("cooling_degraded") and (elapsed := (rig.time - began) / DAY) < days * 8 / 7:
        if of_air:
            rig.air[:] = 1 - 0.25 * min(elapsed / days, 1)
        else:
            rig.fouling = min(elapsed / days, 1)
        rig.run(step, step)
    return (rig.time - began) / DAY if rig.fired("cooling_degraded") else None


def healthy(
    design: Design,
    solver: AnySolver | None = None,
    *,
    days: float = 30,
    step: float = _SLOW_STEP,
    seed: int = 0,
) -> Counter[str]:
    """The alerts raised. Twice a day the load changes, or the miner or the daemon restarts."""
    rig, random = Rig(design, solver, seed), np.random.default_rng(seed)
    rig.swing = 5
    for turn in range(round(2 * days)):
        rig.run(DAY / 2 - 300, step)
        if turn % 4 == 0:
            rig.load = 0
            rig.run(600, 60, answering=turn % 8 == 0)
            rig.fan_speed = 6000  # as firmware does when it starts
            rig.load = 1
        elif turn % 4 == 1:
            rig.load = random.uniform(0.6, 0.9)
        elif turn % 4 == 2:
            for load in np.linspace(rig.load, 1, 12):
                rig.load = load
                rig.run(_FAST_STEP, _FAST_STEP)
        else:
            rig.restart_daemon()
        rig.run(300, 2 * _FAST_STEP)
    return Counter(event.alert.kind for _, event in rig.fired())


def _fan_cell(times: dict[str, float]) -> str:
    told = ", ".join(
        f"`{kind}` {at:.0f} s"
        for kind, at in sorted(times.items(), key=lambda item: item[1])
        if kind != "sensor"
    )
    sensor = (
        f"a sensor at its limit {times['sensor']:.0f} s"
        if "sensor" in times
        else "no sensor reaches its limit"
    )
    in_time = 0 < times.get("fan_stopped", np.inf) < times.get("sensor", np.inf)
    return f"{'' if in_time else '**missed**: '}{told or 'no alert'}; {sensor}"


def _loss_cell(day: float | None) -> str:
    return "**missed**" if day is None else f"found after {day:.1f} days"


def _healthy_cell(alerts: Counter[str]) -> str:
    return ", ".join(f"**{count} false** `{kind}`" for kind, count in alerts.items()) or "no alert"


def report(solver: AnySolver | None = None) -> str:
    """`solver` compiles the plant. The daemon's model is always the built-in one."""
    designs = ANTMINER, AVALON
    rows = {
        "simulated scenario": [design.name for design in designs],
        "---": ["---"] * len(designs),
        "One fan of four stops": [_fan_cell(fan_failure(design, solver, 1)) for design in designs],
        "Two fans of four stop": [_fan_cell(fan_failure(design, solver, 2)) for design in designs],
        "Three fans of four stop": [_fan_cell(fan_failure(design, solver, 3)) for design in designs],
        "25 % of the air lost over a week": [_loss_cell(slow_loss(design, solver)) for design in designs],
        "25 % of h lost over a week, at the same airflow": [
            _loss_cell(slow_loss(design, solver, of_air=False)) for design in designs
        ],
        "30 healthy days": [_healthy_cell(healthy(design, solver)) for design in designs],
    }
    return "\n".join(f"| {' | '.join((name, *cells))} |" for name, cells in rows.items())


if __name__ == "__main__":
    print(report())
