"""`rigtherm plan cooling`"""

import math
from dataclasses import replace
from typing import Any

import click

from agent.cli.figures import power_option
from agent.cli.plan.request import caution, conditions, read_request, request_options, rounded_down
from agent.cli.terminal import print_json, tell
from model.planning.power import WARMEST_INLET, Impossible, fastest_fan, lowest_fan, safe_power, warmest_inlet


@click.command(short_help="The lowest fan speed and the warmest inlet.")
@request_options
@power_option(help="The board's total, in place of the nominal one.")
def cooling(power: float | None, as_json: bool, **asked: Any) -> None:
    """The lowest fan speed, and the warmest inlet, at which BOARD holds its limits."""
    margins, at = read_request(**asked)
    if power is not None:
        at = replace(at, power=power)
    fan, inlet, fastest = lowest_fan(margins, at), warmest_inlet(margins, at), fastest_fan(margins)
    if fan is None and inlet is None:
        best = replace(at, fan=fastest)
        tightest = margins.tightest(best)
        watts = safe_power(margins, best.inlet, best.fan)
        over = f"{tightest.point} is {tightest.excess:.1f} K over its limit"
        over = "it runs away" if math.isinf(tightest.excess) else over
        raise Impossible(
            f"{'neither faster fans nor cooler air alone hold' if fastest else 'no cooler air holds'} "
            f"{at.power:g} W. At {conditions(best)}, {over}. "
            f"Lower the power to {rounded_down(watts, 4)} at those conditions, or cool the board better."
        )
    if as_json:
        print_json({"power": at.power, "fan": fan, "ambient": None if inlet == math.inf else inlet})
        return
    tell(f"{margins.board.name} at {at.power:.5g} W:")
    if fan is not None:
        beyond = " That is over the board's nominal speed." if fastest and fan > fastest / 2 else ""
        tell(f"With the inlet at {at.inlet:g} °C, the fans need {math.ceil(fan)} rpm.{beyond}")
    elif fastest:
        tell(f"With the inlet at {at.inlet:g} °C, no fan speed up to {fastest:g} rpm is enough.")
    with_fans = "With its cooling as it is" if at.fan is None else f"With the fans at {at.fan:g} rpm"
    if inlet is None:
        tell(f"{with_fans}, no inlet temperature is low enough.")
    elif inlet == math.inf:
        tell(f"{with_fans}, it holds its limits at any inlet temperature up to {WARMEST_INLET:g} °C.")
    else:
        tell(f"{with_fans}, the inlet may be as warm as {math.floor(10 * inlet) / 10:g} °C.")
    planned = [] if fan is None else [replace(at, fan=fan)]
    planned += [] if inlet is None or inlet == math.inf else [replace(at, inlet=inlet)]
    if planned and not margins.sigmas:
        tell(caution(margins, *planned))
