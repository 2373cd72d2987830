"""`rigtherm plan sensors`"""

from pathlib import Path

import click

from agent.cli.output_files import check_outputs, out_option, write_board
from agent.cli.terminal import print_json, say, tell
from model.files.board_file import load_board
from model.files.board_library import find_board
from model.planning.sensors import plan_sensors


@click.command(short_help="Where sensors tell the most.")
@click.argument("board_name", metavar="BOARD")
@click.option(
    "--count",
    type=click.IntRange(1, 24),
    default=4,
    show_default=True,
    metavar="N",
    help="How many to place.",
)
@click.option(
    "--keep", is_flag=True, help="Add to the board's probes, taking them as sensors that are there."
)
@click.option("--with-inlet", is_flag=True, help="The inlet air is measured too.")
@out_option(help="Also write the board with these probes.")
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON.")
def sensors(
    board_name: str, count: int, keep: bool, with_inlet: bool, out: Path | None, as_json: bool
) -> None:
    """Where sensors on BOARD most reduce the uncertainty of its hottest parts."""
    board = load_board(board_name)
    check_outputs(find_board(board_name), out=out)
    plan = plan_sensors(board, count, keep=keep, inlet_measured=with_inlet)
    placed = list(zip(plan.board.probes[-count:], plan.sigmas[1:], strict=True))
    if out:
        write_board(out, plan.board)
        if board.probes and not keep:
            say(f"Note: {out} lacks the board's own probes, and their limits. --keep keeps them.")
    if as_json:
        each = [{"name": probe.name, "at": probe.at, "sigma": sigma} for probe, sigma in placed]
        print_json({"hottest": plan.hottest, "sigma_before": plan.sigmas[0], "sensors": each})
        return
    which = plan.hottest[0] + (f" and the next {len(plan.hottest) - 1}" if len(plan.hottest) > 1 else "")
    tell(
        f"{board.name}: the sigma of its hottest parts ({which}) is {plan.sigmas[0]:.1f} K. With each "
        "further sensor:"
    )
    for probe, sigma in placed:
        tell(f"{probe.name} at {probe.at[0] * 1e3:.4g} mm, {probe.at[1] * 1e3:.4g} mm: {sigma:.1f} K")
