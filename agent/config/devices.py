"""The `devices:` section."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from agent.config.names import read_name
from agent.sources import open_source
from agent.sources.login import Login, read_login
from model.board import Board
from model.errors import InputError, suggest
from model.files.board_file import load_board
from model.files.board_library import board_named_by
from model.files.entry import Entry
from model.files.limit_table import read_limit_table
from model.files.workload import read_workload
from model.limits import LimitTable

MOST_DEVICES = 20_000
DRIVERS = ("power", "ambient", "fan")
"""The inputs that drive the model. Any other names a point."""


@dataclass(frozen=True)
class DeviceConfig:
    name: str
    source: str
    folder: Path = Path()
    """Where a relative path in `source` starts."""
    board: Board | None = None
    inputs: Mapping[str, str] = field(default_factory=dict)
    limits: tuple[LimitTable, ...] = ()
    """The device's own, then those for every device."""
    login: Login | None = None
    workload: float | None = None
    """The memory controller's load, where the user's word is to replace the driver's."""

    @property
    def hand_wired(self) -> bool:
        """A host has sensors of many things, so a device that picks among them is only what it picks."""
        return self.source.startswith(("hwmon:", "host:")) and bool(self.inputs.keys() - {"ambient", "fan"})


def read_devices(section: Entry, shared_limits: LimitTable) -> tuple[DeviceConfig, ...]:
    boards: dict[Path, Board] = {}
    devices: dict[str, DeviceConfig] = {}
    for entry in section.items(MOST_DEVICES):
        device = _read_device(entry, shared_limits, boards)
        if devices.setdefault(device.name, device) is not device:
            raise entry["name"].error(f"two devices are named {device.name!r}. Rename one.")
    if not devices:
        raise section.error(
            'there is nothing to watch. Add one, such as: - {name: s19, source: "miner://ADDRESS"}'
        )
    return tuple(devices.values())


def _read_device(entry: Entry, shared_limits: LimitTable, boards: dict[Path, Board]) -> DeviceConfig:
    entry.only("name", "source", "board", "inputs", "limits", "login", "workload")
    source, folder = entry["source"].text(), entry.file.absolute().parent
    try:
        open_source(source, base=folder)
    except InputError as error:
        raise entry["source"].error(str(error)) from None
    board = None
    if entry["board"].given:
        path = board_named_by(entry["board"])
        board = boards[path] = boards.get(path) or load_board(path)
    device = DeviceConfig(
        name=read_name(entry["name"]),
        source=source,
        folder=folder,
        board=board,
        inputs={name: channel.text() for name, channel in entry["inputs"].mapping().items()},
        limits=(read_limit_table(entry["limits"]), shared_limits),
        login=read_login(entry["login"]),
        workload=read_workload(entry["workload"]),
    )
    if board:
        _require_points(entry["inputs"], [*DRIVERS, *(point.name for point in board.points)], board)
        if device.hand_wired:
            _require_points(
                entry["limits"]["points"], ["inlet", *(point.name for point in board.points)], board
            )
    return device


def _require_points(section: Entry, known: list[str], board: Board) -> None:
    for name, entry in section.mapping().items():
        if name not in known:
            raise entry.error(f"board {board.name} has no such point. {suggest(name, known)}")
