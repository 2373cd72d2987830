"""The daemon's own log: one CSV for each board, written rarely and bounded in size."""

import logging
import math
import re
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from agent.config.delimited import header_line
from agent.config.record import RecordSettings
from agent.core.board_snapshot import BoardSnapshot
from agent.core.clock import Moment
from agent.core.snapshot import Snapshot

log = logging.getLogger(__name__)

_FLUSH_SECONDS = 300
_MOST_BUFFERED = 1 << 20
_LARGEST_FILE = 256 << 20
_OURS = re.compile(r".+\.board-[^.]*(\.old)?\.csv")


@dataclass
class _Stream:
    columns: dict[str, None] = field(default_factory=dict)
    """Every one seen so far, so that a sensor that comes and goes costs no more headers."""
    chunks: list[tuple[str, list[str]]] = field(default_factory=list)
    """Rows that wait to be written, under their header."""


class Recorder:
    def __init__(self, folder: Path, settings: RecordSettings) -> None:
        self.folder, self.settings = folder, settings
        self._streams: dict[str, _Stream] = {}
        self._buffered = 0
        self._flushed_at: float | None = None
        # A slow card must not hold up the alerts.
        self._writer = ThreadPoolExecutor(1, "recorder")
        self._job: Future[None] | None = None
        self._headers: dict[str, str] = {}
        self._failing = False

    def write(self, state: Snapshot) -> None:
        if not state.up or state.last_read is None:
            return
        most = min(_MOST_BUFFERED, self.settings.max_size // 8)
        if self._buffered < 8 * most:
            stamp = Moment(0, state.last_read).stamp
            for board in state.boards:
                self._add(state.name, board, stamp)
        if self._flushed_at is None:
            self._flushed_at = state.last_read
        due = self._buffered >= most or abs(state.last_read - self._flushed_at) >= _FLUSH_SECONDS
        if due and (self._job is None or self._job.done()):
            self._flushed_at = state.last_read
            self._flush()

    def close(self) -> None:
        """Waits until all is written."""
        self._flush()
        self._writer.shutdown()

    def _add(self, device: str, board: BoardSnapshot, stamp: str) -> None:
        if not (cells := _cells(board)):
            return
        slot = quote(board.id[:40], safe="", errors="replace").replace(".", "%2E")
        stream = self._streams.setdefault(f"{quote(device, safe='')}.board-{slot}", _Stream())
        if not stream.chunks or not cells.keys() <= stream.columns.keys():
            stream.columns |= dict.fromkeys(cells)
            stream.chunks.append((header_line(["time", *stream.columns]), []))
        line = ",".join([stamp, *(cells.get(name, "") for name in stream.columns)]) + "\n"
        stream.chunks[-1][1].append(line)
        self._buffered += len(line)

    def _flush(self) -> None:
        batch = {name: stream.chunks for name, stream in self._streams.items() if stream.chunks}
        for stream in self._streams.values():
            stream.chunks = []
        self._buffered = 0
        if batch:
            share = min(self.settings.max_size // (2 * len(self._streams)), _LARGEST_FILE)
            self._job = self._writer.submit(self._store, batch, share)

    def _store(self, batch: dict[str, list[tuple[str, list[str]]]], share: int) -> None:
        failure = None
        for name, chunks in batch.items():
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                for header, lines in chunks:
                    self._append(name, header, lines, share)
            except OSError as error:
                failure = error
        try:
            self._prune()
        except OSError as error:
            failure = failure or error
        if failure and not self._failing:
            log.warning("Cannot record to %s (%s). Watching goes on.", self.folder, failure.strerror)
        elif self._failing and not failure:
            log.info("Recording to %s again", self.folder)
        self._failing = failure is not None

    def _append(self, name: str, header: str, lines: list[str], share: int) -> None:
        path, rows = self.folder / f"{name}.csv", "".join(lines)
        size = path.stat().st_size if path.exists() else 0
        if size and size + len(header) + len(rows) > share:
            path.replace(self.folder / f"{name}.old.csv")
            size = 0
        if not size or self._headers.get(name) != header:
            # The line break ends a row that a power cut may have left unfinished.
            rows = ("\n" if size else "") + header + rows
        data = rows.encode(errors="replace")
        with path.open("ab", buffering=0) as file:
            try:
                while data:
                    data = data[file.write(data) :]
            except OSError:
                file.truncate(size)
                raise
        self._headers[name] = header

    def _prune(self) -> None:
        """The bound also covers the files of devices that are gone. The oldest go first."""
        files = {path: path.stat() for path in self.folder.iterdir() if _OURS.fullmatch(path.name)}
        total = sum(status.st_size for status in files.values())
        for path in sorted(files, key=lambda path: (files[path].st_mtime, ".old." not in path.name)):
            if total <= self.settings.max_size:
                break
            path.unlink()
            total -= files[path].st_size


def _cells(board: BoardSnapshot) -> dict[str, str]:
    conditions = board.conditions
    if conditions is None or board.power is None:
        return {}
    drivers = {
        "power": conditions.power[0],
        "ambient": conditions.inlet[0],
        "fan [rpm]": conditions.fan[0],
        "memory_load [%]": 100 * conditions.memory_load[0],
    }
    cells = {name: f"{value:.6g}" for name, value in drivers.items() if math.isfinite(value)}
    cells["power_origin"] = board.power.origin
    if board.offset:
        cells["pcb_offset"] = f"{board.offset:g}"
    for name, origin, value in zip(board.names, board.origins, board.temperatures.tolist(), strict=True):
        if origin == "measured":
            cells.setdefault(name, f"{value:.5g}")
    return cells
