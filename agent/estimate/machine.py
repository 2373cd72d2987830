"""From one sample to the snapshot of a device: readings, estimates, forecasts and safe power."""

import logging
import math
from collections import defaultdict
from collections.abc import Collection, Set
from dataclasses import dataclass, field
from functools import partial

from agent.config.devices import DeviceConfig
from agent.config.inputs import scheme_of
from agent.core.board_snapshot import HORIZON, BoardSnapshot, Review
from agent.core.clock import Moment
from agent.core.learnt import Learnt
from agent.core.power import Power, board_powers, machine_power
from agent.core.readings import Reading, Sample, Slot, about_inputs
from agent.core.snapshot import Activity, Snapshot
from agent.estimate.batch import Step, take_steps
from agent.estimate.board import BoardEstimator
from agent.estimate.choice import BoardChoice
from agent.estimate.climb import WarmUp
from agent.estimate.conditions import conditions_of
from agent.estimate.coolant import CoolantMeter, as_cooled
from agent.estimate.fans import FanRoster
from agent.estimate.meter import MinerMeter, WiredMeter
from agent.estimate.models import ModelError, Models
from agent.estimate.results import StepResult
from agent.estimate.review import REVIEW_EVERY, at_real_load, review_of
from agent.estimate.safe_power import Allowance, safe_power
from agent.estimate.screening import SensorScreen
from agent.estimate.stop_memory import StopMemory
from agent.estimate.unmodelled import TrendStep, take_trends
from model.arrays import Floats

log = logging.getLogger(__name__)

_MAY_HAVE_BEEN_OFF = 90.0
"""Seconds of silence after which a machine counts as warming up again."""
_SWITCHED_OFF = 600.0
"""Seconds of silence that are more than a restart after a stop for heat."""
_NO_PROBLEMS: Set[str] = frozenset()
_MACHINE = Slot("", running=False)


@dataclass(slots=True)
class Prepared:
    """A sample whose sensors are screened, and whose model steps wait to be taken."""

    sample: Sample
    now: Moment
    steps: dict[str, Step] = field(default_factory=dict)
    """By slot."""
    trends: dict[str, TrendStep] = field(default_factory=dict)
    """For the slots that take no step, and under "" for the machine's own sensors."""
    errors: list[str] = field(default_factory=list)
    power_doubted: bool = False


def take_together(polls: Collection[Prepared]) -> None:
    """What is not taken so is taken alone, by `MachineEstimator.finish`."""
    take_steps([step for poll in polls for step in poll.steps.values()])
    take_trends([trend for poll in polls for trend in poll.trends.values()])


