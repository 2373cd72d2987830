"""Readings that a running machine should give, and does not."""

from collections.abc import Collection, Mapping, Sequence

from agent.core.readings import Sample
from agent.core.snapshot import Finding
from agent.diagnosis.carried import CarriedSensors
from agent.diagnosis.standing import Standing

_ESTABLISHED = 3
"""Reads in a row. A sensor that shows once may be a garbled reply."""
_SILENT_BOARD, _SENSOR, _SECOND_SOURCE = 30.0, 120.0, 1800.0
"""Seconds. A miner that starts lists its boards before their sensors, and a plug may report rarely."""
_OF_THE_DIES = frozenset(("chip_max", "chip_avg", "chip_min"))
_CHECK_INPUT = "Check it with `check --live`."

_Key = tuple[str | None, str]


class MissingCheck:
    def __init__(self, restored: Sequence[Finding] = ()) -> None:
        self.standing: Standing[_Key] = Standing()
        self._reads: dict[_Key, int] = {}
        self._read_on: dict[_Key, tuple[str, str]] = {}
        """The model and firmware that last gave each. Another need not have the same sensors."""
        self.carried = CarriedSensors(finding for finding in restored if finding.value is not None)
        for finding in restored:
            if finding.value is None:
                name = f"input {finding.point}" if finding.advice == _CHECK_INPUT else finding.point or ""
                self.standing.findings[finding.board, name] = finding

    def judge(self, sample: Sample, now: float, inputs: Mapping[str, str], second: Collection[str]) -> None:
        """`inputs` says why each mapped input gave nothing, and `second` names those from other sources."""
        self.carried.judge(sample, now)
        present = {
            (r.board, r.point or r.name)
            for r in sample.readings
            if r.kind == "temperature"
            and r.origin == "measured"
            and r.name not in _OF_THE_DIES
            # A host's other sensors come and go with its drives and radios.
            and (r.board or r.part == "inlet")
        }
        machine = sample.model, sample.firmware
        for key in present:
            self._reads[key], self._read_on[key] = self._reads.get(key, 0) + 1, machine
        heard = {reading.board for reading in sample.readings}
        running = {slot.id for slot in sample.slots if slot.running}
        silent = {
            s.id for s in sample.slots if s.running and s.id not in heard and s.chip_temperatures is None
        }

        suspects: dict[_Key, tuple[Finding, float]] = {}
        for board, name in self._reads.keys() - present:
            if self._reads[board, name] < _ESTABLISHED:
                del self._reads[board, name], self._read_on[board, name]
                continue
            expected = board in running - silent if board else bool(running)
            mapped = name in inputs or (name == "inlet" and "ambient" in inputs)
            if expected and not mapped and self._read_on[board, name] == machine:
                advice = "Check the sensor and the board's data cable."
                finding = Finding(board, "sensor_fault", f"{name} is no longer reported", advice, name)
                suspects[board, name] = finding, _SENSOR
        for board in silent:
            advice = (
                "Nothing on it is being measured. Check its power, its riser or cable, and the driver's log."
            )
            suspects[board, ""] = (
                Finding(board, "sensor_fault", "it gives no readings", advice),
                _SILENT_BOARD,
            )
        for role, why in inputs.items() if running or not sample.slots else ():
            finding = Finding(None, "sensor_fault", why.rstrip("."), _CHECK_INPUT, role)
            suspects[None, f"input {role}"] = finding, _SECOND_SOURCE if role in second else _SENSOR

        def is_back(board: str | None, name: str) -> bool:
            if board is None and name.startswith("input "):
                return name.removeprefix("input ") not in inputs
            return (board, name) in present if name else board in heard

        self.standing.update(now, suspects, [key for key in self.standing.findings if is_back(*key)])
