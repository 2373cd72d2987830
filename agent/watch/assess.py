"""From one sample to the state of a device: real readings as they are, and estimates for the rest."""

import logging
from collections.abc import Sequence
from functools import cache

import numpy as np

from agent.clock import Moment
from agent.config.devices import DeviceConfig
from agent.readings import Reading, Sample, Slot
from agent.snapshot import BoardState, DeviceState, Power
from agent.watch.choice import BoardChoice
from agent.watch.conditions import conditions_of
from agent.watch.layout import Layout, Sensor, lay_out
from agent.watch.models import ModelError, ModelStore
from agent.watch.power import board_powers, machine_power
from agent.watch.tracker import Tracker
from agent.watch.wiring import wire
from model.arrays import Floats
from model.board import Board
from model.estimation.conditions import Conditions

log = logging.getLogger(__name__)

_MACHINE = Slot("", running=False)


class Assessor:
    def __init__(self, device: DeviceConfig, models: ModelStore) -> None:
        self._device = device
        self._models = models
        self._layouts: dict[str, tuple[object, Layout]] = {}
        self._choice = BoardChoice()
        self._problems: set[str] = set()
        self._trackers: dict[str, Tracker] = {}
        self._turned: set[str] = set()
        self._now = 0.0

    def assess(self, sample: Sample, now: Moment) -> DeviceState:
        sample, missing = wire(sample, self._device)
        self._now = now.monotonic
        self._turned.update(r.name for r in sample.readings if r.kind == "fan" and r.value > 0)
        powers = board_powers(sample)
        boards, errors, board = [], [], None
        for slot in sample.slots:
            board = self._device.board or self._choice.board(sample, slot, powers.get(slot.id))
            state, error = self._board_state(slot, sample, board, powers.get(slot.id))
            boards.append(state)
            errors += [missing.get("power", error)] if error else []
        # A figure for the whole machine, such as its hottest die, takes the limits of its boards.
        boards.insert(0, self._board_state(_MACHINE, sample, board, None)[0])
        if self._device.board and not sample.slots and self._device.source.startswith(("hwmon:", "host:")):
            errors.append("no power drives the board. Name a reading under `inputs: {power: ...}`")
        self._log_once({*errors, *missing.values()})
        return DeviceState(
            name=self._device.name,
            up=True,
            last_read=now.unix,
            model=sample.model,
            firmware=sample.firmware,
            power=machine_power(sample),
            fans={reading.name: reading.value for reading in sample.readings if reading.kind == "fan"},
            boards=tuple(board for board in boards if board.names),
            model_error=errors[0] if errors else "",
        )

    def _board_state(
        self, slot: Slot, sample: Sample, board: Board | None, power: Power | None
    ) -> tuple[BoardState, str]:
        sensors, values = _temperatures(slot, sample)
        layout = self._layout(slot, sensors, board, estimating=slot.running)
        sigmas, error = np.zeros(len(values)), ""
        if board and len(layout.estimated):
            try:
                if power is None:
                    raise ModelError(f"board {slot.id} has no power reading. Name one under `inputs:`")
                conditions = conditions_of(sample, slot, board, power, self._device.workload, self._turned)
                guessed = self._estimate(slot, board, layout, values, conditions)
            except Exception as failure:
                # Whatever goes wrong in the model, the real readings go on.
                guessed, error = (
                    None,
                    str(failure) if isinstance(failure, ModelError) else f"the model failed ({failure!r})",
                )
            if guessed:
                values, sigmas = np.concatenate((values, guessed[0])), np.concatenate((sigmas, guessed[1]))
        known = slice(len(values))
        state = BoardState(
            id=slot.id,
            names=layout.names[known],
            parts=layout.parts[known],
            origins=layout.origins[known],
            temperatures=values,
            sigmas=sigmas,
            warning=layout.warning[known],
            critical=layout.critical[known],
            low=layout.low[known],
            model=board.name if board else None,
            power=power,
        )
        return state, error

    def _estimate(
        self, slot: Slot, board: Board, layout: Layout, values: Floats, conditions: Conditions
    ) -> tuple[Floats, Floats] | None:
        model = self._models.get(board)
        if model is None:
            return None
        if slot.id not in self._trackers or self._trackers[slot.id].model is not model:
            self._trackers[slot.id] = Tracker(model)
        estimate = self._trackers[slot.id].step(self._now, conditions, layout, values).estimate
        return estimate.mean[0, layout.estimated], estimate.sigma[0, layout.estimated]

    def _layout(
        self, slot: Slot, sensors: Sequence[Sensor], board: Board | None, *, estimating: bool
    ) -> Layout:
        key = (sensors, id(board), estimating)
        cached = self._layouts.get(slot.id)
        if cached is None or cached[0] != key:
            cached = self._layouts[slot.id] = (
                key,
                lay_out(sensors, board, self._device.limits, estimating=estimating),
            )
        return cached[1]

    def _log_once(self, problems: set[str]) -> None:
        for problem in problems - self._problems:
            log.warning("%s: %s", self._device.name, problem)
        if self._problems and not problems:
            log.info("%s: inputs and estimates are complete again", self._device.name)
        self._problems = problems


@cache
def _chip(index: int) -> Sensor:
    return Sensor(f"chip{index + 1}", "die", "measured", None)


def _temperatures(slot: Slot, sample: Sample) -> tuple[list[Sensor], Floats]:
    own = [r for r in sample.readings if r.kind == "temperature" and (r.board or "") == slot.id]
    sensors = [_sensor(reading) for reading in own]
    values = np.array([reading.value for reading in own], dtype=float)
    if slot.chip_temperatures is None:
        return sensors, values
    valid = np.flatnonzero(np.isfinite(slot.chip_temperatures))
    return sensors + [_chip(index) for index in valid.tolist()], np.concatenate(
        (values, slot.chip_temperatures[valid])
    )


def _sensor(reading: Reading) -> Sensor:
    part = "other" if reading.part == "input" else reading.part
    return Sensor(reading.point or reading.name, part, reading.origin, reading.limits)
