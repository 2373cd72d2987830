"""One state machine for every key, the alerts that its firing keys make, and their sentences."""
