"""Radiation between grey diffuse planar surfaces."""
