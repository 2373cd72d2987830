"""The board file that a command writes as --out."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import click

from model.board import Board
from model.errors import InputError
from model.files.board_file import load_board
from model.files.board_writer import board_text
from model.files.text import write_whole


def check_out(out: Path, inputs: Sequence[Path]) -> None:
    try:
        if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
            raise InputError(f"--out: {out} is one of the inputs. Choose another name.")
        if out.exists() and not out.is_file():
            raise InputError(f"--out: {out} is not a plain file. Give a file name, such as mine.yaml.")
        tempfile.TemporaryFile(dir=out.resolve().parent).close()
    except OSError as error:
        raise _unwritable(out, error) from None


def write_board(out: Path, board: Board) -> None:
    data = board_text(board).encode()
    try:
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "draft.yaml")
            draft.write_bytes(data)
            load_board(draft)
        write_whole(out.resolve(), data)
    except InputError as error:
        raise click.ClickException(
            f"the result is no valid board, so {out} was not written ({error}). Check the inputs and "
            "their units."
        ) from None
    except OSError as error:
        raise _unwritable(out, error) from None


def _unwritable(out: Path, error: OSError) -> InputError:
    return InputError(f"--out: {out} cannot be written ({error.strerror}). Check the folder and its rights.")
