"""Reference solutions that share no code and no formulation with the solver.

The stack is a stiffness matrix in coth and csch, solved by elimination, and the modes are simply added up.
Given the Laplace variable s, which may be complex, they are transfer functions.
"""

from itertools import pairwise

import numpy as np

from model.board import Source


def _chain(board):
    """The links from the top, as (layer, thickness) or (None, contact resistance); each point's node."""
    tops = np.cumsum([0] + [layer.thickness for layer in board.layers])
    depths = [tops[p.plane] if isinstance(p, Source) else p.depth for p in board.points]
    links, nodes = [], {}
    for layer, top, bottom in zip(board.layers, tops, tops[1:], strict=False):
        if layer.contact_resistance:
            links.append((None, layer.contact_resistance))
        cuts = sorted({top, bottom, *(depth for depth in depths if top < depth < bottom)})
        for upper, lower in pairwise(cuts):
            nodes[upper] = len(links)
            links.append((layer, lower - upper))
    nodes[tops[-1]] = len(links)
    return links, [nodes[depth] for depth in depths]


def _node_rises(board, links, g, loads, s=0.0):
    """Each node's rise, for the fluxes {node: flux} in the modes g."""
    diagonal, coupling = [0 * g * s for _ in range(len(links) + 1)], []
    for i, (layer, extent) in enumerate(links):
        if layer is None:
            own = across = np.full_like(g, 1 / extent)
        else:
            leak = layer.k_plane * g**2 + s * (layer.heat_capacity or 0)
            x = np.sqrt(leak * extent**2 / layer.k_through + 1e-24)
            fading = np.exp(-np.where(x.real < 60, x, 60))
            own = layer.k_through / extent * x / np.tanh(x)
            across = own * 2 / (fading + 1 / fading)
        diagonal[i] += own
        diagonal[i + 1] += own
        coupling.append(across)
    for node, face in ((0, board.top), (-1, board.bottom)):
        diagonal[node] += face.h if face.temperature is None else 1e25
        diagonal[node] += s * face.capacity / np.prod(board.size)
    rises = [loads.get(node, 0.0) for node in range(len(diagonal))]
    for i, across in enumerate(coupling):
        diagonal[i + 1] -= across**2 / diagonal[i]
        rises[i + 1] = rises[i + 1] + rises[i] * across / diagonal[i]
    rises[-1] = rises[-1] / diagonal[-1]
    for i in reversed(range(len(links))):
        rises[i] = (rises[i] + coupling[i] * rises[i + 1]) / diagonal[i]
    return rises


def _mean_cosines(point, axis, wavenumbers):
    centre = point.at[axis]
    if not isinstance(point, Source):
        return np.cos(wavenumbers * centre)
    width, k = point.size[axis], wavenumbers[1:]
    return np.r_[1, (np.sin(k * (centre + width / 2)) - np.sin(k * (centre - width / 2))) / (k * width)]


def _modes(length, highest):
    orders = np.arange(highest + 1)
    return np.pi * orders / length, np.where(orders, 2, 1) / length


def plain_sum(board, terms, window=np.ones_like, s=0.0):
    """Each point's rise at the nominal powers, over surroundings at 0."""
    links, nodes = _chain(board)
    (kx, norm_x), (ky, norm_y) = (_modes(*side) for side in zip(board.size, terms, strict=True))
    norm_x, norm_y = (norm * window(np.arange(len(norm)) / len(norm)) for norm in (norm_x, norm_y))
    shapes = [(_mean_cosines(point, 0, kx), _mean_cosines(point, 1, ky)) for point in board.points]
    loads = {}
    for source, node, (x, y) in zip(board.sources, nodes, shapes, strict=False):
        loads[node] = loads.get(node, 0) + source.power * np.outer(x * norm_x, y * norm_y)
    rises = _node_rises(board, links, np.hypot(kx[:, None], ky), loads, s)
    mounts = [source.power * source.resistance for source in board.sources] + [0] * len(board.probes)
    return np.array([x @ rises[node] @ y for node, (x, y) in zip(nodes, shapes, strict=True)]) + mounts


def extrapolated_sum(board, terms, s=0.0):
    """A smooth window stops the ringing at points; Richardson's step removes the 1/N² tail of the means."""

    def windowed(terms):
        return plain_sum(board, terms, window=lambda share: np.exp(-30 * share**10), s=s)

    return (4 * windowed(terms) - windowed([n // 2 for n in terms])) / 3


def converged_sum(board, n=320):
    """What a square of modes leaves out lies along the two axes, so long, narrow sums supply it."""
    long, narrow = 10 * n, n // 8
    pieces = {(n, n): 1, (long, narrow): 1, (n, narrow): -1, (narrow, long): 1, (narrow, n): -1}
    return sum(sign * extrapolated_sum(board, terms) for terms, sign in pieces.items())


def air_cooled_sum(board, terms, air_terms=400):
    return plain_sum(board, terms) + air_warming(board, air_terms)


def air_warming(board, air_terms, s=0.0):
    """With airflow and no held face: the air's equation is integrated mode by mode, with no strips."""
    air = board.airflow
    axis = "xy".index(air.direction[1])
    length, area = board.size[axis], board.size[0] * board.size[1]
    k, norm = _modes(length, air_terms)
    links, nodes = _chain(board)
    films = {0: board.top.h, len(links): board.bottom.h}
    h = sum(films.values())

    def wall(loads):
        rises = _node_rises(board, links, k, loads, s)
        return sum(film * rises[node] for node, film in films.items()) / h

    # Seen from the other end, the odd modes change sign.
    parity = (-1.0) ** np.arange(len(k))
    shapes = [_mean_cosines(p, axis, k) * (1 if air.direction[0] == "+" else parity) for p in board.points]
    loads = {}
    for source, node, shape in zip(board.sources, nodes, shapes, strict=False):
        loads[node] = loads.get(node, 0) + source.power * shape * norm * length / area

    # air' = a (wall - air) with wall = cos kx gives a (a cos kx + k sin kx - a exp(-ax)) / (a² + k²).
    a = h * area / air.capacity_rate / length
    odd = parity[:, None] != parity
    sines = norm[:, None] * np.where(odd, 2 * k / np.where(odd, k**2 - k[:, None] ** 2, 1), 0)
    decay = norm * a * (1 - parity * np.exp(-a * length)) / (a**2 + k**2)
    air_from_wall = a * (a * np.eye(len(k)) + k * sines - a * decay[:, None]) / (a**2 + k**2)
    warming = np.linalg.solve(np.eye(len(k)) - air_from_wall * wall(films), air_from_wall @ wall(loads))
    rises = _node_rises(board, links, k, {node: film * warming for node, film in films.items()}, s)
    return np.array([shape @ rises[node] for node, shape in zip(nodes, shapes, strict=True)])
