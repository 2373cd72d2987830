"""One step of 3,000 hashboards with four sensors each, fusion included, beside bare matrix products.

Both go in blocks that fit the processor's cache, as the daemon does.
"""

import numpy as np

from benchmarks.timing import best_seconds
from model.compile import compile_board
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import NEVER, State
from model.files.board_file import load_board

BOARDS, AT_ONCE, SENSORS = 3000, 125, 4


def main() -> None:
    model, rng = compile_board(load_board("antminer-s19-pro")), np.random.default_rng(0)
    levels, poles, points, _ = model.lags.residues.shape
    sources = len(model.board.sources)
    estimator = Estimator(model, range(sources, points))
    batches = [
        (
            State(),
            Conditions.of(rng.uniform(900, 1100, AT_ONCE), fan=rng.uniform(3000, 6000, AT_ONCE)),
            rng.normal([45, 45, 63, 63], 2, (AT_ONCE, SENSORS)),
        )
        for _ in range(BOARDS // AT_ONCE)
    ]

    def estimate(seconds: float = 10.0) -> None:
        for state, conditions, readings in batches:
            estimator.step(state, np.full(AT_ONCE, seconds), conditions, readings)

    def products(*shapes: tuple[tuple[int, ...], tuple[int, ...]]):
        pairs = [(rng.random(left), rng.random(right)) for left, right in shapes]
        return lambda: [(left @ right).shape for _ in batches for left, right in pairs]

    stack = (AT_ONCE, SENSORS, points)
    baselines = {
        "the products that this estimator needs": products(
            ((AT_ONCE, poles * levels), (poles * levels, points)),
            ((AT_ONCE, levels), (levels, 4 * points)),
            *[((AT_ONCE * SENSORS, points), (points, SENSORS))] * 3,
            *[((AT_ONCE, SENSORS, SENSORS), stack)] * 2,
            *[((AT_ONCE, 1, SENSORS), stack)] * 2,
        ),
        "each chip's power through each lag, as one product with no fusion": products(
            ((AT_ONCE, poles * sources), (poles * sources, points))
        ),
        "the steady influence matrix alone": products(((AT_ONCE, sources), (sources, points))),
    }
    estimate(NEVER)
    for name, baseline in baselines.items():
        ours, bare = best_seconds(estimate, baseline, rounds=40)
        print(f"{ours * 1e3:.0f} ms against {bare * 1e3:.1f} ms, {ours / bare:.1f} times: {name}")


if __name__ == "__main__":
    main()
