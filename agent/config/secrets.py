"""Passwords, given in the configuration or in a file of their own, and kept out of every message."""

import os
from pathlib import Path

from model.files.entry import Entry
from model.files.text import UnreadableError, read_text

_MOST_BYTES = 1 << 20


class Secret:
    """Text that shows itself only when asked to. Not a dataclass, which `asdict` would open."""

    __slots__ = ("_text",)

    def __init__(self, text: str) -> None:
        self._text = text

    def reveal(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return "<secret>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Secret) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)


def read_secret(section: Entry, key: str) -> Secret | None:
    """The value of `KEY:`, or the one line in the file that `KEY_file:` names."""
    inline, file = section[key], section[f"{key}_file"]
    if inline.given and file.given:
        raise file.error(f"`{key}` is given too. Keep one of them.")
    # A bare key is an error rather than no secret: `password: #abc` is a comment to YAML.
    if f"{key}_file" in section.mapping() and not inline.given:
        return Secret(_only_line(file))
    return Secret(inline.text()) if key in section.mapping() else None


def credential_path(entry: Entry) -> Path:
    """The file named: among those that systemd hands over, or else beside the configuration."""
    if "\0" in entry.text():
        raise entry.error("is not a file name. Retype it.")
    if folder := os.environ.get("CREDENTIALS_DIRECTORY"):
        handed_over = Path(folder, entry.text())
        try:
            # The unit puts a lone newline in place of a file that does not exist.
            if handed_over.stat().st_size > 1 or handed_over.read_bytes().strip():
                return handed_over
        except OSError:
            pass
    return entry.path()


def _only_line(entry: Entry) -> str:
    path = credential_path(entry)
    try:
        text = read_text(path, _MOST_BYTES).strip("\n")
    except UnreadableError as error:
        # The name stays out of the message, in case the secret itself was typed in its place.
        raise entry.error(error.problem) from None
    if not text or "\n" in text:
        found = "has several lines" if text else "is empty"
        raise entry.error(f"{path} {found}. It should hold the secret alone, on one line.")
    return text
