"""From one sample to the state of a device: readings, estimates, forecasts and what is found wrong."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from agent.clock import Moment
from agent.config.devices import DeviceConfig
from agent.config.inputs import scheme_of
from agent.diagnosis.learnt import Learnt
from agent.diagnosis.machine import Diagnosis, at_real_load
from agent.diagnosis.missing import MissingCheck
from agent.diagnosis.sensors import SensorCheck
from agent.readings import Reading, Sample, Slot
from agent.snapshot import BoardState, DeviceState, Power
from agent.watch.choice import BoardChoice
from agent.watch.conditions import conditions_of
from agent.watch.follower import Follower
from agent.watch.forecast import with_forecast
from agent.watch.models import ModelError, Models
from agent.watch.power import board_powers, machine_power
from agent.watch.tracker import Tracked
from agent.watch.wiring import wire
from model.board import Board

log = logging.getLogger(__name__)

HORIZON = 60.0
"""Seconds ahead, of the published forecasts."""
_MACHINE = Slot("", running=False)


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
        self._device = device
        if rewired:
            self._diagnosis.missing = MissingCheck()
        for follower in self._followers.values():
            follower.limits = device.limits
            if rewired:
                follower.check = SensorCheck()

    def assess(self, sample: Sample, now: Moment) -> DeviceState:
        sample, missing = wire(sample, self._device)
        if self._miner:
            self._learnt.is_of(sample.model)
        self._diagnosis.fans.learn(sample, self.removed_fans)
        on_board: dict[str, list[Reading]] = defaultdict(list)
        for reading in sample.readings:
            on_board[reading.board or ""].append(reading)

        powers = board_powers(sample)
        states, errors, tracks, board = [], [], {}, None
        for slot in sample.slots:
            follower, power = self._followers[slot.id], powers.get(slot.id)
            board = self._device.board or self._choice.board(sample, slot, power)
            state = follower.read(slot, on_board[slot.id], board, power)
            if board and slot.running:
                state, tracked, error = self._modelled(state, sample, slot, board, now.monotonic)
                errors += [missing.get("power", error)] if error else []
                if power and tracked:
                    tracks[slot.id] = power, tracked
            else:
                follower.rest(now.monotonic)
            states.append(state)
        # A figure for the whole machine, such as its hottest die, takes the limits of its boards.
        states.insert(0, self._followers[""].read(_MACHINE, on_board[""], board, None))
        if self._device.board and not sample.slots and self._device.source.startswith(("hwmon:", "host:")):
            errors.append("no power drives the board. Name a reading under `inputs: {power: ...}`")
        self._log_once({*errors, *missing.values()})
        # An input whose loss has ended the estimates has its alert already.
        unreported = {role: why for role, why in missing.items() if why not in errors}
        self._diagnose(sample, now.monotonic, tracks, unreported)
        of_sensors = (each for f in self._followers.values() for each in f.check.standing.findings.values())
        return DeviceState(
            name=self._device.name,
            up=True,
            last_read=now.unix,
            model=sample.model,
            firmware=sample.firmware,
            power=machine_power(sample),
            fans={reading.name: reading.value for reading in sample.readings if reading.kind == "fan"},
            boards=tuple(state for state in states if state.names),
            model_error=errors[0] if errors else "",
            findings=(*of_sensors, *self._diagnosis.findings()),
        )

    def _modelled(
        self, read: BoardState, sample: Sample, slot: Slot, board: Board, now: float
    ) -> tuple[BoardState, Tracked | None, str]:
        follower = self._followers[slot.id]
        try:
            if read.power is None:
                remedy = "Name one under `inputs:`" if read.names else "Nor has it any other"
                raise ModelError(f"board {slot.id} has no power reading. {remedy}")
            conditions = conditions_of(
                sample, slot, board, read.power, self._device.workload, self._learnt.fans
            )
            model = self._models.get(board)
            if model is None:
                return replace(read, conditions=conditions), None, ""
            state, layout, tracked = follower.estimate(read, model, conditions, now)
            top_speed = self._diagnosis.fans.top_speed(slot.id, own_only=board.memory_rail is not None)
            return with_forecast(state, layout, tracked, self._horizon, top_speed), tracked, ""
        except Exception as failure:
            # Whatever goes wrong in the model, the real readings go on.
            error = str(failure) if isinstance(failure, ModelError) else f"the model failed ({failure!r})"
            unwatched = (follower.layout.estimated < len(board.sources)).any()
            return read, None, error if unwatched else ""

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
                sample, now, loaded, mapped="fan" in device.inputs or "fan" in device.second_inputs
            )
            diagnosis.missing.judge(sample, now, missing, device.second_inputs)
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
