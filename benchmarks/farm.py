"""The real daemon, with Mosquitto, polling simulated miners every 10 s.

The arguments are numbers of Antminers, or `mixed:N` for a farm that is a third each of Antminers,
Whatsminers and Avalons. The baselines only read the farm's Antminers: a bare asyncio client, and pyasic
where it is installed.
"""

import json
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.fleet import MAKES
from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import ROOT, eventually

INTERVAL, HOLD, MEASURED = 10, 4, 60
"""Seconds. What is measured takes in two slow reviews of each board, and a minute of history."""
_SETTLING = 330
"""Seconds, after which the slow checks learn from every board, as they do for months."""
_MOST_FOR_A_BASELINE = 1000
_LOGINS = {"whatsminer": "admin:admin@"}


class Farm(NamedTuple):
    daemon: Daemon
    fleet: subprocess.Popen
    broker: Mosquitto
    antminers: list[int]
    """Their ports."""


@contextmanager
def farm(
    count: int,
    interval: float = INTERVAL,
    labels: Callable[[int], dict[str, str]] = lambda _: {},
    orders: str = "",
    makes: Sequence[str] = ("antminer",),
) -> Iterator[Farm]:
    command = [sys.executable, "-m", "benchmarks.fleet", str(count), *makes]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1, cwd=ROOT
        ) as fleet,
        Mosquitto(Path(folder)) as broker,
    ):
        ports = json.loads(fleet.stdout.readline())
        fleet.stdin.write(orders)
        logins = [_LOGINS.get(makes[n % len(makes)], "") for n in range(count)]
        devices = [
            {
                "name": f"m{n}",
                "source": f"miner://{logins[n]}127.0.0.1:{port}?http={port}",
                "labels": labels(n),
            }
            for n, port in enumerate(ports)
        ]
        with Daemon(Path(folder), devices, broker=broker, interval=interval, alerts={"hold": HOLD}) as daemon:
            while daemon.scrape().count("rigtherm_cooling_ratio{") < 3 * count:
                time.sleep(2)
            yield Farm(daemon, fleet, broker, ports[makes.index("antminer") :: len(makes)])


def cpu_seconds(pid: int) -> float:
    return sum(psutil.Process(pid).cpu_times()[:2])


def cost(daemon: Daemon) -> tuple[float, float, int]:
    """The daemon's share of a core, the median scrape, and its series."""
    scrapes, before, began = [], cpu_seconds(daemon.process.pid), time.monotonic()
    for scrape in range(1, 6):
        time.sleep(max(began + scrape * MEASURED / 5 - 1 - time.monotonic(), 0))
        start = time.perf_counter()
        text = daemon.scrape()
        scrapes.append(time.perf_counter() - start)
    time.sleep(max(began + MEASURED - time.monotonic(), 0))
    share = (cpu_seconds(daemon.process.pid) - before) / (time.monotonic() - began)
    # A daemon that skips reads would look cheap.
    reads = re.findall(r"(?m)^rigtherm_source_last_read_timestamp_seconds\S+ (\S+)", text)
    assert len(reads) == len(daemon.config["devices"]), "a miner was never read"
    assert time.time() - min(map(float, reads)) < 1.5 * INTERVAL, "the daemon has fallen behind"
    return share, sorted(scrapes)[len(scrapes) // 2], text.count("\nrigtherm_")


def most_memory(daemon: Daemon) -> str:
    """The peak so far, in MiB. The table has it before a tenth of the miners hang, and after."""
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{daemon.process.pid}/status").read_text())
    return f"{int(peak[1]) / 1024:.0f}"


def read_seconds(client: str, ports: list[int]) -> float:
    """The CPU time of one read by a baseline, in a process of its own."""
    command = [sys.executable, "-Wignore", "-m", "benchmarks.clients", client, str(INTERVAL)]
    given = json.dumps(ports[:_MOST_FOR_A_BASELINE])
    return float(subprocess.check_output(command, input=given, text=True, cwd=ROOT))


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


def row(count: int, makes: Sequence[str]) -> list[str]:
    with farm(count, makes=makes) as (daemon, fleet, broker, antminers):
        time.sleep(_SETTLING)
        share, scrape, series = cost(daemon)
        memory = most_memory(daemon)
        poll, baselines = share * INTERVAL / count, []
        for client in ("bare", "pyasic"):
            read = read_seconds(client, antminers) if client == "bare" or find_spec(client) else None
            baselines.append(f"{poll / read:.2f} × {read * 1e3:.2f} ms" if read else "not installed")
        delay = worst_delay(count, fleet, broker)
        memory += f", {most_memory(daemon)}"
    figures = [f"{memory} MiB", f"{scrape * 1e3:.0f} ms", f"{series:,}", f"{delay:.1f} s"]
    return [f"{share:.1%}", f"{poll * 1e3:.2f} ms", *baselines, *figures]


def main() -> None:
    print("| miners | core | poll | bare client | pyasic | most memory | scrape | series | slowest alert |")
    print("|---" * 9 + "|")
    for size in sys.argv[1:] or ("10", "1000", "5000", "mixed:1500"):
        mixed, _, count = size.rpartition(":")
        cells = row(int(count), list(MAKES) if mixed else ["antminer"])
        print(f"| {int(count):,} {mixed}".strip(), *cells, sep=" | ", end=" |\n", flush=True)


if __name__ == "__main__":
    main()
