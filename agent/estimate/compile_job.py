"""Compiles one board in a process of its own, so that the daemon never holds scipy or the solver's memory."""

import pickle
import sys

from model.cache import to_bytes
from model.compile import compile_board

if __name__ == "__main__":
    sys.stdout.buffer.write(to_bytes(compile_board(pickle.load(sys.stdin.buffer))))
