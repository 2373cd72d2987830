"""The factored, batched algebra against whole matrices, in forms that it does not use."""

import numpy as np
import pytest

from model.estimation.covariance import FactoredCovariance, Projection
from model.estimation.gaussian import Posterior, innovation_covariance

BATCH, POINTS = 3, 7
H = np.array([np.eye(POINTS)[2], [0.25] * 4 + [0] * 3, np.eye(POINTS)[6], np.eye(POINTS)[2]])


@pytest.mark.parametrize("row", range(BATCH))
def test_conditioning_agrees_with_the_information_form_and_with_leaving_each_sensor_out(row):
    rng = np.random.default_rng(0)
    prior = FactoredCovariance(
        loadings=rng.normal(size=(4, BATCH, POINTS)),
        sigmas=tuple(rng.uniform(0.5, 2, (2, BATCH, POINTS))),
        correlations=tuple(np.corrcoef(each) for each in rng.normal(size=(2, POINTS, 12))),
        independent=rng.uniform(0.5, 2, (BATCH, POINTS)),
    )
    innovation, noise = rng.normal(0, 3, (BATCH, len(H))), rng.uniform(0.1, 1, (BATCH, len(H)))
    projection = Projection(H, prior.correlations)
    cross = projection.cross_covariance(prior, projection.loadings(prior))
    posterior = Posterior(innovation, innovation_covariance(cross, H.T, noise))
    information, y, r = np.linalg.inv(prior.matrix(row)), innovation[row], noise[row]

    def given(sensors):
        weighted = H[sensors].T / r[sensors]
        covariance = np.linalg.inv(information + weighted @ H[sensors])
        return covariance @ weighted @ y[sensors], covariance

    shift, covariance = given(np.arange(len(H)))
    assert posterior.mean_shift(cross)[row] == pytest.approx(shift)
    assert (prior.diagonal() - posterior.variance_explained(cross))[row] == pytest.approx(
        covariance.diagonal()
    )
    least_cost = shift @ information @ shift + ((y - H @ shift) ** 2 / r).sum()
    assert posterior.chi_square()[row, 0] == pytest.approx(least_cost)

    residuals, sigmas = posterior.leave_one_out()
    for sensor, h in enumerate(H):
        shift, covariance = given(np.arange(len(H)) != sensor)
        assert residuals[row, sensor] == pytest.approx(y[sensor] - h @ shift)
        assert sigmas[row, sensor] ** 2 == pytest.approx(h @ covariance @ h + r[sensor])
