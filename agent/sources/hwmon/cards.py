"""Which chips are discrete graphics cards, and what their readings are to a card's model."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from msgspec import structs

from agent.core.readings import Reading
from agent.sources.card_table import board_of
from agent.sources.graphics import Card
from agent.sources.hwmon.files import Channel, Identity, device_facts, optional_text
from agent.sources.values import printable

# Intel's drivers register a monitor only for a discrete card.
_MAKERS = {"amdgpu": "AMD", "xe": "Intel", "i915": "Intel"}
_POINTS = {
    "": "core",
    "edge": "core",
    "pkg": "core",
    "junction": "hotspot",
    "mem": "memory",
    "vram": "memory",
}
_NAVI_10 = "1002:731f"
_RX_5700_XT_REVISIONS = ("0xc0", "0xc1", "0xc5")  # from libdrm's amdgpu.ids
PCI_NAME_LISTS = (Path("/usr/share/hwdata/pci.ids"), Path("/usr/share/misc/pci.ids"))


def find_card(folder: Path, chip: Identity) -> Card | None:
    """Blocks, but reads nothing that would wake the card."""
    # Only an APU has a north bridge voltage.
    if chip.driver not in _MAKERS or optional_text(folder / "in1_label") == "vddnb":
        return None
    pci_id = printable(device_facts(folder / "device").get("PCI_ID", "")).lower()
    if pci_id == _NAVI_10 and optional_text(folder / "device/revision") in ("", *_RX_5700_XT_REVISIONS):
        return Card(chip.device, "AMD Radeon RX 5700 XT", "gpu-rx-5700-xt")
    name = pci_name(pci_id, PCI_NAME_LISTS) or f"graphics card {pci_id}".strip()
    return Card(chip.device, f"{_MAKERS[chip.driver]} {name}", board_of(name, pci_id))


@cache
def pci_name(pci_id: str, lists: tuple[Path, ...]) -> str:
    vendor, _, device = pci_id.partition(":")
    for path in lists:
        with suppress(OSError), path.open(encoding="utf-8", errors="replace") as lines:
            within_vendor = False
            for line in lines:
                if not line.startswith(("\t", "#")):
                    within_vendor = line.startswith(f"{vendor}  ")
                elif within_vendor and line.startswith(f"\t{device}  "):
                    # As in `Navi 22 [Radeon RX 6700]`, the name on the box is in brackets.
                    return printable(line.partition("  ")[2].rpartition("[")[2].rstrip("]\n"))
    return ""


def on_card(card: Card, readings: Iterable[Reading], channels: Sequence[Channel]) -> Iterator[Reading]:
    """Roles go by the channels that exist, so that another does not stand in for one that fails."""
    channel_of: dict[str, str] = {"memory_load": "load1"}
    for channel in channels:
        if channel.type == "temp" and channel.label in _POINTS:
            channel_of.setdefault(_POINTS[channel.label], channel.name)
    point_of = {name: point for point, name in channel_of.items()}
    # On an Intel card the first is the whole card's, and the second its package's.
    first_power = min((each.number for each in channels if each.type in ("power", "energy")), default=None)
    for reading in readings:
        name = reading.name.rpartition("/")[2]
        part = "board" if name == f"power{first_power}" else reading.part
        yield structs.replace(reading, board=card.address, point=point_of.get(name), part=part)
