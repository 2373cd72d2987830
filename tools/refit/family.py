"""A family's figures and the spread of its machines, fitted together (empirical Bayes).

A board's readings are taken as Gaussian, with the estimator's own prior mean and covariance. The figures move
the mean and the spread sets the covariance; both maximise that likelihood, under a weak prior on each. The
boards of a machine are alike, so together they count as one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from model.arrays import Floats, Indices
from model.board import Board, Spread
from model.calibration.spread import SHARES
from model.compile import compile_board
from model.estimation.estimator import Estimate
from model.estimation.memory import NEVER
from model.estimation.prior_covariance import PriorCovariance
from model.estimation.recording import Recording
from model.estimation.sensing import dies_of, rows_at, sensing_of
from model.estimation.summary import hottest_die
from model.generic import generic_hashboard, rounded_power
from tools.refit.die_captures import Machine

Figures = Mapping[str, float]

_SPREAD_SIGMA = 0.5
"""Of the logarithm of each spread, about its assumed value."""
_COOLEST_SIGMA = 6.0
"""K. The coolest die may be one that hardly hashes: boards of one machine give 63, 62 and 43 °C."""
_DIES_IN_A_SET = 8
_NUDGE = 0.02
_ROUNDS = 4


@dataclass(frozen=True)
class Prior:
    """Of one figure. A factor is kept positive, and its sigma is that of its logarithm."""

    centre: float
    sigma: float
    factor: bool = True

    def at(self, sigmas: float) -> float:
        step = sigmas * self.sigma
        return float(self.centre * np.exp(step) if self.factor else self.centre + step)


@dataclass(frozen=True, eq=False)
class Fit:
    figures: Figures
    spread: Spread


@dataclass(frozen=True, eq=False)
class _Linear:
    """One machine's readings less the model, and how the model moves with each figure, in its sigmas."""

    board: Board
    estimate: Estimate
    rows: Floats
    noise: Floats
    groups: list[Indices]
    residuals: Floats
    """[snapshots, readings]"""
    slopes: Floats
    """[snapshots, readings, figures]"""


def sized(board: Board, machine: Machine) -> Board:
    """As the daemon stretches a generic board."""
    if not board.generic:
        return board
    return generic_hashboard(board, machine.chips, rounded_power(machine.snapshots[0].watts, machine.chips))


class Family:
    """The machines of a kind, with the model made linear about the best fit to all of them."""

    def __init__(
        self,
        machines: Sequence[Machine],
        priors: Mapping[str, Prior],
        build: Callable[[str, Figures], Board],
        spread: Spread | None = None,
    ) -> None:
        """`build` makes the built-in board of that name with these figures. A given `spread` is kept."""
        self.machines, self.priors, self.build, self._given = machines, priors, build, spread
        self._centre, self._spread = np.zeros(len(priors)), spread or Spread()
        self._conditions = {machine: machine.conditions for machine in machines}
        for _ in range(_ROUNDS):
            self._linearise()
            self._centre, self._spread = self._solve(machines)
        self._linearise()

    def fit(self, machines: Sequence[Machine]) -> Fit:
        """To these of its machines alone."""
        sigmas, spread = self._solve(machines)
        return Fit(self._figures(sigmas), spread)

    def residuals(self, machine: Machine, fit: Fit) -> Floats:
        """[snapshots, dies] in K: what is left of the dies once each board's own cooling is known."""
        board = replace(sized(self.build(machine.board, fit.figures), machine), spread=fit.spread)
        estimate, dies = settled([machine], board)[0], dies_of(board)
        left = np.array(
            [[each.readings[board.points[die].name] for die in dies] for each in machine.snapshots]
        )
        left = left - estimate.mean[:, dies]
        prior = PriorCovariance(board).at(estimate.open_loop, machine.conditions, np.ones((len(left), 1)))
        for row, each in enumerate(left):
            wide, covariance = prior.loadings[:, row, dies], prior.matrix(row)[np.ix_(dies, dies)]
            each -= wide.T @ wide @ np.linalg.solve(covariance, each)
        return np.asarray(left - left.mean(axis=1, keepdims=True))

    def _figures(self, sigmas: Floats) -> Figures:
        return {name: prior.at(each) for (name, prior), each in zip(self.priors.items(), sigmas, strict=True)}

    def _linearise(self) -> None:
        self._linear: dict[Machine, _Linear] = {}
        trials = [self._centre, *(self._centre + _NUDGE * np.eye(len(self._centre)))]
        for kind in dict.fromkeys((machine.board, machine.chips) for machine in self.machines):
            alike = [machine for machine in self.machines if (machine.board, machine.chips) == kind]
            boards = [
                replace(sized(self.build(kind[0], self._figures(trial)), alike[0]), spread=self._spread)
                for trial in trials
            ]
            estimates = zip(*(settled(alike, board) for board in boards), strict=True)
            for machine, each in zip(alike, estimates, strict=True):
                self._linear[machine] = _linear(machine, boards[0], each)

    def _solve(self, machines: Sequence[Machine]) -> tuple[Floats, Spread]:
        """The figures are integrated out, so that the spread allows for how little is known of them."""
        if self._given:
            return self._posterior(machines, self._given)[0], self._given

        def spread_at(sigmas: Floats) -> Spread:
            factors = zip(SHARES, np.exp(_SPREAD_SIGMA * sigmas).tolist(), strict=True)
            return Spread(**{name: getattr(Spread, name) * factor for name, factor in factors})

        def cost(sigmas: Floats) -> float:
            return self._posterior(machines, spread_at(sigmas))[1] + float(sigmas @ sigmas) / 2

        start = np.log([getattr(self._spread, name) / getattr(Spread, name) for name in SHARES])
        best = minimize(cost, start / _SPREAD_SIGMA, method="L-BFGS-B", options={"gtol": 0.02, "eps": 1e-5})
        return self._posterior(machines, spread_at(best.x))[0], spread_at(best.x)

    def _posterior(self, machines: Sequence[Machine], spread: Spread) -> tuple[Floats, float]:
        """The likeliest figures in their sigmas, and −ln of the evidence."""
        count = len(self._centre)
        normal, cost, priors = np.zeros((count + 1, count + 1)), 0.0, {}
        for machine in machines:
            linear = self._linear[machine]
            if id(linear.board) not in priors:
                priors[id(linear.board)] = PriorCovariance(replace(linear.board, spread=spread))
            scale = np.ones((len(machine.snapshots), 1))
            prior = priors[id(linear.board)].at(linear.estimate.open_loop, self._conditions[machine], scale)
            whole = np.array([linear.rows @ prior.matrix(row) @ linear.rows.T for row in range(len(scale))])
            whole += np.diag(linear.noise)
            table = np.dstack([linear.slopes, linear.residuals + linear.slopes @ self._centre])
            for groups in linear.groups:
                # A model's own figures take every die at full weight, since its spread is settled by then.
                weight = 1 / len(scale) / (1 if self._given else len(groups))
                factors = np.linalg.cholesky(whole[:, groups[:, :, None], groups[:, None]])
                whitened = np.linalg.solve(factors, table[:, groups]).reshape(-1, count + 1)
                normal += weight * whitened.T @ whitened
                cost += weight * np.log(np.diagonal(factors, axis1=2, axis2=3)).sum()
        precision, pull = normal[:-1, :-1] + np.eye(count), normal[:-1, -1]
        sigmas = np.linalg.solve(precision, pull).astype(float)
        return sigmas, cost + float(normal[-1, -1] - pull @ sigmas + np.linalg.slogdet(precision)[1]) / 2


