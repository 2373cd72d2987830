"""`rigtherm network`: the temperatures and heat flows of a hand-written network."""

import json
from pathlib import Path

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.cli.figures import duration
from agent.cli.progress import slow_progress
from model.errors import InputError
from model.files.network_file import load_network
from model.solvers.network.parts import AMBIENT, Network
from model.solvers.network.solver import Solution, solve_network
from model.solvers.radiation.enclosure import Enclosure


@click.command("network", short_help="Solve a hand-written network, with radiation.")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--time",
    metavar="SECONDS",
    help="So long after switching on at ambient, such as 30 or 5min. Without this it is settled.",
)
@click.option("--step", metavar="SECONDS", help="With --time: the step. Default: a fortieth.")
@click.option("--explicit", is_flag=True, help="With --time: explicit steps, not Crank–Nicolson.")
@click.option("--json", "as_json", is_flag=True, help="Print temperatures, flows and view factors as JSON.")
def command(file: Path, time: str | None, step: str | None, explicit: bool, as_json: bool) -> None:
    """Solve the network of nodes, branches and radiating surfaces in FILE."""
    if time is None and (step is not None or explicit):
        raise InputError("--step and --explicit are about the steps of --time. Add --time SECONDS.")
    seconds = duration("--time", time)
    step_seconds = duration("--step", step, 1e-12)
    progress = slow_progress("Solving")
    network = load_network(file, progress)
    try:
        solution = solve_network(network, seconds, step_seconds, explicit=explicit, progress=progress)
    except InputError as problem:
        raise InputError(f"{file}: {problem}") from None
    if as_json:
        click.echo(json.dumps(_report(network, solution), indent=2))
    else:
        _print(network, solution, "" if seconds is None else f", after {seconds:g} s")


def _report(network: Network, solution: Solution) -> dict[str, object]:
    return {
        "points": {name: {"temperature": t, "centre": t} for name, t in solution.temperatures.items()},
        "flows": [
            {"from": b.first, "to": b.second, "kind": b.kind, "enclosure": b.enclosure, "watts": watts}
            for b, watts in zip(network.branches, solution.flows, strict=True)
        ],
        "absorbed": solution.absorbed,
        "view_factors": {enclosure.name: _view_factors(enclosure) for enclosure in network.enclosures},
    }


def _view_factors(enclosure: Enclosure) -> dict[str, dict[str, float]]:
    names = [*(surface.name for surface in enclosure.surfaces), AMBIENT]
    return {
        source: {target: factor for target, factor in zip(names, row, strict=True) if target != source}
        for source, row in zip(names, enclosure.view_factors.tolist(), strict=False)
    }


def _print(network: Network, solution: Solution, when: str) -> None:
    nodes = _table(["node"], ["W", "°C"])
    for node in sorted(network.nodes, key=lambda node: -solution.temperatures[node.name]):
        power = f"{node.power:.4g}" if node.held is None else "held"
        nodes.add_row(Text(node.name), power, f"{solution.temperatures[node.name]:.1f}")
    flows = _table(["from", "to", "by"], ["W"])
    for branch, watts in zip(network.branches, solution.flows, strict=True):
        ends = (branch.first, branch.second) if watts >= 0 else (branch.second, branch.first)
        kind = "natural convection" if branch.kind == "natural" else branch.kind
        where = f" in {branch.enclosure}" if branch.enclosure else ""
        flows.add_row(*map(Text, (*ends, kind + where, f"{abs(watts):.4g}")))
    total = sum(node.power for node in network.nodes)
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(f"{network.name}: {total:.5g} W, ambient {network.ambient:g} °C{when}. Hottest first.")
    console.print(nodes)
    if network.branches:
        console.print(flows)


def _table(names: list[str], figures: list[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in names:
        table.add_column(heading, overflow="fold")
    for heading in figures:
        table.add_column(heading, justify="right", no_wrap=True)
    return table
