"""`rigtherm section`: steady temperatures in a planar or axisymmetric cut."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.cli.extras import require_extra
from agent.cli.progress import slow_progress
from agent.cli.solvers import refine_option
from model.board import Pair
from model.files.section_file import load_section
from model.solvers.section import solve_section


@click.command("section")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path, readable=False))
@refine_option
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(path: Path, refine: int, as_json: bool) -> None:
    """Solve a planar or axisymmetric section by finite elements."""
    section = load_section(path)
    require_extra("skfem", "fem")
    result = solve_section(section, refine, slow_progress(section.name))
    coolest, hottest = float(result.temperatures.min()), float(result.temperatures.max())
    flows = list(zip(section.boundaries, result.heat_out, strict=True))
    if as_json:
        report = {
            "points": points_json(result.points),
            "coolest": coolest,
            "hottest": hottest,
            "heat_in": result.heat_in,
            "sides": [{"side": b.side, "span": b.span, "heat_out": heat} for b, heat in flows],
        }
        click.echo(json.dumps(report, indent=2))
        return
    unit = "W" if section.axisymmetric else "W/m"
    click.echo(
        f"{section.name}: {coolest:.2f} to {hottest:.2f} °C. "
        f"Volume heat and fluxes put in {result.heat_in:.5g} {unit}."
    )
    print_points(result.points)
    print_rows(
        ("side", "from mm", "to mm", f"heat out {unit}"),
        [
            (b.side, *(f"{1000 * end:g}" for end in b.span), f"{heat:.5g}")
            for b, heat in flows
            if b.h or b.temperature is not None
        ],
    )


def points_json(points: Mapping[str, Pair]) -> dict[str, dict[str, float]]:
    return {name: {"temperature": mean, "centre": centre} for name, (mean, centre) in points.items()}


def print_points(points: Mapping[str, Pair]) -> None:
    if points:
        rows = [(name, f"{mean:.2f}", f"{centre:.2f}") for name, (mean, centre) in points.items()]
        print_rows(("point", "°C", "centre °C"), rows)


def print_rows(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(markup=False, highlight=False, emoji=False).print(table)
