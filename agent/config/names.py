"""Names that are safe in a topic, a label and a file name."""

import re
import unicodedata

from model.files.entry import Entry

LONGEST_NAME = 64
_NAME = re.compile(rf"[A-Za-z0-9_-]{{1,{LONGEST_NAME}}}")


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text))


def safe_name(text: str, fallback: str = "rig") -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_-]+", "-", plain).strip("-")[:LONGEST_NAME] or fallback


def read_name(entry: Entry, default: str | None = None) -> str:
    name = entry.text(default)
    if not is_name(name):
        raise entry.error(
            f"{name!r} goes into MQTT topics, so it takes up to 64 of A-Z, a-z, 0-9, _ and -. "
            f"Try {safe_name(name)!r}."
        )
    return name
