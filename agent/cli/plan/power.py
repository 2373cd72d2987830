"""`rigtherm plan power`"""

from dataclasses import replace
from typing import Any

import click

from agent.cli.plan.request import caution, conditions, read_request, request_options, rounded_down
from agent.cli.terminal import print_json, tell
from model.errors import InputError
from model.files.workload import WORKLOADS
from model.planning.margins import Margins
from model.planning.power import Impossible, safe_power
from model.planning.split import require_linear, safe_split

_INLETS = range(0, 55, 5)


@click.command(short_help="The most power that holds the limits.")
@request_options
@click.option("--derate", is_flag=True, help="Also the safe power at each inlet temperature from 0 to 50 °C.")
@click.option(
    "--split",
    "domain",
    type=click.IntRange(min=1),
    metavar="N",
    help="Also the split that gives the most power, among runs of N sources. 1 frees each chip.",
)
def power(derate: bool, domain: int | None, as_json: bool, **asked: Any) -> None:
    """The most power that keeps every point of BOARD at or under its limit."""
    if domain and asked["workload"]:
        raise InputError(
            "--split chooses each part's power, and --workload would too. Leave one of them out."
        )
    margins, at = read_request(**asked)
    if domain:
        require_linear(margins)
    at = replace(at, power=safe_power(margins, at.inlet, at.fan))
    tightest = margins.tightest(at)
    plan: dict[str, object] = {"power": at.power, "point": tightest.point, "limit": tightest.limit}
    lines = [
        f"{margins.board.name}: {rounded_down(at.power)} is the most at {conditions(at)} "
        f"({at.power / margins.board.power:.0%} of nominal).",
        f"{tightest.point} is the first to reach its limit of {tightest.limit:g} °C.",
    ]
    if margins.board.is_gpu and not (asked["workload"] or as_json):
        while_mining = Margins(margins.board, asked["limit"], margins.sigmas, WORKLOADS["mining"])
        mining = _power_or_none(while_mining, at.inlet, at.fan)
        lines.append(f"While mining, it is {rounded_down(mining)}.")
    if not (margins.sigmas or as_json):
        lines.append(caution(margins, at))
    if derate:
        table = {inlet: _power_or_none(margins, inlet, at.fan) for inlet in _INLETS}
        plan["derating"] = [{"ambient": inlet, "power": watts} for inlet, watts in table.items()]
        lines += ["", *(f"Inlet {inlet:2} °C: {rounded_down(watts)}" for inlet, watts in table.items())]
    if domain:
        split = safe_split(margins, at.inlet, at.fan, domain).tolist()
        names = [source.name for source in margins.board.sources]
        plan["split"] = {"power": sum(split), "sources": dict(zip(names, split, strict=True))}
        lines += ["", f"The best split takes {rounded_down(sum(split))}, {sum(split) / at.power - 1:+.1%}:"]
        for start in range(0, len(names), domain):
            run = names[start : start + domain]
            watts = rounded_down(sum(split[start : start + domain]), 4)
            lines.append(f"{' to '.join(dict.fromkeys((run[0], run[-1])))}: {watts}")
    if as_json:
        print_json(plan)
    else:
        tell(*lines)


def _power_or_none(margins: Margins, inlet: float, fan: float | None) -> float | None:
    try:
        return safe_power(margins, inlet, fan)
    except Impossible:
        return None
