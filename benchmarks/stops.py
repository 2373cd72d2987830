"""Notice before a firmware's stop, and silence in health, for each family through its real reader.

Words on the command line pick the rows whose names hold one of them.
"""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor

import pytest

from tests.support import healthy_runs
from tests.support.families import FAMILIES
from tests.support.stop_trials import TRIALS

_HEALTHY: dict[str, Callable[[], dict[str, list[str]]]] = {
    "Real captures, ten minutes each": healthy_runs.captures,
    "Real start-ups of S19s, the first ten minutes": healthy_runs.start_ups,
    "A real start on stock firmware": healthy_runs.stock_start,
    "A simulated S19 Pro at 73 °C all summer": healthy_runs.summer,
}


def _line(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def _family_row(name: str) -> str:
    outcomes = (trial(FAMILIES[name]) for trial in TRIALS.values())
    return _line(name, *(("" if not it else it.text if it.met else f"**{it.text}**") for it in outcomes))


def _healthy_row(name: str) -> str:
    try:
        runs = _HEALTHY[name]()
    except pytest.skip.Exception as missing:
        return _line(name, 0, missing)
    false = [f"**{run}: {', '.join(kinds)}**" for run, kinds in runs.items() if kinds]
    return _line(name, len(runs), "; ".join(false) or "none")


def report(words: Sequence[str] = ()) -> str:
    families, healthy = (
        [name for name in names if not words or any(word in name for word in words)]
        for names in (FAMILIES, _HEALTHY)
    )
    with ProcessPoolExecutor(2) as pool:
        quiet, faults = pool.map(_healthy_row, healthy), pool.map(_family_row, families)
        lines = [_line("simulated", *TRIALS), _line(*["---"] * (len(TRIALS) + 1)), *faults, ""]
        return "\n".join([*lines, _line("healthy", "runs", "alerts"), _line(*["---"] * 3), *quiet])


if __name__ == "__main__":
    print(report(sys.argv[1:]))
