"""`rigtherm init`"""

import asyncio
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path

import click
from click.core import ParameterSource

from agent.cli.notify_test import try_targets
from agent.cli.options import USUAL_CONFIG
from agent.cli.progress import slow_progress
from agent.config import notify
from agent.config.mqtt import MqttSettings
from agent.config.secrets import Secret
from agent.setup.config_text import NOTIFY_FILE, config_text, password_file, summary
from agent.setup.survey import Found, survey
from agent.setup.targets import MOST_SEARCHED, Target, read_broker, read_targets
from agent.setup.unit import installed_command, unit_text, unit_warnings
from model.errors import InputError, about
from model.files.shipped import shipped
from model.files.text import write_whole

_FILE = click.Path(path_type=Path, dir_okay=False, readable=False)
_UNIT_FOLDER = Path("/etc/systemd/system")
_EXAMPLES = (
    "config/examples",
    "config/prometheus",
    "config/alertmanager",
    "config/homeassistant",
    "config/grafana/dashboards",
    "config/grafana/provisioning",
    "systemd",
)


@click.command()
@click.argument("addresses", nargs=-1, metavar="[ADDRESS]...")
@click.option(
    "-o",
    "-c",
    "--out",
    type=_FILE,
    default=str(USUAL_CONFIG),
    show_default=True,
    help="Where to write the configuration.",
)
@click.option("--mqtt", metavar="HOST[:PORT]", help="Publish to this broker.")
@click.option(
    "--notify", "url", metavar="URL", help=f"Send messages to this Apprise URL, kept in {NOTIFY_FILE}."
)
@click.option("--unit", type=_FILE, help="Also write a systemd unit for this command and configuration.")
@click.option(
    "--examples",
    is_flag=True,
    help="Instead, copy the examples, the unit and the files for other programs into this folder.",
)
@click.option("--force", is_flag=True, help="Replace files that exist.")
@click.option("--sys", "root", type=click.Path(path_type=Path), default="/sys", hidden=True)
def command(
    addresses: tuple[str, ...],
    out: Path,
    mqtt: str | None,
    url: str | None,
    unit: Path | None,
    examples: bool,
    force: bool,
    root: Path,
) -> None:
    """Write a configuration for this host and the given miners.

    An ADDRESS is HOST, HOST:PORT or a source such as miner://USER:PASSWORD@HOST. Of a range (192.0.2.10-60)
    or a subnet (192.0.2.0/24), the miners that answer are kept. No other address is tried.
    """
    if examples:
        out_given = click.get_current_context().get_parameter_source("out") is not ParameterSource.DEFAULT
        if addresses or mqtt or url or unit or out_given:
            raise click.UsageError("--examples writes into the current folder, and goes only with --force.")
        _copy_examples(force=force)
        return
    broker = None if mqtt is None else read_broker(mqtt)
    targets = [each for number, typed in enumerate(addresses, 1) for each in _targets(number, typed, broker)]
    passwords = {} if url is None else {NOTIFY_FILE: _notify_url(url)}
    # Before the wait, as well as after it.
    _require_free(filter(None, [out, unit]), force=force)
    _require_free(map(out.with_name, passwords), force=force, remedy="Move it")
    devices = _find(targets, root, broker)
    passwords |= {password_file(name): found.login.password for name, found in devices.items() if found.login}
    files = [(out.with_name(name), f"{secret.reveal()}\n", 0o600) for name, secret in passwords.items()]
    files.append((out, config_text(devices, broker, notify=url is not None), 0o644))
    config = _real(out.parent) / out.name
    if unit:
        nvidia = any(found.source.startswith("nvml:") for found in devices.values())
        files.append((unit, unit_text(installed_command(), config, passwords, nvidia=nvidia), 0o644))
    _require_free((path for path, _, _ in files), force=force)
    for name, found in devices.items():
        click.echo(f"{name}: {summary(found)}")
    _write({path: (text, mode) for path, text, mode in files})
    if not addresses and not any(found.has_temperatures or found.problem for found in devices.values()):
        click.echo("Warning: this host has no sensor. Add miners: rigtherm init --force ADDRESS...", err=True)
    for warning in unit_warnings(installed_command(), config) if unit else ():
        click.echo(f"Warning: {warning}", err=True)
    click.echo(f"Next: {_next_command(out, unit)}")


