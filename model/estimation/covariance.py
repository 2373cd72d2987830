"""A covariance over a board's points, kept as its factors so that a batch never needs the whole matrix."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats


@dataclass(frozen=True, eq=False)
class FactoredCovariance:
    """P = U Uᵀ + diag(d) + Σₖ diag(fₖ) Cₖ diag(fₖ), in K², for each row of a batch."""

    loadings: Floats
    """U, as [factors, batch, points]: what one sigma of each board-wide error does to each point."""
    sigmas: tuple[Floats, ...]
    """Each fₖ, as [batch, points]: the size of an error that is correlated from point to point."""
    correlations: tuple[Floats, ...]
    """Each Cₖ, as [points, points]."""
    independent: Floats
    """d, as [batch, points]: each point's variance by itself, the error of a sensor on it included."""

    def diagonal(self) -> Floats:
        """[batch, points]"""
        variance: Floats = np.einsum("ubp,ubp->bp", self.loadings, self.loadings)
        variance += self.independent
        for sigma in self.sigmas:
            variance += sigma**2
        return variance

    def matrix(self, row: int) -> Floats:
        """[points, points]: the whole of P for one row of the batch."""
        loadings = self.loadings[:, row]
        matrix: Floats = loadings.T @ loadings + np.diag(self.independent[row])
        for sigma, correlation in zip(self.sigmas, self.correlations, strict=True):
            matrix += np.outer(sigma[row], sigma[row]) * correlation
        return matrix


class Projection:
    """Multiplies factored covariances, all with the same correlations Cₖ, by one observation matrix H."""

    def __init__(self, matrix: Floats, correlations: tuple[Floats, ...]) -> None:
        self._matrix, self._entries = matrix, np.nonzero(matrix)
        self.transposed = matrix.T.copy()
        self._averages = np.flatnonzero(np.count_nonzero(matrix, axis=1) > 1)
        """The rows of H that are spread over many points. Each of the others picks one."""
        self._identity = np.eye(len(matrix))
        self._projected = [matrix @ correlation for correlation in correlations]

    def loadings(self, covariance: FactoredCovariance) -> Floats:
        """H U, as [batch, sensors, factors]: the covariance of the readings with the board-wide errors."""
        return (covariance.loadings @ self.transposed).transpose(1, 2, 0).copy()

    def cross_covariance(self, covariance: FactoredCovariance, projected_loadings: Floats) -> Floats:
        """H P = (H U) Uᵀ + H diag(d) + Σₖ H diag(fₖ) Cₖ diag(fₖ), as [batch, sensors, points]."""
        cross = projected_loadings @ covariance.loadings.transpose(1, 0, 2)
        sensors, points = self._entries
        cross[:, sensors, points] += self._matrix[sensors, points] * covariance.independent[:, points]
        for term in zip(covariance.sigmas, covariance.correlations, self._projected, strict=True):
            cross += self._correlated(*term)
        return cross

    def _correlated(self, sigma: Floats, correlation: Floats, projected: Floats) -> Floats:
        """H diag(f) C diag(f). In a row of H that picks one point, H diag(f) C = diag(H f) H C."""
        batch, (sensors, points) = len(sigma), projected.shape
        # A product with a diagonal matrix is far quicker than broadcasting over short rows.
        diagonals = (sigma @ self.transposed)[:, :, None] * self._identity
        term: Floats = (diagonals.reshape(batch * sensors, sensors) @ projected).reshape(
            batch, sensors, points
        )
        for row in self._averages:
            term[:, row] = (sigma * self._matrix[row]) @ correlation
        term *= sigma[:, None]
        return term
