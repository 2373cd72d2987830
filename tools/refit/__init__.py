"""Refits the built-in boards to the captures of real machines."""
