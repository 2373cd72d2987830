import json
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from agent.config.command import CommandSettings
from agent.outputs import backlog, command
from agent.outputs.command import CommandOutput
from tests.support.needs import eventually
from tests.support.published import alert, event

STUBBORN = "trap '' TERM; sleep 60 & echo $! > pid; wait"


@pytest.fixture
def acting(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "FINISH_TIMEOUT", 0.05)
    output = CommandOutput()

    def acting(script, *arguments, timeout=60, program="/bin/sh"):
        output.configure(CommandSettings(Path(program), ("-c", script, *arguments), tmp_path, timeout))
        return output

    yield acting
    output.stop()


def lines(path):
    return path.read_text().split("\n")[:-1] if path.exists() else []


def ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def of(device, **changes):
    return replace(event(0), alert=replace(alert(), device=device, **changes))


def test_events_arrive_as_json_in_order(acting, tmp_path):
    output = acting("cat >> got")
    output.send([event(number) for number in range(10)])
    eventually(lambda: len(lines(tmp_path / "got")) == 10)
    got = [json.loads(line) for line in lines(tmp_path / "got")]
    assert [int(each["id"]) for each in got] == list(range(10))
    assert (got[0]["message"], output.failures) == ("chip7 is at 91 °C", 0)


def test_no_shell_and_no_credentials(acting, tmp_path, monkeypatch):
    for name in ("CREDENTIALS_DIRECTORY", "NOTIFY_SOCKET", "MQTT_PASSWORD"):
        monkeypatch.setenv(name, "hunter2")
    acting('env > env; echo "$0" > got', "$HOME; `id` *").send([event(1)])
    assert eventually(lambda: lines(tmp_path / "got")) == ["$HOME; `id` *"]
    assert "PATH=" in (tmp_path / "env").read_text()
    assert "hunter2" not in (tmp_path / "env").read_text()


@pytest.mark.parametrize(
    ("script", "program", "cause"),
    [
        (r"seq 200000 >&2; printf 'no \033plug\n' >&2; exit 3", "/bin/sh", r"status 3, saying 'no \x1bplug'"),
        ("kill -9 $$", "/bin/sh", "ended by signal 9"),
        ("", "/no/longer/there", "could not be started (No such file"),
    ],
)
def test_a_failure_is_one_line_and_the_next_event_runs(acting, caplog, script, program, cause):
    output = acting(script, "hunter2", program=program)
    output.send([of("s19", message="x" * 200_000), event(2)])
    eventually(lambda: len(caplog.messages) == 2)
    assert output.failures == 2
    for message in caplog.messages:
        assert "s19 (overheat, warning, firing)" in message and cause in message
        assert message.isprintable() and "hunter2" not in message


def test_a_timeout_ends_the_whole_group(acting, tmp_path, caplog):
    acting(STUBBORN, timeout=1).send([event(1)])
    [child] = eventually(lambda: lines(tmp_path / "pid"))
    eventually(lambda: "after its timeout of 1 s" in caplog.text)
    eventually(lambda: ended(child))


def test_a_stop_ends_what_runs_and_counts_what_waits(acting, tmp_path, caplog):
    output = acting(STUBBORN)
    output.send([event(1), event(2), event(3)])
    [child] = eventually(lambda: lines(tmp_path / "pid"))
    output.stop()
    eventually(lambda: ended(child))
    assert "2 waiting events will not be acted on" in caplog.text


def test_hung_commands_do_not_hold_back_a_critical_event(acting, tmp_path):
    output = acting("if grep -q critical; then echo cut > got; else exec sleep 60; fi")
    output.send([of(f"m{number}") for number in range(50)])
    output.send([of("hot", severity="critical")])
    eventually(lambda: lines(tmp_path / "got"))
    assert output.failures == 0


def test_an_overflow_is_counted_and_the_rest_go_to_a_new_command(acting, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(backlog, "MOST_WAITING", 2)
    output = acting("until [ -e go ]; do sleep 0.02; done")
    for number in range(8):
        output.send([event(number)])
    acting("cat >> got")
    (tmp_path / "go").touch()
    eventually(lambda: len(lines(tmp_path / "got")) == 2)
    assert [json.loads(line)["id"] for line in lines(tmp_path / "got")] == ["6", "7"]
    assert (output.dropped_events, caplog.text.count("cannot keep up")) == (5, 1)
