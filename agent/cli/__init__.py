"""The command line. Each command is the `command` of the module of its name."""

import importlib
import os
import sys

import click

_COMMANDS = (
    "demo",
    "init",
    "run",
    "status",
    "mute",
    "unmute",
    "acknowledge",
    "reset",
    "check",
    "notify-test",
    "read",
    "boards",
    "solve",
    "plan",
    "verify",
    "section",
    "inclusion",
    "network",
    "enclosure",
    "calibrate",
    "replay",
)


class _LazyGroup(click.Group):
    """Imports only the command that runs, which keeps scipy and rich out of the daemon."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"agent.cli.{cmd_name.replace('-', '_')}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            from model.errors import suggest

            ctx.fail(f"No such command {args[0]!r}. {suggest(args[0], _COMMANDS)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        from model.errors import InputError

        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            sys.exit(2)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rigtherm")
def cli() -> None:
    """Estimate the temperature of every part of a mining rig, and alert before one overheats."""


def main() -> None:
    # The matrices are small: more threads would only spin and take memory. This must precede numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cli(prog_name="rigtherm")
