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
from agent.logs.compare import compared_columns, comparisons_in, without_compared
from agent.logs.replay import Replayed, readings_by_point, replay
from model.arrays import Floats
from model.board import Board
from model.estimation.sensing import HOTTEST, dies_of, sensing_of
from model.files import units
from model.files.board_file import load_board
from model.files.board_library import find_board

_HOTTEST_SHOWN = 20
_HORIZON = within(units.DURATION, 0, 86400)

_Gatherer = Callable[[int, Floats], None]
_Rows = Iterable[tuple[Replayed, Floats]]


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
    log = read_aloud(path, board, without_compared(board, mapping, compared), where, compared)
    comparisons = comparisons_in(log, board)
    gatherers = [comparison.add for comparison in comparisons]
    if plot:
        from agent.plots.replay import ReplayPicture

        picture = ReplayPicture(board, log, comparisons)
        gatherers.append(lambda row, figures: picture.add(row, figures[: len(board.points)]))
    if not log.recording.readings:
        say("  no temperature is read, so every point is estimated from power alone")
    names = [point.name for point in board.points]
    if len(dies_of(board)) > 1 and not board.is_gpu and sensing_of(board)["chip_max"] == HOTTEST:
        names.append("chip_max")
    replayed = replay(log, board) if horizon is None else replay(log, board, horizon)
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
    rows: Iterable[Replayed],
    board: Board,
    names: list[str],
    readings: Mapping[str, Floats],
    gatherers: Sequence[_Gatherer],
) -> _Rows:
    """With each row, [names, (temperature, sigma, forecast)]: the board's points, then any `chip_max`."""
    dies, points = dies_of(board), len(board.points)
    index_of = {name: index for index, name in enumerate(names)}
    error = ""
    read = np.array([index_of.get(name, -1) for name in readings], dtype=np.intp)
    table = np.array(list(readings.values())).T
    for number, row in enumerate(rows):
        state = row.state
        if row.model_error and row.model_error != error:
            say(f"Warning: no estimates at {row.stamp}: {row.model_error}")
        error = row.model_error
        # A reading that is no point goes to a spare last row.
        places = [index_of.get(name, -1) for name in state.names]
        figures = np.full((len(names) + 1, 3), np.nan)
        figures[places, 0], figures[places, 1] = state.temperatures, state.sigmas
        if state.forecasts is not None:
            figures[places, 2] = state.forecasts
        if len(read):
            # The daemon replaces a sensor that it distrusts. Here that is an alert, and the reading stands.
            known = np.isfinite(table[number])
            figures[read[known], 0], figures[read[known], 1] = table[number, known], 0
        if len(names) > points and np.isnan(figures[points, 0]):
            # Where dies are few, or mostly read, the daemon goes by the hottest of them.
            figures[points] = figures[dies[np.fmax(figures[dies, 0], -np.inf).argmax()]]
            figures[points, 2] = np.fmax.reduce(figures[dies, 2])
        for gather in gatherers:
            gather(number, figures[:-1, :2])
        yield row, figures[:-1]


def _write_csv(rows: _Rows, names: list[str], suffixes: tuple[str, ...]) -> None:
    out = sys.stdout.buffer
    out.write(header_line(["time", *(name + suffix for name in names for suffix in suffixes)]).encode())
    pattern = ",%.3f" * (len(names) * len(suffixes))
    for row, figures in rows:
        cells = pattern % tuple(figures[:, : len(suffixes)].ravel().tolist())
        out.write(f"{row.stamp}{cells.replace('nan', '')}\n".encode())


def _summarise(rows: _Rows, names: list[str], horizon: float | None) -> None:
    peaks, sigmas, ahead = np.full((3, len(names)), -np.inf)
    stamps = np.full(len(names), "", dtype=object)
    alerts = []
    for row, figures in rows:
        higher = figures[:, 0] > peaks
        peaks[higher], sigmas[higher], stamps[higher] = figures[higher, 0], figures[higher, 1], row.stamp
        np.fmax(ahead, figures[:, 2], out=ahead)
        for event in row.events:
            label = event.alert.severity if event.state == "firing" else event.state
            alerts.append(f"{row.stamp}  [{label}] {event.alert.message}")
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
