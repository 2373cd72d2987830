"""Decoding replies of the cgminer protocol, in JSON or text, as firmware really sends them."""

import json
import re
from typing import Any

from agent.sources.base import SourceError
from agent.sources.values import printable

Reply = dict[str, Any]

# Strings are matched first and kept, so that no repair reaches into one. Possessive, to stay linear.
_STRING = r'"(?:[^"\\]|\\.)*+"?'
_TOKEN = re.compile(rf"{_STRING}|[{{}}\[\]:,]|[^\s\"{{}}\[\]:,]++", re.DOTALL)
_NOT_A_NUMBER = frozenset({"nan", "-nan", "inf", "-inf"})
# An Avalon leaves the commas in its values unescaped, so a field starts only where a key does.
_NEXT_FIELD = re.compile(r"(?<!\\),(?=[^,=\[\]]++=)")


def decode(data: bytes) -> Reply:
    text = data.replace(b"\0", b"").decode(errors="replace").strip()
    if not text:
        raise SourceError("the miner closed the connection without a reply; check its API allow-list")
    if text.startswith("STATUS="):
        if not data.endswith(b"\0") and not text.endswith("|"):
            raise _cut_short(data)
        if text.count("[") > text.count("]"):
            raise _cut_short(data)
        return _from_text(text)
    if not text.lstrip(",").startswith("{"):
        raise SourceError(f"the reply is not in the cgminer protocol: {printable(text, 40)!r}")
    try:
        reply: Reply = json.loads(text, strict=False)
    except (ValueError, RecursionError):
        return _from_broken_json(text, data)
    return reply


def entries(reply: Reply, section: str) -> list[Reply]:
    found = reply.get(section)
    return [entry for entry in (found if isinstance(found, list) else [found]) if isinstance(entry, dict)]


def _from_broken_json(text: str, data: bytes) -> Reply:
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
        raise _cut_short(data)
    # A Whatsminer writes its error codes as pairs in a list.
    repaired = re.sub(r'("error_code":)\[("[^"]*+":[^\[\]]*+)\]', r"\1{\2}", "".join(mended))
    try:
        reply: Reply = json.loads(repaired, strict=False)
    except (ValueError, RecursionError):
        raise SourceError("the reply is JSON that is broken beyond repair") from None
    return reply


def _from_text(text: str) -> Reply:
    """Each section goes under its first word, which gives the shape of the JSON reply."""
    reply: Reply = {}
    for section in filter(None, re.split(r"(?<!\\)\|", text)):
        pairs = [field.partition("=") for field in _NEXT_FIELD.split(section)]
        entry = {key: re.sub(r"\\(.)", r"\1", value) for key, _, value in pairs}
        reply.setdefault(pairs[0][0], []).append(entry)
    return reply


def _cut_short(data: bytes) -> SourceError:
    return SourceError(f"the reply was cut short after {len(data)} bytes")
