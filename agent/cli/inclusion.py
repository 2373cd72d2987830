"""`rigtherm inclusion`: the field around a via or a coin, and what it does to a part's mount."""

from pathlib import Path

import click
import numpy as np

from agent.cli.extras import require_extra
from agent.cli.output_files import check_outputs, plot_option
from agent.cli.terminal import points_json, print_json, print_points, print_table
from model.files.inclusion_file import CYLINDER_TOP, load_inclusion
from model.solvers.inclusion.fem import solve_fem
from model.solvers.inclusion.hankel import solve_hankel
from model.solvers.inclusion.problem import Inclusion, RadialField, mount_change


@click.command("inclusion")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--solver", type=click.Choice(["hankel", "fem"]), default="hankel", help="The method. Default: hankel."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result and the whole field as JSON.")
@plot_option
def command(path: Path, solver: str, as_json: bool, plot: Path | None) -> None:
    """Solve a layer that holds a cylinder, such as a via or a coin."""
    problem = load_inclusion(path)
    check_outputs(path, plot=plot)
    if solver == "fem":
        require_extra("skfem", "fem")
    solve = solve_fem if solver == "fem" else solve_hankel
    field = solve(problem)
    change = mount_change(problem, field, solve)
    points = {CYLINDER_TOP: (field.top_mean(problem.radius), float(field.at(0.0, 0.0)))}
    points |= {name: (float(field.at(*at)),) * 2 for name, at in problem.probes}
    title = f"{problem.name}: {problem.power:.5g} W, by the {solver} solver"
    if as_json:
        report = {
            "points": points_json(points),
            "mount_change": change,
            "field": {key: values.tolist() for key, values in vars(field).items()},
        }
        print_json(report)
    else:
        click.echo(f"{title}.")
        print_points(points)
        _print_field(problem, field)
        click.echo(_advice(change))
    if plot:
        from agent.plots.inclusion import draw_inclusion

        draw_inclusion(plot, title, problem, field)


def _print_field(problem: Inclusion, field: RadialField) -> None:
    radii = np.array([0, problem.radius / 2, *np.geomspace(problem.radius, problem.outer_radius, 4)])
    depths = [*np.linspace(0, problem.depth, 3)]
    if problem.depth < problem.thickness:
        depths += [(problem.depth + problem.thickness) / 2, problem.thickness]
    click.echo("°C at each depth and radius, in mm:")
    print_table(
        ("depth", *(f"r {1000 * radius:.3g}" for radius in radii)),
        [(f"{1000 * depth:.3g}", *(f"{t:.2f}" for t in field.at(radii, depth))) for depth in depths],
    )


def _advice(change: float | None) -> str:
    if change is None:
        return "No mount resistance is given: without the cylinder, this heat has no steady state."
    advice = (
        f"The cylinder changes the mount resistance by {change:+.4g} K/W.\n"
        "In a board file with the plain layer, add that to the `resistance` of the source over it."
    )
    if change < 0:
        advice += "\nIf the sum is below zero, put the cylinder under `blocks` instead."
    return advice
