import json
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.logs import read_log
from agent.logs.reader import read_units
from model.errors import InputError
from model.estimation.memory import NEVER
from model.files.board_file import load_board
from tests.support.needs import shared

GPU, AVALON = load_board("gpu"), load_board("avalon-1246")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "log.csv"

    def read_text(text, board=GPU, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_log(path, board, **options)

    return read_text


def same(values, expected):
    np.testing.assert_allclose(values, expected, atol=1e-6)


def timed(*times, heading="time"):
    return f"{heading};power\n" + "".join(f"{time};{100 + row}\n" for row, time in enumerate(times))


LOGGERS = {
    "gpu-z": "   Date   , GPU Temperature [°C] , Board Power Draw [W] ,\r\n"
    "2024-05-20 10:00:00 ,   50.0  ,  100.5  ,\r\n2024-05-20 10:00:02 ,   59.0  ,  1200.0  ,\r\n",
    "hwinfo": 'Date,Time,"GPU Temperature [°C]","GPU Power [W]",\n20.5.2024,9:9:59.000,50.0,100.5,\n'
    '20.5.2024,9:10:1.000,59.0,1200,7,\nDate,Time,"GPU Temperature [°C]","GPU Power [W]","New [W]",\n'
    ",,GPU [#0],GPU [#0],\n",
    "nvidia-smi": "timestamp, temperature.gpu, power.limit [W], power.draw [W]\n"
    "2024/05/20 10:00:00.100, 50, 300 W, 100.50 W\n2024/05/20 10:00:02.100, 59, 300 W, 1200.00 W\n",
    "adrenalin": "TIME STAMP,GPU BRD PWR,GPU TEMP,CPU POWER\nN/A,650.25,54.5,9\n"
    "2024-05-20 10:00:00.000,100.5,50,9\n2024-05-20 10:00:02.000,1200,59,9\n",
    "spreadsheet": "sep=;\nMy rig\nStarted;20.05.2024\n\nZeit;Power;Core\ns;W;°C\n0;100,5;50\n;;\n"
    "2;1.200;59,0\nMean;650,25;54,5\n",
    "units": "t [ms]\tpower_mW\tcore (°F)\n0\t100500\t122\n2000\t1200000\t138.2\n",
    "units in cells": 'time,power,core\n0 s,100.5W,122 °F\n2 s,"1,200 W",59°C\n',
    "aligned": "# time  power  core\n  0   100.5  50\n  2  1200    59\n",
    "new header": "time,power,core\n0,100.5,50\ncore [°F],extra,time,power [kW]\n138.2,1,2,1.2\n",
    "stray quote": 'time,power,core,note\n0,100.5,50,"fan\n2,1200,59,ok\n',
    "lone quote": 'time,power,core\n0,100.5,50"\n2,1200,59\n',
    "cut off": "time,power,core,fan\n0,100.5,50,900\n2,1200,59,900\n4,1200,6",
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "cp932"])
@pytest.mark.parametrize("logger", LOGGERS)
def test_usual_logs_are_read_unasked(read, logger, encoding):
    log = read(LOGGERS[logger], encoding=encoding)
    same(log.recording.steps, [NEVER, 2])
    same(log.recording.conditions.power, [100.5, 1200])
    same(log.recording.readings["core"], [50, 59])


