"""The same readings in each logger's form."""

import numpy as np
import pytest

from agent.logs import read_log
from model.errors import InputError
from model.files.board_file import load_board
from tests.support.needs import shared

GPU = load_board("gpu")
ROWS = [(f"10:00:{5 * row:02}", 200 + 10 * row, 60 + row) for row in range(6)]
ENTITIES = {"power": "sensor.plug", "core": "sensor.card"}


def lines(head, *forms):
    return head + "\n" + "".join(form.format(t=t, w=w, c=c) + "\n" for form in forms for t, w, c in ROWS)


def history(*rows):
    stamped = (f"sensor.{name},{state},2025-06-20T10:{time}Z\n" for name, state, time in rows)
    return "entity_id,state,last_changed\n" + "".join(stamped)


def afterburner(names, units, values):
    head = ["00, {0}, Hardware monitoring log v1.6", "01, {0}, Card", f"02, {{0}}, {names}"]
    head += [f"03, {{0}}, {place} ,{unit} ,0.000 ,100.000" for place, unit in enumerate(units.split())]
    return lines("\n".join(head).format("20-06-2025 09:59:00"), "80, 20-06-2025 {t}, " + values)


LIBRE = lines(
    ",/ram/load/0,/gpu-amd/0/temperature/0,/gpu-amd/0/power/0,/gpu-nvidia/0/load/0,"
    "/gpu-nvidia/0/temperature/0,/gpu-nvidia/0/load/3,/gpu-nvidia/0/power/0\n"
    "Time,Memory,GPU Core,GPU Core,GPU Core,GPU Core,GPU Memory,GPU Package",
    "06/20/2025 {t},31,40,3,99,{c},45,{w}",
)
INFLUX = lines(
    "#group,false,false,false,false,true,true,true\n,result,table,_time,_value,_field,_measurement,host",
    ",,0,2025-06-20T{t}Z,{w},power_draw,nvidia_smi,a",
    ",,1,2025-06-20T{t}Z,{c},temperature_gpu,nvidia_smi,a",
    ",,2,2025-06-20T{t}Z,35,memory_temp,sensors,a",
)
TWO_HOSTS = INFLUX + INFLUX.replace(",a\n", ",b\n").replace("Z,2", "Z,1")
HISTORY = lines(
    "entity_id,state,last_changed", "sensor.card,{c},2025-06-20T{t}Z", "sensor.plug,{w},2025-06-20T{t}Z"
)
TWO_CARDS = afterburner(
    "GPU1 temperature,GPU2 temperature,GPU1 power,GPU2 power", "°C °C W W", "40,{c},20,{w}"
)
FORMS = {
    "libre": (LIBRE, {}),
    "libre, reordered": (
        "".join(",".join(line.split(",")[::-1]) + "\n" for line in LIBRE.splitlines()),
        {},
    ),
    "libre by name": (LIBRE, {"mapping": {"core": "GPU Core", "power": "/gpu-nvidia/0/power/0"}}),
    "afterburner": (afterburner("GPU temperature,CPU power,Power", "°C W W", "{c},50,{w}"), {}),
    "afterburner's second card": (TWO_CARDS, {"mapping": {"power": "GPU2 power"}}),
    "old afterburner": (
        afterburner("GPU temperature,Power", "", "{c},{w}"),
        {"mapping": {"power": "Power [W]"}},
    ),
    "mangohud": (
        "os,cpu\nLinux,x\nfps,frametime,cpu_power,gpu_temp,gpu_power,elapsed\n"
        + "".join(f"60,16,40,{c},{w},{row * 5 * 10**9}\n" for row, (_, w, c) in enumerate(ROWS)),
        {},
    ),
    "influx": (INFLUX, {}),
    "influx of two hosts": (TWO_HOSTS, {"where": {"host": "a"}}),
    "home assistant": (HISTORY, {"mapping": ENTITIES}),
    "unit column": (
        lines("time,sensor,value,unit", "{t},plug,0.{w},kW", "{t},card,{c},°C"),
        {"mapping": {"power": "plug", "core": "card"}},
    ),
    "unit in --map": (lines("time,plug,temp", "{t},0.{w},{c}"), {"mapping": {"power": "plug [kW]"}}),
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_log(tmp_path / "log.csv", GPU, **options)

    return read_text


def table(log):
    recording = log.recording
    return np.column_stack([log.times - log.times[0], recording.conditions.power, recording.readings["core"]])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_recording(read, form):
    text, options = FORMS[form]
    log = read(text, **options)
    np.testing.assert_allclose(table(log), [(5 * row, w, c) for row, (_, w, c) in enumerate(ROWS)])
    assert list(log.recording.readings) == ["core"]


@pytest.mark.parametrize(
    ("text", "mapping", "message"),
    [
        (HISTORY, {}, "sensor.card, sensor.plug"),
        (HISTORY, {"power": "state"}, "no series 'state'"),
        (TWO_HOSTS, {}, "--where host=a"),
        (TWO_CARDS, {}, "GPU1 power.*GPU2 power"),
        (afterburner("GPU1 power,GPU2 power", "W %", "5,80"), {}, "several cards"),
        (LIBRE, {"memory": "GPU Memory"}, "does not give 'GPU Memory'"),
        (afterburner("Power,CPU power", "% W", "80,50"), {}, "not stated in watts"),
        (afterburner("Power", "%", "80"), {"power": "Power [W]"}, "not stated in watts"),
        (lines("time,power,gpu_load", "{t},{w},{c}"), {"core": "gpu_load"}, "not a temperature"),
        (lines("time,Draw [% TDP]", "{t},{c}"), {"power": "Draw"}, "not a power"),
        (history(("plug", 200, "00:00"), ("card", 149, "00:00")), ENTITIES, "look like °F"),
        (history(("plug", 0.2, "00:00"), ("card", 60, "00:00")), ENTITIES, "look like kW"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_doubt_is_refused(read, text, mapping, message):
    with pytest.raises(InputError, match=message):
        read(text, mapping=mapping)


def test_a_value_holds_until_the_next_or_until_it_is_unavailable(read):
    plug = [("plug", 0.2, "00:00"), ("plug", "unavailable", "00:15"), ("plug", 0.3, "00:30")]
    card = [("card", 140, "00:00"), ("card", 149, "00:10"), ("card", 158, "00:20"), ("card", 167, "03:00")]
    log = read(history(*plug, *card), mapping={"power": "sensor.plug [kW]", "core": "sensor.card [°F]"})
    held = [(30, 300, 70), (90, 300, 70), (150, 300, 70)]
    np.testing.assert_allclose(table(log), [(0, 200, 60), (10, 200, 65), *held, (180, 300, 75)])


def test_staggered_columns_are_joined_but_not_across_a_gap(read):
    log = read("Time,Power,GPU temp\n0,200,\n2,,60\n5,210,\n7,,61\n10,220,\n900,,62\n903,230,\n")
    np.testing.assert_allclose(table(log)[:, 1:], [(200, 60), (210, 60), (210, 61), (220, 61), (230, 62)])


@pytest.mark.parametrize(
    ("name", "mapping", "last"),
    [
        ("librehardwaremonitor.csv", {}, (115, 277.5, 66.5)),
        ("afterburner.hml", {}, (115, 277.5, 66.5)),
        ("influxdb.csv", {}, (115, 277.5, 66.5)),
        ("grafana.csv", {}, (115, 277.5, 66.5)),
        ("mangohud.csv", {}, (1.9, 255, 51)),
        (
            "home-assistant.csv",
            {"power": "sensor.rig_power", "core": "sensor.rig_gpu_temperature"},
            (115, 277.5, 66.5),
        ),
    ],
)
def test_files_in_each_tools_form(name, mapping, last):
    log = read_log(shared("cases", "files", "logs", name), GPU, mapping=mapping)
    np.testing.assert_allclose(table(log)[-1], last)
    assert "memory" not in log.recording.readings
