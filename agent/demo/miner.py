"""A plant behind the cgminer protocol, answering as stock Antminer firmware does."""

import asyncio
import json
import time
from contextlib import suppress

from agent.demo.plant import Plant

_IDENTITY = {"BMMiner": "1.0.0", "CompileTime": "simulated", "Type": "Antminer S19 Pro"}
_LONGEST_STEP = 1.0
"""Seconds. On a busy computer the miner waits for the daemon, so that the story stays the same."""


class SimulatedMiner:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._clock = time.monotonic()

    async def serve(self) -> asyncio.Server:
        return await asyncio.start_server(self._answer, "127.0.0.1", 0)

    async def _answer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            writer.write(json.dumps(self._reply(await reader.read(1024))).encode() + b"\0")
            await writer.drain()
        writer.close()

    def _reply(self, request: bytes) -> dict[str, object]:
        if b"version" in request:
            return {"STATUS": [{"STATUS": "S", "Msg": "CGMiner versions"}], "VERSION": [_IDENTITY]}
        if request.strip() == b"stats" or b'"stats"' in request:
            return {"STATUS": [{"STATUS": "S", "Msg": "CGMiner stats"}], "STATS": [_IDENTITY, self._stats()]}
        return {"STATUS": [{"STATUS": "E", "Code": 14, "Msg": "Invalid command"}]}

    def _stats(self) -> dict[str, object]:
        plant, now = self._plant, time.monotonic()
        plant.advance(min(now - self._clock, _LONGEST_STEP))
        self._clock = now
        total = sum(plant.hashrates) * 1e3
        stats: dict[str, object] = {
            "Elapsed": 86400,
            "GHS 5s": total,
            "GHS av": total,
            "fan_num": len(plant.fans),
        }
        stats |= {f"fan{number}": round(speed) for number, speed in enumerate(plant.fans, 1)}
        for chain, rate in enumerate(plant.hashrates, 1):
            sensors = plant.sensors(chain - 1)
            stats |= {
                f"chain_acn{chain}": 114,
                f"chain_rate{chain}": f"{rate * 1e3:.2f}",
                f"temp_pcb{chain}": "-".join(str(value) for value in sensors),
                f"temp_chip{chain}": "-".join(str(value + 5) for value in sensors),
            }
        return stats
