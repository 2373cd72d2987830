"""A device's memory as the JSON of its row."""

import json

import msgspec

from agent.core.learnt import DeviceMemory


def encode(memory: DeviceMemory) -> str:
    """Empty where there is nothing to remember."""
    if not (memory.alerts or memory.learnt):
        return ""
    # A number may be one of numpy's.
    return json.dumps(msgspec.to_builtins(memory, enc_hook=lambda number: number.item()))


def decode(text: str) -> DeviceMemory:
    """Checked against its types: a damaged value would otherwise fail in every later poll."""
    try:
        return msgspec.convert(json.loads(text), DeviceMemory)
    except (msgspec.ValidationError, TypeError, RecursionError) as error:
        raise ValueError(error) from None
