"""The file that `--plot` names, checked before any work is done."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import click

from agent.cli.extras import require_extra
from model.errors import InputError

_TYPES = (".png", ".svg", ".pdf")

plot_option = click.option(
    "--plot",
    metavar="FILE",
    type=click.Path(path_type=Path, readable=False),
    help="Also draw a picture: a .png, .svg or .pdf file. It needs the `plot` extra.",
)


def check_target(path: Path, others: Iterable[Path]) -> None:
    """`others` are the files that the command reads or writes."""
    if path.suffix.lower() not in _TYPES:
        raise InputError(f"--plot: {path} is of no known type. End its name in .png, .svg or .pdf.")
    try:
        if any(path.resolve() == other.resolve() for other in others):
            raise InputError(f"--plot: {path} is another of this command's files. Choose another name.")
        if path.exists() and not path.is_file():
            raise InputError(f"--plot: {path} is not a plain file. Choose another name.")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise unwritable(path, error) from None
    require_extra("matplotlib", "plot")


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"--plot: {path} cannot be written ({error.strerror}). Check the folder and its rights."
    )
