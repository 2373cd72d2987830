import pytest

from agent.config.file import load_config
from model.errors import InputError
from tests.support.bench import BOARD
from tests.support.daemon import rigtherm
from tests.support.needs import ROOT

CONFIG = """\
format: 1
name: no
interval: 500 ms
alerts: {hold: 1e-3}
devices:
  - name: 010
    source: "hwmon:/sys"
    board: bench.yaml
    inputs: {power: 0000:01:00.0, tmp1: lm75/temp1}
    limits: {warning: 176 °F, critical: 95}
"""


@pytest.fixture
def write(tmp_path):
    (tmp_path / "bench.yaml").write_text(BOARD)

    def write(text, encoding="utf-8"):
        (tmp_path / "rig.yaml").write_bytes(text.encode(encoding))
        return tmp_path / "rig.yaml"

    return write


def test_scalars_mean_what_was_typed(write, tmp_path):
    config = load_config(write(CONFIG))
    [device] = config.devices
    assert (config.name, config.interval, config.alerts.hold) == ("no", 0.5, 0.001)
    assert (device.name, device.inputs["power"]) == ("010", "0000:01:00.0")
    assert device.limits[0].every_point.warning == pytest.approx(80)
    assert (config.http.address, config.mqtt, config.state_dir) == (
        "127.0.0.1:9958",
        None,
        tmp_path / "state",
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_usual_encoding_and_line_end(write, encoding):
    assert load_config(write(CONFIG.replace("\n", "\r\n"), encoding)) == load_config(write(CONFIG))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("interval:", "intervall:", "rig.yaml:3: intervall: unknown key. Did you mean 'interval'?"),
        ("alerts:", "name: b\nalerts:", "rig.yaml:4: name: repeats the key of line 2"),
        ("500 ms", "soon", "rig.yaml:3: interval: 'soon' is not a number"),
        ("500 ms", "2,5", "has a comma"),
        ("500 ms", "-2", "must be at least 0.01 s"),
        ("500 ms", ".nan", "is not a number"),
        ("500 ms", "[2]", "expected a single value"),
        ("format: 1", "format: 2", "Upgrade"),
        ("name: no", "name: my shed/1", "Try 'my-shed-1'"),
        (
            "hwmon:/sys",
            "hwmom:/sys",
            "rig.yaml:7: devices[0].source: 'hwmom' does not start a source address",
        ),
        ("bench.yaml", "avalon-1264", "rig.yaml:8: devices[0].board: 'avalon-1264' is neither"),
        ("bench.yaml", "gone.yaml", "gone.yaml does not exist"),
        (
            "tmp1:",
            "tmp2:",
            "rig.yaml:9: devices[0].inputs.tmp2: board bench has no such point. Did you mean 'tmp1'?",
        ),
        ("critical: 95", "critical: 70", "is above critical"),
        ("critical: 95", "points: {U9: {warning: 70}}", "no such point"),
        ("    board", "\tboard", "rig.yaml:8: indented with a tab"),
        ("{hold: 1e-3}", "{hold: 1", "not valid YAML"),
        ("{hold: 1e-3}", "[" * 40 + "]" * 40, "nested more than"),
        ("{hold: 1e-3}", "&a {hold: *a}", "once aliases are expanded"),
        ("alerts: {hold: 1e-3}", "http: {listen: here}", "is not HOST:PORT"),
        (CONFIG, "# nothing\n", "the file is empty"),
        (CONFIG, "format: 1\n", "nothing to watch"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named_with_their_place(write, old, new, message):
    with pytest.raises(InputError) as refusal:
        load_config(write(CONFIG.replace(old, new)))
    assert message in str(refusal.value)


def test_an_alias_bomb_is_refused(write):
    levels = ["a0: &a0 [x, x]", *(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12))]
    with pytest.raises(InputError, match="aliases"):
        load_config(write("\n".join(levels)))


def test_merge_keys_share_settings(write):
    text = (
        "devices:\n  - &first {name: a, source: 'host:', limits: {warning: 70}}\n  - {<<: *first, name: b}\n"
    )
    first, second = load_config(write(text)).devices
    assert (second.name, second.limits) == ("b", first.limits)


def test_check_exits_0_or_2_without_a_traceback(write):
    assert rigtherm("check", "-c", write(CONFIG)).returncode == 0
    refused = rigtherm("check", "-c", write(CONFIG + "extra: 1\n"))
    assert refused.returncode == 2
    assert refused.stderr.startswith("Error: ")
    assert "rig.yaml:11" in refused.stderr


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("config/examples/*.config.yaml")), ids=lambda path: path.name
)
def test_the_examples_are_valid(path):
    assert load_config(path).devices
