"""The temperatures of a simulated S19 Pro. Its boards differ from the built-in one, as real boards would."""

import math
from dataclasses import replace

import numpy as np

from model.arrays import Floats
from model.compile import compile_board
from model.files.board_file import load_board

_LAG_SECONDS = 8.0
_FAN_SPEED = 5400.0
_INLET = 26.0
_LOADS = (1.0, 0.93, 0.96)


class Plant:
    def __init__(self) -> None:
        board = load_board("antminer-s19-pro")
        self._model = compile_board(replace(board, bottom=replace(board.bottom, h=board.bottom.h * 0.9)))
        self._powers = np.outer(_LOADS, [source.power for source in board.sources])
        self.fans = [_FAN_SPEED] * 4
        self._temperatures = self._settled()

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
        self._temperatures += (self._settled() - self._temperatures) * -math.expm1(-seconds / _LAG_SECONDS)

    def _settled(self) -> Floats:
        # Air leaks back through a dead fan, so the flow falls by more than that fan's share.
        leak = 0.72 if min(self.fans) == 0 else 1.0
        return self._model.temperatures(self._powers, _INLET, leak * sum(self.fans) / len(self.fans))
