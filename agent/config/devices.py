"""One device, and what it inherits from its range or inventory and from `defaults:`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from agent.config.inputs import DRIVERS, AuxiliaryInput, read_address, read_inputs, read_max_age, scheme_of
from agent.config.labels import MOST_LABELS, read_labels
from agent.config.login import Login, read_login
from agent.config.miner_address import parse_address
from agent.config.mqtt import MqttSettings
from agent.config.names import read_name, safe_name
from agent.config.ranges import SPAN
from agent.config.source_address import full_address
from agent.core.readings import Cooling, Sample
from model.board import Board
from model.errors import InputError, suggest
from model.files.board_file import load_board
from model.files.board_library import board_named_by
from model.files.entry import Entry
from model.files.limit_table import read_limit_table
from model.files.workload import read_workload
from model.limits import LimitTable

SHARED_KEYS = ("board", "inputs", "limits", "login", "workload", "labels", "cooling")
_COOLINGS: tuple[Cooling, ...] = ("air", "immersion")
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
    """The device's own, then those that it inherits, the nearest first."""
    labels: Mapping[str, str] = field(default_factory=dict)
    login: Login | None = None
    workload: float | None = None
    """The memory controller's load, where the user's word is to replace the driver's."""
    auxiliary_inputs: Mapping[str, AuxiliaryInput] = field(default_factory=dict)
    broker: MqttSettings | None = None
    """Set only where one of its sources needs it, so that a new broker leaves other devices alone."""
    max_age: float | None = None
    cooling: Cooling = "air"
    """`air` leaves it to the firmware, which may say that it is cooled by a liquid."""

    @property
    def hand_wired(self) -> bool:
        """A host has sensors of many things, so a device that picks among them is only what it picks."""
        if scheme_of(self.source) not in ("hwmon", "host", "mqtt"):
            return False
        roles = {
            role
            for role, wanted in self.auxiliary_inputs.items()
            if self.board or wanted.source == self.source
        }
        return bool((roles | self.inputs.keys()) - _ACCESSORIES)

    def is_wired(self, sample: Sample) -> bool:
        """An auxiliary source alone must not hide the cards that the host itself reports."""
        return self.hand_wired and (not sample.slots or bool(self.inputs.keys() - _ACCESSORIES))


@dataclass(frozen=True)
class Settings:
    """What devices can share. It is read once, however many they are."""

    limits: tuple[LimitTable, ...]
    labels: Mapping[str, str] = field(default_factory=dict)
    board: Board | None = None
    login: Login | None = None
    workload: float | None = None
    inputs: Entry | None = None
    """Unread, since their meaning depends on the source."""
    point_limits: tuple[Entry, ...] = ()
    cooling: Cooling = "air"


def expand_device(item: Entry) -> Entry:
    """An item of `devices:` that is just an address or a range, as the mapping that it stands for."""
    if not isinstance(item.value, str):
        return item
    if SPAN.fullmatch(item.value.strip()):
        return item.holding({"range": item})
    source = full_address(item.value).strip()
    if scheme_of(source) != "miner":
        raise item.error("is not a miner's address. Write a mapping with `name` and `source`.")
    try:
        address = parse_address(source.partition(":")[2])
    except InputError as error:
        raise item.error(str(error)) from None
    port = address.api_port or address.http_port
    name = safe_name(f"{address.host}:{port}" if port else address.host)
    return item.holding({"name": item.holding(name), "source": item})


class DeviceReader:
    def __init__(self, folder: Path, broker: MqttSettings | None) -> None:
        self._folder, self._broker = folder, broker
        self._boards: dict[Path, Board] = {}
        self._board_paths: dict[tuple[Path, str], Path] = {}

    def settings(self, entry: Entry, inherited: Settings) -> Settings:
        """Limits and labels add to the inherited ones. Any other key replaces, and null switches off."""
        own, found = entry.mapping(), inherited
        if "limits" in own:
            limits = (read_limit_table(own["limits"]), *found.limits)
            found = replace(found, limits=limits, point_limits=(own["limits"]["points"], *found.point_limits))
        if "labels" in own:
            labels = {
                name: text for name, text in {**found.labels, **read_labels(own["labels"])}.items() if text
            }
            if len(labels) > MOST_LABELS:
                raise own["labels"].error(
                    f"{len(labels)} labels are past the limit of {MOST_LABELS}. Use fewer."
                )
            found = replace(found, labels=labels)
        if "board" in own:
            found = replace(found, board=self._board(own["board"]) if own["board"].given else None)
        if "login" in own:
            found = replace(found, login=read_login(own["login"]))
        if "workload" in own:
            found = replace(found, workload=read_workload(own["workload"]))
        if "cooling" in own:
            found = replace(found, cooling=own["cooling"].choice(_COOLINGS, "air"))
        return replace(found, inputs=own["inputs"]) if "inputs" in own else found

    def device(self, entry: Entry, inherited: Settings) -> DeviceConfig:
        settings = self.settings(entry, inherited)
        if settings.inputs:
            entry = entry.holding({**entry.mapping(), "inputs": settings.inputs})
        source = read_address(entry["source"], self._broker)
        if entry["max_age"].given and scheme_of(source) != "mqtt":
            raise entry["max_age"].error(
                "applies only to an mqtt source. Move it into the input that has one."
            )
        inputs, auxiliary_inputs = read_inputs(entry, self._broker)
        schemes = {scheme_of(source), *(scheme_of(wanted.source) for wanted in auxiliary_inputs.values())}
        device = DeviceConfig(
            name=read_name(entry["name"]),
            source=source,
            folder=self._folder,
            board=settings.board,
            inputs=inputs,
            limits=settings.limits,
            labels=settings.labels,
            login=settings.login,
            workload=settings.workload,
            auxiliary_inputs=auxiliary_inputs,
            broker=self._broker if "mqtt" in schemes else None,
            max_age=read_max_age(entry["max_age"]),
            cooling=settings.cooling,
        )
        if (board := device.board) and settings.inputs:
            points = [point.name for point in board.points]
            _require_points(settings.inputs, [*DRIVERS, *points], board)
            for section in settings.point_limits if device.hand_wired else ():
                _require_points(section, ["inlet", *points], board)
        return device

    def _board(self, entry: Entry) -> Board:
        typed = entry.file, entry.text()
        path = self._board_paths[typed] = self._board_paths.get(typed) or board_named_by(entry)
        if path not in self._boards:
            self._boards[path] = load_board(path)
        return self._boards[path]


def _require_points(section: Entry, known: list[str], board: Board) -> None:
    for name, entry in section.mapping().items():
        if name not in known:
            raise entry.error(f"board {board.name} has no such point. {suggest(name, known)}")
