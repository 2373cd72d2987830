"""Compiles a model or a field in a process of its own, so that the daemon never holds scipy or its memory."""

import pickle
import sys
from pathlib import Path

from model.arrays import Floats
from model.board import Board
from model.cache import load_field, store_field, to_bytes
from model.compile import compile_board
from model.field import compile_field


def _field(board: Board, time_constants: Floats, folder: Path, send: bool) -> bytes:
    field = load_field(board, folder)
    if field is None:
        field = compile_field(board, time_constants)
        store_field(board, field, folder)
    return field.to_bytes() if send else b""


if __name__ == "__main__":
    order = pickle.load(sys.stdin.buffer)
    sys.stdout.buffer.write(to_bytes(compile_board(order)) if isinstance(order, Board) else _field(*order))
