"""Decoding replies of the cgminer protocol, in JSON or text, as firmware really sends them."""

import json
import re
from typing import Any

import msgspec

from agent.sources.base import SourceError
from agent.sources.values import number, printable
from agent.transport.tcp import cut_short

Reply = dict[str, Any]
_SOUND_REPLY = msgspec.json.Decoder(Reply)

# Strings are matched first and kept, so that no repair reaches into one. Possessive, to stay linear.
_STRING = r'"(?:[^"\\]|\\.)*+"?'
_TOKEN = re.compile(rf"{_STRING}|[{{}}\[\]:,]|[^\s\"{{}}\[\]:,]++", re.DOTALL)
# The group holds a letter that JSON does not let be escaped, such as a Whatsminer's \'.
_ESCAPE = re.compile(r'\\(?:["\\/bfnrtu]|(.))')
_NOT_A_NUMBER = frozenset({"nan", "-nan", "inf", "-inf"})
# An Avalon leaves the commas in its values unescaped, so a field starts only where a key does.
_NEXT_FIELD = re.compile(r"(?<!\\),(?=[^,=\[\]]++=)")


def decode(data: bytes) -> Reply:
    try:
        return _SOUND_REPLY.decode(data.removesuffix(b"\0"))
    except (ValueError, RecursionError, msgspec.DecodeError):
        return _decode_leniently(data)


def _decode_leniently(data: bytes) -> Reply:
    text = data.replace(b"\0", b"").decode(errors="replace").strip()
    if not text:
        raise cut_short(0)
    if text.startswith("STATUS="):
        if not data.endswith(b"\0") and not text.endswith("|"):
            raise cut_short(len(data))
        if text.count("[") > text.count("]"):
            raise cut_short(len(data))
        return _from_text(text)
    if not text.lstrip(",").startswith("{"):
        raise SourceError(f"the reply is not in the cgminer protocol: {printable(text, 40)!r}")
    reply: Reply = _from_json(text, data)
    return reply


def decode_json(data: bytes) -> Any:
    """Any JSON value. The text is never quoted, because a web page may hold a token."""
    text = data.replace(b"\0", b"").decode(errors="replace").strip()
    if text.startswith(("{", "[")):
        return _from_json(text, data)
    try:
        return json.loads(text)
    except ValueError:
        raise SourceError("the reply is not JSON") from None


def dig(value: object, *keys: str) -> object:
    """What lies under these keys, or None."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def section(value: object, *keys: str) -> Reply:
    """The mapping under these keys, or an empty one."""
    return found if isinstance(found := dig(value, *keys), dict) else {}


def listed(value: object, most: int | None = None) -> list[Any]:
    return value[:most] if isinstance(value, list) else []


def entries(reply: object, name: str) -> list[Reply]:
    found = reply.get(name) if isinstance(reply, dict) else None
    return [entry for entry in (found if isinstance(found, list) else [found]) if isinstance(entry, dict)]


def entry(reply: object, name: str, index: int = 0) -> Reply:
    return found[index] if index < len(found := entries(reply, name)) else {}


def numbered(records: object, key: str, below: int = 32) -> dict[int, Reply]:
    """A list of records, by the number that each has under `key`."""
    found = ((number(dig(record, key), 0, below - 1), record) for record in listed(records))
    return {int(index): record for index, record in found if index is not None and isinstance(record, dict)}


def _from_json(text: str, data: bytes) -> Any:
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError):
        return _from_broken_json(text, data)


def _from_broken_json(text: str, data: bytes) -> Any:
    """Drops every comma and puts back those that belong, which mends missing and surplus ones alike."""
    mended: list[str] = []
    depth = 0
    for token in _TOKEN.findall(text):
        if token == ",":
            continue
        if mended and mended[-1] not in ("{", "[", ":") and token not in ("}", "]", ":"):
            mended.append(",")
        depth += (token in ("{", "[")) - (token in ("}", "]"))
        mended.append("null" if token.lower() in _NOT_A_NUMBER else token)
    if depth > 0:
        raise cut_short(len(data))
    # A Whatsminer writes its error codes as pairs in a list.
    repaired = re.sub(r'("error_code":)\[("[^"]*+":[^\[\]]*+)\]', r"\1{\2}", "".join(mended))
    repaired = _ESCAPE.sub(lambda match: match[1] or match[0], repaired)
    try:
        return json.loads(repaired, strict=False)
    except (ValueError, RecursionError):
        raise SourceError("the reply is JSON that is broken beyond repair") from None


def _from_text(text: str) -> Reply:
    """Each section goes under its first word, which gives the shape of the JSON reply."""
    reply: Reply = {}
    for part in filter(None, re.split(r"(?<!\\)\|", text)):
        pairs = [field.partition("=") for field in _NEXT_FIELD.split(part)]
        entry = {key: re.sub(r"\\(.)", r"\1", value) for key, _, value in pairs}
        reply.setdefault(pairs[0][0], []).append(entry)
    return reply