class MachineEstimator:
    """`prepare` comes before the model and `finish` after it, so that many devices can share a batch."""

    def __init__(
        self, device: DeviceConfig, models: Models, learnt: Learnt, horizon: float = HORIZON
    ) -> None:
        """`learnt` is added to in place."""
        self.removed_fans: Collection[str] = ()
        self._device, self._models, self._horizon = device, models, horizon
        self._miner = scheme_of(device.source) == "miner"
        self._fans = FanRoster(learnt, miner=self._miner)
        self._boards: dict[str, BoardEstimator] = defaultdict(lambda: BoardEstimator(self._device.limits))
        self._choice = BoardChoice()
        self._coolant = CoolantMeter()
        self._meter = MinerMeter() if self._miner else WiredMeter()
        self._reviews: dict[str, Review] = {}
        self._reviewed_at = -math.inf
        self._unseen = 0.0
        """Seconds of all outages. Whatever waits for evidence goes by a clock that stood still in them."""
        self.stop_memory = StopMemory()
        self._problems: Set[str] = _NO_PROBLEMS

    def reconfigure(self, device: DeviceConfig, *, rewired: bool) -> None:
        if _power_input(device) != _power_input(self._device):
            self._choice.forget_power()
            self._meter = type(self._meter)()
        self._device = device
        for board in self._boards.values():
            board.limits = device.limits
            if rewired:
                board.screen = SensorScreen()

    def fall_silent(self) -> None:
        """It may be months until the next step."""
        for board in self._boards.values():
            board.leave_batch()

    def skip(self, seconds: float) -> None:
        """The device was silent for so long."""
        self._unseen += seconds
        if seconds > _MAY_HAVE_BEEN_OFF:
            for board in self._boards.values():
                board.warm_up = WarmUp()
            self._reviews, self._coolant = {}, CoolantMeter()
        if seconds > _SWITCHED_OFF:
            self.stop_memory = StopMemory()

    def prepare(self, sample: Sample, now: Moment) -> Prepared:
        sample = as_cooled(sample, self._device.cooling)
        sample = self._meter.screen(sample, self._device, now.monotonic - self._unseen)
        on_board: dict[str, list[Reading]] = defaultdict(list)
        for reading in sample.of_kind("temperature"):
            on_board[reading.board or ""].append(reading)
        prepared, powers, board = Prepared(sample, now), board_powers(sample), None
        self._choice.see(sample, powers, now.monotonic)
        self._coolant.see(sample, powers, now.monotonic)
        # The boards hold it until the next poll, and need none of its readings.
        machine = Sample((), stops=sample.stops, cooling=sample.cooling)
        for slot in sample.slots:
            estimator, power = self._boards[slot.id], powers.get(slot.id)
            board = self._choice.board(slot, self._device)
            if self._miner and board and power and estimator.is_power_spike(board, power):
                power, prepared.power_doubted = estimator.power, True
            estimator.read(machine, slot, on_board[slot.id], board, power)
        # A figure for the whole machine, such as its hottest die, takes the limits of its boards.
        self._boards[""].read(machine, _MACHINE, on_board[""], board, None)
        self._fans.see(sample, now.monotonic - self._unseen, self.removed_fans, self._on_a_fan_input(sample))
        if self._boards[""].layout.names:
            prepared.trends[""] = self._boards[""].trend_step(now.monotonic)
        for slot in sample.slots:
            try:
                self._prepare_step(prepared, slot, on_board[""] + on_board[slot.id])
            except Exception as failure:
                self._note_failure(prepared, slot, failure)
            if slot.id not in prepared.steps:
                prepared.trends[slot.id] = self._boards[slot.id].trend_step(now.monotonic)
        return prepared

    def finish(self, prepared: Prepared) -> Snapshot:
        sample, now, errors = prepared.sample, prepared.now, prepared.errors
        reviewed = self.review_due(now.monotonic)
        allowances: list[Allowance] = []
        boards = [self._boards[""].as_read(prepared.trends[""])] if "" in prepared.trends else []
        boards += [self._finish_board(prepared, slot, allowances, reviewed) for slot in sample.slots]
        if reviewed:
            self._reviews = {board.id: board.review for board in boards if board.review}
            self._reviewed_at = now.monotonic
        if self._device.board and not sample.slots and scheme_of(self._device.source) in ("hwmon", "host"):
            errors.append("no power drives the board. Name a reading under `inputs: {power: ...}`")
        self._log_once(errors, sample)
        power, hashing = machine_power(sample), sample.hashrates()
        activity = self._activity(sample, bool(hashing))
        self._note_heat(sample, now, hashing if activity in ("hashing", None) else None)
        return Snapshot(
            name=self._device.name,
            up=True,
            last_read=now.unix,
            model=sample.model,
            firmware=sample.firmware,
            power=power,
            fans={reading.name: reading.value for reading in sample.of_kind("fan")},
            boards=tuple([board for board in boards if board.names]),
            model_error=errors[0] if errors else "",
            safe_power=self._safe_power(prepared, power, allowances),
            sample=sample,
            known_fans=self._fans.fans,
            time=now.monotonic - self._unseen,
            activity=activity,
            hashing=hashing,
            near_stops=self.stop_memory.near_stops,
            reviewed=reviewed,
            coolant_flow=self._coolant.flow,
            coolant_loops=self._coolant.loops,
        )

    def review_due(self, now: float) -> bool:
        return not 0 <= now - self._reviewed_at < REVIEW_EVERY

    def board(self, slot: str) -> BoardEstimator:
        return self._boards[slot]

    def pass_over(self, slot: str, values: Floats, result: StepResult, now: float) -> bool:
        """For a replay: learns from a poll that needs no snapshot. False, with nothing learnt, if it does."""
        if not self._boards[slot].pass_over(values, result, now - self._unseen):
            return False
        self._fans.pass_over(result.conditions.fan.item(), now - self._unseen)
        return True

    def _note_heat(self, sample: Sample, now: Moment, at_work: Collection[str] | None) -> None:
        present = ((slot.id, self._boards[slot.id]) for slot in (_MACHINE, *sample.slots))
        self.stop_memory.see(present, now.monotonic, at_work, asleep=sample.halt == "owner")

    def _activity(self, sample: Sample, hashing: bool) -> Activity | None:
        if not self._miner:
            return None
        # Some replies give a hashrate for the machine, and list no boards.
        if hashing or (
            not (sample.slots or sample.halt) and any(r.value for r in sample.of_kind("hashrate"))
        ):
            return "hashing"
        return "stopped" if sample.halt == "heat" else "idle"

    def _on_a_fan_input(self, sample: Sample) -> list[str] | None:
        """The boards at real load, other than cards, if `fan` is one of the device's inputs."""
        if "fan" not in self._device.inputs and "fan" not in self._device.auxiliary_inputs:
            return None
        each = ((slot.id, self._boards[slot.id].board, self._boards[slot.id].power) for slot in sample.slots)
        return [
            id
            for id, board, power in each
            if board and power and not board.is_gpu and at_real_load(board, power)
        ]

    def _prepare_step(self, prepared: Prepared, slot: Slot, temperatures: list[Reading]) -> None:
        estimator, now = self._boards[slot.id], prepared.now.monotonic
        if not ((board := estimator.board) and slot.running):
            estimator.rest(now)
            return
        if estimator.power is None:
            own = any(reading.board == slot.id for reading in prepared.sample.readings)
            remedy = "Name one under `inputs:`" if own else "Nor has it any other"
            raise ModelError(f"board {slot.id} has no power reading. {remedy}")
        fan = self._fans.mean_speed(slot.id, is_gpu=board.is_gpu)
        conditions = conditions_of(
            prepared.sample, temperatures, slot, board, estimator.power, self._device.workload, fan
        )
        estimator.conditions = conditions
        if model := self._models.get(board):
            prepared.steps[slot.id] = estimator.step(model, conditions, now, self._horizon)

    def _finish_board(
        self, prepared: Prepared, slot: Slot, allowances: list[Allowance], reviewed: bool
    ) -> BoardSnapshot:
        estimator, step, now = self._boards[slot.id], prepared.steps.get(slot.id), prepared.now.monotonic
        if not (step and (board := estimator.board) and estimator.power):
            return estimator.as_read(prepared.trends[slot.id])
        try:
            result, review = step.result(), None
            allowance = result.results.allowances[result.row]
            if reviewed and at_real_load(board, estimator.power):
                seen, before = result.results.comparisons[result.row], self._reviews.get(slot.id)
                review = review_of(seen, estimator.power, before, now, now - self._reviewed_at)
            top_speed = partial(self._fans.top_speed, slot.id, is_gpu=board.is_gpu)
            snapshot = estimator.estimated(step, result, now - self._unseen, top_speed, review)
        except Exception as failure:
            self._note_failure(prepared, slot, failure)
            return estimator.as_read(estimator.trend_step(now))
        allowances.append(allowance)
        return snapshot

    def _safe_power(
        self, prepared: Prepared, power: Power | None, allowances: list[Allowance]
    ) -> float | None:
        # A running board without an estimate may be the very one that sets the bound.
        if (
            not power
            or prepared.power_doubted
            or (self._miner and not prepared.sample.hashrates())
            or len(allowances) < sum(s.running for s in prepared.sample.slots)
        ):
            return None
        return safe_power(power.watts, allowances, self._boards[""].layout, self._boards[""].values)

    def _note_failure(self, prepared: Prepared, slot: Slot, failure: Exception) -> None:
        """Whatever goes wrong in the model, the real readings go on."""
        estimator = self._boards[slot.id]
        if estimator.board and (estimator.layout.estimated < len(estimator.board.sources)).any():
            error = str(failure) if isinstance(failure, ModelError) else f"the model failed ({failure!r})"
            prepared.errors.append(about_inputs(prepared.sample.missing_inputs).get("power", error))

    def _log_once(self, errors: list[str], sample: Sample) -> None:
        if not (errors or sample.missing_inputs or self._problems):
            return
        problems = {*errors, *about_inputs(sample.missing_inputs).values()}
        for problem in problems - self._problems:
            log.warning("%s: %s", self._device.name, problem)
        if self._problems and not problems:
            log.info("%s: inputs and estimates are complete again", self._device.name)
        self._problems = problems


def _power_input(device: DeviceConfig) -> object:
    auxiliary = device.auxiliary_inputs.get("power")
    return (auxiliary.source, auxiliary.reading) if auxiliary else device.inputs.get("power")
