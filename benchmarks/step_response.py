"""Responses in time against independent solutions. It takes a few minutes."""

import numpy as np

from tests.support import steps
from tests.support.needs import ROOT

TIMES = np.array([1, 2, 5, 10, 20, 50, 100, 300, 1000, 5000.0])
STACKS = 8
TARGET = 0.005


def _percent(share: float) -> str:
    return f"{100 * share:.2f} %{'' if share <= TARGET else ' (missed)'}"


def _power_steps() -> list[str]:
    cases = {
        f"{STACKS} random stacks": [steps.random_board_in_time(seed) for seed in range(STACKS)],
        f"{STACKS} random stacks with air": [
            steps.random_board_in_time(seed, True) for seed in range(STACKS)
        ],
        "`hashboard`": [steps.built_in("hashboard")],
        "`gpu`": [steps.built_in("gpu")],
    }
    rows = [
        "Simulated power steps from 1 s on: the worst error as a share of the point's final rise (taken as",
        "at least 1 % of the board's highest). The target is 0.5 %. The daemon samples each second.",
        "",
        "| board | reference | fine lags | the daemon's lags |",
        "|---|---|---|---|",
    ]
    for label, boards in cases.items():
        transient, solve, plant = np.max([steps.step_errors(board, TIMES, 128) for board in boards], axis=0)
        rows.append(f"| {label} | Talbot inversion | {_percent(max(transient, solve))} | {_percent(plant)} |")
    for name in ("hashboard", "gpu"):
        fine, plant = np.max([steps.air_errors(name, share) for share in (1, 0.4, 0)], axis=0)
        label = f"`{name}` in one dimension, fans at 100, 40 and 0 %"
        rows.append(f"| {label} | finite volumes | {_percent(fine)} | {_percent(plant)} |")
    return rows


def _fan_changes() -> list[str]:
    rows = [
        "Simulated fan changes at full power: the daemon's lags, with no sensor, less finite volumes.",
        "",
        "| board in one dimension | fans | highest rise | error meanwhile | error once they are back |",
        "|---|---|---|---|---|",
    ]
    for name in ("hashboard", "gpu"):
        for label, share, seconds in (("at half speed", 0.5, 600), ("stopped", 0, 120), ("stopped", 0, 600)):
            found, true = steps.fan_change(name, share, seconds)
            spans = (f"{e.min():+.1f} to {e.max():+.1f} K" for e in np.split(found - true, [seconds + 1]))
            rows.append(f"| `{name}` | {label} for {seconds} s | {true.max():.0f} K | {' | '.join(spans)} |")
    return rows


def _peers() -> list[str]:
    folder = ROOT.parent / "shared" / "reference" / "peers"
    if not folder.exists():
        return ["The 3D-ICE transients were not found, and are left out."]
    rows = [
        "| 3D-ICE transient | worst gap | its tolerance | gap in the rise still to come | its tolerance |",
        "|---|---|---|---|---|",
    ]
    for name, cells, tolerance in steps.PEER_TRANSIENTS:
        gap, to_come = steps.gaps_to_3d_ice(folder / name, cells)
        rows.append(f"| {name} | {gap:.2f} K | {tolerance} K | {to_come:.3f} K | {steps.STILL_TO_COME} K |")
    return rows


def report() -> str:
    return "\n\n".join("\n".join(rows) for rows in (_power_steps(), _fan_changes(), _peers()))


if __name__ == "__main__":
    print(report())
