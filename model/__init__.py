"""The physics of rigtherm. The names exported here are its whole Python API."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from model.compile import compile_board
    from model.errors import InputError
    from model.files.board_file import load_board

__all__ = ["InputError", "compile_board", "load_board"]

# Imported on first use, so that the daemon can use this package without scipy.
_HOMES = {"InputError": "errors", "compile_board": "compile", "load_board": "files.board_file"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'model' has no attribute {name!r}")
    return getattr(importlib.import_module(f"model.{_HOMES[name]}"), name)
