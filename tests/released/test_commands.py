"""The command line, through the installed console script's entry point, on files of the released formats."""

import csv
import json
import re
import shutil
import sys
from importlib.metadata import entry_points
from pathlib import Path

import click
import pytest

import model
from tests.released.pinned import assert_kept, shape
from tests.support import daemon
from tests.support.miners import antminer_stats, avalon_stats, serve
from tests.support.mosquitto import make_certificates
from tests.support.sysfs import add_radeon

_FILES = Path(__file__).with_name("files")
_WITH_JSON = (
    "boards",
    "solve bench.board.yaml",
    "solve bench.board.yaml --power 40 --ambient 30 --fan 2000 --time 30 --all",
    "solve calibrated.board.yaml",
    "solve card.board.yaml",
    "verify bench.board.yaml",
    "plan power bench.board.yaml --limit 90 --derate --split 1",
    "plan cooling bench.board.yaml --limit 90 --power 60",
    "plan sensors bench.board.yaml --count 2",
    "section plate.section.yaml",
    "section spreader.section.yaml",
    "inclusion buried.inclusion.yaml",
    "inclusion silver.inclusion.yaml",
    "network regulator.network.yaml",
    "network fans-stopped.network.yaml --time 1min",
    "enclosure cabinet.enclosure.yaml --limit 60",
    "enclosure sealed.enclosure.yaml --time 10min",
)
_BAD_INPUT = (
    "nonsense",
    "check -c bench.board.yaml",
    "check -c other-keys.config.yaml --shard 3/2",
    "read nonsense:",
    "boards nonsense",
    "solve bench.board.yaml --power lots",
    "solve bench.board.yaml --nonsense",
    "verify missing.yaml",
    "plan power missing.yaml",
    "section bench.board.yaml",
    "inclusion bench.board.yaml",
    "network bench.board.yaml",
    "enclosure bench.board.yaml",
    "replay missing.csv --board bench.board.yaml",
    "calibrate missing.csv --board bench.board.yaml --out new.yaml",
)


@pytest.fixture
def rigtherm(tmp_path, monkeypatch, capsys):
    """Runs a command line among copies of `files`, in this process since each start costs half a second."""
    shutil.copytree(_FILES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line, exit_code=0):
        monkeypatch.setattr(sys, "argv", ["rigtherm", *line.split()])
        with pytest.raises(SystemExit) as ended:
            _console_script()()
        printed = capsys.readouterr()
        assert (ended.value.code or 0) == exit_code, f"{line}: {printed.err}"
        return printed

    return run


def _console_script():
    return entry_points(group="console_scripts")["rigtherm"].load()


def test_commands_and_their_options(monkeypatch):
    started = []
    monkeypatch.setattr(click.Command, "main", lambda command, *_, **__: started.append(command))
    _console_script()()
    assert_kept("commands", _usage(started[0], "rigtherm", None))


def _usage(command, words, parent):
    context = click.Context(command, parent, **command.context_settings)
    command._help_option = (
        None  # Click keeps the one of its first context, which may have been another test's.
    )
    parameters = command.get_params(context)
    arguments = [each for each in parameters if isinstance(each, click.Argument)]
    for each in parameters:
        names = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
        for name in names:
            yield f"{words} {name} takes {'no' if getattr(each, 'is_flag', False) else 'a'} value"
            if not each.required and not getattr(each, "is_flag", False):
                yield f"{words} {name} may be left out"
            if each.multiple or each.nargs < 0:
                yield f"{words} {name} may be repeated"
            yield from (f"{words} {name} accepts {choice}" for choice in getattr(each.type, "choices", ()))
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            yield from _usage(command.get_command(context, name), f"{words} {name}", context)


def test_the_keys_of_every_json_output(rigtherm):
    facts = set()
    for line in _WITH_JSON:
        facts.update(shape(json.loads(rigtherm(f"{line} --json").out), f"{line} --json "))
    # One enclosure shows the form of all.
    assert_kept("json", (fact for fact in facts if not re.search(r"\.view_factors\.(middle|right)", fact)))


def test_the_keys_of_read(rigtherm, tmp_path):
    add_radeon(tmp_path / "sys", 0, "0000:03:00.0", temp1_crit=100000)
    facts = set()
    with serve({"stats": antminer_stats()}) as antminer, serve({"stats": avalon_stats()}) as avalon:
        for source in (antminer.address, avalon.address, "hwmon:sys"):
            facts.update(shape(json.loads(rigtherm(f"read {source} --json").out), "read --json "))
    assert_kept("read", facts)


def test_the_names_of_the_built_in_boards(rigtherm):
    assert_kept("boards", (board["name"] for board in json.loads(rigtherm("boards --json").out)["boards"]))


def test_a_recorded_csv_replays_whole_with_the_same_columns(rigtherm):
    printed = rigtherm("replay recorded.csv --board antminer-s19-pro --forecast 60 --csv").out
    header, *rows = csv.reader(printed.splitlines())
    recorded = list(csv.DictReader(Path("recorded.csv").read_text().splitlines()))
    assert len(rows) == len(recorded) == 12
    assert float(rows[-1][header.index("pcb_out1")]) == float(recorded[-1]["pcb_out1"])
    columns = [f"has {column}" for column in header if not re.match(r"chip(?!(1|114)(_|$))\d", column)]
    assert_kept("replay_csv", [f"begins with {header[0]}", *columns])


def test_every_configuration_key_is_accepted(rigtherm, tmp_path):
    make_certificates(tmp_path)
    for name, devices in (("every-key", 11), ("other-keys", 3)):
        assert re.search(rf"\b{devices} device", rigtherm(f"check -c {name}.config.yaml").out)


@pytest.mark.parametrize("line", _BAD_INPUT)
def test_bad_input_exits_with_2(rigtherm, line):
    assert rigtherm(line, exit_code=2).err


def test_the_daemon_exits_with_2_on_a_bad_configuration(tmp_path):
    assert daemon.rigtherm("run", "-c", tmp_path / "missing.yaml").returncode == 2


def test_a_board_with_a_block_opens():
    assert model.load_board(str(_FILES / "coin.board.yaml"))


def test_the_python_names(tmp_path):
    compiled = model.compile_board(model.load_board(str(_FILES / "bench.board.yaml")))
    powers = [8.0] * 6 + [4.0]
    temperatures = dict(zip(compiled.names, compiled.temperatures(powers, inlet=30, fan=3000), strict=True))
    assert temperatures["U1"] > temperatures["tmp1"] > 30
    assert compiled.temperatures([powers] * 2, inlet=30, fan=3000).shape == (2, len(temperatures))
    with pytest.raises(model.InputError):
        model.load_board(str(tmp_path / "missing.yaml"))
