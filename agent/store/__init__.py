"""Alerts and their events, kept across a restart."""
