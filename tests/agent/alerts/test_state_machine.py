"""Waiting before believing, for any key."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.alerts.state_machine import StateMachine
from agent.core.clock import Moment
from agent.core.observation import Key, Observation

KEY = Key("Any", "any")


def story(reads, step=1, hold=4):
    """For reads that are bad (x), good (.) or missing (a space): at which of them it fired or resolved."""
    machine, told = StateMachine(), []
    for place, read in enumerate(reads):
        said = [] if read == " " else [Observation(KEY, "bad" if read == "x" else "good", hold=hold)]
        changes = machine.observe("Any", said, Moment(place * step, 0))
        told += [(place, what) for what, _ in changes if what != "updated"]
    return told


@pytest.mark.parametrize(
    ("reads", "told"),
    [
        ("xxxx", []),
        ("xxxxx", [(4, "fired")]),
        ("xxx.xx", [(5, "fired")]),
        ("x.x.x.x.x", [(8, "fired")]),
        ("xxx" + " " * 100 + "xx", [(104, "fired")]),
        ("x..x..x..x..x..x..x", []),
        ("xxx....xxx", []),
        ("xxxxx.....", [(4, "fired"), (9, "resolved")]),
        ("xxxxx....x....", [(4, "fired")]),
        ("xxxxx...   ...", [(4, "fired")]),
    ],
)
def test_evidence_adds_up(reads, told):
    assert story(reads) == told


@given(st.floats(0.1, 600), st.floats(0.1, 600), st.sampled_from(" ."), st.integers(1, 5))
def test_two_bad_reads_with_a_break_between_never_fire(step, hold, between, length):
    assert story("x" + between * length + "x", step, hold) == []


@given(st.floats(0.1, 600), st.floats(0.1, 600), st.sampled_from(" ."))
def test_a_fault_on_every_other_read_always_fires(step, hold, between):
    assert story(("x" + between) * (3 + int(hold / step)), step, hold)[0][1] == "fired"


def test_a_suspicion_that_nothing_follows_is_forgotten():
    assert story("x x x", step=10) == [(4, "fired")]
    assert story("x x" + " " * 400 + "x", step=10) == []
