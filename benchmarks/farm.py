"""The real daemon, with Mosquitto, polling 10, 100 and 1,000 simulated miners every 10 s.

The baseline is the CPU that the simulator itself takes to answer the same requests.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import ROOT, eventually

INTERVAL, HOLD, MEASURED = 10, 4, 40


@contextmanager
def farm(
    count: int,
    interval: float = INTERVAL,
    labels: Callable[[int], dict[str, str]] = lambda _: {},
    orders: str = "",
) -> Iterator[tuple[Daemon, subprocess.Popen, Mosquitto]]:
    command = [sys.executable, "-m", "benchmarks.fleet", str(count)]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1, cwd=ROOT
        ) as fleet,
        Mosquitto(Path(folder)) as broker,
    ):
        ports = json.loads(fleet.stdout.readline())
        fleet.stdin.write(orders)
        devices = [
            {"name": f"m{n}", "source": f"miner://127.0.0.1:{port}?http={port}", "labels": labels(n)}
            for n, port in enumerate(ports)
        ]
        with Daemon(Path(folder), devices, broker=broker, interval=interval, alerts={"hold": HOLD}) as daemon:
            while daemon.scrape().count("rigtherm_forecast_celsius{") < 6 * count:
                time.sleep(2)
            yield daemon, fleet, broker


def cpu_seconds(pid: int) -> float:
    return sum(psutil.Process(pid).cpu_times()[:2])


def cost(daemon: Daemon, fleet: subprocess.Popen) -> tuple[float, float, float, int]:
    """The daemon's and the simulator's share of a core, the median scrape, and its series."""
    pids, scrapes = (daemon.process.pid, fleet.pid), []
    before, began = [cpu_seconds(pid) for pid in pids], time.monotonic()
    while time.monotonic() < began + MEASURED:
        time.sleep(MEASURED / 5)
        start = time.perf_counter()
        text = daemon.scrape()
        scrapes.append(time.perf_counter() - start)
    ours, theirs = (
        (cpu_seconds(pid) - then) / (time.monotonic() - began) for pid, then in zip(pids, before, strict=True)
    )
    return ours, theirs, sorted(scrapes)[len(scrapes) // 2], text.count("\nrigtherm_")


def worst_delay(count: int, fleet: subprocess.Popen, broker: Mosquitto) -> float:
    """From an overheat to its event, over healthy miners at every phase of the cycle, while a tenth hang."""
    print("hang 10", file=fleet.stdin)
    time.sleep(2 * INTERVAL)
    chosen = random.Random(0).sample([n for n in range(count) if n % 10 != 9], min(20, count // 2))
    with Subscriber(broker, "rigtherm/shed/events") as seen:
        began = time.monotonic()
        print("\n".join(f"heat {number}" for number in chosen), file=fleet.stdin)

        def alerted() -> set[str]:
            return {
                event["device"] for event in seen.json("rigtherm/shed/events") if event["kind"] == "overheat"
            }

        eventually(lambda: len(alerted()) == len(chosen), 60)
        return time.monotonic() - began


def main() -> None:
    print("| miners | share of a core | over the simulator's | resident | scrape | series | slowest alert |")
    print("|---|---|---|---|---|---|---|")
    for count in map(int, sys.argv[1:] or (10, 100, 1000)):
        with farm(count) as (daemon, fleet, broker):
            time.sleep(INTERVAL)
            ours, theirs, scrape, series = cost(daemon, fleet)
            delay = worst_delay(count, fleet, broker)
            memory = psutil.Process(daemon.process.pid).memory_info().rss / 2**20
        print(
            f"| {count:,} | {ours:.1%} | {ours / max(theirs, 1e-4):.1f} times | {memory:.0f} MiB "
            f"| {scrape * 1e3:.0f} ms | {series:,} | {delay:.1f} s |",
            flush=True,
        )


if __name__ == "__main__":
    main()
