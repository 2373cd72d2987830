"""Memory and descriptors over a long run.

`soak cycles [N]` takes one miner through a million cycles on a fake clock: estimates, checks, alerts,
history and metrics. `soak sockets [MINUTES]` lets the real daemon poll 20 simulated miners as fast as it can.
"""

import asyncio
import json
import random
import sys
import time

import psutil

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.readings import Sample
from agent.daemon.pipeline import Pipeline
from agent.outputs.payloads import event_payload, state_payload
from agent.outputs.prometheus import Metrics
from agent.outputs.web.history import History
from agent.sources import open_source
from benchmarks.farm import farm
from benchmarks.fleet_replies import Replies, antminer
from model.board import Board
from model.compile import compile_board
from model.compiled import CompiledModel
from tests.support.miners import serve

REPORTS = 10


class Models:
    def __init__(self) -> None:
        self._model: CompiledModel | None = None

    def get(self, board: Board) -> CompiledModel:
        self._model = self._model or compile_board(board)
        return self._model


def usage(process: psutil.Process) -> str:
    memory = process.memory_info().rss / 2**20
    return f"{memory:.1f} MiB, {process.num_fds()} descriptors, {process.num_threads()} threads"


def sample(replies: Replies) -> Sample:
    (data,) = replies.values()
    with serve({"stats": json.loads(data[:-1])}) as miner:
        return asyncio.run(open_source(miner.address).read())


def cycles(count: int = 1_000_000) -> None:
    rng = random.Random(0)
    usual, hot = ([sample(antminer(rng, extra)) for _ in range(20)] for extra in (0, 30))
    pipeline = Pipeline(DeviceConfig("rig", "miner://simulated"), AlertSettings(), Models())
    history, metrics, changes = History(), Metrics(list, ()), 0
    metrics.chips = False
    for cycle in range(1, count + 1):
        now = Moment(10.0 * cycle, 1.8e9 + 10.0 * cycle)
        events = pipeline.run(rng.choice(hot if cycle % 1000 > 990 else usual), now)
        state = pipeline.snapshot
        history.add(state, events, now.unix)
        metrics.update(state, tuple(pipeline.alerts), {})
        state_payload(state, now.unix)
        changes += len([event_payload(event) for event in events])
        if cycle % (count // REPORTS) == 0:
            print(f"{cycle:,} cycles, {changes:,} events: {usage(psutil.Process())}", flush=True)


def sockets(minutes: int = 20) -> None:
    with farm(20, interval=0.01) as (daemon, fleet, *_):
        process, began = psutil.Process(daemon.process.pid), time.monotonic()
        for report in range(1, REPORTS + 1):
            while time.monotonic() < began + 60 * minutes * report / REPORTS:
                for verb in ("heat", "cool"):
                    print(f"{verb} 0", file=fleet.stdin)
                    time.sleep(5)
                    daemon.scrape()
            seconds = sum(process.cpu_times()[:2])
            print(
                f"{(time.monotonic() - began) / 60:.0f} min, {seconds:.0f} s of CPU: {usage(process)}",
                flush=True,
            )


if __name__ == "__main__":
    {"cycles": cycles, "sockets": sockets}[sys.argv[1]](*map(int, sys.argv[2:]))
