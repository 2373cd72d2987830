"""Boards for the tests of the solver."""

import numpy as np

from model.board import Board, Face, Layer, Probe, Source
from model.compile import compile_board
from model.solvers.fourier import FourierSolver


def layer(thickness, k, contact=0.0):
    return Layer("layer", thickness, k, k, contact_resistance=contact)


def temperatures(board, terms=None):
    return compile_board(board, FourierSolver(terms)).temperatures([s.power for s in board.sources])


def small_board(**changes):
    parts = {
        "name": "small",
        "size": (0.12, 0.06),
        "layers": (Layer("core", 1.6e-3, 30, 1.5), layer(2e-3, 150, contact=1e-4)),
        "sources": (
            Source("U1", (0.02, 0.02), (0.01, 0.012), 6, resistance=0.4),
            Source("U2", (0.07, 0.04), (0.016, 0.008), 9),
            Source("U3", (0.1, 0.015), (0.012, 0.01), 4, plane=2),
        ),
        "probes": (Probe("corner", (0, 0)), Probe("inside", (0.11, 0.05), 1e-3)),
        "bottom": Face(400),
        "ambient": 0.0,
    }
    return Board(**parts | changes)


def random_board(seed):
    """One to five anisotropic layers, a source on every plane, probes at any depth; surroundings at 0."""
    rng = np.random.default_rng(seed)

    def spread(least, most):
        return float(np.exp(rng.uniform(np.log(least), np.log(most))))

    size = np.array([1, spread(0.5, 2)]) * spread(0.01, 0.3)
    layers = []
    for i in range(rng.integers(1, 6)):
        k, contact = spread(0.3, 400), spread(1e-6, 1e-3) if i and rng.random() < 0.5 else 0
        layers.append(Layer(f"L{i}", size[0] * spread(0.005, 0.1), k * spread(0.5, 30), k, None, contact))
    sources = []
    for plane in range(len(layers) + 1):
        extent = size * rng.uniform(0.12, 0.4, 2)
        at = rng.uniform(extent / 2, size - extent / 2)
        sources.append(Source(f"S{plane}", tuple(at), tuple(extent), spread(1, 10), plane))
    thickness = sum(each.thickness for each in layers)
    probes = [
        Probe("centre", sources[0].at),
        Probe("under", sources[0].at, thickness * rng.random()),
        Probe("anywhere", tuple(size * rng.random(2)), thickness * rng.random()),
        Probe("corner", (0, size[1]), thickness),
    ]
    kinds = (Face(), Face(spread(100, 1e5)), Face(temperature=0))
    top, bottom = (kinds[kind] for kind in divmod(1 + seed % 8, 3))
    return Board("random", tuple(size), tuple(layers), tuple(sources), tuple(probes), top, bottom, 0.0)
