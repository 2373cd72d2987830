"""Watching one device: from its samples to its state."""
