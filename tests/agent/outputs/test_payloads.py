import json
from dataclasses import replace

import numpy as np
import pytest

from agent.core.snapshot import Power, Snapshot
from agent.outputs.payloads import alerts_payload, event_payload, state_payload
from tests.support.published import SINCE, alert, device, event


def parse(payload):
    return json.loads(payload, parse_constant=pytest.fail)


def test_state_is_rounded():
    assert parse(state_payload(device(temperature=82.3456), 86_400.5)) == {
        "time": "1970-01-02T00:00:00.500Z",
        "up": True,
        "activity": None,
        "planned_downtime": False,
        "hashrate": None,
        "efficiency": None,
        "coolant_flow": None,
        "cooling": None,
        "inlet_estimate": None,
        "power": 3250.0,
        "power_origin": "measured",
        "safe_power": None,
        "hottest": {"board": "1", "point": "chip7", "temperature": 82.3, "origin": "estimated"},
        "headroom": -2.3,
        "forecast": None,
        "time_to_warning": None,
        "time_to_critical": None,
    }


def test_a_device_that_is_down_keeps_every_key():
    assert parse(state_payload(Snapshot("s19", up=False), 0)) == {
        "time": "1970-01-01T00:00:00.000Z",
        "up": False,
        "activity": None,
        "planned_downtime": False,
        "hashrate": None,
        "efficiency": None,
        "coolant_flow": None,
        "cooling": None,
        "inlet_estimate": None,
        "power": None,
        "power_origin": None,
        "safe_power": None,
        "hottest": {"board": None, "point": None, "temperature": None, "origin": None},
        "headroom": None,
        "forecast": None,
        "time_to_warning": None,
        "time_to_critical": None,
    }


def test_what_is_not_a_number_is_null():
    odd = replace(
        device(temperature=np.inf, board="", warning=np.nan), power=Power(np.nan, "derived", "input")
    )
    state = parse(state_payload(odd, 0))
    assert state["power"] is state["power_origin"] is state["headroom"] is None
    assert state["hottest"]["temperature"] is state["hottest"]["board"] is None
    assert parse(alerts_payload([alert(np.nan)]))[0]["value"] is None


def test_no_negative_zero():
    assert b'"headroom":0.0' in state_payload(device(temperature=80.01), 0)


def test_event_is_flat():
    assert parse(event_payload(event(7))) == {
        "id": "7",
        "time": SINCE,
        "state": "firing",
        "device": "s19",
        "board": "1",
        "kind": "overheat",
        "severity": "warning",
        "since": SINCE,
        "message": "chip7 is at 91 °C",
        "point": "chip7",
        "origin": "estimated",
        "value": 91.0,
        "limit": 80.0,
        "count": 1,
        "muted": False,
    }


def test_numpy_numbers_and_broken_text_still_make_json():
    odd = replace(alert(np.float32(91.126)), count=np.int64(3), message="bad \udcff")
    (listed,) = parse(alerts_payload([odd]))
    assert (listed["value"], listed["count"], listed["message"]) == (91.13, 3, "bad ?")
