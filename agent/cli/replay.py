"""`rigtherm replay`: what the daemon would have made of a log."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import click
import numpy as np

from agent.cli.figures import within
from agent.cli.logs import read_aloud
from agent.cli.options import log_options, named_pairs
from agent.cli.output_files import check_outputs, plot_option
from agent.cli.terminal import aligned, say, tell
from agent.config.delimited import header_line
from agent.core.board_snapshot import HORIZON
from agent.logs.compare import compared_columns, comparisons_in, without_compared
from agent.logs.decimals import csv_rows
from agent.logs.replay import readings_by_point
from agent.logs.stretches import Stretch, replay_in_stretches
from model.arrays import Floats
from model.board import Board
from model.errors import InputError
from model.estimation.sensing import HOTTEST, dies_of, sensing_of
from model.files import units
from model.files.board_file import load_board
from model.files.board_library import find_board

_HOTTEST_SHOWN = 20
_PEAK_DECIMALS = 9
"""Rounding errors must not choose the moment of a level peak."""
_HORIZON = within(units.DURATION, 0, 86400)

_Gatherer = Callable[[slice, Floats], None]
_Rows = Iterable[tuple[Stretch, Floats]]


@click.command("replay")
@click.argument("path", metavar="LOG", type=click.Path(path_type=Path))
@log_options
@click.option(
    "--forecast",
    "horizon",
    callback=_HORIZON,
    metavar="SECONDS",
    help="Also give each temperature this far ahead.",
)
@click.option("--csv", "as_csv", is_flag=True, help="Print every point for every usable row.")
@click.option(
    "--compare",
    metavar="POINT=COLUMN",
    multiple=True,
    callback=named_pairs,
    help="Score a point's estimate against a column that the estimator does not see. May be repeated.",
)
@plot_option
def command(
    path: Path,
    board_name: str,
    mapping: dict[str, str],
    where: dict[str, str],
    horizon: float | None,
    as_csv: bool,
    compare: dict[str, str],
    plot: Path | None,
) -> None:
    """Run the daemon's estimator and alert rules over LOG. A point that is not read is estimated."""
    board = load_board(board_name)
    check_outputs(path, find_board(board_name), plot=plot)
    compared = compared_columns(board, compare)
    try:
        log = read_aloud(path, board, without_compared(board, mapping, compared), where, compared)
    except MemoryError:
        raise InputError(f"{path}: too many rows for this machine's memory. Split it by time.") from None
    comparisons = comparisons_in(log, board)
    gatherers = [comparison.add for comparison in comparisons]
    if plot:
        from agent.plots.replay import ReplayPicture

        picture = ReplayPicture(board, log, comparisons)
        gatherers.append(lambda rows, figures: picture.add(rows, figures[:, : len(board.points)]))
    if not log.recording.readings:
        say("  no temperature is read, so every point is estimated from power alone")
    names = [point.name for point in board.points]
    if len(dies_of(board)) > 1 and not board.is_gpu and sensing_of(board)["chip_max"] == HOTTEST:
        names.append("chip_max")
    replayed = replay_in_stretches(log, board, HORIZON if horizon is None else horizon)
    rows = _by_point(replayed, board, names, readings_by_point(log, board), gatherers)
    if as_csv:
        _write_csv(rows, names, ("", "_sigma") if horizon is None else ("", "_sigma", "_forecast"))
    else:
        _summarise(rows, names, horizon)
    for comparison in comparisons:
        say(comparison.account(), err=as_csv)
    if plot:
        picture.draw(plot, f"{path.name}, replayed on {board.name}")
    # Here, and not at exit, click still turns a closed pipe into a quiet end.
    sys.stdout.flush()


def _by_point(
    stretches: Iterable[Stretch],
    board: Board,
    names: list[str],
    readings: Mapping[str, Floats],
    gatherers: Sequence[_Gatherer],
) -> _Rows:
    """With each, [rows, names, (temperature, sigma, forecast)]: the board's points, then any `chip_max`."""
    dies, points = dies_of(board), len(board.points)
    index_of = {name: index for index, name in enumerate(names)}
    error = ""
    for stretch in stretches:
        if stretch.model_error and stretch.model_error != error:
            say(f"Warning: no estimates at {stretch.stamps[0]}: {stretch.model_error}")
        error, each = stretch.model_error, np.arange(len(stretch.stamps))
        # A reading that is no point goes to a spare last place.
        figures = np.full((len(each), len(names) + 1, 3), np.nan)
        figures[:, [index_of.get(name, -1) for name in stretch.names]] = stretch.figures
        # The daemon replaces a sensor that it distrusts. Here that is an alert, and the reading stands.
        for name, values in readings.items():
            if name in index_of and np.isfinite(values[stretch.rows.start]):
                figures[:, index_of[name], 0], figures[:, index_of[name], 1] = values[stretch.rows], 0
        if len(names) > points and np.isnan(figures[0, points, 0]):
            # Where dies are few, or mostly read, the daemon goes by the hottest of them.
            figures[:, points] = figures[each, dies[np.fmax(figures[:, dies, 0], -np.inf).argmax(axis=1)]]
            figures[:, points, 2] = np.fmax.reduce(figures[:, dies, 2], axis=1)
        for gather in gatherers:
            gather(stretch.rows, figures[:, :-1, :2])
        yield stretch, figures[:, :-1]


def _write_csv(rows: _Rows, names: list[str], suffixes: tuple[str, ...]) -> None:
    out = sys.stdout.buffer
    out.write(header_line(["time", *(name + suffix for name in names for suffix in suffixes)]).encode())
    for stretch, figures in rows:
        out.write(csv_rows(stretch.stamps, figures[:, :, : len(suffixes)].reshape(len(figures), -1)))


def _summarise(rows: _Rows, names: list[str], horizon: float | None) -> None:
    peaks, sigmas, ahead = np.full((3, len(names)), -np.inf)
    stamps = np.full(len(names), "", dtype=object)
    alerts = []
    for stretch, figures in rows:
        hottest = np.fmax(figures[:, :, 0], -np.inf).round(_PEAK_DECIMALS).argmax(axis=0)
        peak, sigma, _ = figures[hottest, np.arange(len(names))].T
        for place in np.flatnonzero(peak.round(_PEAK_DECIMALS) > peaks.round(_PEAK_DECIMALS)):
            peaks[place], sigmas[place] = peak[place], sigma[place]
            stamps[place] = stretch.stamps[hottest[place]]
        np.fmax(ahead, np.fmax.reduce(figures[:, :, 2]), out=ahead)
        for stamp, event in stretch.events:
            label = event.alert.severity if event.state == "firing" else event.state
            alerts.append(f"{stamp}  [{label}] {event.alert.message}")
    table = [["point", "peak °C", "origin", "at", "" if horizon is None else f"peak {horizon:g} s forecast"]]
    for place in np.argsort(-peaks, kind="stable")[:_HOTTEST_SHOWN]:
        origin = f"estimated, sigma {sigmas[place]:.1f} K" if sigmas[place] else "measured"
        forecast = "" if horizon is None else f"{ahead[place]:.1f}"
        if np.isfinite(peaks[place]):
            table.append([names[place], f"{peaks[place]:.1f}", origin, stamps[place], forecast])
    tell(*aligned(table))
    if len(names) > _HOTTEST_SHOWN:
        say(f"{len(names) - _HOTTEST_SHOWN} cooler points are left out. --csv gives all.", err=False)
    click.echo("\nAlerts that would have fired:" if alerts else "\nNo alert would have fired.")
    tell(*alerts)
