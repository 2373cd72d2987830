"""Pins: a text file under `pins/` has one released fact a line. More facts pass, and a lost one fails."""

import os
from pathlib import Path

_PINS = Path(__file__).with_name("pins")
_TYPES = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "object"}


def assert_kept(name, facts):
    path, facts = _PINS / f"{name}.txt", set(facts)
    if os.environ.get("RIGTHERM_ADD_PINS"):
        old = path.read_text("utf-8").splitlines() if path.exists() else []
        path.write_text("".join(f"{fact}\n" for fact in _shortest(facts.union(old))), "utf-8")
    pinned = path.read_text("utf-8").splitlines()
    assert pinned, f"pins/{path.name} is empty"
    lost = [fact for fact in pinned if fact not in facts]
    assert not lost, f"Released, as pins/{path.name} says, and now gone:\n" + "\n".join(lost)


def _shortest(facts):
    """A key needs no line of its own beside the one with its type."""
    return sorted(facts - {fact.rpartition(": ")[0] for fact in facts})


def shape(value, path):
    """Each key of some JSON, with its type. A null shows only that the key is there."""
    yield path
    if value is not None:
        yield f"{path}: {_TYPES[type(value)]}"
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from shape(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from shape(inner, f"{path}[]")
