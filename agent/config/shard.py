"""Which devices fall to one of several daemons that share a configuration."""

import hashlib
import re
from dataclasses import dataclass

from model.errors import InputError

MOST_SHARDS = 1000


@dataclass(frozen=True)
class Shard:
    index: int
    """From 1."""
    count: int

    def __str__(self) -> str:
        return f"{self.index}/{self.count}"

    def holds(self, name: str) -> bool:
        return shard_of(name, self.count) == self.index


def parse_shard(text: str) -> Shard:
    found = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]) <= MOST_SHARDS:
        raise InputError(
            f"{text!r} is not K/N. Write it like 1/4, with K from 1 to N and N up to {MOST_SHARDS}."
        )
    return Shard(int(found[1]), int(found[2]))


def shard_of(name: str, count: int) -> int:
    """A jump consistent hash: one more shard takes devices from the others, and no other device moves.

    Daemons of different versions must agree on it, so it can never change.
    """
    shard, following, digest = 1, 1, name.encode()
    while following <= count:
        shard, digest = following, hashlib.sha256(digest).digest()
        # The chance that the device is still here with n shards is shard / n.
        following = (shard << 64) // (int.from_bytes(digest[:8], "big") + 1) + 1
    return shard
