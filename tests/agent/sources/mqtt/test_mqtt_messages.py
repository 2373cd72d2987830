import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.sources.mqtt.payload import MOST_VALUES, parse
from agent.sources.mqtt.topic import Topic

P, T, V = "power", "temperature", "voltage"


@pytest.mark.parametrize(
    ("topic", "payload", "expected"),
    [
        ("t", '{"ENERGY":{"Total":2,"Power":90,"ApparentPower":99}}', {"ENERGY.Power": (P, 90)}),
        ("t", '{"ENERGY":{"Power":[5,7]}}', {"ENERGY.Power.0": (P, 5), "ENERGY.Power.1": (P, 7)}),
        ("t", '{"A":{"Temperature":77},"B":{"Temperature":nan},"TempUnit":"F"}', {"A.Temperature": (T, 25)}),
        ("t", '{"Status":{"Power":1},"POWER":"1"}', {}),
        ("shellies/a/relay/0/power", "812.5", {"value": (P, 812.5)}),
        ("shellies/a/ext_temperature_f/0", "+50.0", {"value": (T, 10)}),
        ("t", '{"emeters":[{"power":4},{"power":0,"is_valid":false}]}', {"emeters.0.power": (P, 4)}),
        ("t", '{"tmp":{"value":68,"units":"F","tC":20}}', {"tmp.value": (T, 20), "tmp.tC": (T, 20)}),
        ("t", '{"method":"NotifyStatus","params":{"switch:0":{"apower":6}}}', {"switch:0.apower": (P, 6)}),
        ("t", '{"temperature":-3.5,"voltage":2950}', {"temperature": (T, -3.5), "voltage": (V, 2.95)}),
        ("t", '{"power":true,"apower":NaN,"act_power":1e999}', {}),
    ],
)
def test_kinds_and_units(topic, payload, expected):
    figures = {name: figure for name, figure in parse(topic, payload.encode()).items() if figure}
    assert {name: (f.kind, f.value_as(f.kind)) for name, f in figures.items() if f.kind} == expected


@pytest.mark.parametrize(
    "payload", [b"", b"\xff\0", b"[" * 60000, b"9" * 60000, b'{"power":5', b"ON"], ids=len
)
def test_garbage_leaves_the_last_value(payload):
    topic = Topic("t")
    topic.hear(b'{"power":7}', False, 0)
    topic.hear(payload, False, 1)
    assert [(name, heard.at) for name, heard in topic.latest.items()] == [("power", 0)]


KEYS = st.sampled_from(["method", "params", "TempUnit", "tF", "power", "is_valid"]) | st.text()
LEAVES = st.none() | st.floats() | st.integers() | st.text() | st.just("NotifyStatus")


@given(st.recursive(LEAVES, lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner), max_leaves=12))
def test_any_json_gives_finite_numbers_with_printable_names(message):
    for name, figure in parse("t", json.dumps(message).encode()).items():
        assert name.isprintable()
        assert figure is None or math.isfinite(figure.value)


def test_a_missing_key_keeps_its_value_and_null_withdraws_it():
    topic = Topic("t")
    topic.hear(b'{"power":7,"current":1}', False, 0)
    topic.hear(b'{"voltage":230,"current":null}', False, 5)
    assert {name: heard.at for name, heard in topic.latest.items()} == {"power": 0, "voltage": 5}


def test_a_retained_message_is_not_renewed_and_undoes_no_later_one():
    topic = Topic("t")
    topic.hear(b"7", True, 0)
    topic.hear(b"7", True, 50)
    assert (topic.latest["value"].at, topic.latest["value"].retained) == (0, True)
    topic.hear(b"9", False, 60)
    topic.hear(b"7", True, 70)
    assert (topic.latest["value"].figure.value, topic.latest["value"].at) == (9, 60)


def test_ever_new_keys_take_bounded_room():
    topic = Topic("t")
    for index in range(MOST_VALUES + 20):
        topic.hear(b'{"power":1,"k%d":1}' % index, False, index)
    assert len(topic.latest) == MOST_VALUES
    assert "power" in topic.latest
