"""Machines in good health, on which any alert is false. Each function gives the kinds raised, by run."""

import csv
import json
import math
from collections import defaultdict
from dataclasses import replace
from datetime import datetime

import numpy as np

from tests.support import miner_web as web
from tests.support.families import FAMILIES, running
from tests.support.miners import antminer_stats, replay, serve
from tests.support.needs import shared
from tests.support.watch import watching

_DAY, _GUSTS = 86400, 77 * 60
# The runs that cover a start, as the log's SOURCES.md lists them.
STARTS = (5, 21, 26, 27, 39, 41, 42, 43, 45, 46, 48, 49, 50, 53, 55, 57, 58, 60, 68, 71, 72, 77, 85, 88, 95)
STARTS += (98, 103)


def captures(seconds=600):
    raised = {}
    for path in sorted(shared("captures", "miners").glob("*/expected.json")):
        with replay(path.parent) as miner, watching(miner.address) as watch:
            watch.run(seconds)
        raised[path.parent.name] = watch.raised
    return raised


def start_ups(runs=STARTS, seconds=600):
    logged = defaultdict(list)
    with shared("captures", "miner-logs", "antminer-s19-startups-30s.csv").open() as file:
        for row in csv.DictReader(file):
            logged[row["run"]].append(row)
    return {f"run {run}": _start_up(logged[str(run)], seconds) for run in runs}


def _start_up(rows, seconds):
    """The log has one mean temperature and one mean fan speed each 30 s, which are joined by lines.

    Its hottest board sensor is that mean less 10 K, and the rpm 1.75 times its figure. Stock firmware, whose
    replies these are, adds the 10 K again. The inlet end is taken to rise half as far.
    """
    model = "Antminer S19 Pro" if "pro" in rows[0]["model_at_this_ip"].lower() else "Antminer S19"
    rows = [row for row in rows if float(row["avg_temp_c"])]
    times = np.array([datetime.fromisoformat(row["timestamp"]).timestamp() for row in rows])
    series = [[float(row[key]) for row in rows] for key in ("avg_temp_c", "avg_fan_rpm", "hashrate_ths")]

    def show(at):
        hot, fan, rate = (float(np.interp(at, times - times[0], values)) for values in series)
        ends = [round((hot + min(hot, 35)) / 2)] * 2 + [round(hot)] * 2
        chain = {"chain_rate": rate * 1e3 / 3, "chain_acn": 114 if "Pro" in model else 76, "chain_acs": ""}
        chain |= {"temp_pcb": "-".join(map(str, ends)), "temp_chip": "-".join(str(end + 5) for end in ends)}
        stats = {f"{key}{board}": value for key, value in chain.items() for board in (1, 2, 3)}
        stats |= {f"fan{number}": round(1.75 * fan) for number in range(1, 5)} | {"GHS 5s": rate * 1e3}
        miner.replies["stats"] = antminer_stats(model, **stats)

    with serve({}) as miner, watching(miner.address, show) as watch:
        watch.run(min(seconds, times[-1] - times[0]))
    return watch.raised


def stock_start():
    """The firmware's own log of what its web API would answer, each second."""
    lines = shared("captures", "miner-logs", "antminer-s19pro-stock-start.log").read_text().splitlines()
    states = [
        (datetime.fromisoformat(line[:19]).timestamp(), json.loads(line[line.index("{") :]))
        for line in lines
        if "bitmain_update_api_stats" in line
    ]

    def show(at):
        stats = next(state for stamp, state in reversed(states) if stamp - states[0][0] <= at)
        page = {"STATUS": {"STATUS": "S"}, "INFO": {"type": "Antminer S19 Pro"}, "STATS": [stats]}
        miner.pages["/cgi-bin/stats.cgi"] = web.behind_digest(page)

    with serve(pages={}) as miner, watching(miner.address, show) as watch:
        watch.run(states[-1][0] - states[0][0])
    return {"stock start": watch.raised}


def summer(days=90, interval=1800.0):
    """Boards at 73 °C and full fan. The air moves by 1 K over the day, and by half that with the wind."""
    raised = {}
    for name, seconds, step in (("ten minutes", 600, 5.0), (f"{days} days", days * _DAY, interval)):
        with running(FAMILIES["S19 Pro"], interval=step) as (plant, watch):
            plant.hold_fans(1.0)

            def swing(until, plant=plant):
                angle = 2 * math.pi * until
                plant.temperature = 73 + math.sin(angle / _DAY) + 0.5 * math.sin(angle / _GUSTS)
                # A real hashrate is never the same twice, and a reply that is counts as frozen.
                plant.family = replace(plant.family, terahashes=110 + 0.5 * math.sin(until))

            plant.advance = swing
            watch.run(seconds)
        raised[name] = watch.raised
    return raised