@pytest.mark.parametrize(
    ("first", "second", "stamp"),
    [
        ("0.5", "10.5", "0.5"),
        ("1700000000", "1700000010", "1700000000"),
        ("1700000000000", "1700000010000", "1700000000000"),
        ("23:59:55", "00:00:05", "23:59:55"),
        ("3/4/2025 11:59:55 PM", "3/5/2025 12:00:05 AM", "2025-03-04T23:59:55"),
        ("3/4/2025 23:59:55", "4/4/2025 00:00:05", "2025-04-03T23:59:55"),
        ("13/4/25 1:00:00", "13/4/25 1:00:10", "2025-04-13T01:00:00"),
        ("Tue Mar  4 10:00:00 2025", "Tue Mar  4 10:00:10 2025", "2025-03-04T10:00:00"),
        ("2025-03-30T01:59:55+01:00", "2025-03-30T03:00:05+0200", "2025-03-30T01:59:55+01:00"),
        ("20250304T100000Z", "20250304T100010Z", "2025-03-04T10:00:00Z"),
        ("45720.5", "45720.50011574", "2025-03-04T12:00:00"),
    ],
)
def test_times(read, first, second, stamp):
    log = read(timed(first, second))
    same(np.diff(log.times), [10])
    assert log.stamps[0] == stamp


@pytest.mark.parametrize("column", ["Date+Time", "date", "Time"])
def test_a_date_and_a_time_are_joined(read, column):
    assert read(LOGGERS["hwinfo"], mapping={"time": column}).stamps[1] == "2024-05-20T09:10:01"


@pytest.mark.parametrize(
    ("times", "rows"),
    [
        ((0, 2, 1, 3), [0, 2, 1, 3]),
        ((3, 2, 1, 0), [3, 2, 1, 0]),
        (("00:00:05", "00:00:00", "23:59:55"), [2, 1, 0]),
        ((*range(6), *range(6)), list(range(12))),
    ],
)
def test_rows_are_sorted_unless_the_clock_began_again(read, times, rows):
    same(read(timed(*times)).recording.conditions.power, 100 + np.array(rows))


def test_sentinels_are_no_readings(read):
    log = read("time,power,core,vrm,memory\n0,9,50,-1,0\n1,9,255,60,0\n2,0,0,0,0\n3,,50,60,0\n4,9,511,,0\n")
    same(log.recording.table(["core", "vrm"]), [[50, np.nan], [np.nan, 60]])
    assert log.skipped == {"no power": 1, "no temperature": 2}
    assert "memory" not in log.columns


def test_frost_is_real(read):
    log = read("time,power,core,ambient\n0,0,-1,-1\n1,9,0,0\n2,9,3,-2\n")
    same(log.recording.readings["core"], [-1, 0, 3])
    same(log.recording.conditions.inlet, [-1, 0, -2])


@pytest.mark.parametrize(("cells", "rpm"), [("50,0", 900), ("0,0", 0), ("50,1234", 1234)])
def test_a_fan_without_a_tachometer_is_read_in_per_cent(read, cells, rpm):
    log = read(f"time,power,Fan Speed (%) [%],Fan Speed (RPM) [RPM]\n0,9,{cells}\n")
    same(log.recording.conditions.fan, [rpm])
    assert any("per cent" in note for note in log.notes) == (rpm == 900)


def test_mapping_one_point_hides_the_others(read):
    text = "time,power,GPU [°C],GPU [°C],memory,fan,memory_power\n0,9,40,50,70,900,3\n"
    assert set(read(text).columns) == {"time", "power", "memory", "fan"}
    log = read(text, mapping={"core": ' "gpu [Â°C]"', "fan": ""})
    assert (set(log.columns), log.recording.readings["core"][0]) == ({"time", "power", "core"}, 40)
    assert read(text, mapping={"core": "GPU [°C] #2"}).recording.readings["core"][0] == 50


@pytest.mark.parametrize(("column", "one", "other"), [("index", "0", "1"), ("which", "left", "right")])
def test_interleaved_devices_must_be_chosen(read, column, one, other):
    text = f"time,{column},power\n" + "".join(f"{t},{one},10\n{t}.01,{other},20\n" for t in range(4))
    with pytest.raises(InputError, match=f"--where {column}={one}.*{one}, {other}"):
        read(text)
    same(read(text, where={column: other}).recording.conditions.power, [20] * 4)


