"""Estimates with their bands against measurements: over a log's rows, or along a chain of chips."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from agent.logs import Log
from agent.plots.canvas import BLUE, FAINT, INK, ORANGE, VERMILION, picture
from agent.sources.values import printable
from model.arrays import Floats, Indices, Mask
from model.estimation.memory import NEVER

CHAIN_FROM = 10
"""With this many parts, a snapshot is drawn along the chain."""
MOST_PANELS = 6
_MOST_SNAPSHOTS = 4
_GAP_PERIODS = 10
_BANDS_DRAWN_AS_LINES = 5000
_UNITS = ((3 * 86400, 86400, "days"), (3 * 3600, 3600, "hours"), (300, 60, "minutes"), (0, 1, "seconds"))


@dataclass(frozen=True, eq=False)
class Trace:
    """One panel. Each array has NaN where it has no value."""

    title: str
    estimate: Floats
    sigma: Floats
    measured: Floats
    given: Mask | None = None
    """Along a chain: the measurements that the estimator saw."""
    held: bool = False
    """Along a chain: the row was held back."""


def chosen_snapshots(rows: int) -> Indices:
    """Evenly spread, and always with the last."""
    return np.unique(np.linspace(rows - 1, 0, _MOST_SNAPSHOTS).round().astype(np.intp))


def draw_rows(
    path: Path, title: str, note: str, logs: Sequence[Log], traces: Sequence[Trace], held: Mask | None = None
) -> None:
    x, label = _abscissa(logs)
    timed = all(log.timed for log in logs)
    gaps = np.flatnonzero(np.concatenate([_after_gap(log.recording.steps) for log in logs]))[1:]
    with picture(path, title, note, 1.75 * len(traces) + 1.9) as figure:
        *panels, power = _panels(figure, [1.0] * len(traces) + [0.55])
        for axes, trace in zip(panels, traces, strict=True):
            _draw(axes, x, trace, gaps)
        watts = np.concatenate([log.recording.conditions.power for log in logs])
        _line(power, x, watts, gaps, FAINT, "")
        power.fill_between(
            _broken(x, gaps), _broken(watts, gaps), color=FAINT, alpha=0.15, lw=0, rasterized=True
        )
        power.set(title="power", ylabel="W", xlabel=label, ylim=(0, 1.1 * watts.max() or 1))
        if not timed:
            power.xaxis.set_major_locator(MaxNLocator(integer=True))
        if held is not None:
            half = 0 if timed else 0.5
            for first, end in np.flatnonzero(np.diff(held, prepend=False, append=False)).reshape(-1, 2):
                for axes in (*panels, power):
                    span = (x[first] - half, x[end - 1] + half)
                    axes.axvspan(*span, color=ORANGE, alpha=0.16, lw=0, zorder=0, label="held back")
        figure.align_ylabels()
        _legend(figure)


def draw_chain(path: Path, title: str, note: str, names: Sequence[str], traces: Sequence[Trace]) -> None:
    x = np.arange(1.0, len(names) + 1)
    with picture(path, title, note, 1.9 * len(traces) + 0.9) as figure:
        panels = _panels(figure, [1.0] * len(traces))
        for axes, trace in zip(panels, traces, strict=True):
            _draw(axes, x, trace, np.empty(0, np.intp), dots=True)
            if trace.given is not None and trace.given.any():
                seen = x[trace.given], trace.measured[trace.given]
                axes.plot(*seen, "s", ms=7, mfc="none", mec=INK, label="given to the estimator")
            if trace.held:
                axes.axvspan(0, len(x) + 1, color=ORANGE, alpha=0.16, lw=0, zorder=0, label="held back")
        ends = f"{printable(names[0], 24)} to {printable(names[-1], 24)}"
        panels[-1].set(xlabel=f"place in the chain, {ends}", xlim=(0, len(x) + 1))
        panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
        _legend(figure)


def _after_gap(steps: Floats) -> Mask:
    """Also one that the estimator bridges: a line across it would pass for readings."""
    usual = steps[(steps > 0) & (steps < NEVER)]
    return steps >= (min(_GAP_PERIODS * np.median(usual), NEVER) if len(usual) else NEVER)


def _abscissa(logs: Sequence[Log]) -> tuple[Floats, str]:
    if not all(log.timed for log in logs):
        return np.arange(1.0, sum(len(log.recording) for log in logs) + 1), "row"
    steps = np.concatenate([np.diff(log.times, prepend=np.inf) for log in logs])
    gaps = np.concatenate([log.recording.steps >= NEVER for log in logs])
    recorded = steps[~gaps].sum()
    # Hours of silence would squeeze minutes of data into a line; and between logs no time is known.
    shortened = (steps[1:] < 0).any() or 0 < recorded < steps[gaps].clip(0).sum()
    if shortened:
        steps[gaps] = recorded * min(0.02, 0.3 / gaps.sum()) or 1
    steps[0] = 0
    seconds = np.cumsum(steps)
    _, size, unit = next(each for each in _UNITS if seconds[-1] >= each[0])
    start = ", with the gaps shortened" if shortened else f" from {printable(logs[0].stamps[0], 19)}"
    return seconds / size, unit + start


def _panels(figure: Figure, heights: list[float]) -> list[Axes]:
    panels: list[Axes] = list(
        figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    )
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e4e7eb", lw=0.6)
        axes.set(axisbelow=True, xmargin=0.01, ylabel="°C")
    return panels


def _broken(values: Floats, gaps: Indices) -> Floats:
    return np.insert(values, gaps, np.nan)


def _alone(values: Floats, gaps: Indices) -> Mask:
    """The values that no line reaches."""
    known = np.isfinite(values)
    joined = known[1:] & known[:-1]
    joined[gaps - 1] = False
    alone: Mask = known & ~np.append(joined, False) & ~np.append(False, joined)
    return alone


def _line(axes: Axes, x: Floats, values: Floats, gaps: Indices, colour: str, label: str) -> None:
    alone = _alone(values, gaps)
    axes.plot(_broken(x, gaps), _broken(values, gaps), color=colour, lw=1.1, label=label)
    axes.plot(x[alone], values[alone], "o", color=colour, ms=2.5)


def _draw(axes: Axes, x: Floats, trace: Trace, gaps: Indices, *, dots: bool = False) -> None:
    axes.set_title(printable(trace.title, 120))
    if np.isfinite(trace.measured).any():
        if dots:
            axes.plot(x, trace.measured, "o", color=VERMILION, ms=3, label="measured", zorder=3)
        else:
            _line(axes, x, trace.measured, gaps, VERMILION, "measured")
    if np.isfinite(trace.estimate).any():
        _line(axes, x, trace.estimate, gaps, BLUE, "estimated")
        low, high = trace.estimate - 2 * trace.sigma, trace.estimate + 2 * trace.sigma
        band = axes.fill_between(
            _broken(x, gaps),
            _broken(low, gaps),
            _broken(high, gaps),
            color=BLUE,
            alpha=0.2,
            lw=0,
            label="± 2 sigma",
        )
        band.set_rasterized(len(x) > _BANDS_DRAWN_AS_LINES)
        alone = _alone(trace.estimate, gaps)
        axes.vlines(x[alone], low[alone], high[alone], color=BLUE, alpha=0.2, lw=3)


def _legend(figure: Figure) -> None:
    key = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(key.values(), key.keys(), loc="outside lower center", ncols=max(len(key), 1))
