"""Names that are safe in a topic, a label and a file name."""

import re
import unicodedata

from model.files.entry import Entry

_NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")


def safe_name(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_-]+", "-", plain).strip("-")[:64] or "rig"


def read_name(entry: Entry, default: str | None = None) -> str:
    name = entry.text(default)
    if not _NAME.fullmatch(name):
        raise entry.error(
            f"{name!r} goes into MQTT topics, so it takes up to 64 of A-Z, a-z, 0-9, _ and -. "
            f"Try {safe_name(name)!r}."
        )
    return name
