"""Air that warms along a meshed board. Each line of nodes across the flow is one strip."""

import numpy as np
from scipy import sparse

from model.arrays import Floats
from model.board import Airflow
from model.solvers.mesh.cells import Cells


class Stream:
    def __init__(self, cells: Cells, airflow: Airflow, forced: sparse.csr_array) -> None:
        """`forced` is the nominal conductance from the nodes to the air."""
        axis = "xy".index(airflow.direction[1])
        strip = np.indices(cells.shape)[axis].ravel()
        strip = strip if airflow.direction[0] == "+" else strip.max() - strip
        self.to_strips = sparse.csr_array((np.ones(cells.nodes), (strip, np.arange(cells.nodes)))) @ forced
        """[strips, nodes] in W/K."""
        self._films = self.to_strips @ np.ones(cells.nodes)
        self._rate = airflow.capacity_rate

    def giving_back(self, film_scale: float, flow_share: float) -> Floats:
        """[strips, strips] M: the warmed air returns the heat `to_strips.T @ M @ to_strips @ rise`."""
        films = np.maximum(self._films, 1e-12 * self._films.max())
        ntu = films * film_scale / (self._rate * flow_share)
        taken, passed = -np.expm1(-ntu), np.cumsum(ntu)
        # Within a strip the air nears the wall exponentially, so what the wall loses the air gains exactly.
        entering = np.tril(taken * np.exp(-np.clip((passed - ntu)[:, None] - passed, 0, 200)), -1)
        mean_air = (taken / ntu)[:, None] * entering + np.diag(1 - taken / ntu)
        return np.asarray(film_scale * mean_air / films)
