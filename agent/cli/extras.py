"""Optional dependencies."""

import sys
from importlib.util import find_spec

import click


def require_extra(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise click.ClickException(
            f"this needs {module}, from the `{extra}` extra. In a checkout of rigtherm, run: "
            f"{sys.executable} -m pip install '.[{extra}]' (for a wheel, put its path in place of the dot)"
        )
