"""The order in which a chain of chips covers a grid."""

from collections.abc import Iterator


def chain_places(runs: int, width: int, lanes: int, *, snake: bool) -> Iterator[tuple[int, int]]:
    """(along, across) in chain order: short runs across a lane, out along one lane, back along the next."""
    for lane in range(lanes):
        for run in range(runs):
            backwards = snake and (lane * runs + run) % 2
            for step in range(width):
                yield (
                    runs - 1 - run if lane % 2 else run,
                    lane * width + (width - 1 - step if backwards else step),
                )
