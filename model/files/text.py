"""The one place where a user's file becomes text, and where one is written whole or not at all."""

import codecs
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from model.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
END_MARKS = "\x00\x1a"
UNKNOWN_CHARACTER = "\ufffd"
# Any byte past ASCII, but for the signs of a unit and no-break spaces where nothing else could be meant.
_DOUBTFUL = re.compile(
    r"((?<![\x80-\xff])(?:[°º](?=[CFK]\b)|(?<=\d)°|µ(?=[mW]\b)|(?<=m)[²³]?·(?=K)|(?<=m)[²³])"
    r"|(?<![^\n\r :\d-])\xa0+(?![\x80-\xaf\xb1-\xff]))|[\x80-\xff]"
)


class UnreadableError(InputError):
    """A file that gives no text. `problem` says why, without the file's name."""

    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"{path}: {problem}")
        self.problem = problem


def read_text(path: Path, most_bytes: int, code_page: str | None = "cp1252") -> str:
    """The file's text with plain newlines, whichever usual encoding it was saved in.

    `code_page` serves where it is not Unicode. With None, what would be a guess is UNKNOWN_CHARACTER.
    """
    with opened(path, most_bytes) as file:
        # In pieces, because one read would reserve the whole limit, however small the file.
        data = bytearray()
        while len(data) <= most_bytes and (piece := file.read(1 << 16)):
            data += piece
    # A pipe has no size to go by.
    _check_size(path, len(data), most_bytes)
    try:
        return plain(path, _decode(data, code_page).rstrip(END_MARKS))
    except UnicodeDecodeError as error:
        raise damaged(path, error) from None


@contextmanager
def opened(path: Path, most_bytes: int) -> Iterator[BinaryIO]:
    """Refuses an oversized file before any of it is read."""
    try:
        with path.open("rb") as file:
            _check_size(path, os.fstat(file.fileno()).st_size, most_bytes)
            yield file
    except FileNotFoundError:
        raise UnreadableError(path, "no such file. Check the path.") from None
    except OSError as error:
        raise UnreadableError(
            path, f"cannot be read ({error.strerror}). Check the path and rights."
        ) from None


def _check_size(path: Path, size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise UnreadableError(path, f"larger than the limit of {most_bytes >> 20} MiB. Is it the right file?")


def damaged(path: Path, error: UnicodeDecodeError, start: int = 0) -> UnreadableError:
    return UnreadableError(path, f"damaged {error.encoding} at byte {start + error.start}. Save it as UTF-8.")


def plain(path: Path, text: str) -> str:
    """With plain newlines, and without byte order marks."""
    if "\x00" in text:
        # A power cut leaves a run of NULs in a file that was being appended to.
        text = re.sub("\x00{4,}", "\n", text)
    if "\x00" in text:
        raise UnreadableError(path, "not a text file. Save it as plain text, in UTF-8.")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def wide_encoding(start: bytes | bytearray) -> str | None:
    """Of a file that begins so, if it is UTF-16 or UTF-32."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, encoding in ((start[1:400:2], "utf-16-le"), (start[0:400:2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) > 0:
            return encoding
    return None


def _decode(data: bytearray, code_page: str | None) -> str:
    if encoding := wide_encoding(data):
        return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if code_page and data.startswith(codecs.BOM_UTF8):
            return decode_mixed(data, code_page)
        data = data.removeprefix(codecs.BOM_UTF8)
    # The signs that carry meaning here, ° and µ, are the same in nearly every Windows code page.
    if code_page:
        return data.decode(code_page, errors="replace")
    return _DOUBTFUL.sub(lambda found: found[1] or UNKNOWN_CHARACTER, data.decode("latin-1"))


def decode_mixed(data: bytes | bytearray, code_page: str) -> str:
    """HWiNFO may write its header in UTF-8, marked as such, and its rows in the local code page."""
    return "".join(_decode_line(line, code_page) for line in data.splitlines(keepends=True))


def _decode_line(line: bytes | bytearray, code_page: str) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode(code_page, errors="replace")


def write_whole(path: Path, data: bytes, mode: int = 0o644) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old one."""
    handle, temporary = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(data)
            file.flush()
            os.fchmod(handle, mode)
            os.fsync(handle)
        Path(temporary).replace(path)
    finally:
        Path(temporary).unlink(missing_ok=True)


@contextmanager
def writing(option: str, path: Path) -> Iterator[None]:
    """Turns a failure to write the file that an option names into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{option}: {path} cannot be written ({error.strerror}). Check the folder and its rights."
        ) from None
