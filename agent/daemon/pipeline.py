"""One device's way from a sample to its events: estimate, check, alert. It has no clock and does no I/O."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from agent.alerts.active import ActiveAlerts
from agent.alerts.state_machine import Change, StateMachine
from agent.checks import CHECKS
from agent.checks.base import Check, Context
from agent.checks.downtime import Excuses, Plan
from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.config.inputs import scheme_of
from agent.core.alert import Event
from agent.core.board_snapshot import HORIZON
from agent.core.clock import Moment
from agent.core.learnt import DeviceMemory
from agent.core.observation import Observation
from agent.core.readings import Sample
from agent.core.snapshot import Report, Snapshot
from agent.estimate.identity import Identity
from agent.estimate.machine import MachineEstimator, Prepared, take_together
from agent.estimate.models import Models
from agent.estimate.stop_memory import StopMemory

log = logging.getLogger(__name__)

_CHECKS_IN_A_STAGE = 4


class Pipeline:
    def __init__(
        self,
        device: DeviceConfig,
        settings: AlertSettings,
        models: Models,
        memory: DeviceMemory | None = None,
        horizon: float = HORIZON,
    ) -> None:
        """`memory` is from before a restart."""
        self.snapshot = Snapshot(device.name, up=False, error="not read yet")
        self._models, self._horizon = models, horizon
        self.plan: Callable[[str, float], Plan] = lambda _device, _unix: Plan()
        """Says whether a device is meant to be off at a Unix time."""
        self._heard_at: float | None = None
        self._ended: list[Event] = []
        """Of a machine that another has replaced, until the poll is judged."""
        self._identity = Identity() if scheme_of(device.source) == "miner" else None
        self._start(device, settings, memory or DeviceMemory())

    def _start(self, device: DeviceConfig, settings: AlertSettings, memory: DeviceMemory) -> None:
        self.context = Context(device, settings, memory.learnt)
        self.estimator = MachineEstimator(device, self._models, memory.learnt, self._horizon)
        self.estimator.stop_memory = StopMemory(memory.near_stops)
        self.keys = StateMachine(memory.observations)
        self.alerts = ActiveAlerts(device.name, memory.alerts)
        self._excuses = Excuses()
        self.failing_checks: set[str] = set()
        self._checks = [check(self.context) for check in CHECKS]

    def forget(self, reason: str, now: Moment) -> list[Event]:
        """End every alert, and start as with a machine that was never seen."""
        events = self.alerts.close(reason, now)
        self._start(self.context.device, self.context.settings, DeviceMemory())
        return events

    def reconfigure(self, device: DeviceConfig, settings: AlertSettings, *, rewired: bool) -> None:
        """`rewired`: the user changed the inputs or the board, so a reading that is gone will not be back."""
        self.context.device, self.context.settings = device, settings
        self.estimator.reconfigure(device, rewired=rewired)
        if rewired:
            self.keys.rewired()
            self._checks = [
                type(check)(self.context) if check.knows_sensors else check for check in self._checks
            ]

    def run(self, sample: Sample, now: Moment) -> list[Event]:
        """A whole poll, in a batch of its own."""
        prepared = self.prepare(sample, now)
        take_together([prepared])
        return self.judge(self.estimator.finish(prepared), now)

    def prepare(self, sample: Sample, now: Moment) -> Prepared:
        if self._identity and self._identity.is_another(sample, self.context.learnt, now.monotonic):
            self._ended += self.forget("replaced", now)
        if not self.snapshot.up and self._heard_at is not None:
            self.estimator.skip(now.monotonic - self._heard_at)
        self.estimator.removed_fans = self.context.settings.removed_fans.get(self.snapshot.name, ())
        return self.estimator.prepare(sample, now)

    def down(self, cause: str, now: Moment) -> Snapshot:
        """The snapshot of a read that failed."""
        self.estimator.fall_silent()
        old, silent_for = self.snapshot, 0.0 if self._heard_at is None else now.monotonic - self._heard_at
        down = Snapshot(old.name, False, cause, old.last_read, old.model, old.firmware)
        down = replace(down, planned_downtime=self.plan(old.name, now.unix).off)
        return replace(down, silent_for=silent_for, near_stops=self.estimator.stop_memory.near_stops)

    def judge(self, snapshot: Snapshot, now: Moment) -> list[Event]:
        events: list[Event] = []
        for _ in self.judge_in_stages(snapshot, now, events):
            pass
        return events

    def judge_in_stages(self, snapshot: Snapshot, now: Moment, events: list[Event]) -> Iterator[None]:
        """Pauses now and then, so that a batch can keep abreast. At the end it adds to `events`."""
        plan = self.plan(snapshot.name, now.unix)
        self.snapshot = snapshot = self._excuses.mark(snapshot, plan, self.context.learnt, now.monotonic)
        if snapshot.up or self._heard_at is None:
            self._heard_at = now.monotonic
        changes: list[Change] = []
        for number, check in enumerate(self._checks, 1):
            if number % _CHECKS_IN_A_STAGE == 0:
                yield
            if snapshot.up and check.slow and not snapshot.reviewed:
                continue
            observations = self._observe(check, snapshot) if snapshot.up or check.runs_while_down else ()
            if observations or self.keys.states:
                changes += self.keys.observe(check.name, observations, now)
        events += self._ended
        self._ended = []
        if changes:
            events += self.alerts.update(changes, self.keys.states, now)
        self._mark_a_stop()

    def _mark_a_stop(self) -> None:
        if self.snapshot.activity == "idle" and any(alert.kind == "thermal_stop" for alert in self.alerts):
            self.snapshot = replace(self.snapshot, activity="stopped")

    def report(self) -> Report:
        return Report(self.snapshot, tuple(self.alerts), self.alerts.pending(self.keys.states))

    def memory(self) -> DeviceMemory:
        firing = [state.observation for state in self.keys.states.values() if state.firing]
        # The end of an overheat is always written, so heat that has passed is never restored.
        hot = {each.key.board or "" for each in firing if each.key.kind == "overheat"}
        near_stops = tuple(near for near in self.estimator.stop_memory.near_stops if near.board in hot)
        return DeviceMemory(list(self.alerts), firing, self.context.learnt, near_stops=near_stops)

    def _observe(self, check: Check, snapshot: Snapshot) -> Iterable[Observation]:
        """A check that fails costs no other its turn, and its own alerts stand as they are."""
        try:
            states = self.keys.states
            observations = [*check.observe(snapshot, states)]
            if states:
                observations += check.of_former_boards(snapshot, states)
            if observations:
                observations = self._excuses.sift(
                    observations, snapshot, states, self.context.settings.silence
                )
        except Exception:
            if check.name not in self.failing_checks:
                log.exception(
                    "%s: the check for %s failed. Please report this fault", snapshot.name, check.kind
                )
            self.failing_checks.add(check.name)
            return ()
        if self.failing_checks:
            self.failing_checks.discard(check.name)
        return observations
