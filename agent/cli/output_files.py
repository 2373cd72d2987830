"""The files that --out and --plot name, checked before any work is done."""

import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from agent.cli.extras import require_extra
from model.board import Board
from model.errors import InputError
from model.files.board_file import load_board
from model.files.board_writer import board_text
from model.files.text import write_whole, writing

plot_option = click.option(
    "--plot",
    metavar="FILE",
    type=click.Path(path_type=Path, readable=False),
    help="Also draw a picture: a .png, .svg or .pdf file. It needs the `plot` extra.",
)
out_option = partial(click.option, "--out", metavar="FILE", type=click.Path(path_type=Path))


def check_outputs(*inputs: Path, out: Path | None = None, plot: Path | None = None) -> None:
    if out:
        _check("--out", out, inputs, "one of the inputs", "Give a file name, such as mine.yaml")
    if plot:
        if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot: {plot} is of no known type. End its name in .png, .svg or .pdf.")
        others = [*inputs, out] if out else inputs
        _check("--plot", plot, others, "another of this command's files", "Choose another name")
        require_extra("matplotlib", "plot")


def _check(option: str, path: Path, others: Sequence[Path], clash: str, remedy: str) -> None:
    with writing(option, path):
        for other in others:
            if (
                path.samefile(other)
                if path.exists() and other.exists()
                else path.resolve() == other.resolve()
            ):
                raise InputError(f"{option}: {path} is {clash}. Choose another name.")
        if path.exists() and not path.is_file():
            raise InputError(f"{option}: {path} is not a plain file. {remedy}.")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()


def write_board(out: Path, board: Board) -> None:
    """Only a file that loads again is written."""
    data = board_text(board).encode()
    with writing("--out", out), tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.yaml")
        draft.write_bytes(data)
        try:
            load_board(draft)
        except InputError as error:
            raise click.ClickException(
                f"the result is no valid board, so {out} was not written ({error}). Check the inputs and "
                "their units."
            ) from None
        write_whole(out.resolve(), data)
