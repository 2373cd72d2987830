"""Fitting a board to logs and to per-chip snapshots."""
