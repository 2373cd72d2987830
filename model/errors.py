"""The error for anything that the user can put right."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_MOST_LISTED = 24


class InputError(ValueError):
    """Bad input. The message names the place and the remedy, and is shown without a traceback."""


class NoSteadyStateError(InputError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name}: no steady state was found: it gets so hot or cold that k0 (1 - b T) nears zero. "
            "Check conductivity_slope, or lower the heat."
        )


class Caution(str):
    """A progress message that must be shown, however quick the work."""

    __slots__ = ()


@contextmanager
def about(place: object) -> Iterator[None]:
    """Puts the place, such as a file or a column, before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggest(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.65):
        return f"Did you mean {by_folded[close[0]]!r}?"
    names = list(by_folded.values())
    if not names:
        return "There are none to choose from."
    more = ", ..." if len(names) > _MOST_LISTED else "."
    return f"Choose from: {', '.join(names[:_MOST_LISTED])}{more}"
