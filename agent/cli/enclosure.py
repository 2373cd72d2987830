"""`rigtherm enclosure`: the air temperature in a cabinet, and the cooling that holds a limit."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.cli.figures import figure, temperature
from model.errors import InputError
from model.files import units
from model.files.enclosure_file import load_enclosure
from model.solvers.enclosure.plan import MOST_FLOW, Plan, plan_cooling, rounded
from model.solvers.enclosure.solution import Solution
from model.solvers.enclosure.zone import Enclosure, Triple


@click.command("enclosure")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@click.option(
    "--time",
    metavar="SECONDS",
    help="So long after switching on at ambient, such as 30 or 5min. Without this it is settled.",
)
@click.option("--limit", metavar="C", help="Also find the cooling that holds the hottest point to this.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(path: Path, time: str | None, limit: str | None, as_json: bool) -> None:
    """Work out the air temperatures in a cabinet.

    FILE describes it. `rigtherm init --examples` writes two to start from.
    """
    enclosure = load_enclosure(path)
    seconds = None if time is None else figure("--time", time, units.DURATION, 0, 1e12)
    ceiling = None if limit is None else temperature("--limit", limit)
    if ceiling is not None and seconds is None and not enclosure.cooled:
        raise InputError(
            f"{path}: nothing cools it. To size a fan, add `ventilation` with any flow, such as 1 m3/h."
        )
    solution = Solution(enclosure, seconds)
    plan = None if ceiling is None else plan_cooling(enclosure, ceiling, seconds)
    if as_json:
        click.echo(json.dumps(_report(solution, plan), indent=2))
        return
    when = "" if seconds is None else f", after {seconds:g} s"
    _print_solution(solution, when)
    if plan:
        click.echo("\n".join(["", *_advice(enclosure, plan, when)]))


def _report(solution: Solution, plan: Plan | None) -> dict[str, object]:
    enclosure, (hottest, where) = solution.enclosure, solution.hottest()
    points = {position.name: solution.at(position.at) for position in enclosure.positions}
    return {
        "points": {name: {"temperature": value, "centre": value} for name, value in points.items()},
        "hottest": {"temperature": hottest, "at": where},
        "mean": solution.mean,
        "losses": solution.losses(),
        "zone": {"conductivity": enclosure.conductivity, "heat_capacity": enclosure.heat_capacity},
    } | ({"plan": asdict(plan)} if plan else {})


def _print_solution(solution: Solution, when: str) -> None:
    enclosure, (hottest, where) = solution.enclosure, solution.hottest()
    console = Console(markup=False, highlight=False, emoji=False)
    click.echo(f"{enclosure.name}: {enclosure.power:.5g} W, ambient {enclosure.ambient:g} °C{when}.")
    if enclosure.positions:
        table = Table("position", "x, y, z in mm", box=box.SIMPLE_HEAD, pad_edge=False)
        table.add_column("air °C", justify="right", no_wrap=True)
        for value, position in sorted(
            ((solution.at(each.at), each) for each in enclosure.positions), key=lambda row: -row[0]
        ):
            table.add_row(Text(position.name), _millimetres(position.at), f"{value:.1f}")
        console.print(table)
    vented, *faces = solution.losses().values()
    click.echo(f"Hottest {hottest:.1f} °C at {_millimetres(where)} mm. Mean {solution.mean:.1f} °C.")
    click.echo(f"Ventilation removes {vented:.1f} W and the walls {sum(faces):.1f} W.")
    click.echo("This ignores buoyancy, so the top of a real cabinet runs hotter.")


def _millimetres(place: Triple) -> str:
    return ", ".join(f"{1000 * length:.0f}" for length in place)


def _advice(enclosure: Enclosure, plan: Plan, when: str) -> Iterator[str]:
    verdict = "held" if plan.held else "exceeded"
    yield f"The limit of {plan.limit:g} °C is {verdict}{when}. With the rest unchanged:"
    inlet = enclosure.inlet_temperature
    if plan.flow:
        hourly, cfm = (rounded(plan.flow / units.VOLUME_FLOW.factors[u], math.ceil) for u in ("m3/h", "cfm"))
        yield f"  ventilation: at least {hourly:g} m3/h ({cfm:g} cfm) at {inlet:g} °C."
    elif plan.flow == 0:
        yield "  ventilation: it holds with none."
    elif inlet >= plan.limit:
        yield f"  ventilation: no flow can, as the air enters at {inlet:g} °C. Cool it to below the limit."
    else:
        yield f"  ventilation: not even {MOST_FLOW:g} m3/s can. Cool the inlet, or lower the power."

    if plan.floor is None:
        yield "  outer h: every face is insulated. Give one an `h` to plan it."
    elif plan.h:
        yield f"  outer h: at least {plan.h:g} W/(m2 K) on every face that is not insulated."
    elif plan.h == 0:
        yield "  outer h: it holds with every face insulated."
    elif enclosure.ambient >= plan.limit:
        yield f"  outer h: none can, as the room is at {enclosure.ambient:g} °C. Cool it to below the limit."
    else:
        yield (
            f"  outer h: none can. With the casing at ambient it still reaches {plan.floor:.1f} °C. "
            "Ventilate, narrow the gaps, or conduct better inside."
        )

    if plan.power is None:
        yield "  power: even none is too much. Cool the room or the inlet."
    else:
        yield f"  power: at most {plan.power:g} W."
