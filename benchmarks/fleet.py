"""Simulated stock Antminers on loopback, for a process of their own. Lines on standard input steer them.

It prints its ports as JSON. Then `hang N` makes every Nth miner accept and never answer, `heat K` overheats
miner K, and `cool K` ends that. `warm K N` has miner K run N kelvin warmer, as in warmer air.
"""

import asyncio
import json
import random
import resource
import sys
from functools import partial

from tests.support.miners import antminer_stats


def reply(rng: random.Random, extra: int = 0) -> bytes:
    changes = {f"fan{fan}": rng.randrange(5200, 5600, 30) for fan in range(1, 5)}
    for chain in (1, 2, 3):
        sensors = [level + extra + rng.randrange(2) for level in (40, 41, 58, 59)]
        changes |= {
            f"temp_pcb{chain}": "-".join(map(str, sensors)),
            f"temp_chip{chain}": "-".join(str(value + 5) for value in sensors),
            f"chain_acn{chain}": 114,
            f"chain_acs{chain}": " ooo" * 38,
            f"chain_rate{chain}": f"{rng.gauss(36700, 400):.2f}",
        }
    return json.dumps(antminer_stats(**changes)).encode() + b"\0"


class Fleet:
    def __init__(self) -> None:
        self._rng = random.Random(0)
        self._usual = [reply(self._rng) for _ in range(200)]
        self.hot: set[int] = set()
        self.warmer: dict[int, int] = {}
        self.hanging = 0

    async def answer(self, number: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            await reader.read(1024)
            if self.hanging and number % self.hanging == self.hanging - 1:
                await reader.read(1)
            else:
                extra = 30 if number in self.hot else self.warmer.get(number)
                writer.write(reply(self._rng, extra) if extra else self._rng.choice(self._usual))
        except OSError:
            pass
        writer.close()


async def main(count: int) -> None:
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    fleet = Fleet()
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
    asyncio.run(main(int(sys.argv[1])))
