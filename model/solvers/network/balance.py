"""A network's heat balance, in the form that `settle` and `march` take."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from model.arrays import Floats, Mask
from model.errors import InputError
from model.solvers.mesh.films import STEFAN_BOLTZMANN, ZERO_CELSIUS
from model.solvers.network.parts import AMBIENT, Network, Node

_STILL = 1e-3
"""K. Natural convection is linear below this difference, so that it always has a slope."""


class NetworkBalance:
    """Rises are over the ambient, which is the last node."""

    def __init__(self, network: Network) -> None:
        self.nodes = nodes = (*network.nodes, Node(AMBIENT, held=network.ambient))
        branches, index = network.branches, {node.name: at for at, node in enumerate(nodes)}
        self.free: Mask = np.array([node.held is None for node in nodes])
        self.capacities = np.array([node.capacity for node in nodes], dtype=float)
        self.capacity = sparse.csr_array(sparse.diags(self.capacities))
        self._power = np.array([node.power for node in nodes], dtype=float)
        self._held = np.array([node.held - network.ambient for node in nodes if node.held is not None])
        self._kelvin = network.ambient + ZERO_CELSIUS
        self._first = np.array([index[branch.first] for branch in branches], dtype=np.intp)
        self._second = np.array([index[branch.second] for branch in branches], dtype=np.intp)

        def strengths(*kinds: str) -> Floats:
            return np.array([branch.strength * (branch.kind in kinds) for branch in branches], dtype=float)

        self._linear, self._natural = strengths("conduction", "convection"), strengths("natural")
        self._radiating = STEFAN_BOLTZMANN * strengths("radiation")
        self.nonlinear = bool(self._natural.any() or self._radiating.any())
        self._factored: tuple[float, Callable[[Floats], Floats]] | None = None

    def hold(self, rise: Floats, seconds: float) -> None:
        rise[~self.free] = self._held

    def flows(self, rise: Floats) -> Floats:
        """Watts along each branch, from its first node to its second."""
        first, second, lead = self._ends(rise)
        convecting = self._natural * np.maximum(np.abs(lead), _STILL) ** 0.25
        radiating = self._radiating * (first + second) * (first**2 + second**2)
        flows: Floats = (self._linear + convecting + radiating) * lead
        return flows

    def net_heat(self, rise: Floats) -> Floats:
        flows, count = self.flows(rise), len(rise)
        heat: Floats = self._power + np.bincount(self._second, flows, count)
        heat -= np.bincount(self._first, flows, count)
        return heat

    def linear_solver(self, rise: Floats, s: float) -> Callable[[Floats], Floats]:
        if self._factored and self._factored[0] == s and not self.nonlinear:
            return self._factored[1]
        free = np.flatnonzero(self.free)
        try:
            factors = splu(sparse.csc_array((s * self.capacity + self._slopes(rise))[free][:, free]))
        except RuntimeError:
            raise InputError(
                "the branches differ too much in strength. Merge the nodes that the strongest ones join."
            ) from None

        def solve(heat: Floats) -> Floats:
            change = np.zeros(len(heat))
            change[free] = factors.solve(heat[free])
            return change

        self._factored = s, solve
        return solve

    def fastest_rates(self, rise: Floats) -> Floats:
        rates: Floats = self._slopes(rise).diagonal()[self.free] / self.capacities[self.free]
        return rates

    def cut_off_from(self, anchors: Mask) -> list[str]:
        """The nodes from which no branches lead to any of these."""
        links = sparse.csr_array(
            (np.ones(len(self._first)), (self._first, self._second)), shape=self.capacity.shape
        )
        _, group = connected_components(links, directed=False)
        return [self.nodes[at].name for at in np.flatnonzero(~np.isin(group, group[anchors]))]

    def _ends(self, rise: Floats) -> tuple[Floats, Floats, Floats]:
        kelvin = np.maximum(self._kelvin + rise, 1e-3)
        return kelvin[self._first], kelvin[self._second], rise[self._first] - rise[self._second]

    def _slopes(self, rise: Floats) -> sparse.csr_array:
        first, second, lead = self._ends(rise)
        shared = self._linear + 1.25 * self._natural * np.maximum(np.abs(lead), _STILL) ** 0.25
        by_first, by_second = (shared + 4 * self._radiating * end**3 for end in (first, second))
        rows = np.concatenate([self._first, self._second, self._second, self._first])
        columns = np.concatenate([self._first, self._first, self._second, self._second])
        values = np.concatenate([by_first, -by_first, by_second, -by_second])
        return sparse.csr_array((values, (rows, columns)), shape=self.capacity.shape)
