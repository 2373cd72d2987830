"""What `plan power` and `plan cooling` both ask for."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context

import click

from agent.cli.figures import fan_speed, figure, temperature
from model.errors import InputError
from model.files import units
from model.files.board_file import load_board
from model.files.workload import WORKLOADS
from model.planning.margins import Margins, Operating

_OPTIONS = (
    click.argument("board_name", metavar="BOARD"),
    click.option("--limit", metavar="C", help="For every point. Default: each point's own warning limit."),
    click.option("--ambient", metavar="C", help="The inlet temperature, in place of the board's."),
    click.option("--fan", metavar="RPM", help="The fan speed, in place of the nominal one."),
    click.option("--sigmas", metavar="N", default="0", help="Keep so many sigmas of the model in hand."),
    click.option(
        "--workload",
        type=click.Choice(list(WORKLOADS)),
        help="Of a graphics card: how hard its memory works.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON."),
)


def request_options(function: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


@dataclass(frozen=True)
class Request:
    board_name: str
    limit: str | None
    ambient: str | None
    fan: str | None
    sigmas: str
    workload: str | None

    def read(self) -> tuple[Margins, Operating]:
        board = load_board(self.board_name)
        if self.workload and not board.memory_rail:
            raise InputError(f"--workload: {board.name} has no memory rail. Leave it out.")
        if board.memory_rail and not self.workload:
            click.echo(
                "Note: this shares the power as the board file does. For mining, add --workload mining.",
                err=True,
            )
        margins = Margins(
            board,
            None if self.limit is None else temperature("--limit", self.limit),
            figure("--sigmas", self.sigmas, units.PLAIN, 0, 10),
            WORKLOADS[self.workload] if self.workload else None,
        )
        if margins.solves_in_full:
            click.echo("Note: this board is planned by full solves on a grid. It takes a while.", err=True)
        inlet = board.ambient if self.ambient is None else temperature("--ambient", self.ambient)
        return margins, Operating(board.power, inlet, fan_speed(board, self.fan))


def conditions(at: Operating) -> str:
    return f"inlet {at.inlet:g} °C" + ("" if at.fan is None else f", fans {at.fan:g} rpm")


def rounded_down(watts: float, digits: int = 5) -> str:
    """So that the figure as printed is safe too."""
    return f"{float(Context(digits, ROUND_FLOOR).create_decimal(repr(watts))):.{digits}g} W"


def caution(margins: Margins, *planned: Operating) -> str:
    sigma = max(margins.sigma(at)[margins.tightest(at).index] for at in planned)
    return f"This leaves no margin, and without sensors the model's sigma is {sigma:.0f} K. See --sigmas."
