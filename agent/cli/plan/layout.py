"""`rigtherm plan layout`"""

from dataclasses import replace
from pathlib import Path

import click

from agent.cli.figures import figure
from agent.cli.output_files import check_outputs, out_option, plot_option, write_board
from agent.cli.progress import slow_progress
from agent.cli.terminal import tell
from model.errors import InputError, suggest
from model.files import units
from model.files.board_file import load_board
from model.files.board_library import find_board
from model.planning.layout import plan_layout, pushed_over
from model.planning.placement import hot_spots

_MOST_WARNINGS = 5


@click.command(short_help="Move parts to lower the hottest temperature.")
@click.argument("board_name", metavar="BOARD")
@out_option(required=True, help="The board file to write.")
@click.option(
    "--clearance", metavar="LENGTH", help="Between parts on one plane. Default: 1 % of the shorter side."
)
@click.option(
    "--fix", "fixed", metavar="NAME", multiple=True, help="Leave this part where it is. May be repeated."
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="The same seed gives the same layout.")
@plot_option
def layout(
    board_name: str, out: Path, clearance: str | None, fixed: tuple[str, ...], seed: int, plot: Path | None
) -> None:
    """Move the parts of BOARD to lower its hottest temperature."""
    board = load_board(board_name)
    check_outputs(find_board(board_name), out=out, plot=plot)
    names = [source.name for source in board.sources]
    for name in set(fixed) - set(names):
        raise InputError(f"--fix: {board.name} has no part {name!r}. {suggest(name, names)}")
    board = replace(board, sources=tuple(replace(s, fixed=s.fixed or s.name in fixed) for s in board.sources))
    gap = (
        min(board.size) / 100
        if clearance is None
        else figure("--clearance", clearance, units.LENGTH, 0, max(board.size))
    )
    plan = plan_layout(board, gap, seed, slow_progress("layout"))
    basis = {
        **board.basis,
        "layout": f"planned from {board.name}, with a clearance of {gap * 1e3:g} mm and seed {seed}",
    }
    write_board(out, replace(plan.board, name=f"{board.name}-planned", basis=basis))
    tell(
        f"The hottest centre was {plan.before:.2f} °C, and is now {plan.after:.2f} °C. No layout can "
        f"beat {plan.floor:.2f} °C."
    )
    if plan.after > plan.before:
        tell("The layout as given breaks the clearance or a keep-out area, which is how it can be cooler.")
    for spot, die in hot_spots(board).items():
        tell(f"{names[spot]} lies within {names[die]}, so it is taken as a hot spot and stays within it.")
    for name, reached, limit in pushed_over(board, plan.board)[:_MOST_WARNINGS]:
        tell(f"Warning: the move warms {name} to {reached:.1f} °C, over its limit of {limit:g} °C.")
    tell(f"Wrote {out}. Probes have not moved.")
    if plot:
        from agent.plots.layout import draw_layouts

        draw_layouts(plot, board, plan)
