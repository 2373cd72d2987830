"""The figures of a board that calibration may change.

Each is a change from the board as given, with a prior.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from model.board import Board, Face, Probe, Source
from model.compiled import CompiledModel, Lags
from model.estimation.prior_covariance import WORKING
from model.estimation.recording import Recording
from model.estimation.sensing import sensing_of
from model.sharing import PowerSharing
from model.solvers.choice import beyond_fourier

Key = tuple[str, str]
"""The figure, and the point or load that it belongs to; "" for the board."""
Changes = Mapping[Key, float]
_Point = TypeVar("_Point", Source, Probe)

_ALL_DIES = ("resistance of the dies", "")
LEAST_LAG = 1.0
LEAST_RISE = 2.0
"""A mount's resistance and a point's lag are fitted on a log scale, shifted by these so that 0 can
be reached.
"""


@dataclass(frozen=True)
class Parameter:
    key: Key
    sigma: float
    least: float = -math.inf
    most: float = math.inf

    @property
    def label(self) -> str:
        figure, owner = self.key
        return f"{figure} of {owner}" if owner else figure


def choose_parameters(
    board: Board, log: Recording, references: Sequence[str], others: Sequence[str]
) -> list[Parameter]:
    """`references` are the points that the daemon will read, and `others` those that it is to estimate."""
    convects = bool(board.top.h or board.bottom.h)
    # A board that was described keeps its materials. A generic one may stand for something far larger or
    # smaller.
    chosen = (
        [Parameter(("conductances", ""), 1.2, -4, 4)]
        if (board.generic or not convects) and not beyond_fourier(board)
        else []
    )
    if convects:
        chosen.append(Parameter(("h", ""), 0.7, -3, 3))
    if air := board.airflow:
        chosen.append(Parameter(("flow", ""), 0.6, -3, 3))
        if air.fan_speed and np.isfinite(log.conditions.fan).any():
            chosen.append(Parameter(("fan exponent", ""), 0.15, -air.exponent, 1 - air.exponent))
    if np.isnan(log.conditions.inlet).any():
        chosen.append(Parameter(("ambient", ""), 6, -40, 40))
    timed = bool((log.steps < 600).any())
    if timed and board.heat_capacity:
        chosen.append(Parameter(("heat capacity", ""), 1.0, -4, 4))
    sensing = sensing_of(board)
    if any(sensing[name] < 0 for name in (*references, *others)):
        # A statistic over the dies tells how they are mounted, though not how any one is.
        chosen.append(Parameter(_ALL_DIES, 0.8, -3, 3))
    for point in board.points:
        if point.name not in (*references, *others):
            continue
        if isinstance(point, Source) and point.power:
            least = -math.log1p(point.resistance * point.power / LEAST_RISE)
            chosen.append(Parameter(("resistance", point.name), 0.8, least, 5))
        if timed:
            chosen.append(Parameter(("lag", point.name), 1.3, -5, math.log(3600 / max(point.lag, LEAST_LAG))))
        if timed and point.name in references and others:
            chosen.append(
                Parameter(("smoothing", point.name), 1.5, -5, math.log(60 / max(point.smoothing, LEAST_LAG)))
            )
        if point.name in others:
            # Parts under one cooler share its rise. One on another plane has air of its own.
            apart = isinstance(point, Source) and point.plane != board.busiest_plane
            chosen.append(Parameter(("coupling", point.name), 0.5 if apart else 0.1, -1.5, 1))
            chosen.append(
                Parameter(
                    ("offset", point.name), 6 if board.generic else 3, -60 - point.offset, 60 - point.offset
                )
            )
    rail = board.memory_rail
    if (
        rail
        and len(rail.loads) > 1
        and any(p.part == "memory" and p.name in log.readings for p in board.sources)
    ):
        # A gain that only idle rows touch would take up their errors, and multiply them at full power.
        working = log.conditions.power >= WORKING * log.conditions.power.max()
        loads = PowerSharing(board).load(log.conditions.memory_load[working])
        for load, alone in zip(rail.loads, np.eye(len(rail.loads)), strict=True):
            reached = float(np.interp(loads, rail.loads, alone).max())
            chosen.append(Parameter(("memory gain", f"{load:.0%} load"), 0.4 * max(reached, 0.01), -2, 2))
    return chosen


def changed_board(board: Board, changes: Changes) -> Board:
    def factor(figure: str, owner: str = "") -> float:
        return math.exp(changes.get((figure, owner), 0.0))

    conductance = factor("conductances")
    capacity = conductance * factor("heat capacity")

    def face(old: Face) -> Face:
        return replace(old, h=old.h * conductance * factor("h"), capacity=old.capacity * capacity)

    def point(old: _Point) -> _Point:
        def seconds(figure: str, before: float) -> float:
            return (
                max(before, LEAST_LAG) * factor(figure, old.name) if (figure, old.name) in changes else before
            )

        return replace(
            old,
            offset=old.offset + changes.get(("offset", old.name), 0.0),
            lag=seconds("lag", old.lag),
            coupling=old.coupling * factor("coupling", old.name),
            smoothing=seconds("smoothing", old.smoothing),
        )

    def source(old: Source) -> Source:
        least = LEAST_RISE / old.power if old.power else 0.0
        resistance = max((old.resistance + least) * factor("resistance", old.name) - least, 0.0)
        resistance *= factor(*_ALL_DIES) if old.part == "die" else 1.0
        return replace(point(old), resistance=resistance / conductance, pattern=old.pattern / conductance)

    layers = tuple(
        replace(
            layer,
            k_plane=layer.k_plane * conductance,
            k_through=layer.k_through * conductance,
            contact_resistance=layer.contact_resistance / conductance,
            heat_capacity=layer.heat_capacity and layer.heat_capacity * capacity,
        )
        for layer in board.layers
    )
    air, rail = board.airflow, board.memory_rail
    if air:
        exponent = min(max(air.exponent + changes.get(("fan exponent", ""), 0.0), 0.0), 1.0)
        air = replace(air, capacity_rate=air.capacity_rate * conductance * factor("flow"), exponent=exponent)
    if rail:
        gains = (
            gain * factor("memory gain", f"{load:.0%} load")
            for load, gain in zip(rail.loads, rail.gains, strict=True)
        )
        rail = replace(rail, gains=tuple(gains))
    return replace(
        board,
        ambient=board.ambient + changes.get(("ambient", ""), 0.0),
        layers=layers,
        blocks=tuple(
            replace(b, heat_capacity=b.heat_capacity and b.heat_capacity * capacity) for b in board.blocks
        ),
        top=face(board.top),
        bottom=face(board.bottom),
        airflow=air,
        memory_rail=rail,
        sources=tuple(map(source, board.sources)),
        probes=tuple(map(point, board.probes)),
    )


def nearby_model(model: CompiledModel, board: Board, further: Changes) -> CompiledModel:
    """A stand-in for compiling `board`, which is the model's own board changed by `further`.

    It is exact but for h, flow and the fan exponent, which each scale their part of the rise.
    """
    conductance, capacity, film, flow, exponent = (
        further.get((figure, ""), 0.0)
        for figure in ("conductances", "heat capacity", "h", "flow", "fan exponent")
    )
    offsets = np.array(
        [new.offset - old.offset for new, old in zip(board.points, model.board.points, strict=True)]
    )
    even = np.array([source.power for source in board.sources]) / board.power
    scale = np.exp([[further.get(("coupling", point.name), 0.0) - conductance] for point in board.points])
    levels, residues, time_constants = [], [], []
    for share, level, lags, poles in zip(
        model.fan_levels, model.levels, model.lags.residues, model.lags.time_constants, strict=True
    ):
        more_film, more_flow = math.exp(-film - exponent * math.log(share)), math.exp(-flow)
        plate = np.maximum(lags[..., 0].sum(axis=0), 1e-12)
        added = -(level.film_sensitivity * (more_film - 1) + level.flow_sensitivity * (more_flow - 1)) @ even
        growth = np.maximum(1 + added / plate, 0.02)
        # Cooling acts through the slowest pole, whose time constant grows with its resistance.
        lags = lags.copy()
        slow = max(float(lags[-1, :, 0].mean()), 0.3 * float(plate.mean()))
        lags[-1] += (plate * (growth - 1))[:, None]
        poles = poles * math.exp(capacity)
        poles[-1] *= max(1 + float(added.mean()) / slow, 0.1)
        residues.append(lags * scale)
        time_constants.append(poles)
        levels.append(
            replace(
                level,
                held=level.held + offsets,
                film_sensitivity=level.film_sensitivity * more_film * scale,
                flow_sensitivity=level.flow_sensitivity * more_flow * scale,
            )
        )
    return CompiledModel(board, levels, Lags(np.array(time_constants), np.array(residues)))
