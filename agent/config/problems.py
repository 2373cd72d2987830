"""Gathers what is wrong with a file, so that one run reports it all."""

from collections.abc import Iterator
from contextlib import contextmanager

from model.errors import InputError

_MOST_LISTED = 100


class Problems:
    """On leaving its `with` block it raises them as one error, with any that ended the block early."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    def add(self, error: InputError) -> None:
        self._messages[str(error)] = None

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Keeps the block's InputError, and goes on after the block."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def __enter__(self) -> "Problems":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError):
            self.add(error)
        elif error:
            return
        if count := len(self._messages):
            first = f", of which the first {_MOST_LISTED} are" if count > _MOST_LISTED else ""
            title = [f"{count} problems{first}:"] if count > 1 else []
            raise InputError("\n".join([*title, *list(self._messages)[:_MOST_LISTED]])) from None
