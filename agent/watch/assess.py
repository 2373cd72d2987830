"""From one sample to the state of a device: real readings as they are, and estimates for the rest."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from agent.clock import Moment
from agent.config.devices import DeviceConfig
from agent.readings import Sample, Slot
from agent.snapshot import BoardState, DeviceState, Power
from agent.watch.choice import BoardChoice
from agent.watch.conditions import conditions_of
from agent.watch.forecast import with_forecast
from agent.watch.layout import Layout, Sensor, lay_out
from agent.watch.models import ModelError, Models
from agent.watch.power import board_powers, machine_power
from agent.watch.sensors import temperatures_of
from agent.watch.tracker import Tracker
from agent.watch.wiring import wire
from model.board import Board

log = logging.getLogger(__name__)

_MACHINE = Slot("", running=False)


class Assessor:
    def __init__(
        self, device: DeviceConfig, models: Models, *, horizon: float = 60, known_fans: Iterable[str] = ()
    ) -> None:
        self._horizon = horizon
        self._device = device
        self._models = models
        self._layouts: dict[str, tuple[object, Layout]] = {}
        self._choice = BoardChoice()
        self._problems: set[str] = set()
        self._trackers: dict[str, Tracker] = {}
        self._turned = set(known_fans)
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
        sensors, values = temperatures_of(slot, (r for r in sample.readings if (r.board or "") == slot.id))
        layout = self._layout(slot, sensors, board, estimating=slot.running)
        known = slice(len(values))
        state = BoardState(
            id=slot.id,
            names=layout.names[known],
            parts=layout.parts[known],
            origins=layout.origins[known],
            temperatures=values,
            sigmas=np.zeros(len(values)),
            warning=layout.warning[known],
            critical=layout.critical[known],
            low=layout.low[known],
            model=board.name if board else None,
            power=power,
        )
        if not board or not slot.running:
            return state, ""
        try:
            if power is None:
                raise ModelError(f"board {slot.id} has no power reading. Name one under `inputs:`")
            conditions = conditions_of(sample, slot, board, power, self._device.workload, self._turned)
            state = replace(state, conditions=conditions)
            model = self._models.get(board)
            if model is None:
                return state, ""
            if slot.id not in self._trackers or self._trackers[slot.id].model is not model:
                self._trackers[slot.id] = Tracker(model)
            tracked = self._trackers[slot.id].step(self._now, conditions, layout, values)
            whole = replace(
                state,
                names=layout.names,
                parts=layout.parts,
                origins=layout.origins,
                temperatures=np.concatenate((values, tracked.estimate.mean[0, layout.estimated])),
                sigmas=np.concatenate((state.sigmas, tracked.estimate.sigma[0, layout.estimated])),
                warning=layout.warning,
                critical=layout.critical,
                low=layout.low,
            )
            return with_forecast(whole, layout, tracked, self._horizon, (0, 1)), ""
        except Exception as failure:
            # Whatever goes wrong in the model, the real readings go on.
            error = str(failure) if isinstance(failure, ModelError) else f"the model failed ({failure!r})"
            return state, error if (layout.estimated < len(board.sources)).any() else ""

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
