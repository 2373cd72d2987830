"""Solvers of the heat equation in a board. `base` says what each must provide."""
