"""Simulated miners on loopback, for a process of their own. Lines on standard input steer them.

The arguments are their number, and the makes that they take in turn. It prints its ports as JSON. Then
`hang N` makes every Nth miner accept and never answer, `heat K` overheats miner K, and `cool K` ends that.
`warm K N` has miner K run N kelvin warmer, as in warmer air.
"""

import asyncio
import json
import random
import resource
import sys
from functools import partial

from benchmarks.fleet_replies import answer, antminer, avalon, whatsminer

MAKES = {make.__name__: make for make in (antminer, whatsminer, avalon)}


class Fleet:
    def __init__(self, makes: list[str]) -> None:
        self._rng, self._makes = random.Random(0), [MAKES[name] for name in makes]
        self._usual = {make: [make(self._rng) for _ in range(200)] for make in self._makes}
        self.hot: set[int] = set()
        self.warmer: dict[int, int] = {}
        self.hanging = 0

    async def answer(self, number: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            request = await reader.read(1024)
            if request.startswith(b"POST") and request.endswith(b"\r\n\r\n"):
                await reader.read(1024)  # To close with the form unread would reset the connection.
            if self.hanging and number % self.hanging == self.hanging - 1:
                await reader.read(1)
            else:
                make = self._makes[number % len(self._makes)]
                extra = 30 if number in self.hot else self.warmer.get(number)
                replies = make(self._rng, extra) if extra else self._rng.choice(self._usual[make])
                writer.write(answer(replies, request))
        except OSError:
            pass
        writer.close()


async def main(count: int, makes: list[str]) -> None:
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    fleet = Fleet(makes)
    servers = [
        await asyncio.start_server(partial(fleet.answer, number), "127.0.0.1", 0) for number in range(count)
    ]
    print(json.dumps([server.sockets[0].getsockname()[1] for server in servers]), flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        verb, number, *kelvin = line.split()
        if verb == "hang":
            fleet.hanging = int(number)
        elif verb == "warm":
            fleet.warmer[int(number)] = int(kelvin[0])
        else:
            (fleet.hot.add if verb == "heat" else fleet.hot.discard)(int(number))


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]), sys.argv[2:]))
