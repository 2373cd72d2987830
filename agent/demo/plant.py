"""The temperatures of a simulated S19 Pro. Its boards differ from the built-in one, as real boards would."""

from dataclasses import replace

import numpy as np

from model.compile import compile_board
from model.estimation import plant
from model.estimation.conditions import Conditions
from model.estimation.memory import NEVER, State
from model.files.board_file import load_board

_FAN_SPEED = 5400.0
_INLET = 26.0
_LOADS = (1.0, 0.93, 0.96)


class Plant:
    def __init__(self) -> None:
        board = load_board("antminer-s19-pro")
        # With a fraction of the mass, the story fits into half a minute.
        layers = tuple(
            replace(layer, heat_capacity=0.3 * (layer.heat_capacity or 0)) for layer in board.layers
        )
        bottom = replace(board.bottom, h=board.bottom.h * 0.9, capacity=0)
        self._model = compile_board(replace(board, layers=layers, bottom=bottom))
        self._physics, self._state = plant.Plant(self._model), State()
        self._powers = np.multiply(_LOADS, board.power)
        self.fans = [_FAN_SPEED] * 4
        self.advance(NEVER)

    @property
    def hashrates(self) -> list[float]:
        """TH/s of each board."""
        return [110 / 3 * load for load in _LOADS]

    def sensors(self, board: int) -> list[float]:
        names = ("pcb_in1", "pcb_in2", "pcb_out1", "pcb_out2")
        return [float(self._temperatures[board, self._model.names.index(name)]) for name in names]

    def fail_fan(self) -> None:
        self.fans[0] = 0.0

    def repair_fan(self) -> None:
        self.fans[0] = _FAN_SPEED

    def advance(self, seconds: float) -> None:
        # Air leaks back through a dead fan, so the flow falls by more than that fan's share.
        leak = 0.6 if min(self.fans) == 0 else 1.0
        conditions = Conditions.of(self._powers, inlet=_INLET, fan=leak * sum(self.fans) / len(self.fans))
        open_loop = self._physics.advance(self._state, np.full(len(_LOADS), seconds), conditions)
        self._temperatures = open_loop.base + open_loop.plate + open_loop.mount
