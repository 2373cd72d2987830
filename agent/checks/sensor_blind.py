"""A hashing board with no sensor on or near its chips that answers."""

from collections.abc import Iterator

import numpy as np

from agent.checks.base import Check
from agent.checks.sensor_missing import SensorMissing
from agent.core.observation import KeyStates, Observation
from agent.core.readings import Sample
from agent.core.snapshot import Snapshot

_HOLD = 75.0
"""Seconds. A miner that starts may show a hashrate before it has read its sensors."""


class SensorBlind(Check):
    kind = "sensor_fault"

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        watched = _watched_boards(snapshot.sample)
        blind = snapshot.hashing.keys() - watched
        if blind and snapshot.activity == "hashing" and snapshot.sample.total_hashrate():
            reported = {key.board for key in states if key.check == SensorMissing.__name__}
            for board in sorted(blind - reported):
                yield Observation(self.key(board), "bad", "board_blind", _HOLD)
        for key, state in self.own(states).items():
            if key.board in watched:
                yield state.recovered()


def _watched_boards(sample: Sample) -> set[str | None]:
    """Neither a regulator nor the air that comes in says how hot the chips are."""
    sensors = [r for r in sample.of_kind("temperature") if r.part not in ("regulator", "inlet")]
    watched: set[str | None] = {reading.board for reading in sensors if reading.board}
    for slot in sample.slots:
        dies = slot.chip_temperatures
        if slot.id not in watched and dies is not None and np.isfinite(dies).any():
            watched.add(slot.id)
    # Some firmware gives one temperature for all its boards.
    if not watched and any(reading.part in ("die", "board") for reading in sensors):
        return {slot.id for slot in sample.slots}
    return watched
