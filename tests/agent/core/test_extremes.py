import math

import numpy as np
import pytest

from agent.core.extremes import extremes_of


def greatest(figures):
    """The figure and its first place."""
    known = [(figure, -place) for place, figure in enumerate(figures) if not math.isnan(figure)]
    figure, place = max(known, default=(-math.inf, 0))
    return figure, -place


@pytest.mark.parametrize("points", [1, 2, 30])
@pytest.mark.parametrize("unknown", [0, 0.5, 1])
def test_each_row_agrees_with_a_plain_search(points, unknown):
    random = np.random.default_rng(points)
    parts = tuple(random.choice(["die", "board", "regulator"], points).tolist())
    origins = tuple(random.choice(["measured", "derived", "estimated"], points).tolist())
    temperatures, *others = random.integers(-20, 120, (4, 5, points)).astype(float)
    forecasts, limits, (low, *_) = (np.where(random.random(x.shape) < unknown, np.nan, x) for x in others)
    rows = extremes_of(parts, origins, temperatures, forecasts, limits, low)
    for found, now, ahead, limit in zip(rows, temperatures, forecasts, limits, strict=True):
        assert (found.hottest, found.hottest_place) == greatest(now)
        assert (found.hottest_forecast, found.hottest_forecast_place) == greatest(ahead)
        assert (found.excess, found.excess_place) == greatest(now - limit)
        assert found.hottest_sensor == greatest(now[np.equal(origins, "measured")])[0]
        assert found.shortfall == greatest(low - now)[0]
        by_part = [greatest(x[np.equal(parts, part)])[0] for x in (now, ahead) for part in sorted(set(parts))]
        assert np.fmax(found.by_part, -np.inf).tolist() == by_part
