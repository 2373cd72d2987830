import pytest

from agent.config.file import load_config
from model.errors import InputError


@pytest.fixture
def load(tmp_path):
    (tmp_path / "plain.sh").touch()
    (tmp_path / "my tool").touch(0o755)

    def load(text):
        (tmp_path / "rig.yaml").write_text(f"devices: [{{name: a, source: 'host:'}}]\non_alert: {text}\n")
        return load_config(tmp_path / "rig.yaml").on_alert

    return load


def test_the_words_stay_as_typed(load, tmp_path):
    settings = load("{command: [./my tool, 010, no, '', $HOME, hunter2]}")
    assert (settings.program, settings.timeout) == (tmp_path / "my tool", 10)
    assert settings.arguments == ("010", "no", "", "$HOME", "hunter2")
    assert "hunter2" not in repr(settings)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("echo hunter2", "expected a mapping"),
        ("{command: echo hunter2}", "give each word as an item"),
        ("{command: [echo hunter2]}", "give each word as an item"),
        ("{command: []}", "begins with a program"),
        ("{timeout: 1}", "begins with a program"),
        ("{command: [no-such-program, hunter2]}", "Install it, or give its full path"),
        ("{command: [./gone]}", "no program at"),
        ("{command: [/]}", "no program at"),
        ("{command: [./plain.sh]}", r"chmod \+x"),
        ("{command: [plain.sh]}", "write ./plain.sh"),
        ("{command: [echo, {a: hunter2}]}", "Put text in quotes"),
        (r'{command: [echo, "hunter2\0"]}', "NUL"),
        ("{command: [echo], timeout: 0}", "at least 0.1"),
    ],
)
def test_mistakes(load, text, complaint):
    with pytest.raises(InputError, match=f"rig.yaml:2: on_alert.*{complaint}") as caught:
        load(text)
    assert "hunter2" not in str(caught.value).partition("rig.yaml")[2]
