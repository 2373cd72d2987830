"""The order in which a chain of chips covers a grid."""

from collections.abc import Iterable, Iterator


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


Span = tuple[int, int]
"""The first and the last of some rows or columns, in the order that the chain meets them."""


def path_places(lanes: Iterable[tuple[Span, Span]], *, snake: bool) -> Iterator[tuple[int, int]]:
    """(along, across) in chain order, through lanes that each give their own span along and across."""
    for along, across in lanes:
        for number, run in enumerate(_through(*along)):
            for step in _through(*(across[::-1] if snake and number % 2 else across)):
                yield run, step


def _through(first: int, last: int) -> range:
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)