def settled(machines: Sequence[Machine], board: Board, visible: Sequence[str] = ()) -> list[Estimate]:
    """The estimates from these readings. A model without lags or stopped fans is far quicker to compile."""
    air = board.airflow and replace(board.airflow, stopped=0.4)
    layers = tuple(replace(layer, heat_capacity=None) for layer in board.layers)
    model = compile_board(replace(board, layers=layers, airflow=air))

    def estimate(machine: Machine) -> Estimate:
        readings = {name: np.array([each.readings[name] for each in machine.snapshots]) for name in visible}
        log = Recording(np.full(len(machine.snapshots), NEVER), machine.conditions, readings)
        return log.estimate(model, visible)[1]

    return [estimate(machine) for machine in machines]


def _linear(machine: Machine, board: Board, estimates: Sequence[Estimate]) -> _Linear:
    """`estimates` has the open loop at the centre, and then with each figure nudged."""
    names, dies, first = list(machine.snapshots[0].readings), dies_of(board), estimates[0]
    sensing = sensing_of(board)
    rows = rows_at(board, first.mean[0], [sensing[name] for name in names])
    means = np.array([estimate.mean @ rows.T for estimate in estimates])
    residuals = np.array([list(each.readings.values()) for each in machine.snapshots]) - means[0]
    # An extreme of many uncertain dies lies beyond the extreme of their means.
    for name, sign in (("chip_max", 1), ("chip_min", -1)):
        if name in names:
            extreme = sign * hottest_die(replace(first, mean=sign * first.mean), dies)[:, 0]
            residuals[:, names.index(name)] -= extreme - means[0, :, names.index(name)]
    noise = np.array([_COOLEST_SIGMA**2 if name == "chip_min" else 0.01 for name in names])
    slopes = np.moveaxis(means[1:] - means[0], 0, 2) / _NUDGE
    return _Linear(board, first, rows, noise, _groups(names), residuals, slopes)


def _groups(names: Sequence[str]) -> list[Indices]:
    """The readings that are weighed together, each as [groups, readings]: the summary, and sets of dies.

    A hundred dies at once would judge the spread by how neighbours differ, and the daemon never has a
    neighbour to go by. So the dies are dealt into sets of a few.
    """
    is_die = np.array([name.removeprefix("chip").isdigit() for name in names])
    dies = np.random.default_rng(0).permutation(np.flatnonzero(is_die))
    sets = np.resize(dies, (-(-len(dies) // _DIES_IN_A_SET), _DIES_IN_A_SET))
    return [groups for groups in (np.flatnonzero(~is_die)[None], sets) if groups.size]
