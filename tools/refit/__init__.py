"""Fits the built-in boards to the real captures in ../shared. Run `python -m tools.refit`."""
