"""A fan that turns, but far under its siblings or under its own speed at that duty.

Fans of different kinds share a machine, so each is taken as a share of its own top speed.
"""

from collections.abc import Iterator, Sequence

from agent.checks.base import Check, Context, firing
from agent.core.observation import KeyStates, Observation
from agent.core.peak import SustainedPeak
from agent.core.snapshot import Fan, Snapshot

_HOLD, _BACK = 60.0, 30.0
_SLOW, _CLEARS = 0.5, 0.65
"""Of the speed that is expected."""
_CRAWLING = 0.15
"""Of the speed that is expected. So slow a fan needs nothing else to bear it out."""
_LIKE_DUTY = 10.0
_DUTY_STEP = 5
_DUTY_HELD = 30.0
"""Seconds. A fan whose duty has just fallen is still running down."""
_WARMER = 2.0
"""K. Some tachometers misread, and a fan that has really lost half its speed warms its board."""


class FanSlow(Check):
    kind = "fan_slow"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._peaks: dict[str, tuple[str, SustainedPeak]] = {}
        """Of each fan, its present duty and its speed there."""
        self._hottest_when_sound: dict[str, float] = {}

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        turning = [fan for fan in snapshot.known_fans if fan.turning]
        unjudged = self.own(states)
        for fan in turning if snapshot.activity in ("hashing", None) else ():
            state, rpm = (
                unjudged.pop(self.key(fan.card, fan.name), None) if unjudged else None,
                fan.rpm or 0.0,
            )
            if fan.needed and (
                expected := self._expected(fan, turning, snapshot, bool(state and state.firing))
            ):
                key = self.key(fan.card, fan.name)
                yield Observation(key, "bad", "fan_slow", _HOLD, fan.name, value=rpm, limit=expected)
            elif state and (fan.needed or rpm > _CLEARS * (state.observation.limit or 0)):
                yield state.recovered(_BACK)
        if unjudged:
            yield from self._gone(unjudged, states)

    def _gone(self, unjudged: KeyStates, states: KeyStates) -> Iterator[Observation]:
        stopped = {key.subject for key in firing(states) if key.kind == "fan_stopped"}
        for key, state in unjudged.items():
            if key.subject in stopped or key.subject not in self.context.learnt.fans:
                yield state.dismissed("fan_now_stopped" if key.subject in stopped else "")

    def _expected(self, fan: Fan, turning: Sequence[Fan], snapshot: Snapshot, fires: bool) -> float | None:
        """The rpm that it should have, if it is far under that."""
        rpm, share = fan.rpm or 0.0, _CLEARS if fires else _SLOW
        if rpm < share * (expected := self._by_siblings(fan, turning)):
            return expected
        if fan.duty is None:
            return None
        hottest = max([reading.value for reading in snapshot.sample.of_kind("temperature")], default=0.0)
        if rpm >= share * (expected := self._by_duty(fan.name, fan.duty)):
            self._hottest_when_sound[fan.name] = hottest
            self._learn(fan.name, fan.duty, rpm, snapshot.time)
            return None
        warmer = hottest >= self._hottest_when_sound.get(fan.name, hottest) + _WARMER
        return expected if fires or warmer or rpm < _CRAWLING * expected else None

    def _by_siblings(self, fan: Fan, turning: Sequence[Fan]) -> float:
        """The slowest of the others sets the pace, unless this one crawls beside the fastest."""
        tops, fastest, least_share = self.context.learnt.fans, 0.0, 1.0
        for other in turning:
            alike = fan.duty is None or other.duty is None or other.duty <= fan.duty + _LIKE_DUTY
            if alike and other is not fan and other.card == fan.card and (rpm := other.rpm):
                if rpm > fastest:
                    fastest = rpm
                if rpm < least_share * tops[other.name]:
                    least_share = rpm / tops[other.name]
        if not fastest or (fan.rpm or 0) < _CRAWLING * fastest:
            return fastest
        return least_share * tops[fan.name]

    def _by_duty(self, name: str, duty: float) -> float:
        """What it has done at this duty or a lower one. Speed grows no faster than the duty."""
        curve = self.context.learnt.fan_curves.get(name, {})
        nearby = (
            rpm * min(duty / (float(step) + _DUTY_STEP), 1)
            for step, rpm in curve.items()
            if float(step) <= duty
        )
        return max(nearby, default=0.0)

    def _learn(self, name: str, duty: float, rpm: float, now: float) -> None:
        step = str(int(duty // _DUTY_STEP * _DUTY_STEP))
        if self._peaks.get(name, ("",))[0] != step:
            self._peaks[name] = step, SustainedPeak(_DUTY_HELD)
        peak, curve = self._peaks[name][1], self.context.learnt.fan_curves.setdefault(name, {})
        peak.see(rpm, now)
        if peak.level > curve.get(step, 0):
            curve[step] = peak.level
