"""Air that warms along a meshed board. Each line of nodes across a channel is one strip."""

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from model.air import channel_flows
from model.arrays import Floats
from model.board import Airflow
from model.solvers.mesh.cells import Cells


class Stream:
    def __init__(self, cells: Cells, airflow: Airflow, even: sparse.csr_array) -> None:
        """`even` is the nominal conductance from the nodes to the air, were the flow even."""
        axis, flows = "xy".index(airflow.direction[1]), channel_flows(airflow)
        strip, line = (np.indices(cells.shape)[each].ravel() for each in (axis, 1 - axis))
        strip = strip if airflow.direction[0] == "+" else strip.max() - strip
        gather = sparse.csr_array((np.ones(cells.nodes), (strip, np.arange(cells.nodes))))
        by_channel = [even]
        if airflow.across:
            gains = flows[:, None] ** airflow.exponent * _channel_shares(cells.lines[1 - axis], len(flows))
            films = gains[:, line] * (even @ np.ones(cells.nodes))
            by_channel = [sparse.diags_array(each, format="csr") for each in films]
        self.forced = sum(by_channel[1:], by_channel[0])
        """That conductance, with each channel's own h."""
        self.to_strips = sparse.vstack([gather @ each for each in by_channel], format="csr")
        """[strips, nodes] in W/K, channel by channel."""
        self._films = (self.to_strips @ np.ones(cells.nodes)).reshape(len(flows), -1)
        self._rates = airflow.capacity_rate * flows / len(flows)

    def giving_back(self, film_scale: float, flow_share: float) -> Floats:
        """[strips, strips] M: the warmed air returns the heat `to_strips.T @ M @ to_strips @ rise`."""
        films = np.maximum(self._films, 1e-12 * self._films.max())
        mean_air = block_diag(*map(_mean_air, films * film_scale / (self._rates[:, None] * flow_share)))
        return np.asarray(film_scale * mean_air / films.ravel())


def _channel_shares(lines: Floats, channels: int) -> Floats:
    """[channels, lines]: how much of the width that each line of nodes stands for lies in each channel."""
    bounds = np.concatenate([lines[:1], (lines[1:] + lines[:-1]) / 2, lines[-1:]])
    walls = np.linspace(lines[0], lines[-1], channels + 1)[:, None]
    return np.asarray(np.diff(bounds.clip(walls[:-1], walls[1:])) / np.diff(bounds))


def _mean_air(ntu: Floats) -> Floats:
    """The air's temperature over each strip of a channel, from those of the walls."""
    taken, passed = -np.expm1(-ntu), np.cumsum(ntu)
    # Within a strip the air nears the wall exponentially, so what the wall loses the air gains exactly.
    entering = np.tril(taken * np.exp(-np.clip((passed - ntu)[:, None] - passed, 0, 200)), -1)
    return np.asarray((taken / ntu)[:, None] * entering + np.diag(1 - taken / ntu))
