"""Gaussian conditioning: the update step of a Kalman filter, over a batch.

The temperatures x have the prior N(m, P). The sensors read z = H x + v, with v ~ N(0, R) and R diagonal.

    y = z − H m         the innovation
    S = H P Hᵀ + R      its covariance
    K = P Hᵀ S⁻¹        the gain
    x | z ~ N(m + K y, P − K H P)

P enters only as H P and as its diagonal, so no [points, points] matrix is ever made.
"""

import numpy as np

from model.arrays import Floats


def innovation_covariance(cross_covariance: Floats, transposed: Floats, noise_variance: Floats) -> Floats:
    """S = (H P) Hᵀ + R, from H P [batch, sensors, points], Hᵀ and the diagonal of R [batch, sensors]."""
    batch, sensors, points = cross_covariance.shape
    covariance = (cross_covariance.reshape(-1, points) @ transposed).reshape(batch, sensors, sensors)
    np.einsum("bss->bs", covariance)[:] += noise_variance
    symmetric: Floats = (covariance + covariance.transpose(0, 2, 1)) / 2
    return symmetric


class Posterior:
    """What an innovation y [batch, sensors] with covariance S says of anything that covaries with it.

    For such a quantity u, `cross_covariance` is C = cov(z, u) [batch, sensors, size of u], and the gain is
    K = Cᵀ S⁻¹. For the temperatures themselves C = H P.
    """

    def __init__(self, innovation: Floats, covariance: Floats) -> None:
        self._innovation = innovation
        self._precision = np.linalg.inv(covariance)
        self._weights = (self._precision @ innovation[:, :, None])[:, :, 0]
        """w = S⁻¹ y"""

    def mean_shift(self, cross_covariance: Floats) -> Floats:
        """K y = Cᵀ w: the posterior mean less the prior mean."""
        shift: Floats = (self._weights[:, None] @ cross_covariance)[:, 0]
        return shift

    def variance_explained(self, cross_covariance: Floats) -> Floats:
        """diag(K C): the prior variance less the posterior variance."""
        gain = self._precision @ cross_covariance
        explained: Floats = np.einsum("bsp,bsp->bp", gain, cross_covariance)
        return explained

    def chi_square(self) -> Floats:
        """yᵀ S⁻¹ y, as [batch, 1]. If the prior is right, its mean is the number of sensors."""
        chi_square: Floats = (self._weights * self._innovation).sum(axis=1, keepdims=True)
        return chi_square

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each reading less what all the others predict for it, and the sigma of that difference.

            rᵢ = wᵢ / (S⁻¹)ᵢᵢ        σᵢ² = 1 / (S⁻¹)ᵢᵢ

        Rasmussen and Williams, Gaussian Processes for Machine Learning, equation 5.12.
        """
        diagonal = np.diagonal(self._precision, axis1=1, axis2=2)
        return self._weights / diagonal, diagonal**-0.5

    def covariance_explained(self, cross_covariance: Floats) -> Floats:
        """K C, as [batch, size of u, size of u]: the prior covariance less the posterior covariance."""
        explained: Floats = cross_covariance.transpose(0, 2, 1) @ self._precision @ cross_covariance
        return explained
