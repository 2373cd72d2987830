"""Lines that may hold a user's own words, which must not steer the terminal."""

import click

from agent.sources.values import printable

_LONGEST_LINE = 2000


def say(line: str, *, err: bool = True) -> None:
    """By default an aside, on standard error."""
    indent = line[: len(line) - len(line.lstrip(" "))]
    click.echo(indent + printable(line, _LONGEST_LINE), err=err)


def tell(line: str) -> None:
    """A line of the result."""
    say(line, err=False)
