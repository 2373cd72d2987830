"""The `record:` section."""

from dataclasses import dataclass

from model.files.entry import Entry
from model.files.units import Quantity

_SIZE = Quantity("size", {"B": 1, "kB": 1e3, "MB": 1e6, "GB": 1e9, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30})


@dataclass(frozen=True)
class RecordSettings:
    max_size: int = 50_000_000
    """Bytes, for all devices together."""


def read_record_settings(section: Entry) -> RecordSettings | None:
    """None where nothing is to be recorded."""
    if not isinstance(section.value, dict):
        return RecordSettings() if section.flag(False) else None
    size = section.only("max_size")["max_size"]
    return RecordSettings(int(size.number(_SIZE, RecordSettings.max_size, least=1e5, most=1e12)))
