"""What the daemon costs while it polls one simulated miner every 2 s, beside a bare Python with numpy."""

import asyncio
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil

from agent.demo.miner import SimulatedMiner
from agent.demo.plant import Plant
from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto
from tests.support.needs import eventually

SECONDS = 60


def serve_miner() -> int:
    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(SimulatedMiner(Plant()).serve())
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return server.sockets[0].getsockname()[1]


def baseline() -> tuple[float, float]:
    code = "import numpy, psutil; print(psutil.Process().memory_info().rss)"
    began = time.perf_counter()
    resident = int(subprocess.check_output([sys.executable, "-c", code]))
    return time.perf_counter() - began, resident / 2**20


def main() -> None:
    devices = [{"name": "s19", "source": f"miner://127.0.0.1:{serve_miner()}"}]
    bare_start, bare_memory = baseline()
    print(f"Python with numpy: starts in {bare_start:.2f} s, {bare_memory:.0f} MiB")
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
        for cache in ("cold", "warm"):
            began = time.perf_counter()
            with Daemon(Path(name), devices, broker=broker, interval="2 s") as daemon:
                eventually(lambda: 'origin="estimated",point=' in daemon.scrape())
                ready = time.perf_counter() - began
                process = psutil.Process(daemon.process.pid)
                before = sum(process.cpu_times()[:2])
                for _ in range(SECONDS // 15):
                    time.sleep(15)
                    daemon.scrape()
                share = (sum(process.cpu_times()[:2]) - before) / SECONDS
                memory = process.memory_info().rss / 2**20
            print(
                f"{cache} cache: first estimate after {ready:.2f} s ({ready / bare_start:.1f} x), "
                f"{memory:.0f} MiB ({memory / bare_memory:.1f} x), {share:.2%} of a core"
            )


if __name__ == "__main__":
    main()
