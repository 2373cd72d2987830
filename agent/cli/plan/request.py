"""What `plan power` and `plan cooling` both ask for."""

from collections.abc import Callable
from decimal import ROUND_FLOOR, Context

import click

from agent.cli.figures import TEMPERATURE, ambient_option, fan_speed, within
from agent.cli.terminal import say
from model.errors import InputError
from model.files import units
from model.files.board_file import load_board
from model.files.workload import WORKLOADS
from model.planning.margins import Margins, Operating

_SIGMAS = within(units.PLAIN, 0, 10)
_OPTIONS = (
    click.argument("board_name", metavar="BOARD"),
    click.option(
        "--limit",
        callback=TEMPERATURE,
        metavar="C",
        help="For every point. Default: each point's own warning limit.",
    ),
    ambient_option,
    click.option("--fan", metavar="RPM", help="The fan speed, in place of the nominal one."),
    click.option(
        "--sigmas",
        callback=_SIGMAS,
        metavar="N",
        default="0",
        help="Keep so many sigmas of the model in hand.",
    ),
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


def read_request(
    board_name: str,
    limit: float | None,
    ambient: float | None,
    fan: str | None,
    sigmas: float,
    workload: str | None,
) -> tuple[Margins, Operating]:
    """The board's margins to its limits, and the operating point to plan from."""
    board = load_board(board_name)
    if workload and not board.is_gpu:
        raise InputError(f"--workload: {board.name} has no memory rail. Leave it out.")
    if board.is_gpu and not workload:
        say("Note: this shares the power as the board file does. For mining, add --workload mining.")
    margins = Margins(board, limit, sigmas, WORKLOADS[workload] if workload else None)
    if margins.solves_in_full:
        say("Note: this board is planned by full solves on a grid. It takes a while.")
    inlet = board.ambient if ambient is None else ambient
    return margins, Operating(board.power, inlet, fan_speed(board, fan))


def conditions(at: Operating) -> str:
    return f"inlet {at.inlet:g} °C" + ("" if at.fan is None else f", fans {at.fan:g} rpm")


def rounded_down(watts: float | None, digits: int = 5) -> str:
    """So that the figure as printed is safe too."""
    if watts is None:
        return "none"
    return f"{float(Context(digits, ROUND_FLOOR).create_decimal(repr(watts))):.{digits}g} W"


def caution(margins: Margins, *planned: Operating) -> str:
    sigma = max(margins.sigma(at)[margins.tightest(at).index] for at in planned)
    return f"This leaves no margin, and without sensors the model's sigma is {sigma:.0f} K. See --sigmas."
