"""The `devices:` section."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from agent.config.inputs import DRIVERS, SecondInput, read_address, read_inputs, read_max_age, scheme_of
from agent.config.names import read_name
from agent.mqtt.settings import MqttSettings
from agent.readings import Sample
from agent.sources.login import Login, read_login
from model.board import Board
from model.errors import suggest
from model.files.board_file import load_board
from model.files.board_library import board_named_by
from model.files.entry import Entry
from model.files.limit_table import read_limit_table
from model.files.workload import read_workload
from model.limits import LimitTable

MOST_DEVICES = 20_000
_ACCESSORIES = frozenset(DRIVERS) - {"power"}


@dataclass(frozen=True)
class DeviceConfig:
    name: str
    source: str = field(repr=False)
    """It may hold a password."""
    folder: Path = Path()
    """Where a relative path in `source` starts."""
    board: Board | None = None
    inputs: Mapping[str, str] = field(default_factory=dict)
    """Those that name a reading of `source`."""
    limits: tuple[LimitTable, ...] = ()
    """The device's own, then those for every device."""
    labels: Mapping[str, str] = field(default_factory=dict)
    login: Login | None = None
    workload: float | None = None
    """The memory controller's load, where the user's word is to replace the driver's."""
    second_inputs: Mapping[str, SecondInput] = field(default_factory=dict)
    broker: MqttSettings | None = None
    """Set only where one of its sources needs it, so that a new broker leaves other devices alone."""
    max_age: float | None = None

    @property
    def hand_wired(self) -> bool:
        """A host has sensors of many things, so a device that picks among them is only what it picks."""
        if scheme_of(self.source) not in ("hwmon", "host", "mqtt"):
            return False
        roles = {
            role for role, wanted in self.second_inputs.items() if self.board or wanted.source == self.source
        }
        return bool((roles | self.inputs.keys()) - _ACCESSORIES)

    def is_wired(self, sample: Sample) -> bool:
        """A second source alone must not hide the cards that the host itself reports."""
        return self.hand_wired and (not sample.slots or bool(self.inputs.keys() - _ACCESSORIES))


def read_devices(
    section: Entry, shared_limits: LimitTable, broker: MqttSettings | None
) -> tuple[DeviceConfig, ...]:
    boards: dict[Path, Board] = {}
    devices: dict[str, DeviceConfig] = {}
    for entry in section.items(MOST_DEVICES):
        device = _read_device(entry, shared_limits, boards, broker)
        if devices.setdefault(device.name, device) is not device:
            raise entry["name"].error(f"two devices are named {device.name!r}. Rename one.")
    if not devices:
        raise section.error(
            'there is nothing to watch. Add one, such as: - {name: s19, source: "miner://ADDRESS"}'
        )
    return tuple(devices.values())


def _read_device(
    entry: Entry, shared_limits: LimitTable, boards: dict[Path, Board], broker: MqttSettings | None
) -> DeviceConfig:
    entry.only("name", "source", "board", "inputs", "limits", "login", "workload", "max_age")
    source = read_address(entry["source"], broker)
    if entry["max_age"].given and scheme_of(source) != "mqtt":
        raise entry["max_age"].error("applies only to an mqtt source. Move it into the input that has one.")
    inputs, second_inputs = read_inputs(entry, broker)
    schemes = {scheme_of(source), *(scheme_of(wanted.source) for wanted in second_inputs.values())}
    board = None
    if entry["board"].given:
        path = board_named_by(entry["board"])
        board = boards[path] = boards.get(path) or load_board(path)
    device = DeviceConfig(
        name=read_name(entry["name"]),
        source=source,
        folder=entry.file.absolute().parent,
        board=board,
        inputs=inputs,
        limits=(read_limit_table(entry["limits"]), shared_limits),
        login=read_login(entry["login"]),
        workload=read_workload(entry["workload"]),
        second_inputs=second_inputs,
        broker=broker if "mqtt" in schemes else None,
        max_age=read_max_age(entry["max_age"]),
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
