"""The alerts of one device, and the events when they change. Time is an argument."""

import math
import uuid
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from agent.alerts import messages
from agent.alerts.ahead import Ahead
from agent.alerts.board import BoardThresholds
from agent.alerts.latch import Latch, Patience
from agent.alerts.memory import Memory
from agent.alerts.threshold import Breach
from agent.config.alerts import AlertSettings
from agent.core.alert import Alert, AlertKind, Event, Severity
from agent.core.clock import Moment
from agent.core.snapshot import BoardSnapshot, Finding, Snapshot

_Key = tuple[str | None, AlertKind]


class DeviceAlerts:
    def __init__(self, device: str, settings: AlertSettings) -> None:
        self.settings = settings
        self._device = device
        self._active: dict[_Key, Alert] = {}
        self._boards: dict[str, BoardThresholds] = {}
        self._last_heard: float | None = None
        self._estimate_lost = Latch()
        self._found: set[_Key] = set()
        self._findings: tuple[Finding, ...] = ()
        self._judged_at = -math.inf
        self._first_estimates: Patience | None = None
        """While a restored `estimate_lost` waits for them."""

    def memory(self) -> Memory:
        boards = [thresholds.memory(board) for board, thresholds in self._boards.items()]
        return Memory(list(self.active), boards, list(self._findings))

    def outline(self) -> object:
        """Changes when the memory does in substance, which it may without an event."""
        if not self._active:
            return None
        latches = [threshold.outline for board in self._boards.values() for threshold in board.all()]
        return latches, {(finding.board, finding.kind, finding.point) for finding in self._findings}

    def restore(self, memory: Memory) -> None:
        self._active = {(alert.board, alert.kind): alert for alert in memory.alerts}
        for board in memory.boards:
            self._boards.setdefault(board.id, BoardThresholds()).restore(board)
        self._estimate_lost.on = (None, "estimate_lost") in self._active
        self._findings = tuple(memory.findings)
        self._found = {(finding.board, finding.kind) for finding in memory.findings}
        self._first_estimates = Patience() if self._estimate_lost.on else None

    @property
    def active(self) -> tuple[Alert, ...]:
        return tuple(self._active.values())

    def decision_due(self) -> float | None:
        """When a hold time runs out, so that the device can be read then and not an interval later."""
        deadlines = (
            latch.changing_since + self.settings.hold
            for board in self._boards.values()
            for latch in (board.warning.latch, board.critical.latch, board.low.latch, board.ahead.latch)
            if latch.changing_since is not None and not latch.on
        )
        return min((deadline for deadline in deadlines if deadline > self._judged_at), default=None)

    def update(self, state: Snapshot, now: Moment) -> list[Event]:
        self._judged_at = now.monotonic
        events = [
            *self._judge_source(state, now),
            *self._judge_model(state, now),
            *self._judge_findings(state, now),
        ]
        present = {board.id: board for board in state.boards}
        for board_id in present.keys() - self._boards.keys():
            self._boards[board_id] = BoardThresholds()
        for board_id, thresholds in list(self._boards.items()):
            if board := present.get(board_id):
                thresholds.warning.update(board, board.warning, self.settings, now.monotonic)
                thresholds.critical.update(board, board.critical, self.settings, now.monotonic)
                thresholds.low.update(board, board.low, self.settings, now.monotonic)
                events += self._judge_board(board_id, thresholds, now)
                events += self._judge_ahead(board, thresholds.ahead, now)
            elif state.up and any(threshold.orphaned for threshold in thresholds.all()):
                del self._boards[board_id]
                kinds: tuple[AlertKind, ...] = "overheat", "overheat_ahead", "too_cold"
                events += self._abandon([(board_id or None, kind) for kind in kinds], now)
            else:
                for threshold in thresholds.all():
                    threshold.latch.miss()
        return events

    def rewired(self) -> None:
        """The user changed the inputs or the board, so a reading that is gone will not come back."""
        for board in self._boards.values():
            for threshold in board.all():
                threshold.rewired()

    def close(self, now: Moment) -> list[Event]:
        """End every alert, because the device has left the configuration or now is another machine."""
        events = self._abandon(list(self._active), now)
        self._boards.clear()
        self._found.clear()
        self._findings = ()
        return events

    def _abandon(self, keys: Iterable[_Key], now: Moment) -> list[Event]:
        return [
            event
            for key in keys
            for event in self._end(key, now, message=messages.no_longer_watched(self._device, key[0]))
        ]

    def _judge_source(self, state: Snapshot, now: Moment) -> list[Event]:
        if state.up or self._last_heard is None:
            self._last_heard = now.monotonic
        if state.up:
            return self._end((None, "source_down"), now)
        if now.monotonic - self._last_heard < self.settings.silence:
            return []
        return self._raise(
            None, "source_down", "critical", messages.source_down(self._device, state.error), now
        )

    def _judge_model(self, state: Snapshot, now: Moment) -> list[Event]:
        lost = bool(state.model_error)
        if not lost and self._awaits_first_estimates(state, now):
            return []
        if not self._estimate_lost.update(
            now.monotonic, self.settings.silence, past=lost, clear=state.up and not lost
        ):
            return self._end((None, "estimate_lost"), now)
        if not lost:
            return []
        return self._raise(
            None, "estimate_lost", "warning", messages.estimate_lost(self._device, state.model_error), now
        )

    def _awaits_first_estimates(self, state: Snapshot, now: Moment) -> bool:
        if self._first_estimates:
            driven = [board for board in state.boards if board.conditions is not None]
            waiting = not driven or any(board.awaits_estimates for board in driven)
            if not self._first_estimates.lasts(now.monotonic, waiting=waiting):
                self._first_estimates = None
        return self._first_estimates is not None

    def _judge_findings(self, state: Snapshot, now: Moment) -> list[Event]:
        if not state.up or not (state.findings or self._found):
            return []
        groups: dict[_Key, list[Finding]] = {}
        # One from before a restart gives way to the same one found again.
        unique = {(each.board, each.kind, each.point, each.advice): each for each in state.findings[::-1]}
        self._findings = tuple(unique.values())[::-1]
        for finding in self._findings:
            groups.setdefault((finding.board, finding.kind), []).append(finding)
        events = [event for key in self._found - groups.keys() for event in self._end(key, now)]
        self._found = set(groups)
        for (board, kind), findings in groups.items():
            findings.sort(key=lambda finding: (finding.severity != "critical", finding.point or ""))
            first, before = findings[0], self._active.get((board, kind))
            alert = self._active[board, kind] = Alert(
                self._device,
                board,
                kind,
                first.severity,
                before.since if before else now.stamp,
                messages.found(self._device, findings),
                first.point,
                first.origin,
                first.value,
                count=len(findings),
            )
            if not before or before.severity != alert.severity:
                events.append(_event("firing", alert, now))
        return events

    def _judge_ahead(self, board: BoardSnapshot, ahead: Ahead, now: Moment) -> list[Event]:
        key: _Key = board.id or None, "overheat_ahead"
        overheated = (key[0], "overheat") in self._active
        ahead.update(board, self.settings, now.monotonic, overheated=overheated)
        if ahead.latch.on and ahead.breach:
            message = messages.overheat_ahead(self._device, board.id, ahead.breach, ahead.seconds)
            return self._raise(*key, "warning", message, now, ahead.breach)
        if key not in self._active:
            return []
        message = ""
        if overheated:
            message = messages.handed_over(self._device, board.id)
        elif board.awaits_estimates and self.settings.ahead:
            message = messages.beyond_forecast(self._device, board.id)
        return self._end(key, now, ahead.announced_point(board), message)

    def _judge_board(self, board: str, thresholds: BoardThresholds, now: Moment) -> list[Event]:
        events: list[Event] = []
        warning, critical, low = thresholds.all()
        hot = critical if critical.latch.on else warning
        if hot.latch.on and hot.breach:
            severity: Severity = "critical" if hot is critical else "warning"
            message = messages.overheat(self._device, board, severity, hot.breach)
            if hot.unproven and warning.past and warning.breach:
                message += messages.behind_a_lost_reading(warning.breach)
            if warning.renewed or critical.renewed:
                self._active.pop((board or None, "overheat"), None)
                warning.renewed = critical.renewed = False
            events += self._raise(board or None, "overheat", severity, message, now, hot.breach)
        else:
            events += self._end((board or None, "overheat"), now, warning.breach or critical.breach)
        if low.latch.on and low.breach:
            message = messages.too_cold(self._device, board, low.breach)
            events += self._raise(board or None, "too_cold", "warning", message, now, low.breach)
        else:
            events += self._end((board or None, "too_cold"), now, low.breach)
        return events

    def _raise(
        self,
        board: str | None,
        kind: AlertKind,
        severity: Severity,
        message: str,
        now: Moment,
        breach: Breach | None = None,
    ) -> list[Event]:
        before = self._active.get((board, kind))
        alert = _with(
            Alert(self._device, board, kind, severity, before.since if before else now.stamp, message), breach
        )
        self._active[board, kind] = alert
        return [] if before and before.severity == severity else [_event("firing", alert, now)]

    def _end(self, key: _Key, now: Moment, breach: Breach | None = None, message: str = "") -> list[Event]:
        if key not in self._active:
            return []
        alert = _with(self._active.pop(key), breach)
        return [_event("resolved", replace(alert, message=message or messages.resolved(alert)), now)]


def _with(alert: Alert, breach: Breach | None) -> Alert:
    if breach is None:
        return alert
    value = round(breach.value, 2)
    return replace(
        alert, point=breach.point, origin=breach.origin, value=value, limit=breach.limit, count=breach.count
    )


def _event(state: Literal["firing", "resolved"], alert: Alert, now: Moment) -> Event:
    return Event(uuid.uuid4().hex, now.stamp, state, alert)
