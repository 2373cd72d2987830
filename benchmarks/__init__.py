"""Measurements, each run as `./dev bench NAME`."""

import os

# As in the command itself. This must precede numpy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
