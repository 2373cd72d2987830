"""Logs that hold several devices."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from agent.config.headings import heading_of, letters
from agent.logs.table import Header
from agent.sources.values import printable
from model.arrays import Floats
from model.errors import InputError

_DEVICE = re.compile(
    "(gpu|card|device|miner|rig|host|board|worker|node|unit|machine|slot|adapter)(name|id|idx|index|number|no|ip)?"
    "|name|id|idx|index|uuid|serial|ip|pcibusid"
)
_MOST_LABELS = 8
_MOST_LISTED = 12
_MOST_CARDS = 16


def label_columns(header: Header, first_rows: Sequence[Sequence[str]]) -> list[str]:
    """Those that might tell devices apart: by their name, or because they hold a few different words."""
    named = [name for name in header if names_device(name)]
    worded = []
    for place, name in enumerate(header):
        values = {row[place].strip() for row in first_rows if place < len(row)} - {""}
        if name and name not in named and len(values) > 1 and all(value[0].isalpha() for value in values):
            worded.append(name)
    return (named + worded)[:_MOST_LABELS]


def names_device(name: str) -> bool:
    stem, unit = heading_of(name)
    return not unit and bool(_DEVICE.fullmatch(stem))


def refuse_interleaved(
    labels: Mapping[str, Sequence[str]], seconds: Floats, temperatures: Iterable[Floats]
) -> None:
    """Raises InputError where the rows, given in order of time, come from several devices by turns."""
    steps = np.abs(np.diff(seconds))
    bunched = len(steps) > 0 and np.mean(steps <= 0.2 * np.quantile(steps, 0.9)) > 0.3
    for name, cells in labels.items():
        values = [cell for cell in map(str.strip, cells) if cell]
        if _alternates(name, values, bunched=bool(bunched)):
            example = shlex.quote(f"{printable(name)}={printable(min(values))}")
            raise InputError(
                f"it holds several devices by turns. Choose one, as in --where {example}. "
                f"The values are: {listed(values)}"
            )
    if bunched and (count := max(map(_period, temperatures), default=1)) > 1:
        raise InputError(
            "it seems to hold several devices by turns: rows come in bunches, and the temperatures repeat "
            f"every {count} rows. Choose one with --where COLUMN=VALUE, or log a column that tells them "
            "apart, such as nvidia-smi's index."
        )


def _alternates(name: str, values: list[str], *, bunched: bool) -> bool:
    """Whether a column's values change from row to row as the names of devices would."""
    distinct = set(values)
    if not 1 < len(distinct) <= len(values) / 2:
        return False
    changes = np.mean([one != other for one, other in pairwise(values)])
    cycles = np.mean([one == other for one, other in zip(values, values[len(distinct) :], strict=False)])
    worded = not all(value.replace(".", "").isdigit() for value in distinct)
    return bool(
        (bunched and changes > 0.45) or (changes > 0.3 and names_device(name) and (worded or cycles > 0.8))
    )


def _period(kelvin: Floats) -> int:
    """After how many rows a temperature is far more like itself than in the next row; else 1."""
    kelvin = kelvin[np.isfinite(kelvin)]
    lags = range(1, min(_MOST_CARDS, len(kelvin) // 5) + 1)
    changes = [float(np.abs(kelvin[lag:] - kelvin[:-lag]).mean()) for lag in lags]
    return next((lag for lag, change in enumerate(changes, 1) if 3 * change + 1 < changes[0]), 1)


def matching(cells: Sequence[str], wanted: str) -> list[bool]:
    """The very value if any row has it, and else any respelling of it."""
    values = set(cells)
    same = {cell for cell in values if cell.strip() == wanted.strip()}
    loose = {cell for cell in values if _loosely(cell) == _loosely(wanted)}
    if len({cell.strip().casefold() for cell in loose}) == 1 or not same:
        same = loose
    return [cell in same for cell in cells]


def _loosely(value: str) -> str | float:
    try:
        return float(value)
    except ValueError:
        return letters(value)


def listed(values: Sequence[str]) -> str:
    names = sorted({printable(value.strip()) for value in values} - {""})
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else ".")
