"""Reading one chip's folder. Everything here blocks."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from agent.sources.hwmon.drivers import GRAPHICS
from agent.sources.values import printable

PCI_ADDRESS = re.compile(r"[0-9a-f]{4,}:[0-9a-f]{2}:[0-9a-f]{2}\.[0-7]")
_VALUE_FILE = re.compile(r"(temp|power|energy|fan|in|curr)([0-9]{1,4})_(input|average)")
_ORDER = ("temp", "power", "energy", "fan", "in", "curr")


@dataclass(frozen=True, slots=True)
class Identity:
    driver: str
    device: str
    """What survives renumbering: a PCI slot, an I2C address or a platform name. Empty if there is none."""


@dataclass(slots=True)
class Channel:
    type: str
    number: int
    label: str = ""
    count: int | None = None
    """The file's integer, or None if it gave none."""
    time: float = 0.0
    maximum: int | None = None
    critical: int | None = None
    pwm: int | None = None
    """Of a fan, from 0 to 255."""

    @property
    def name(self) -> str:
        return f"{self.type}{self.number}"


@dataclass(slots=True)
class Contents:
    channels: list[Channel] = field(default_factory=list)
    asleep: bool = False
    problem: str = ""
    """Why a channel gave nothing."""


def identify(folder: Path) -> Identity:
    driver = optional_text(folder / "name") or optional_text(folder / "device/name")
    return Identity(_name_part(driver), _name_part(_device(folder / "device")))


def read_channels(folder: Path, driver: str, clock: Callable[[], float]) -> Contents:
    # A read would fail, or wake the card and keep it awake.
    if driver.partition("_gt")[0] in GRAPHICS and is_asleep(folder / "device"):
        return Contents(asleep=True)
    contents = Contents()
    for place in (folder, folder / "device"):
        files = set(os.listdir(place)) if place.is_dir() else set()  # noqa: PTH208
        found = {(match[1], int(match[2])) for name in files if (match := _VALUE_FILE.fullmatch(name))}
        for kind, number in sorted(found, key=lambda pair: (_ORDER.index(pair[0]), pair[1])):
            channel = Channel(kind, number)
            contents.problem = _fill(channel, place, files, clock) or contents.problem
            if kind == "fan" and f"pwm{number}" in files:
                channel.pwm = _pwm(place / f"pwm{number}", driver)
            contents.channels.append(channel)
        if found:
            break
    if (
        driver == "amdgpu"
        and (load := integer(optional_text(folder / "device/mem_busy_percent"))) is not None
    ):
        contents.channels.append(Channel("load", 1, "memory_load", load))
    return contents


def is_asleep(device: Path) -> bool:
    return optional_text(device / "power/runtime_status") == "suspended"


def device_facts(device: Path) -> dict[str, str]:
    return dict(line.partition("=")[::2] for line in optional_text(device / "uevent").splitlines())


def _fill(channel: Channel, place: Path, files: set[str], clock: Callable[[], float]) -> str:
    """Reads the channel's files, and returns what went wrong."""

    def detail(item: str) -> str:
        name = f"{channel.name}_{item}"
        return optional_text(place / name) if name in files else ""

    channel.label = printable(detail("label"))
    if detail("fault") == "1":
        return f"{channel.name} reports a fault"
    # On amdgpu, fanN_enable is 0 whenever the card runs the fan itself.
    if channel.type != "fan" and detail("enable") == "0":
        return f"{channel.name} is disabled"
    problem = ""
    # An average does not alias with the polling interval.
    for item in ("average", "input") if channel.type == "power" else ("input", "average"):
        if (name := f"{channel.name}_{item}") not in files:
            continue
        try:
            channel.count = integer(text_of(place / name))
        except OSError as error:
            problem = f"{name}: {error.strerror}"
            continue
        if channel.count is not None:
            channel.time = clock()
            if channel.type == "temp":
                channel.maximum, channel.critical = integer(detail("max")), integer(detail("crit"))
            return ""
        problem = f"{name} holds no number"
    return problem


def _pwm(path: Path, driver: str) -> int | None:
    """While a chip runs the fan itself, many drivers go on showing the last figure that was written."""
    by_hand = optional_text(path.with_name(f"{path.name}_enable")) in ("", "1")
    return integer(optional_text(path)) if by_hand or driver.startswith(("amdgpu", "nct6")) else None


def _device(link: Path) -> str:
    facts = device_facts(link)
    # A USB device's own name changes each time it is plugged in; its port does not.
    if known := facts.get("PCI_SLOT_NAME") or facts.get("HID_PHYS"):
        return known
    if not link.is_symlink():
        return ""
    target = os.path.realpath(link)
    name = Path(target).name
    if re.fullmatch(r"(nvme|phy)\d+", name) and (slots := PCI_ADDRESS.findall(target)):
        return str(slots[-1])  # These are numbered in the order of probing, too.
    return name


def _name_part(text: str) -> str:
    return printable(text).replace("/", "-")


def text_of(path: Path) -> str:
    with path.open("rb", buffering=0) as file:
        return file.read(4096).partition(b"\0")[0].decode(errors="replace").strip()


def optional_text(path: Path) -> str:
    try:
        return text_of(path)
    except OSError:
        return ""


def integer(text: str) -> int | None:
    return int(text) if re.fullmatch(r"-?[0-9]{1,20}", text) else None
