"""`rigtherm calibrate`: a board fitted to logs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from agent.cli.logs import read_aloud
from agent.cli.options import log_options
from agent.cli.output_files import check_outputs, out_option, plot_option, write_board
from agent.cli.terminal import aligned, say, tell
from agent.logs import Log
from agent.logs.reader import read_units
from agent.sources.values import printable
from model.board import Board, Spread
from model.calibration.calibrate import Calibration, calibrate
from model.calibration.spread import SHARES
from model.errors import InputError
from model.files.board_file import load_board
from model.files.board_library import find_board

_FEWEST_READINGS = 10
_FEWEST_HELD_BACK = 10
_NARROW_POWER = 0.1


class _Part(NamedTuple):
    """The rows of one unit in one file."""

    path: Path
    unit: str
    log: Log


@click.command("calibrate", short_help="Fit a board to logs.")
@click.argument("paths", metavar="LOG...", nargs=-1, required=True, type=click.Path(path_type=Path))
@log_options
@out_option(required=True, help="The board to write.")
@plot_option
def command(
    paths: tuple[Path, ...],
    board_name: str,
    mapping: dict[str, str],
    where: dict[str, str],
    out: Path,
    plot: Path | None,
) -> None:
    """Fit a board to logs, or to snapshots of every chip, and write it as a board file.

    Each LOG is a unit of the board's kind, and so is each value in a column `unit`. Several units also give
    their spread. --map unit=COLUMN names that column, and --map unit= takes all rows for one unit.
    """
    board = load_board(board_name)
    check_outputs(*paths, find_board(board_name), out=out, plot=plot)
    read = [part for path in paths for part in _read(path, board, mapping, where)]
    if board.true_sensors and not all(np.any(part.log.offset) for part in read):
        # A log that states no offset may still have one, so the fit is to the figures as they are published.
        board = replace(board, true_sensors=False)
        read = [part._replace(log=part.log.as_published()) for part in read]
    logs = [part.log for part in read]
    _check_enough(read, board)
    result = calibrate(
        board, [log.recording for log in logs], lambda step: say(f"{step} ..."), [part.unit for part in read]
    )
    write_board(out, _named(result, board, out, read))
    _report(result)
    for warning in _warnings(board, logs, result):
        say(f"Warning: {warning}")
    tell(f"Wrote {out}. Use it as `board:` in the configuration, or with --board.")
    if plot:
        from agent.plots.calibration import draw_calibration

        fitted_to = paths[0].name if len(paths) == 1 else f"{len(paths)} logs"
        draw_calibration(plot, f"{board.name}, calibrated on {fitted_to}", result, logs)


def _read(path: Path, board: Board, mapping: Mapping[str, str], where: Mapping[str, str]) -> list[_Part]:
    points = {point.name.casefold() for point in board.points}
    key = next((name for name in mapping if name.casefold() == "unit" and "unit" not in points), "")
    others = {name: column for name, column in mapping.items() if name != key}
    if key and not mapping[key]:
        return [_Part(path, "", read_aloud(path, board, others, where, {}))]
    logs, said = read_units(path, board, others, where, mapping.get(key, "")), set[str]()
    for unit, log in logs.items():
        rows, *details = log.account()
        say(f"{path}, unit {printable(unit)}: {rows}" if unit else f"{path}: {rows}")
        for line in details:
            if line not in said:
                say(f"  {line}")
        said.update(details)
    # The daemon keeps one board's rows in NAME.csv and NAME.old.csv.
    whole = str(path.resolve()).removesuffix(".csv").removesuffix(".old")
    return [_Part(path, unit or whole, log) for unit, log in logs.items()]


def _check_enough(read: Sequence[_Part], board: Board) -> None:
    paths, logs = dict.fromkeys(part.path for part in read), [part.log for part in read]
    for path, _, log in read:
        if not log.recording.readings:
            raise InputError(
                f"{path}: no temperature was found to fit to. "
                f"Name one, as in --map {board.points[0].name}=COLUMN."
            )
    files = ", ".join(map(str, paths))
    rows = sum(len(log.recording) for log in logs)
    per_row = max(len(log.recording.readings) for log in logs)
    if max(rows, per_row) < _FEWEST_READINGS:
        raise InputError(
            f"{files}: {rows} usable rows are too few to fit to. Log at least {_FEWEST_READINGS}."
        )
    if not any(log.recording.conditions.power.any() for log in logs):
        raise InputError(
            f"{files}: the power is 0 throughout. Choose another column with --map power=COLUMN."
        )


def _named(result: Calibration, start: Board, out: Path, read: Sequence[_Part]) -> Board:
    fitted, accounts = result.board, []
    for path in dict.fromkeys(part.path for part in read):
        logs = [part.log.recording for part in read if part.path == path]
        points = list(dict.fromkeys(name for log in logs for name in log.readings))
        what = ", ".join(points) if len(points) <= 8 else f"{len(points)} points"
        accounts.append(f"{what} in {sum(map(len, logs))} rows of {printable(path.name, 255)}")
    return replace(
        fitted,
        name=printable(out.stem) or start.name,
        description=f"{start.name}, calibrated",
        basis={
            **fitted.basis,
            "calibration": f"fitted, starting from {start.name}, to {'; '.join(accounts)}",
            **({"spread": f"fitted to {result.units} units"} if result.units > 1 else {}),
        },
    )


def _report(result: Calibration) -> None:
    if result.held_back:
        click.echo(
            f"Error on each of {result.units} units, held back whole from the fit:"
            if result.units > 1
            else "Error on the rows held back from the fit:"
        )
        table = [["point", "estimated from", "rows", "RMSE before", "RMSE after", "worst after"]]
        for score in result.held_back:
            errors = (f"{kelvin:.2f} K" for kelvin in (score.before, score.after, score.worst))
            table.append([score.points, ", ".join(score.given) or "power alone", str(score.rows), *errors])
        tell(*aligned(table))
    if result.units > 1:
        spread = result.board.spread or Spread()
        shares = (f"{name} {100 * getattr(spread, name):.0f} %" for name in SHARES)
        tell(f"Spread between units: {', '.join(shares)}, sensor {spread.sensor:.1f} K.")
        say("If the logs are all of one machine, add --map unit= to say so.")
    if result.undetermined:
        tell(f"The data could not determine: {', '.join(result.undetermined)}.")
    else:
        click.echo("The data determined every fitted parameter.")


def _warnings(board: Board, logs: Sequence[Log], result: Calibration) -> list[str]:
    timed = any(log.timed for log in logs)
    power = np.concatenate([log.recording.conditions.power for log in logs])
    held = max((score.rows for score in result.held_back), default=0)
    worse = [score.points for score in result.held_back if score.after > 1.2 * score.before + 0.2]
    due = {
        "the log has no memory load, so this board is only good for the workload that was logged.": (
            board.is_gpu and not any("memory_load" in log.columns for log in logs)
        ),
        "there are too few rows to hold enough back, so the error on other data is not known.": (
            held < (_FEWEST_HELD_BACK if timed else 1)
        ),
        "the power hardly changes, so other powers are not tested. Log a change of load too.": (
            timed and np.ptp(power) < _NARROW_POWER * power.max()
        ),
        f"on the held-back rows the fit is worse than the board as given, for {', '.join(worse)}.": worse,
    }
    return [warning for warning, applies in due.items() if applies]
