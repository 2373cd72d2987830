import json

from click.testing import CliRunner

from agent.cli import cli
from model.files.board_library import builtin_boards


def boards(*arguments):
    return CliRunner().invoke(cli, ["boards", *arguments])


def test_the_list():
    listed = {board["name"]: board for board in json.loads(boards("--json").stdout)["boards"]}
    assert listed.keys() == builtin_boards().keys()
    assert listed["antminer-s19-pro"]["sources"] == 114
    assert [line.split()[0] for line in boards().stdout.splitlines()] == ["name", *listed]


def test_one_board_and_its_file():
    shown = boards("antminer-s19-pro").stdout
    headings = [line.split()[0] for line in shown.splitlines() if line[0] != " "]
    assert headings == ["name", "size", "power", "stack", "cooling", "points", "limits", "basis"]
    assert "chip1 ... chip114 (114): die" in shown
    assert boards("gpu", "--yaml").stdout == builtin_boards()["gpu"].read_text()


def test_a_file_of_ones_own_stays_text(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text('{format: 1, extends: gpu, description: "[red]\\e[2J", bottom: {temperature: 40}}')
    shown = boards(str(path)).stdout
    assert "[red]?[2J" in shown
    assert "held at 40 °C" in shown


def test_bad_input():
    for arguments, said in ((["gpu-rtx-308"], "Did you mean"), (["--yaml"], "needs the NAME")):
        result = boards(*arguments)
        assert (result.exit_code, said in result.stderr) == (2, True)


def test_a_small_power_is_not_listed_as_none():
    watts = {line.split()[0]: line.split()[2] for line in boards().stdout.splitlines()}
    assert watts["hybrid-circuit"] == "0.15"
