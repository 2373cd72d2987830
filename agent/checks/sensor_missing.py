"""Sensors that a running machine used to report, and boards that report nothing."""

from collections.abc import Iterator
from functools import lru_cache
from operator import attrgetter

from agent.checks.base import Check, Context
from agent.core.observation import KeyStates, Observation
from agent.core.readings import Sample
from agent.core.snapshot import Snapshot

_ESTABLISHED = 3
"""Reads in a row. A sensor that shows once may be a garbled reply."""
_SILENT_BOARD, _SENSOR = 30.0, 120.0
"""Seconds. A miner that starts lists its boards before their sensors."""
_OF_THE_DIES = frozenset(("chip_max", "chip_avg", "chip_min"))
_OUTLINE = attrgetter("board", "name", "point", "origin", "part")

_Sensor = tuple[str | None, str]
"""Its board and its name."""


class SensorMissing(Check):
    kind, knows_sensors = "sensor_fault", True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._reads: dict[tuple[str, str], dict[_Sensor, int]] = {}
        """By model and firmware, since another need not have the same sensors."""
        self._established: object = None
        """The machine and its sensors, while all that it ever had are there, so that nothing is to count."""

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        sample = snapshot.sample
        present = _sensors_of(tuple(map(_OUTLINE, sample.of_kind("temperature"))))
        heard = {reading.board for reading in sample.readings}
        running = {slot.id: slot for slot in sample.slots if slot.running}
        silent = {id for id, slot in running.items() if id not in heard and slot.chip_temperatures is None}
        for board in silent:
            yield Observation(self.key(board), "bad", "board_silent", _SILENT_BOARD)
        for owner, name in self._gone(sample, present):
            if owner in running.keys() - silent if owner else running:
                yield Observation(self.key(owner, name), "bad", "sensor_absent", _SENSOR, name)
        for key, state in self.own(states).items():
            if state.rewired:
                yield state.dismissed()
            elif (key.board, key.subject) in present if key.subject else key.board in heard:
                yield state.recovered()

    def _gone(self, sample: Sample, present: frozenset[_Sensor]) -> Iterator[_Sensor]:
        """Those that stand for one of the `inputs:` are for `InputMissing` to report."""
        machine = sample.model, sample.firmware
        if (machine, present) == self._established:
            return
        if machine not in self._reads:
            # The one before is kept, since a garbled reply may have named this one.
            self._reads = dict(list(self._reads.items())[-1:]) | {machine: {}}
        reads = self._reads[machine] = self._reads.pop(machine)
        for sensor in present:
            reads[sensor] = reads.get(sensor, 0) + 1
        complete = len(reads) == len(present) and min(reads.values(), default=_ESTABLISHED) >= _ESTABLISHED
        self._established = (machine, present) if complete else None
        for board, name in reads.keys() - present:
            if reads[board, name] < _ESTABLISHED:
                del reads[board, name]
            elif not {name, "ambient" if name == "inlet" else name} & sample.missing_inputs.keys():
                yield board, name


@lru_cache(maxsize=256)
def _sensors_of(temperatures: tuple[tuple[str | None, str, str | None, str, str], ...]) -> frozenset[_Sensor]:
    return frozenset(
        (board, point or name)
        for board, name, point, origin, part in temperatures
        if origin == "measured"
        and name not in _OF_THE_DIES
        # A host's other sensors come and go with its drives and radios.
        and (board or part == "inlet")
    )
