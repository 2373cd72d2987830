"""The shipped systemd units, fitted to this installation."""

import grp
import re
import shlex
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

from agent.setup.config_text import MQTT_PASSWORD_FILE
from model.errors import InputError
from model.files.shipped import shipped

_SHIPPED_COMMAND = "/opt/rigtherm/bin/rigtherm run -c /etc/rigtherm/config.yaml"
_SHIPPED_CREDENTIAL = "LoadCredential=mqtt-password:/etc/rigtherm/mqtt-password"
# ProtectHome and PrivateTmp hide these.
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
_UNIT_FOLDER = Path("/etc/systemd/system")
_CREDENTIALS_SINCE = 247


def installed_command() -> Path:
    started_as = Path(sys.argv[0])
    if started_as.name == "rigtherm":
        return started_as.resolve()
    return Path(sysconfig.get_path("scripts"), "rigtherm")


def systemd_is_old() -> bool:
    """Whether this host's systemd cannot hand secrets to a service. False where there is none."""
    try:
        said = subprocess.run(["systemctl", "--version"], capture_output=True, timeout=30).stdout
    except (OSError, subprocess.TimeoutExpired):
        return False
    version = re.match(rb"systemd (\d+)", said)
    return version is not None and int(version[1]) < _CREDENTIALS_SINCE


def unit_text(unit: Path, command: Path, config: Path, secrets: Iterable[str], *, nvidia: bool) -> str:
    """The template for shards if the name of `unit` has an @. `secrets` are files beside `config`."""
    credentials = [
        f"LoadCredential={name}:{_plain(config.parent / name)}"
        for name in dict.fromkeys([MQTT_PASSWORD_FILE, *secrets])
    ]
    text = shipped("systemd", "rigtherm@.service" if "@" in unit.name else "rigtherm.service").read_text()
    text = text.replace(_SHIPPED_CREDENTIAL, "\n".join(credentials))
    text = text.replace(_SHIPPED_COMMAND, f"{_word(command)} run -c {_word(config)}")
    if nvidia:
        text = text.replace("\nAfter=network.target", "\nAfter=network.target nvidia-persistenced.service")
        text = text.replace("\nExecStart=", "\n".join(["", *_nvidia_lines(), "ExecStart="]))
    return _for_old_systemd(text) if systemd_is_old() else text


def _for_old_systemd(text: str) -> str:
    """Root reads the secrets itself, as their owner. It still has no capabilities, and the same sandbox."""
    # Before 239 @system-service is unknown, which would leave no system call allowed.
    unknown = r"DynamicUser=|User=|LoadCredential=|SetCredential=|SystemCallFilter=@system-service"
    text = re.sub(rf"(?m)^(#.*\n)*({unknown}).*\n", "", text)
    # Before 240 systemd does not set this.
    return text.replace("\nStateDirectory=", "\nEnvironment=STATE_DIRECTORY=%S/rigtherm\nStateDirectory=")


def start_command(unit: Path, *, replaced: bool) -> str:
    """What to type to start the service. For the template, two shards stand as the example."""
    usual = "rigtherm@.service" if "@" in unit.name else "rigtherm.service"
    name = unit.name if unit.suffix == ".service" else usual
    services = [name.replace("@.", f"@{index}-2.") for index in (1, 2)] if "@." in name else [name]
    steps = [["systemctl", "daemon-reload"], ["systemctl", "enable", "--now", *services]]
    if replaced:
        # `enable --now` leaves one that runs as it is.
        steps.insert(1, ["systemctl", "try-restart", name.replace("@.", "@*.")])
    if unit.absolute() != _UNIT_FOLDER / name:
        steps.insert(0, ["install", "-m", "644", str(unit), str(_UNIT_FOLDER / name)])
    return " && ".join(shlex.join(["sudo", *step]) for step in steps)


def _nvidia_lines() -> Iterator[str]:
    yield "# The daemon may not load NVIDIA's driver or make /dev/nvidia*, so this does it first, as root."
    yield "ExecStartPre=-+timeout -s KILL 30 nvidia-smi -L"
    # systemd refuses to start with a group that does not exist.
    if any(group.gr_name == "video" for group in grp.getgrall()):
        yield "# Some distributions open /dev/nvidia* to this group alone."
        yield "SupplementaryGroups=video"


def unit_warnings(command: Path, config: Path, port: int) -> Iterator[str]:
    if systemd_is_old():
        yield f"this systemd is older than {_CREDENTIALS_SINCE}, so the service runs as root, in its sandbox."
    if 0 < port < 1024:
        yield f"the service may not listen on port {port}. Choose one from 1024 up."
    needed = (
        (
            (command, Path(sys.executable).resolve(), shipped()),
            "Install rigtherm in /opt, with the system's Python.",
        ),
        ((config,), "Write the configuration to /etc/rigtherm/config.yaml with --out."),
    )
    for paths, remedy in needed:
        hidden = [(path, folder) for path in paths for folder in _HIDDEN if path.is_relative_to(folder)]
        for path, folder in hidden[:1]:
            kind = "a temporary" if folder.endswith("tmp") else "a home"
            yield f"{path} is in {kind} folder, which the service cannot read. {remedy}"


def _plain(path: Path) -> str:
    if not str(path).isprintable() or re.search(r"""["'\\$]""", str(path)):
        raise InputError(f"{str(path)!r} cannot go in a unit. Choose a path with no quote, backslash or $.")
    return str(path).replace("%", "%%")


def _word(path: Path) -> str:
    return f'"{_plain(path)}"' if " " in str(path) else _plain(path)
