"""The shipped systemd unit, fitted to this installation."""

import grp
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

from model.errors import InputError
from model.files.shipped import shipped

_SHIPPED_COMMAND = "/opt/rigtherm/bin/rigtherm run -c /etc/rigtherm/config.yaml"
_SHIPPED_CREDENTIAL = "LoadCredential=mqtt-password:/etc/rigtherm/mqtt-password"
# ProtectHome and PrivateTmp hide these.
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")


def installed_command() -> Path:
    started_as = Path(sys.argv[0])
    if started_as.name == "rigtherm":
        return started_as.resolve()
    return Path(sysconfig.get_path("scripts"), "rigtherm")


def unit_text(command: Path, config: Path, passwords: Iterable[str], *, nvidia: bool) -> str:
    credentials = [
        f"LoadCredential={name}:{_plain(config.parent / name)}" for name in ("mqtt-password", *passwords)
    ]
    text = shipped("systemd", "rigtherm.service").read_text()
    text = text.replace(_SHIPPED_CREDENTIAL, "\n".join(credentials))
    text = text.replace(_SHIPPED_COMMAND, f"{_word(command)} run -c {_word(config)}")
    if nvidia:
        text = text.replace("\nAfter=network.target", "\nAfter=network.target nvidia-persistenced.service")
        text = text.replace("\nExecStart=", "\n".join(["", *_nvidia_lines(), "ExecStart="]))
    return text


def _nvidia_lines() -> Iterator[str]:
    yield "# The daemon may not load NVIDIA's driver or make /dev/nvidia*, so this does it first, as root."
    yield "ExecStartPre=-+timeout -s KILL 30 nvidia-smi -L"
    # systemd refuses to start with a group that does not exist.
    if any(group.gr_name == "video" for group in grp.getgrall()):
        yield "# Some distributions open /dev/nvidia* to this group alone."
        yield "SupplementaryGroups=video"


def unit_warnings(command: Path, config: Path) -> Iterator[str]:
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
