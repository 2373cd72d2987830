"""`rigtherm plan`"""

import click

from agent.cli.plan.cooling import cooling
from agent.cli.plan.layout import layout
from agent.cli.plan.power import power
from agent.cli.plan.sensors import sensors

command = click.Group(
    "plan",
    [power, cooling, layout, sensors],
    help="Plan safe power, cooling, a layout or sensors for a board.",
)
