"""The one place where a fault waits to be believed. A key is inactive, pending or firing.

Pending, the seconds of bad reads add up, and those between two good reads count against them. So one good
read wipes nothing out, and time with no evidence counts for nothing. Firing, only an unbroken run of good
reads ends it.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from agent.core.clock import Moment
from agent.core.observation import Key, KeyState, Observation

_FORGOTTEN_AFTER = 3600.0
"""Seconds, for a pending key of which nothing more is heard."""
_ROUNDING = 1e-6


class Change(NamedTuple):
    """What an observation did to a key that fires, or that did until now."""

    what: Literal["fired", "updated", "resolved"]
    observation: Observation


class StateMachine:
    """For the keys of one device. Time is an argument."""

    def __init__(self, firing: Iterable[Observation] = ()) -> None:
        self.states = {each.key: KeyState(each, "", firing=True) for each in firing}
        """Of the keys that are not inactive."""

    def observe(self, check: str, observations: Iterable[Observation], now: Moment) -> list[Change]:
        """Take all that one check says of one poll."""
        said: dict[Key, Observation | None] = {key: None for key in self.states if key.check == check}
        said.update((observation.key, observation) for observation in observations)
        changes = (self._step(key, observation, now) for key, observation in said.items())
        return [change for change in changes if change]

    def rewired(self) -> None:
        for state in self.states.values():
            state.rewired = True

    def decision_due(self) -> float | None:
        """When the first urgent hold runs out, so that the device can be read then."""
        deadlines = (
            state.judged_at + state.observation.hold - state.evidence
            for state in self.states.values()
            if state.observation.urgent and not state.firing and state.previous is state.observation
        )
        return min(deadlines, default=None)

    def _step(self, key: Key, observation: Observation | None, now: Moment) -> Change | None:
        state = self.states.get(key)
        if state is None:
            if observation is None or observation.verdict != "bad":
                return None
            state = self.states[key] = KeyState(observation, now.stamp, judged_at=now.monotonic)
        seconds = now.monotonic - state.judged_at
        if observation is None or observation.verdict == "unknown":
            change = self._unknown(state, observation, now)
        elif observation.verdict == "bad":
            change = self._bad(state, observation, seconds)
            state.bad_at = now.monotonic
        else:
            change = self._good(state, observation, seconds)
        state.previous, state.judged_at = observation, now.monotonic
        return change

    def _bad(self, state: KeyState, observation: Observation, seconds: float) -> Change | None:
        state.observation, state.rewired = observation, False
        if state.firing:
            return Change("updated", observation)
        previous = state.previous.verdict if state.previous else "unknown"
        # A read after a break stands for its own poll alone, and two such reads are never enough.
        state.evidence += seconds if previous == "bad" else min(seconds, observation.hold / 2)
        state.intermittent |= previous == "good"
        state.firing = state.evidence >= observation.hold - _ROUNDING
        return Change("fired", observation) if state.firing else None

    def _good(self, state: KeyState, observation: Observation, seconds: float) -> Change | None:
        previous = state.previous
        again = previous is not None and (previous.verdict, previous.reason) == ("good", observation.reason)
        if state.firing:
            state.evidence = state.evidence + seconds if again else 0.0
            over = state.evidence >= observation.hold - _ROUNDING
        else:
            state.evidence -= seconds * again
            over = (again and state.evidence <= 0) or state.rewired
        if over:
            del self.states[observation.key]
        return Change("resolved", observation) if over and state.firing else None

    def _unknown(self, state: KeyState, observation: Observation | None, now: Moment) -> Change | None:
        if state.firing and observation:
            state.observation = observation
            return Change("updated", observation)
        if not state.firing and now.monotonic - (state.bad_at or 0) > _FORGOTTEN_AFTER:
            del self.states[state.observation.key]
        return None
