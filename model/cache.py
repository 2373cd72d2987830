"""Compiled models on disk, named by the physics of their board. Reading one needs no solver."""

import hashlib
import json
import math
import os
import re
import tempfile
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np

from model.board import Board
from model.compiled import CompiledModel, Lags, Steady, fan_levels
from model.compiled_field import CompiledField
from model.poles import COARSE_POLES
from model.sharing import PowerSharing

VERSION = 3
"""Raise it with any change to the file's layout or to the numbers that compiling yields."""
_FIELD_SUFFIX = ".field1"
"""Raise its number with any change to a field's layout or nodes."""

_MAGIC = b"rigtherm"
_KEY_END = len(_MAGIC) + 64
_HEADER_END = _KEY_END + 32
_NUMBER = np.dtype("<f8")
_NOT_PHYSICS = {
    *("name", "description", "basis", "generic", "limits", "sensors", "ambient"),
    *("part", "power", "constant", "pattern", "lag", "smoothing", "sigma", "memory_rail", "calibrated"),
    *("fixed", "keep_out", "built_in", "spread"),
}
"""These reach a compiled model through its board, never through its arrays."""

_MOST_FILES = 64
_MOST_BYTES = 256 * 2**20
_OUR_FILE = re.compile(r"[0-9a-f]{64}\.model(\.\w+)?")
_OUR_FIELD = re.compile(r"[0-9a-f]{64}\.field\d+(\.\w+)?")


class CacheError(ValueError):
    """Stored bytes that are not this board's model. Compile it again."""


def cache_key(board: Board) -> str:
    shared = PowerSharing(board).patterns.round(12).tolist()
    mounts = [source.mount for source in board.sources]
    # A board with non-linear physics is linearised at its nominal powers and ambient.
    operating = [board.power, board.ambient] if board.nonlinear else None
    return hashlib.sha256(
        json.dumps([VERSION, _physics(board), shared, mounts, operating]).encode()
    ).hexdigest()


def _physics(value: object) -> object:
    if is_dataclass(value):
        return {f.name: _physics(getattr(value, f.name)) for f in fields(value) if f.name not in _NOT_PHYSICS}
    if isinstance(value, tuple | list):
        return [_physics(item) for item in value]
    return float(value) if isinstance(value, int | float | np.number) else value


def to_bytes(model: CompiledModel) -> bytes:
    """A mark, the board's key, a checksum, then each level's arrays and the lags, whose shapes the
    board gives.
    """
    stored = [
        *(array for level in model.levels for array in level.arrays),
        model.lags.time_constants,
        model.lags.residues,
    ]
    arrays = [np.ascontiguousarray(array, _NUMBER).ravel().data for array in stored]
    checksum = hashlib.sha256()
    for array in arrays:
        checksum.update(array)
    return b"".join([_MAGIC, cache_key(model.board).encode(), checksum.digest(), *arrays])


def from_bytes(board: Board, data: bytes) -> CompiledModel:
    """Raises CacheError unless the bytes are whole, and were made for this board by this version."""
    if not data.startswith(_MAGIC) or len(data) < _HEADER_END:
        raise CacheError("The compiled model is damaged: its header is missing.")
    if data[len(_MAGIC) : _KEY_END] != cache_key(board).encode():
        raise CacheError("The compiled model is outdated: it was made for another board or version.")
    matrix, vector = (len(board.points), len(board.sources)), (len(board.points),)
    levels, rails = len(fan_levels(board)), len(PowerSharing(board).patterns)
    poles = (levels, COARSE_POLES if board.heat_capacity else 1)
    shapes = [*(matrix, vector, vector, matrix, matrix) * levels, poles, (*poles, *vector, rails)]
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    body = memoryview(data)[_HEADER_END:]
    if (
        len(body) != ends[-1] * _NUMBER.itemsize
        or hashlib.sha256(body).digest() != data[_KEY_END:_HEADER_END]
    ):
        raise CacheError("The compiled model is damaged: its length or checksum is wrong.")
    arrays = list(map(np.reshape, np.split(np.frombuffer(body, _NUMBER), ends[:-1]), shapes))
    steady = [Steady(*arrays[5 * level : 5 * level + 5]) for level in range(levels)]
    return CompiledModel(board, steady, Lags(*arrays[-2:]))


def load_cached(board: Board, folder: str | Path) -> CompiledModel | None:
    """None where the model is missing, unreadable, damaged or outdated."""
    path = _path(board, folder)
    try:
        model = from_bytes(board, path.read_bytes())
    except (OSError, CacheError):
        return None
    with suppress(OSError):
        os.utime(path)  # Pruning spares the files in use.
    return model


def store(model: CompiledModel, folder: str | Path) -> None:
    _write(_path(model.board, folder), to_bytes(model), _OUR_FILE)


def load_field(board: Board, folder: str | Path) -> CompiledField | None:
    """None where the field is missing, unreadable or damaged."""
    path = _path(board, folder).with_suffix(_FIELD_SUFFIX)
    try:
        field = CompiledField.from_bytes(path.read_bytes())
    except (OSError, ValueError):
        return None
    with suppress(OSError):
        os.utime(path)
    return field


def store_field(board: Board, field: CompiledField, folder: str | Path) -> None:
    """Fields are pruned among themselves, so that none costs a model its place."""
    _write(_path(board, folder).with_suffix(_FIELD_SUFFIX), field.to_bytes(), _OUR_FIELD)


def _write(path: Path, data: bytes, kind: re.Pattern[str]) -> None:
    """Readers see the whole file or none. A folder that cannot be written only costs a later compile."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(prefix=f"{path.name}.", dir=path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(data)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        _prune(path, kind)


def _path(board: Board, folder: str | Path) -> Path:
    return Path(folder, f"{cache_key(board)}.model")


def _prune(keep: Path, kind: re.Pattern[str]) -> None:
    """Removes the least recently used files of a kind, and with them any draft that a crash left."""
    others = {path: path.stat() for path in keep.parent.iterdir() if kind.fullmatch(path.name)}
    total = others.pop(keep, keep.stat()).st_size
    for count, path in enumerate(sorted(others, key=lambda path: -others[path].st_mtime), start=2):
        total += others[path].st_size
        if count > _MOST_FILES or total > _MOST_BYTES:
            path.unlink(missing_ok=True)
