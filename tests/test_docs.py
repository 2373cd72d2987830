"""The manual does what it says. A new page is found by itself.

A page's commands run in order in one folder. Write miners as 192.0.2.x. A file that the page takes for
granted goes into `FILES` of support/reader.py, and a command that cannot be run into `NOT_RUN`.
"""

import configparser
import json
import re
from posixpath import dirname, join, normpath
from urllib.parse import unquote, urlsplit

import click
import pynvml
import pytest
import yaml

from agent.cli import cli
from agent.config.file import load_config
from model.errors import InputError
from model.files.board_file import load_board
from tests.support import manual
from tests.support.needs import ROOT
from tests.support.nvidia import Driver
from tests.support.reader import Reader

NOT_RUN = (
    r"(sudo )?(systemctl|journalctl|systemd-analyze|apt|apt-get) .*",
    r"sudo (install|cp|mkdir) .*|sudoedit .*",
    r"sudo (ln|rm|cat|nano|env \S+ uv|rigtherm (status|check|notify-test))\b.*",
    r"ssh .*",  # on an installed service
    r"(sudo )?(python3 -m venv|\S*pip install) .*|\. \S+/bin/activate",
    r"\./dev (test|lint|bench)\b.*",
    r"(head|echo) .*",
    r"(docker|kubectl) .*|(mkdir|cp|cd) .*(~/farm|site|\.env).*",  # CI builds no image
)
OWN_TESTS = {
    "docs/reference/metrics.md": r"(promtool|prometheus) .*",
    "docs/reference/mqtt.md": r"openssl .*",
}
"""Pages whose scripts and foreign files other tests try, with the commands that those run."""
_NO_COMMAND = re.compile(r"\S+ = |\w+://")
"""A formula or the form of an address, in an indented block."""
_FOREIGN_KEYS = {"scrape_configs", "rule_files", "groups", "apiVersion", "automation", "triggers"}
_BOARD_KEYS = {"extends", "layers", "sources", "probes", "airflow", "memory_rail"}
_RIGTHERM = re.compile(r"(\S*/)?rigtherm|\./dev")
_SYNOPSIS = re.compile(r"\[.*|[A-Z]+\.\.\.")

each_page = pytest.mark.parametrize("page", manual.PAGES)


@pytest.fixture
def reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    Driver([], error=pynvml.NVML_ERROR_DRIVER_NOT_LOADED).install(monkeypatch)
    with Reader(tmp_path) as reader:
        yield reader


def check_names(text):
    """For what is only named: its command, options, benchmark and extras exist."""
    for extras in re.findall(r"pip install '?\.\[(.*?)\]", text):
        for extra in extras.split(","):
            assert f"\n{extra} = [" in (ROOT / "pyproject.toml").read_text(), text
    first, name, *rest = *text.split(), "", ""
    if first == "./dev" and name in ("test", "lint", "bench"):
        assert f"\n{name})" in (ROOT / "dev").read_text()
        if name == "bench" and not rest[0].isupper():
            assert (ROOT / "benchmarks" / f"{rest[0] or '__init__'}.py").exists(), text
    elif _RIGTHERM.fullmatch(first) and name and not name.startswith("-"):
        command = cli.get_command(None, name)
        assert command, text
        if isinstance(command, click.Group) and rest[0]:
            command = command.commands[rest[0]]
        known = {"-h", "--help", *(option for parameter in command.params for option in parameter.opts)}
        assert set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text)) <= known, text


def follow(reader, script, own_tests=None):
    for words in manual.commands(script):
        line = " ".join(words)
        first, *rest = words[1:] if words[0] == "sudo" else words
        check_names(line.removeprefix("sudo "))
        if any(re.fullmatch(rule, line) for rule in (*NOT_RUN, own_tests) if rule):
            continue
        if _RIGTHERM.fullmatch(first):
            if not any(map(_SYNOPSIS.fullmatch, rest)):
                reader.rigtherm(rest)
        elif first == "cp":
            reader.copy(rest)
        else:
            assert first == "mosquitto_sub", f"no rule runs or excuses: {line}"
            reader.subscribe(rest)


