"""A site of miners at steady state, each with a fan controller. The plant imports no product code."""

import random
from dataclasses import dataclass

from tests.support.miner_replies import whatsminer
from tests.support.miners import antminer_stats, serve
from tests.support.watch import watching

_FULL_RPM, _USUAL_DUTY = 6000, 0.7


@dataclass
class Miner:
    name: str
    inlet: float
    air: float
    """Its flow at a given fan speed, against the usual."""
    sink: float
    """The resistance of its heat sinks, against the usual."""
    load: float
    meter: float
    """What it reports of its power or hashrate, against the truth."""
    errors: list[float]
    """K, of each sensor."""

    def rises(self, duty):
        """K: of the air through it, of a sink over that air, and of a die over its sink."""
        flow = self.air * duty / _USUAL_DUTY
        return 22 * self.load / flow, 15 * self.load * self.sink / flow**0.6, 8 * self.load * self.sink

    def hottest(self, duty):
        return self.inlet + sum(self.rises(duty))

    @property
    def duty(self):
        """Where a controller that adds 5% for each K over 70 °C comes to rest."""
        duties = (step / 200 for step in range(60, 201))
        return min(duties, key=lambda duty: abs(_USUAL_DUTY + 0.05 * (self.hottest(duty) - 70) - duty))


def site(count, blocked, seed, scatter=0.05):
    """Inlets lie 10 K apart. The first `blocked` miners have lost a quarter of their air."""
    draw = random.Random(seed)
    return [
        Miner(
            f"m{number:03}",
            draw.uniform(20, 30),
            draw.lognormvariate(0, scatter) * (0.75 if number < blocked else 1),
            draw.lognormvariate(0, scatter),
            draw.lognormvariate(0, 0.04),
            draw.lognormvariate(0, 0.02),
            [draw.gauss(0, 1) for _ in range(12)],
        )
        for number in range(count)
    ]


def as_antminer(miner):
    """No inlet sensor and no meter, and whole degrees."""
    duty, rate = miner.duty, 110000 * miner.load * miner.meter
    air, sink, _ = miner.rises(duty)
    stats = {"GHS 5s": rate} | {f"fan{fan}": round(_FULL_RPM * duty) for fan in range(1, 5)}
    for chain in (1, 2, 3):
        places = zip((0.05, 0.05, 0.95, 0.95), miner.errors[4 * chain - 4 :], strict=False)
        pcb = [round(miner.inlet + along * air + sink + error) for along, error in places]
        stats[f"temp_pcb{chain}"] = "-".join(map(str, pcb))
        stats[f"temp_chip{chain}"] = "-".join(str(each + 5) for each in pcb)
        stats[f"chain_rate{chain}"] = f"{rate / 3:.2f}"
    return {"stats": antminer_stats(**stats)}


def as_whatsminer(miner):
    """An inlet sensor, a meter, and one sensor on each board."""
    duty = miner.duty
    air, sink, die = miner.rises(duty)
    rpm, first = round(_FULL_RPM * duty), miner.inlet + sink + die
    summary = {"Power": round(3300 * miner.load * miner.meter), "Env Temp": miner.inlet + miner.errors[3]}
    replies = whatsminer(**summary, **{"Fan Speed In": rpm, "Fan Speed Out": rpm})
    board = replies["edevs"]["DEVS"][0] | {"Effective Chips": 111}
    board |= {"Chip Temp Min": first, "Chip Temp Avg": first + air / 2, "Chip Temp Max": first + air}
    replies["edevs"]["DEVS"] = [
        board | {"Slot": slot, "Temperature": round(miner.inlet + air + sink + miner.errors[slot], 1)}
        for slot in range(3)
    ]
    return replies


def first_snapshots(miners, replies_of):
    """By name, those of the first two reviews, 31 s apart, through the real reader and pipeline."""
    found = {}
    with serve(replies_of(miners[0])) as mock:
        for miner in miners:
            mock.replies.update(replies_of(miner))
            with watching(mock.address, interval=31) as watch:
                watch.run(1)
                first = watch.snapshot
                watch.run(32)
                found[miner.name] = first, watch.snapshot
    return found