def _copy_examples(*, force: bool) -> None:
    """Under the paths that they have in a checkout, so that the manual's commands work as written."""
    files = {
        path.relative_to(shipped()): path.read_text(encoding="utf-8")
        for folder in _EXAMPLES
        for path in sorted(shipped(folder).rglob("*"))
        if path.is_file()
    }
    _require_free(files, force=force, remedy="Run this in another folder")
    _write({path: (text, 0o644) for path, text in files.items()})


def _targets(number: int, typed: str, broker: MqttSettings | None) -> list[Target]:
    # By its place, because its text may hold a password.
    with about(f"address {number}"):
        return read_targets(typed, broker)


def _notify_url(typed: str) -> Secret:
    """Checked for its form. Nothing is sent to it."""
    url = typed.strip()
    if not url.isprintable() or not re.match(r"[A-Za-z0-9]{1,20}://", url):
        raise InputError("--notify takes an Apprise URL, such as ntfys://HOST/TOPIC.")
    if problem := try_targets([notify.Target(Secret(url), "--notify")])[0]:
        raise InputError(f"--notify: {problem}.")
    return Secret(url)


def _find(targets: list[Target], root: Path, broker: MqttSettings | None) -> dict[str, Found]:
    searched = {target.sources for target in targets if target.searched}
    if len(searched) > MOST_SEARCHED:
        raise InputError(
            f"The ranges have {len(searched)} addresses, and the limit is {MOST_SEARCHED}. Narrow them."
        )
    if searched:
        click.echo(f"Looking for miners at {len(searched)} address(es).", err=True)
    devices = asyncio.run(survey(targets, root.absolute(), broker, slow_progress("Looking")))
    if searched:
        answering = {found.source for found in devices.values() if found.sample}
        count = sum(not answering.isdisjoint(sources) for sources in searched)
        if not count and all(target.searched for target in targets):
            raise click.ClickException(
                "no miner answered, so nothing was written. Check the range, and that the miners are on."
            )
        click.echo(f"Found {count} miner(s) there.", err=True)
    return devices


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _require_free(paths: Iterable[Path], *, force: bool, remedy: str = "Choose another name") -> None:
    seen = set()
    for path in paths:
        if not path.name or _real(path) in seen:
            raise InputError(f"{path}: each file needs a name of its own. Choose another.")
        seen.add(_real(path))
        if not os.path.lexists(path):
            continue
        if not os.path.isfile(path):  # noqa: PTH113 (Path's form may raise)
            raise InputError(f"{path} is not a plain file. {remedy}.")
        if not force:
            raise InputError(f"{path} exists already. {remedy}, or replace it with --force.")


def _write(files: Mapping[Path, tuple[str, int]]) -> None:
    try:
        # Every folder first, so that a missing sudo does not leave half of the files.
        for path in files:
            _real(path).parent.mkdir(parents=True, exist_ok=True)
            if not os.access(_real(path).parent, os.W_OK):
                raise InputError(f"{path}: its folder cannot be written. Choose another, or use sudo.")
        for path, (text, mode) in files.items():
            write_whole(_real(path), text.encode(), mode)
            click.echo(f"Wrote {path}")
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Check the path and rights."
        ) from None


def _next_command(out: Path, unit: Path | None) -> str:
    if unit is None:
        return f"rigtherm run -c {shlex.quote(str(out))}"
    name = unit.name if unit.suffix == ".service" else "rigtherm.service"
    steps = [["systemctl", "daemon-reload"], ["systemctl", "enable", "--now", name]]
    if unit.absolute() != _UNIT_FOLDER / name:
        steps.insert(0, ["install", "-m", "644", str(unit), str(_UNIT_FOLDER / name)])
    return " && ".join(shlex.join(["sudo", *step]) for step in steps)
