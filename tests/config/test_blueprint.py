"""The blueprint's templates in plain Jinja, with stand-ins for Home Assistant's functions."""

import math
from types import SimpleNamespace

import pytest
import yaml
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from tests.support.needs import ROOT

TEXT = (ROOT / "config/homeassistant/follow-safe-power.yaml").read_text()
NOW = 1e9


def automation(**chosen):
    class Loader(yaml.SafeLoader):
        pass

    declared = yaml.load(TEXT, yaml.BaseLoader)["blueprint"]["input"]
    inputs = {name: int(each["default"]) for name, each in declared.items() if "default" in each} | chosen
    assert inputs.keys() == declared.keys()
    Loader.add_constructor("!input", lambda _, node: inputs[node.value])
    return yaml.load(TEXT, Loader)


def is_number(value):
    try:
        return math.isfinite(float(value))
    except ValueError:
        return False


class States(dict):
    def __call__(self, entity):
        return self[entity].state


def limit_set(safe, limit=3000, *, changed=60, ran=None, safe_unit="W", entity=None, lowest=1500):
    """What the limit is set to, if anything. `changed` and `ran` are minutes ago."""
    made = automation(safe_power="sensor.safe", power_limit="number.limit", lowest=lowest, highest=3250)
    attributes = {
        "sensor.safe": {"unit_of_measurement": safe_unit},
        "number.limit": {"unit_of_measurement": "W", "min": 1000, "max": 4000, "step": 50} | (entity or {}),
    }
    states = States()
    for name, state in zip(attributes, (safe, limit), strict=True):
        states[name] = SimpleNamespace(state=str(state), last_changed=NOW - 60 * changed)
    jinja = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
    known = made["variables"] | {
        "states": states,
        "state_attr": lambda name, key: attributes[name].get(key),
        "is_number": is_number,
        "now": lambda: NOW,
        "as_timestamp": lambda time, default=None: default if time is None else time,
        "this": SimpleNamespace(attributes={"last_triggered": ran and NOW - 60 * ran}),
    }
    known["new_limit"] = jinja.from_string(known["new_limit"]).render(known).strip()
    if jinja.from_string(made["conditions"][0]["value_template"]).render(known) != "True":
        return None
    (action,) = made["actions"]
    assert action["target"] == {"entity_id": "number.limit"}
    return float(jinja.from_string(action["data"]["value"]).render(known))


@pytest.mark.parametrize(
    ("safe", "expected"), [(2740, 2700), (6000, 3250), (0, 1500), (2960, None), (3090, None), (3100, 3100)]
)
def test_it_follows_in_steps_within_its_bounds_and_outside_the_dead_band(safe, expected):
    assert limit_set(safe) == expected


def test_the_entitys_own_range_and_steps_hold_too():
    assert limit_set(0, lowest=0) == 1000
    assert limit_set(0, lowest=1510) == 1550
    assert limit_set(6000, entity={"max": 3150}) == 3150
    assert limit_set(2000, lowest=3500) is None


@pytest.mark.parametrize("since", ["changed", "ran"])
def test_a_cut_comes_sooner_than_a_raise(since):
    assert [limit_set(2000, **{since: minutes}) for minutes in (4, 5)] == [None, 2000]
    assert [limit_set(3200, **{since: minutes}) for minutes in (29, 30)] == [None, 3200]


@pytest.mark.parametrize("state", ["unknown", "unavailable", "nan"])
def test_nothing_is_set_without_both_numbers(state):
    assert limit_set(state) is limit_set(2000, state) is None


def test_kilowatts_are_converted_and_other_units_refused():
    assert limit_set(2.5, safe_unit="kW") == 2500
    assert limit_set(2340, 3, entity={"unit_of_measurement": "kW", "min": 1, "max": 4, "step": 0.1}) == 2.3
    assert limit_set(2000, entity={"unit_of_measurement": "%"}) is None
