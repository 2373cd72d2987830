"""`rigtherm enclosure`: the air temperature in a cabinet, and the cooling that holds a limit."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import click

from agent.cli.figures import TEMPERATURE, time_option
from agent.cli.terminal import points_json, print_json, print_table
from model.errors import InputError
from model.files import units
from model.files.enclosure_file import load_enclosure
from model.solvers.enclosure.plan import MOST_FLOW, Plan, plan_cooling, rounded
from model.solvers.enclosure.solution import Solution
from model.solvers.enclosure.zone import Enclosure, Triple


@click.command("enclosure")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@time_option(1e12)
@click.option(
    "--limit",
    callback=TEMPERATURE,
    metavar="C",
    help="Also find the cooling that holds the hottest point to this.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(path: Path, time: float | None, limit: float | None, as_json: bool) -> None:
    """Work out the air temperatures in a cabinet.

    FILE describes it. `rigtherm init --examples` writes two to start from.
    """
    enclosure = load_enclosure(path)
    if limit is not None and time is None and not enclosure.cooled:
        raise InputError(
            f"{path}: nothing cools it. To size a fan, add `ventilation` with any flow, such as 1 m3/h."
        )
    solution = Solution(enclosure, time)
    plan = None if limit is None else plan_cooling(enclosure, limit, time)
    if as_json:
        print_json(_report(solution, plan))
        return
    when = "" if time is None else f", after {time:g} s"
    _print_solution(solution, when)
    if plan:
        click.echo("\n".join(["", *_advice(enclosure, plan, when)]))


def _report(solution: Solution, plan: Plan | None) -> dict[str, object]:
    enclosure, (hottest, where) = solution.enclosure, solution.hottest()
    points = {position.name: solution.at(position.at) for position in enclosure.positions}
    return {
        "points": points_json({name: (value, value) for name, value in points.items()}),
        "hottest": {"temperature": hottest, "at": where},
        "mean": solution.mean,
        "losses": solution.losses(),
        "zone": {"conductivity": enclosure.conductivity, "heat_capacity": enclosure.heat_capacity},
    } | ({"plan": asdict(plan)} if plan else {})


def _print_solution(solution: Solution, when: str) -> None:
    enclosure, (hottest, where) = solution.enclosure, solution.hottest()
    click.echo(f"{enclosure.name}: {enclosure.power:.5g} W, ambient {enclosure.ambient:g} °C{when}.")
    if enclosure.positions:
        ranked = sorted(enclosure.positions, key=lambda each: -solution.at(each.at))
        rows = [(each.name, _millimetres(each.at), f"{solution.at(each.at):.1f}") for each in ranked]
        print_table(("position", "x, y, z in mm", "air °C"), rows, names=2)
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