def test_a_status_that_alternates_is_no_device(read):
    assert len(read("time,power,state\n0,9,on\n1,9,off\n2,9,on\n3,9,off\n").recording) == 4


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "no header"),
        ("time,power\n", {}, "no rows"),
        ("time,draw [W]\n0,1\n", {}, r"--map power=COLUMN.*draw \[W\]"),
        (timed("1/2/2025 0:00", "3/6/2025 0:00"), {}, "day or the month"),
        ("when,power\n0,1\n", {}, "--map time=COLUMN"),
        ("time,power\n0,1,5\n", {}, "more cells"),
        ("time;power\n0;1,200\n", {}, "decimals or thousands"),
        ("time,power,core\n0,1,45000\n", {"mapping": {"core": "core"}}, "line 2.*45000"),
        ("time,power\n0,1\n", {"mapping": {"core": "powr"}}, "Did you mean 'power'"),
        ("time,power\n0,1\n", {"mapping": {"cor": "power"}}, "Did you mean 'core'"),
        ("time,power,x [W]\n0,1,1\n", {"mapping": {"core": "x"}}, "not a temperature"),
        ("time,power,card\n0,1,a\n", {"where": {"card": "b"}}, "Choose from: a"),
        ('{"readings": [1]}', {}, "not a list of readings"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, text, options, cause):
    with pytest.raises(InputError, match=f"log.csv: .*{cause}"):
        read(text, **options)


def test_chips_without_a_time_are_snapshots(read):
    log = read("power,chip1,chip2,chip_max\n1000,70,71,72\n900,60,,62\n", AVALON)
    same(log.recording.steps, [NEVER, NEVER])
    same(log.recording.table(["chip2", "chip_max"]), [[71, 72], [np.nan, 62]])


def test_calibration_reads_json_from_a_pipe():
    readings = [
        {"name": "chip1", "kind": "temperature", "value": 70, "board": "0"},
        {"name": "power", "kind": "power", "value": 1000, "board": "0", "part": "board"},
    ]
    out, into = os.pipe()
    os.write(into, json.dumps({"readings": readings}).encode())
    os.close(into)
    try:
        logs = read_units(Path(f"/dev/fd/{out}"), AVALON, {}, {})
    finally:
        os.close(out)
    assert logs[""].recording.readings["chip1"].tolist() == [70]


def test_read_json_gives_a_row_for_each_board(read):
    readings = [
        {"name": "power", "kind": "power", "value": 2000, "board": None, "part": "input"},
        *({"name": "chip1", "kind": "temperature", "value": 70 + n, "board": str(n)} for n in range(2)),
    ]
    log = read(2 * (json.dumps({"readings": readings}) + "\n"), AVALON)
    same(log.recording.conditions.power, [910] * 4)
    same(log.recording.readings["chip1"], [70, 71, 70, 71])


@given(
    st.sampled_from(sorted(LOGGERS)),
    st.integers(0, 200),
    st.integers(0, 9),
    st.text(',;"\n:.-/e9 °[', max_size=6),
)
def test_damage_never_crashes(read, logger, place, length, junk):
    text = LOGGERS[logger]
    try:
        log = read(text[:place] + junk + text[place + length :])
    except InputError:
        return
    assert np.isfinite(log.times).all()
    assert np.isfinite(log.recording.conditions.power).all()


@pytest.mark.parametrize(
    ("name", "where", "rows", "points"),
    [
        ("rtx3080fe-hwinfo-2-game.csv", {}, 180, "core hotspot memory"),
        ("rx5700xt-gpuz.txt", {}, 1673, "core hotspot memory vrm"),
        ("h800-nvidiasmi.csv", {}, 1785, "core memory"),
        ("rx7900xtx-pair-rocmsmi.csv", {"card": "card1"}, 6227, "core hotspot memory"),
    ],
)
def test_real_logs(name, where, rows, points):
    log = read_log(shared("captures", "logs", name), GPU, where=where)
    assert (len(log.recording), list(log.recording.readings)) == (rows, points.split())


