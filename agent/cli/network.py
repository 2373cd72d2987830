"""`rigtherm network`: the temperatures and heat flows of a hand-written network."""

from pathlib import Path

import click

from agent.cli.figures import check_stepping, step_option, time_option
from agent.cli.progress import slow_progress
from agent.cli.terminal import console, points_json, print_json, print_table
from model.errors import about
from model.files.network_file import load_network
from model.solvers.network.parts import AMBIENT, Network
from model.solvers.network.solver import Solution, solve_network
from model.solvers.radiation.enclosure import Enclosure


@click.command("network", short_help="Solve a hand-written network, with radiation.")
@click.argument("file", type=click.Path(path_type=Path))
@time_option()
@step_option(help="With --time: the step. Default: a fortieth.")
@click.option("--explicit", is_flag=True, help="With --time: explicit steps, not Crank–Nicolson.")
@click.option("--json", "as_json", is_flag=True, help="Print temperatures, flows and view factors as JSON.")
def command(file: Path, time: float | None, step: float | None, explicit: bool, as_json: bool) -> None:
    """Solve the network of nodes, branches and radiating surfaces in FILE."""
    check_stepping(time, step, explicit=explicit)
    progress = slow_progress("Solving")
    network = load_network(file, progress)
    with about(file):
        solution = solve_network(network, time, step, explicit=explicit, progress=progress)
    if as_json:
        print_json(_report(network, solution))
    else:
        _print(network, solution, "" if time is None else f", after {time:g} s")


def _report(network: Network, solution: Solution) -> dict[str, object]:
    return {
        "points": points_json({name: (t, t) for name, t in solution.temperatures.items()}),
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
    nodes, flows = [], []
    for node in sorted(network.nodes, key=lambda node: -solution.temperatures[node.name]):
        power = f"{node.power:.4g}" if node.held is None else "held"
        nodes.append((node.name, power, f"{solution.temperatures[node.name]:.1f}"))
    for branch, watts in zip(network.branches, solution.flows, strict=True):
        ends = (branch.first, branch.second) if watts >= 0 else (branch.second, branch.first)
        kind = "natural convection" if branch.kind == "natural" else branch.kind
        where = f" in {branch.enclosure}" if branch.enclosure else ""
        flows.append((*ends, kind + where, f"{abs(watts):.4g}"))
    total = sum(node.power for node in network.nodes)
    console().print(f"{network.name}: {total:.5g} W, ambient {network.ambient:g} °C{when}. Hottest first.")
    print_table(("node", "W", "°C"), nodes)
    if flows:
        print_table(("from", "to", "by", "W"), flows, names=3)