def accept(reader, text):
    """A fragment is given the least that makes it a whole file."""
    keys, path = yaml.safe_load(text).keys(), reader.folder / "example.yaml"
    reader.supply(text)
    if keys & _BOARD_KEYS:
        path.write_text(text + ("" if keys & {"extends", "size"} else "extends: gpu\n"))
        load_board(path)
    else:
        path.write_text(text + ("" if "devices" in keys else 'devices: [{name: s19-a, source: "host:"}]\n'))
        load_config(path)


def broken(page, link):
    parts = urlsplit(link)
    if parts.scheme:
        return False
    target = ((ROOT / page).parent / unquote(parts.path)).resolve() if parts.path else ROOT / page
    if not (target.exists() and target.is_relative_to(ROOT)):
        return True
    return bool(parts.fragment) and unquote(parts.fragment) not in manual.anchors(target.relative_to(ROOT))


@each_page
def test_commands_work(page, reader):
    for language, script in manual.blocks(page, *manual.SHELL):
        if language or not _NO_COMMAND.match(script):
            follow(reader, script, OWN_TESTS.get(page))
    for span in manual.spans(page):
        check_names(span.removeprefix("sudo "))


@each_page
def test_examples_are_accepted(page, reader):
    for language, text in manual.blocks(page):
        if language == "yaml":
            if not (page in OWN_TESTS and _FOREIGN_KEYS & yaml.safe_load(text).keys()):
                accept(reader, text)
        elif language == "python":
            code = compile(text, page, "exec")
            if page not in OWN_TESTS:
                exec(code, {})
        elif language == "json":
            json.loads(text)
        elif language == "ini":
            configparser.ConfigParser(strict=False).read_string(text)
        else:
            assert language in (*manual.SHELL, "text", "promql", "mermaid"), (
                f"nothing checks a block of {language}"
            )


@each_page
def test_links_lead_somewhere(page):
    assert [link for link in manual.links(page) if broken(page, link)] == []


def pages_linked_from(page):
    paths = (normpath(join(dirname(page), urlsplit(link).path)) for link in manual.links(page))
    return set(paths) & set(manual.PAGES)


def test_every_page_is_reached_from_the_readme_through_the_indexes():
    indexes = {"docs/reference/README.md", "docs/method/README.md"}
    guides = {page for page in manual.PAGES if page.startswith("docs/guides/")}
    assert pages_linked_from("README.md") == {*guides, *indexes, "CONTRIBUTING.md"}
    for index in indexes:
        beside = {page for page in manual.PAGES if dirname(page) == dirname(index)}
        assert beside - pages_linked_from(index) <= {index}
    assert {dirname(page) for page in manual.PAGES} == {"", "docs/guides", *map(dirname, indexes)}


def test_only_the_method_mentions_the_shared_recordings():
    mentioning = [page for page in manual.PAGES if "../shared" in (ROOT / page).read_text()]
    assert {dirname(page) for page in mentioning} == {"docs/method"}


@pytest.mark.parametrize(
    "script",
    [
        "frobnicate --now",
        "rigtherm boards && frobnicate",
        "rigtherm solve no-such-board",
        "rigtherm solve BOARD [--no-such-option]",
        "rigtherm read miner://127.0.0.1",
        "./dev bench no_such_benchmark",
        "pip install '.[no-such-extra]'",
    ],
)
def test_a_wrong_command_is_noticed(reader, script):
    with pytest.raises(AssertionError):
        follow(reader, script)


def test_a_wrong_example_or_link_is_noticed(reader):
    for text in ("alerts: {hodl: 4 s}\n", "memory_rail: {mots: 1}\n"):
        with pytest.raises(InputError):
            accept(reader, text)
    links = ("logs.md#times", "logs.md#nowhere", "nowhere.md", "#nowhere")
    assert [broken("docs/reference/commands.md", link) for link in links] == [False, True, True, True]
