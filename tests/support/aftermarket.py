"""For testing one family of firmware: a miner held in memory, captured ones, and damaged replies."""

import asyncio
import copy
import json
import math
from contextlib import suppress

from hypothesis import strategies as st

from agent.config.login import Login
from agent.config.secrets import Secret
from agent.sources import open_source
from agent.sources.base import SourceError
from agent.transport.errors import Refused, Unauthorized
from tests.support.miners import replay
from tests.support.needs import shared


class Scripted:
    """Stands in for `Poll`. Replies go by command or path; a function is given the headers or the body."""

    def __init__(self, family, replies, login=None):
        self.family, self.replies, self.login = family(), replies, login
        self.asked = []

    def read(self):
        self.asked = []
        return asyncio.run(self.family.read(self))

    async def cgminer(self, command, parameter=None):
        return self._answer(command if parameter is None else f"{command} {parameter}", None)

    async def http_json(self, path, *, on_api_port=False, headers=None):
        return self._answer(path, headers or {})

    async def http_post(self, path, body, headers=None):
        return self._answer(path, body)

    def _answer(self, key, sent):
        self.asked.append(key)
        if key not in self.replies:
            raise Refused(f"no {key}")
        return self.replies[key](sent) if callable(self.replies[key]) else self.replies[key]


class Lock:
    """Gives a token for one login, and guards replies with it."""

    def __init__(self, login, scheme=""):
        self.login, self.scheme, self.token, self.attempts = login, scheme, None, 0

    def log_in(self, body):
        self.attempts += 1
        if body != self.login:
            raise Unauthorized("the login was refused")
        self.token = f"token{self.attempts}"
        return {"token": self.token}

    def guard(self, reply):
        def answer(headers):
            if not self.token or headers.get("Authorization") != self.scheme + self.token:
                raise Unauthorized("a login is needed")
            return reply

        return answer


def login(password):
    return Login(None, Secret(password))


def captured(name, *login):
    """The sample that the address alone gives, and the model-labelled values."""
    folder = shared(f"captures/miners/{name}")
    with replay(folder) as miner:
        sample = asyncio.run(open_source(miner.address_with(*login) if login else miner.address).read())
    return sample, json.loads((folder / "expected.json").read_text())


def values(sample, kind, board=None):
    return {r.name: r.value for r in sample.readings if r.kind == kind and r.board == board}


def reading(sample, name, board=None):
    (found,) = (r for r in sample.readings if (r.name, r.board) == (name, board))
    return found


def running(sample):
    return {slot.id: slot.running for slot in sample.slots}


def _places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _places(node[key])


_ODD = [None, True, 0, -1, -273, 255, 1e308, 10**400, math.nan, math.inf, "", "1", "-", "\x1b", [], [[]], {}]


def check_damaged(family, replies, data):
    """Whatever is done to the replies, out comes a sound sample, None or a SourceError."""
    replies = json.loads(json.dumps(replies))
    places = [place for reply in replies.values() for place in _places(reply)]
    for index in data.draw(st.lists(st.integers(0, len(places) - 1), min_size=1, max_size=8)):
        node, key = places[index]
        node[key] = copy.deepcopy(data.draw(st.sampled_from(_ODD)))
        if isinstance(node, dict) and data.draw(st.booleans()):
            del node[key]
    miner = Scripted(family, replies)
    for _ in range(2):
        with suppress(SourceError):
            found = sample.all_readings() if (sample := miner.read()) else []
            assert len({(r.name, r.board) for r in found}) == len(found)
            assert all(math.isfinite(r.value) for r in found)
            assert all(-55 <= r.value <= 200 for r in found if r.kind == "temperature")
