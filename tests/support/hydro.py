"""A hydro miner as a chain of lumps, with whole-degree sensors. It shares no code with the estimator."""

import random

from agent.core.readings import Reading, Sample, Slot

_LUMPS, _JOULES_PER_KELVIN = 4, 1800.0


class Hydro:
    def __init__(self, *, flow=8.5, inlet=35.0, water="boards", seed=0):
        """`flow` is in L/min. The water is read on the "boards", for the "machine", or not at all."""
        self.flows, self.inlet, self.load, self.water = [flow / 3] * 3, inlet, 1.0, water
        self._random = random.Random(seed)
        self._biases = [self._random.uniform(-0.7, 0.7) for _ in range(2)]
        self._lumps = [[inlet] * _LUMPS for _ in self.flows]

    @property
    def board_watts(self):
        """Voltage falls with the clock, which a power that is estimated from the hashrate leaves out."""
        return 1700 * self.load**1.3

    def advance(self, seconds):
        for _ in range(seconds):
            for lumps, flow in zip(self._lumps, self.flows, strict=True):
                entering = [self.inlet, *lumps]
                for place, lump in enumerate(lumps):
                    carried = flow / 60 * 4150 * (lump - entering[place])
                    lumps[place] += (self.board_watts / _LUMPS - carried) / _JOULES_PER_KELVIN

    def sample(self):
        watts = 1.08 * 5600 * self.load * self._random.gauss(1, 0.02)
        readings = [Reading("power", "power", watts, "estimated", part="input")]
        for board, (lumps, flow) in enumerate(zip(self._lumps, self.flows, strict=True)):
            film = self.board_watts / 210 * (2.8 / flow) ** 0.5
            readings += [
                Reading(name, "temperature", round(lump + film), board=str(board), part="board")
                for name, lump in (("pcb_in1", lumps[0]), ("pcb_out1", lumps[-1]))
            ]
            readings += self._ends(str(board), lumps[-1]) if self.water == "boards" else []
        if self.water == "machine":
            mixed = sum(lumps[-1] * flow for lumps, flow in zip(self._lumps, self.flows, strict=True))
            readings += self._ends(None, mixed / sum(self.flows))
        slots = tuple(Slot(str(board), "hashboard", 95) for board in range(3))
        return Sample(tuple(readings), slots, "Antminer S21+ Hyd.", cooling="water")

    def _ends(self, board, outlet):
        ends = zip(("coolant_in", "coolant_out"), (self.inlet, outlet), self._biases, strict=True)
        return [
            Reading(name, "temperature", round(value + bias), board=board, part="coolant")
            for name, value, bias in ends
        ]
