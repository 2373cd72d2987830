"""Progress on standard error, for work that turns out to be long."""

import time
from collections.abc import Callable

import click

from model.errors import Caution

_QUIET_SECONDS = 1.5


def slow_progress(task: str) -> Callable[[str], None]:
    """Says nothing of quick work and little of slow, but shows every `Caution`."""
    began = last = time.monotonic()

    def report(message: str) -> None:
        nonlocal last
        now = time.monotonic()
        if isinstance(message, Caution):
            click.echo(message, err=True)
        elif now - last > _QUIET_SECONDS:
            last = now
            click.echo(f"{task}, {now - began:.0f} s: {message}", err=True)

    return report
