"""The farm benchmark's baselines: what it costs only to read its simulated Antminers.

The arguments are `bare` or `pyasic`, and the seconds between two reads. Standard input has the ports as JSON.
It prints the CPU seconds of one read.
"""

import asyncio
import json
import sys
import time
from collections.abc import Awaitable, Callable

Read = Callable[[], Awaitable[None]]
BURST, ROUNDS = 80, 2


def bare(port: int) -> Read:
    """Fetches the reply with asyncio's streams, and decodes it."""

    async def read() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(b'{"command":"stats"}')
        reply = json.loads((await reader.readuntil(b"\0"))[:-1])
        writer.close()
        await writer.wait_closed()
        assert reply["STATS"][1]["chain_acn1"] == 114

    return read


def pyasic(port: int) -> Read:
    """Its cheapest way to the boards and fans: the one `stats` request, by a backend with no web client."""
    from pyasic.miners.backends import BMMiner
    from pyasic.miners.device.models import S19Pro

    miner = type("Miner", (BMMiner, S19Pro), {})("127.0.0.1")
    assert miner.web is None and miner.ssh is None
    miner.rpc.port = port

    async def read() -> None:
        data = await miner.get_data(include=["hashboards", "fans"])
        assert [board.chips for board in data.hashboards] == [114] * 3 and data.fans[0].speed

    return read


async def cost(reads: list[Read], interval: float) -> float:
    """In bursts that are spread over the interval, as the daemon reads, so that caches are as cold."""
    bursts = [reads[start : start + BURST] for start in range(0, len(reads), BURST)]
    await asyncio.gather(*(read() for read in bursts[0]))
    before, began = time.process_time(), time.monotonic()
    for place, burst in enumerate(bursts * ROUNDS):
        await asyncio.sleep(began + place * interval / len(bursts) - time.monotonic())
        await asyncio.gather(*(read() for read in burst))
    return (time.process_time() - before) / len(reads) / ROUNDS


if __name__ == "__main__":
    client = {"bare": bare, "pyasic": pyasic}[sys.argv[1]]
    print(asyncio.run(cost([client(port) for port in json.load(sys.stdin)], float(sys.argv[2]))))
