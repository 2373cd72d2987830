"""Compiled models for plans, which ask only where a board settles."""

from dataclasses import replace

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.compile import compile_board
from model.compiled import CompiledModel, Lags
from model.poles import AT_ONCE
from model.sharing import with_powers


def compile_settled(board: Board) -> CompiledModel:
    """Without heat capacities, since the response in time is most of the work of compiling."""
    return compile_board(replace(board, layers=tuple(replace(x, heat_capacity=None) for x in board.layers)))


def shared_as(model: CompiledModel, shares: Floats) -> CompiledModel:
    """The same physics, with all the power on one rail in these shares. Nothing is solved again."""
    board = with_powers(model.board, shares * model.board.power)
    mounts = np.pad(shares * [source.mount for source in board.sources], (0, len(board.probes)))
    plates = np.array([level.influence @ shares - mounts for level in model.levels])
    lags = Lags(np.full((len(plates), 1), AT_ONCE), plates[:, None, :, None])
    return CompiledModel(board, model.levels, lags)
