"""`rigtherm section`: steady temperatures in a planar or axisymmetric cut."""

from pathlib import Path

import click

from agent.cli.extras import require_extra
from agent.cli.progress import slow_progress
from agent.cli.solvers import refine_option
from agent.cli.terminal import points_json, print_json, print_points, print_table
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
        print_json(report)
        return
    unit = "W" if section.axisymmetric else "W/m"
    click.echo(
        f"{section.name}: {coolest:.2f} to {hottest:.2f} °C. "
        f"Volume heat and fluxes put in {result.heat_in:.5g} {unit}."
    )
    print_points(result.points)
    print_table(
        ("side", "from mm", "to mm", f"heat out {unit}"),
        [
            (b.side, *(f"{1000 * end:g}" for end in b.span), f"{heat:.5g}")
            for b, heat in flows
            if b.h or b.temperature is not None
        ],
    )
