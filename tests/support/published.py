"""Small states, alerts and events to hand to an output."""

import numpy as np

from agent.core.alert import Alert, Event
from agent.core.board_snapshot import BoardSnapshot
from agent.core.snapshot import Power, Snapshot

SINCE = "2026-01-02T03:04:05Z"


def device(name="s19", temperature=70.0, board="1", warning=80.0):
    state = BoardSnapshot(
        id=board,
        names=("pcb", "chip7"),
        parts=("board", "die"),
        origins=("measured", "estimated"),
        temperatures=np.array([50.0, temperature]),
        sigmas=np.array([0.0, 2.0]),
        warning=np.array([np.nan, warning]),
        critical=np.full(2, np.nan),
        low=np.full(2, np.nan),
    )
    return Snapshot(name, up=True, power=Power(3250.04, "measured", "input"), boards=(state,))


def alert(value=91.0, severity="warning"):
    return Alert(
        "s19", "1", "overheat", severity, SINCE, "chip7 is at 91 °C", "chip7", "estimated", value, 80.0
    )


def event(number):
    return Event(str(number), SINCE, "firing", alert())
