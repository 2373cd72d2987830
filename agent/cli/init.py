"""`rigtherm init`"""

import asyncio
import os
import re
import shlex
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from secrets import token_hex

import click
from click.core import ParameterSource

from agent.cli.notify_test import try_targets
from agent.cli.options import USUAL_CONFIG, checked_listen, config_or_usual
from agent.cli.progress import slow_progress
from agent.config import notify
from agent.config.http import HttpSettings, parse_listen
from agent.config.mqtt import MqttSettings
from agent.config.secrets import Secret
from agent.setup.certificate import Certificate, host_names, self_signed
from agent.setup.config_text import (
    CERTIFICATE_FILE,
    HTTP_PASSWORD_FILE,
    KEY_FILE,
    MQTT_PASSWORD_FILE,
    NOTIFY_FILE,
    config_text,
    password_file,
    summary,
)
from agent.setup.survey import Found, survey
from agent.setup.targets import MOST_SEARCHED, Target, read_broker, read_targets
from agent.setup.unit import installed_command, start_command, unit_text, unit_warnings
from model.errors import InputError, about
from model.files.shipped import shipped
from model.files.text import write_whole

_FILE = click.Path(path_type=Path, dir_okay=False, readable=False)
_EXAMPLES = (
    "config/examples",
    "config/prometheus",
    "config/alertmanager",
    "config/compose",
    "config/kubernetes",
    "config/homeassistant",
    "config/grafana/dashboards",
    "config/grafana/provisioning",
    "systemd",
)
_NO_EXAMPLE = re.compile(r"/(__pycache__/|compose/(site/|\.env$))|\.password$")
"""What pip compiles beside a script, and an owner's own files in a checkout."""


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
@click.option(
    "--mqtt",
    metavar="HOST[:PORT]",
    help="Publish to this broker. A login goes before it, as USER:PASSWORD@HOST, and its password is kept "
    f"in {MQTT_PASSWORD_FILE}.",
)
@click.option(
    "--notify", "url", metavar="URL", help=f"Send messages to this Apprise URL, kept in {NOTIFY_FILE}."
)
@click.option(
    "--listen",
    metavar="HOST:PORT",
    callback=checked_listen,
    help="Serve the page here. 0.0.0.0:9958 lets other computers in, so a password and a certificate for "
    "HTTPS are made too.",
)
@click.option(
    "--unit",
    type=_FILE,
    help="Also write a systemd unit for this command and configuration. A name such as rigtherm@.service "
    "gets the template for shards.",
)
@click.option(
    "--examples",
    is_flag=True,
    help="Instead, copy the examples, the units and the files for other programs into this folder.",
)
@click.option("--force", is_flag=True, help="Replace files that exist.")
@click.option("--sys", "root", type=click.Path(path_type=Path), default="/sys", hidden=True)
def command(
    addresses: tuple[str, ...],
    out: Path,
    mqtt: str | None,
    url: str | None,
    listen: str | None,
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
        if addresses or mqtt or url or listen or unit or out_given:
            raise click.UsageError("--examples writes into the current folder, and goes only with --force.")
        _copy_examples(force=force)
        return
    broker = None if mqtt is None else read_broker(mqtt)
    targets = [each for number, typed in enumerate(addresses, 1) for each in _targets(number, typed, broker)]
    http = HttpSettings(*parse_listen(listen)) if listen else HttpSettings()
    certificate = None if http.on_loopback else self_signed(host_names(http.host))
    secrets = _secrets(url, broker, certificate)
    # Before the wait, as well as after it.
    _require_free(filter(None, [out, unit]), force=force)
    _require_free(map(out.with_name, secrets), force=force, remedy="Move it")
    devices = _find(targets, root, broker)
    secrets |= {password_file(name): found.login.password for name, found in devices.items() if found.login}
    files = [(out.with_name(name), f"{secret.reveal()}\n", 0o600) for name, secret in secrets.items()]
    if certificate:
        files.append((out.with_name(CERTIFICATE_FILE), f"{certificate.pem}\n", 0o644))
    files.append((out, config_text(devices, broker, http, notify=url is not None), 0o644))
    config = _real(out.parent) / out.name
    if unit:
        nvidia = any(found.source.startswith("nvml:") for found in devices.values())
        files.append((unit, unit_text(unit, installed_command(), config, secrets, nvidia=nvidia), 0o644))
    _require_free((path for path, _, _ in files), force=force)
    for name, found in devices.items():
        click.echo(f"{name}: {summary(found)}")
    replaced = os.path.lexists(out)
    _write({path: (text, mode) for path, text, mode in files})
    if not addresses and not any(found.has_temperatures or found.problem for found in devices.values()):
        click.echo("Warning: this host has no sensor. Add miners: rigtherm init --force ADDRESS...", err=True)
    for warning in unit_warnings(installed_command(), config, http.port) if unit else ():
        click.echo(f"Warning: {warning}", err=True)
    if certificate:
        _tell_of_page(http, out, certificate)
    for step in _next_steps(out, unit, replaced=replaced, notify=url is not None):
        click.echo(step)


def _secrets(
    url: str | None, broker: MqttSettings | None, certificate: Certificate | None
) -> dict[str, Secret]:
    """Those of the options, by the name of the file that is to hold each."""
    secrets = {} if url is None else {NOTIFY_FILE: _notify_url(url)}
    if broker and broker.password:
        secrets[MQTT_PASSWORD_FILE] = broker.password
    if certificate:
        # Hexadecimal, because it is typed on a phone.
        secrets |= {HTTP_PASSWORD_FILE: Secret(token_hex(10)), KEY_FILE: certificate.key}
    return secrets


def _tell_of_page(http: HttpSettings, out: Path, certificate: Certificate) -> None:
    address = HttpSettings(host_names(http.host)[0], http.port).address
    click.echo(f"The page will be at https://{address}/")
    click.echo(f"  Log in under any name, with the password in {out.with_name(HTTP_PASSWORD_FILE)}")
    click.echo("  A browser warns of the certificate. Accept it if it has this SHA-256 fingerprint:")
    click.echo(f"  {certificate.fingerprint}")


def _copy_examples(*, force: bool) -> None:
    """Under the paths that they have in a checkout, so that the manual's commands work as written."""
    files = {
        path.relative_to(shipped()): path.read_text(encoding="utf-8")
        for folder in _EXAMPLES
        for path in sorted(shipped(folder).rglob("*"))
        if path.is_file() and not _NO_EXAMPLE.search(str(path.relative_to(shipped())))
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


def _next_steps(out: Path, unit: Path | None, *, replaced: bool, notify: bool) -> Iterator[str]:
    option = f" -c {shlex.quote(str(out))}"
    if unit is None:
        if notify:
            yield f"To send a test message: rigtherm notify-test{option}"
        yield f"Next: rigtherm run{option}"
        return
    found = shutil.which("rigtherm")
    on_path = found and _real(Path(found)) == installed_command()
    program = "sudo rigtherm" if on_path else f"sudo {shlex.quote(str(installed_command()))}"
    option = "" if config_or_usual(None) == out else option
    if notify:
        yield f"To send a test message: {program} notify-test{option}"
    shard = " --shard 1/2" if "@." in unit.name else ""
    yield f"To see what the service sees, once it runs: {program} status{option}{shard}"
    yield f"Next: {start_command(unit, replaced=replaced)}"