@pytest.mark.filterwarnings("error")
def test_figures_that_overflow_are_left_out_quietly(read):
    log = read("time,power [kW],core\n0,0.2,60\n1,1e308,61\n2,0.2,1e308\n3,0.2,63\n")
    same(log.recording.conditions.power, [200, 200])


def hwinfo(columns):
    names, cells = (",".join(map(str, each)) for each in zip(*columns, strict=True))
    return f"Date,Time,{names}\n" + "".join(f"20.5.2024,9:00:0{second},{cells}\n" for second in range(2))


def first_row(log):
    conditions = log.recording.conditions
    figures = {"power": conditions.power, "fan": conditions.fan, **log.recording.readings}
    return {name: values[0] for name, values in figures.items() if np.isfinite(values[0])}


@pytest.mark.parametrize("own", [[("GPU Fan [RPM]", 1700)], []])
def test_the_mainboards_fan_is_not_the_cards(read, own):
    computer = [("Physical Memory Used [MB]", 9000), ("Fan1 [RPM]", 900), ("GPU Temperature [°C]", 60)]
    row = first_row(read(hwinfo([*computer, *own, ("GPU Power [W]", 200)])))
    assert row.get("fan") == (1700 if own else None)


def test_a_tachometer_is_read_before_a_duty(read):
    assert first_row(read("time,power,fanspeed,fanrpm\n0,17,60,4200\n"))["fan"] == 4200


BUILT_IN = [("GPU Temperature [°C]", 41), ("GPU ASIC Power [W]", 20)]
CARD = [("GPU Temperature [°C]", 70), ("GPU Fan1 [RPM]", 1500), ("GPU Power [W]", 300)]
OTHER_CARD = [("GPU Temperature [°C]", 50), ("GPU Fan1 [RPM]", 800), ("GPU Power [W]", 90)]
NUMBERED = [("GPU 1 PWR", 20), ("GPU 1 TEMP", 41), ("GPU 2 BRD PWR", 300), ("GPU 2 TEMP", 70)]


@pytest.mark.parametrize(
    ("columns", "mapping"),
    [
        (BUILT_IN + CARD, {}),
        (OTHER_CARD + CARD, {"power": "GPU Power [W] #2"}),
        (OTHER_CARD + CARD, {"core": "GPU Temperature #2"}),
        ([*NUMBERED, ("GPU 2 FAN", 1500)], {}),
    ],
)
def test_cards_side_by_side_are_not_mixed(read, columns, mapping):
    assert first_row(read(hwinfo(columns), mapping=mapping)) == {"power": 300, "fan": 1500, "core": 70}


def test_the_second_column_of_a_name_keeps_its_unit(read):
    log = read("time,power,T [°F],T [°F]\n0,9,104,122\n", mapping={"core": "T [°F] #2"})
    same(log.recording.readings["core"], [50])


@pytest.mark.parametrize(
    ("core", "power"),
    [
        ("GPU Thermal Diode [°C]", "GPU Chip Power [W]"),
        ("GPU-Temperatur [°C]", "GPU Leistung [W]"),
        ("GPU 温度 [℃]", "GPU 功率 [W]"),
        ("Температура ГП [°C]", "GPU Потребляемая мощность [W]"),
    ],
)
def test_hwinfos_other_names(read, core, power):
    assert first_row(read(hwinfo([("VRM [°C]", 35), (core, 60), (power, 200)]))) == {"power": 200, "core": 60}


def test_a_header_in_utf8_survives_rows_in_a_code_page(tmp_path):
    header, rows = hwinfo([("热 [℃]", 60), ("Power", 200), ("限制", "否")]).split("\n", 1)
    (tmp_path / "log.csv").write_bytes(f"{header}\n".encode("utf-8-sig") + rows.encode("gbk"))
    assert first_row(read_log(tmp_path / "log.csv", GPU, mapping={"core": "热"}))["core"] == 60


