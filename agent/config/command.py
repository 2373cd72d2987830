"""The `on_alert:` section."""

import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from model.files.entry import Entry
from model.files.units import DURATION

_AS_A_LIST = "No shell runs it, so give each word as an item: [program, first argument, second argument]."


@dataclass(frozen=True)
class CommandSettings:
    program: Path
    arguments: tuple[str, ...] = field(repr=False)
    """These may hold a token, so no message shows them."""
    folder: Path
    timeout: float


def read_command_settings(section: Entry) -> CommandSettings | None:
    if not section.given:
        return None
    if not isinstance(section.value, dict):
        raise section.error("expected a mapping. Write {command: [program, argument]}.")
    command = section.only("command", "timeout")["command"]
    if not isinstance(command.value, list) or not command.value:
        raise command.error(f"expected a list that begins with a program. {_AS_A_LIST}")
    for word in command.items():
        if "\0" in word.text():
            raise word.error("holds a NUL character, which no program can be given. Retype it.")
    program, *arguments = command.items()
    return CommandSettings(
        program=_find_program(program),
        arguments=tuple(argument.text() for argument in arguments),
        folder=section.file.absolute().parent,
        timeout=section["timeout"].number(DURATION, 10, least=0.1, most=600),
    )


def _find_program(entry: Entry) -> Path:
    typed, path = entry.text(), entry.path()
    if found := shutil.which(path if "/" in typed else typed):
        return Path(found).absolute()
    # Path.is_file raises for a name that is too long or a folder that is closed.
    if os.path.isfile(path):  # noqa: PTH113
        if "/" not in typed:
            raise entry.error(f"{typed!r} is not on the PATH. For the file beside this one, write ./{typed}.")
        raise entry.error(f"{path} may not be run. Allow it with chmod +x, or put its interpreter first.")
    if len(typed.split()) > 1:
        raise entry.error(f"there is no such program, and its name has a space. {_AS_A_LIST}")
    if "/" in typed:
        raise entry.error(f"there is no program at {path}. Check the path and rights.")
    raise entry.error(f"{typed!r} is not on the PATH. Install it, or give its full path.")
