"""The lines of a file that may be too large to hold, read from the disk as they are asked for."""

import codecs
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import overload

from model.files.text import (
    END_MARKS,
    UnreadableError,
    damaged,
    decode_mixed,
    opened,
    plain,
    read_text,
    wide_encoding,
)

BLOCK_BYTES = 1 << 20
_LONGEST_LINE = 16 << 20
_CODE_PAGE = "cp1252"


def read_lines(path: Path, most_bytes: int, clean: Callable[[str], str] = str) -> Sequence[str]:
    """Those of `read_text`. `clean` is given whole lines, many at a time."""
    try:
        size = path.stat().st_size
    except OSError:
        size = 0
    # A pipe, which can be read only once, has no size.
    if size <= BLOCK_BYTES:
        return clean(read_text(path, most_bytes)).split("\n")
    return _Lines(path, most_bytes, clean)


class _Lines(Sequence[str]):
    """Knows where each block of whole lines lies. What a logger appends later is left out."""

    def __init__(self, path: Path, most_bytes: int, clean: Callable[[str], str]) -> None:
        self._path, self._most_bytes, self._clean = path, most_bytes, clean
        self._block = lru_cache(maxsize=2)(self._read_block)
        with opened(path, most_bytes) as file:
            start = file.read(BLOCK_BYTES)
        self._encoding = wide_encoding(start) or "utf-8"
        self._marked = start.startswith(codecs.BOM_UTF8)
        self._bounds = [0, *self._block_ends()]
        try:
            self._count_lines()
        except UnicodeDecodeError:
            self._encoding = _CODE_PAGE
            self._count_lines()

    def _block_ends(self) -> Iterator[int]:
        start, data = 0, b""
        with opened(self._path, self._most_bytes) as file:
            while piece := file.read(BLOCK_BYTES):
                data += piece
                if len(piece) == BLOCK_BYTES and (end := self._last_line_end(data)):
                    start, data = start + end, data[end:]
                    yield start
                if len(data) > _LONGEST_LINE:
                    problem = f"a line is longer than the limit of {_LONGEST_LINE >> 20} MiB"
                    raise UnreadableError(self._path, f"{problem}. Is it the right file?")
        yield start + len(data)

    def _last_line_end(self, data: bytes) -> int:
        for ending in "\n\r":
            mark = ending.encode(self._encoding)
            # A carriage return at the very end may be half of a line's ending.
            place = data.rfind(mark, 0, len(data) - 2 * len(mark))
            while place > 0 and place % len(mark):
                place = data.rfind(mark, 0, place + len(mark) - 1)
            if place >= 0:
                return place + len(mark)
        return 0

    def _count_lines(self) -> None:
        self._firsts = [0]
        for number in range(len(self._bounds) - 1):
            self._firsts.append(self._firsts[-1] + len(self._read_block(number, counting=True)))

    def _read_block(self, number: int, *, counting: bool = False) -> list[str]:
        start, end = self._bounds[number : number + 2]
        with opened(self._path, self._most_bytes) as file:
            file.seek(start)
            data = file.read(end - start)
        try:
            text = self._decoded(data)
        except UnicodeDecodeError as error:
            if counting and self._encoding == "utf-8":
                raise
            raise damaged(self._path, error, start) from None
        last = number == len(self._bounds) - 2
        lines = self._clean(plain(self._path, text.rstrip(END_MARKS) if last else text)).split("\n")
        lines = lines if last else lines[:-1]
        if not counting and len(lines) != self._firsts[number + 1] - self._firsts[number]:
            raise UnreadableError(self._path, "was rewritten while it was read. Use a copy of it.")
        return lines

    def _decoded(self, data: bytes) -> str:
        if self._encoding != _CODE_PAGE:
            return data.decode(self._encoding)
        return decode_mixed(data, _CODE_PAGE) if self._marked else data.decode(_CODE_PAGE, errors="replace")

    def __len__(self) -> int:
        return self._firsts[-1]

    def __iter__(self) -> Iterator[str]:
        for number in range(len(self._firsts) - 1):
            yield from self._block(number)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> list[str]: ...

    def __getitem__(self, index: int | slice) -> str | list[str]:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[line] for line in chosen]
        number = bisect_right(self._firsts, chosen) - 1
        return self._block(number)[chosen - self._firsts[number]]