@pytest.mark.parametrize(
    ("names", "is_read"),
    [("temp,memory", False), ("gpu_temp,mem", False), ("temp,mem [°C]", True), ("edge,mem", True)],
)
def test_memory_in_use_is_no_temperature(read, names, is_read):
    assert ("memory" in read(f"time,power,{names}\n0,200,70,37\n").recording.readings) == is_read


def test_cards_by_turns_are_refused_without_a_label_too(read):
    def log(kelvin):
        rows = (f"{row // 2}.00{row % 2},A100,{kelvin(row)},100\n" for row in range(40))
        return "timestamp,name,temperature.gpu,power.draw\n" + "".join(rows)

    with pytest.raises(InputError, match="every 2 rows"):
        read(log(lambda row: 40 + 8 * (row % 2)))
    assert len(read(log(lambda row: 40 + row)).recording) == 40


def test_columns_without_a_header_are_counted(read):
    text = "".join(f"2024/05/20 10:00:0{t}.100, Some Card, {50 + t}, 100.50 W, [N/A]\n" for t in range(2))
    with pytest.raises(InputError, match="--map time=1"):
        read(text)
    log = read(text, mapping={"time": "1", "core": "3", "power": "4"})
    assert (len(log.recording), first_row(log)) == (2, {"power": 100.5, "core": 50})


@pytest.mark.parametrize(
    ("heading", "start", "step", "said"),
    [
        ("time", 0, 500, True),
        ("time", 0, 5, False),
        ("time [ms]", 0, 500, False),
        ("time", 1.7e9, 500, False),
    ],
)
def test_a_count_that_may_be_milliseconds_is_said_to_be_seconds(read, heading, start, step, said):
    log = read(timed(start, start + step, heading=heading))
    assert any("500 s apart" in note for note in log.notes) == said


FANS = [(0, 3000, 5000), (0, 0, 5000), (0, 0, 0)]
"""An empty socket, and two fans that stop in turn."""


def test_fan_columns_are_averaged_as_the_daemon_does(read):
    text = "time,power,fan1,fan2,fan3\n" + "".join(f"{t},9,{a},{b},{c}\n" for t, (a, b, c) in enumerate(FANS))
    same(read(text + "3,9,0,,4000\n", AVALON).recording.conditions.fan, [4000, 2500, 0, 4000])
    same(read(text, AVALON, mapping={"fan": "fan2"}).recording.conditions.fan, [3000, 0, 0])


def test_a_stopped_fan_of_a_snapshot_counts_and_an_empty_socket_does_not(read):
    def snapshot(speeds):
        fans = [{"name": f"fan{n}", "kind": "fan", "value": rpm} for n, rpm in enumerate(speeds)]
        chip = {"name": "chip1", "kind": "temperature", "value": 70, "board": "0", "part": "die"}
        power = {"name": "power", "kind": "power", "value": 1000, "board": "0", "part": "board"}
        return json.dumps({"readings": [*fans, chip, power]})

    same(read("\n".join(map(snapshot, FANS)), AVALON).recording.conditions.fan, [4000, 2500, 0])


def test_a_compared_column_has_no_say_in_the_rows_and_names_its_own_option(read):
    text = "time,power,core,truth\n0,9,50,70\n1,9,,71\n2,9,52,\n"
    log = read(text, compared={"memory": "truth"})
    assert list(log.recording.readings) == ["core"]
    same(log.compared["memory"][1], [70, np.nan])
    with pytest.raises(InputError, match="--compare memory: there is no column '--map'"):
        read(text, compared={"memory": "--map"})


def test_a_stray_quote_does_not_pair_with_a_quoted_cell_below(read):
    assert len(read('time,power,note,core\n0,9,"fan,50\n1,9,"ok",51\n2,9,"two\nlines",52\n').recording) == 3
