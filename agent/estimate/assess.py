"""From one sample to the state of a device: readings, estimates, forecasts and what is found wrong."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from agent.config.devices import DeviceConfig
from agent.config.inputs import scheme_of
from agent.core.clock import Moment
from agent.core.power import board_powers, machine_power
from agent.core.readings import Reading, Sample, Slot
from agent.core.snapshot import Power, Snapshot
from agent.diagnosis.learnt import Learnt
from agent.diagnosis.machine import Diagnosis, at_real_load
from agent.diagnosis.missing import MissingCheck
from agent.diagnosis.sensors import SensorCheck
from agent.estimate.choice import BoardChoice
from agent.estimate.conditions import conditions_of
from agent.estimate.follower import Follower
from agent.estimate.models import ModelError, Models
from agent.estimate.safe_power import safe_power
from agent.estimate.tracker import Step, Tracked, take_steps
from agent.sources.auxiliary.wiring import wire
from model.estimation.conditions import Conditions

log = logging.getLogger(__name__)

HORIZON = 60.0
"""Seconds ahead, of the published forecasts."""
_MACHINE = Slot("", running=False)


@dataclass(slots=True)
class Assessment:
    """One that has begun. The mappings are by slot."""

    sample: Sample
    now: Moment
    missing: Mapping[str, str]
    conditions: dict[str, Conditions] = field(default_factory=dict)
    steps: dict[str, Step] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    power_doubted: bool = False


class Assessor:
    def __init__(
        self,
        device: DeviceConfig,
        models: Models,
        *,
        horizon: float = HORIZON,
        known_fans: Iterable[str] = (),
        learnt: Learnt | None = None,
    ) -> None:
        """`known_fans` count as having been seen turning. `learnt` is added to in place."""
        self.removed_fans: Collection[str] = ()
        self._device, self._models, self._horizon = device, models, horizon
        self._learnt = learnt or Learnt()
        for name in known_fans:
            self._learnt.fans.setdefault(name, 0.0)
        self._miner = scheme_of(device.source) == "miner"
        self._diagnosis = Diagnosis(self._learnt, miner=self._miner)
        self._followers: dict[str, Follower] = defaultdict(lambda: Follower(self._device.limits))
        self._choice = BoardChoice()
        self._problems: set[str] = set()
        self._diagnosis_failed = False

    def reconfigure(self, device: DeviceConfig, *, rewired: bool) -> None:
        """What was found stands, except about sensors that the user may have taken away."""
        if _power_input(device) != _power_input(self._device):
            self._choice.forget_power()
        self._device = device
        if rewired:
            self._diagnosis.missing = MissingCheck()
        for follower in self._followers.values():
            follower.limits = device.limits
            if rewired:
                follower.check = SensorCheck()

    def assess(self, sample: Sample, now: Moment) -> Snapshot:
        begun = self.begin(sample, now)
        take_steps(begun.steps.values())
        return self.finish(begun)

    def begin(self, sample: Sample, now: Moment) -> Assessment:
        """All that comes before the model. Its steps may then be taken together with other devices'."""
        sample, missing = wire(sample, self._device)
        if self._miner:
            self._learnt.is_of(sample.model)
        self._diagnosis.fans.learn(sample, self.removed_fans)
        on_board: dict[str, list[Reading]] = defaultdict(list)
        for reading in sample.readings:
            on_board[reading.board or ""].append(reading)

        begun, powers, board = Assessment(sample, now, missing), board_powers(sample), None
        self._choice.see(sample, powers, now.monotonic)
        for slot in sample.slots:
            follower, power = self._followers[slot.id], powers.get(slot.id)
            board = self._device.board or self._choice.board(slot)
            if self._miner and board and power and follower.leaps(board, power):
                power, begun.power_doubted = follower.power, True
            follower.read(slot, on_board[slot.id], board, power)
            if not (board and slot.running):
                follower.rest(now.monotonic)
                continue
            try:
                if power is None:
                    remedy = "Name one under `inputs:`" if on_board[slot.id] else "Nor has it any other"
                    raise ModelError(f"board {slot.id} has no power reading. {remedy}")
                near = on_board[""] + on_board[slot.id]
                conditions = conditions_of(near, slot, board, power, self._device.workload, self._learnt.fans)
                begun.conditions[slot.id] = conditions
                if model := self._models.get(board):
                    begun.steps[slot.id] = follower.begin(model, conditions, now.monotonic, self._horizon)
            except Exception as failure:
                self._note_failure(begun, follower, failure)
        # A figure for the whole machine, such as its hottest die, takes the limits of its boards.
        self._followers[""].read(_MACHINE, on_board[""], board, None)
        return begun

    def finish(self, begun: Assessment) -> Snapshot:
        sample, now, missing, errors = begun.sample, begun.now, begun.missing, begun.errors
        machine = self._followers[""]
        states, tracks = [machine.as_read()] if machine.layout.names else [], {}
        for slot in sample.slots:
            follower, state = self._followers[slot.id], None
            if (step := begun.steps.get(slot.id)) and follower.power:
                own_fans = step.tracker.model.board.memory_rail is not None
                try:
                    top_speed = self._diagnosis.fans.top_speed(slot.id, own_only=own_fans)
                    state, tracked = follower.estimated(step, now.monotonic, top_speed)
                    tracks[slot.id] = follower.power, tracked
                except Exception as failure:
                    self._note_failure(begun, follower, failure)
            states.append(state or follower.as_read(begun.conditions.get(slot.id)))
        if self._device.board and not sample.slots and self._device.source.startswith(("hwmon:", "host:")):
            errors.append("no power drives the board. Name a reading under `inputs: {power: ...}`")
        self._log_once({*errors, *missing.values()})
        # An input whose loss has ended the estimates has its alert already.
        unreported = {role: why for role, why in missing.items() if why not in errors}
        self._diagnose(sample, now.monotonic, tracks, unreported)
        of_sensors = (each for f in self._followers.values() for each in f.check.standing.findings.values())
        power, safe = machine_power(sample), None
        # A running board without an estimate may be the very one that sets the bound.
        if power and not begun.power_doubted and len(tracks) == sum(slot.running for slot in sample.slots):
            allowed = [tracked.allowance for _, tracked in tracks.values()]
            safe = safe_power(power.watts, allowed, machine.layout, machine.values)
        return Snapshot(
            name=self._device.name,
            up=True,
            last_read=now.unix,
            model=sample.model,
            firmware=sample.firmware,
            power=power,
            fans={reading.name: reading.value for reading in sample.readings if reading.kind == "fan"},
            boards=tuple(state for state in states if state.names),
            model_error=errors[0] if errors else "",
            findings=(*of_sensors, *self._diagnosis.findings()),
            safe_power=safe,
        )

    @staticmethod
    def _note_failure(begun: Assessment, follower: Follower, failure: Exception) -> None:
        """Whatever goes wrong in the model, the real readings go on."""
        if follower.board and (follower.layout.estimated < len(follower.board.sources)).any():
            error = str(failure) if isinstance(failure, ModelError) else f"the model failed ({failure!r})"
            begun.errors.append(begun.missing.get("power", error))

    def _diagnose(
        self,
        sample: Sample,
        now: float,
        tracks: Mapping[str, tuple[Power, Tracked]],
        missing: Mapping[str, str],
    ) -> None:
        device, diagnosis = self._device, self._diagnosis
        loaded = [
            board
            for board, (power, tracked) in tracks.items()
            if not tracked.estimator.model.board.memory_rail and at_real_load(tracked, power)
        ]
        try:
            diagnosis.fans.judge(
                sample, now, loaded, mapped="fan" in device.inputs or "fan" in device.auxiliary_inputs
            )
            diagnosis.missing.judge(sample, now, missing, device.auxiliary_inputs)
            diagnosis.judge_boards(tracks, now, self.removed_fans)
        except Exception:
            # A fault of ours here must not cost the overheat alerts.
            if not self._diagnosis_failed:
                log.exception("%s: a diagnosis failed. Please report this fault", device.name)
            self._diagnosis_failed = True

    def _log_once(self, problems: set[str]) -> None:
        for problem in problems - self._problems:
            log.warning("%s: %s", self._device.name, problem)
        if self._problems and not problems:
            log.info("%s: inputs and estimates are complete again", self._device.name)
        self._problems = problems


def _power_input(device: DeviceConfig) -> object:
    second = device.auxiliary_inputs.get("power")
    return (second.source, second.reading) if second else device.inputs.get("power")
