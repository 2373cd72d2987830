"""What is stored, as the JSON of its row."""

import json
from typing import TypeVar

import msgspec

from agent.core.learnt import DeviceMemory

T = TypeVar("T")


def encode(memory: DeviceMemory) -> str:
    """Empty where there is nothing to remember."""
    return to_json(memory) if memory.alerts or memory.learnt else ""


def decode(text: str) -> DeviceMemory:
    return from_json(text, DeviceMemory)


def to_json(value: object) -> str:
    # A number may be one of numpy's.
    return json.dumps(msgspec.to_builtins(value, enc_hook=lambda number: number.item()))


def from_json(text: str, kind: type[T]) -> T:
    """Checked against its type, since a damaged value would fail in every later poll. Raises ValueError."""
    try:
        return msgspec.convert(json.loads(text), kind)
    except (msgspec.ValidationError, TypeError, RecursionError) as error:
        raise ValueError(error) from None
