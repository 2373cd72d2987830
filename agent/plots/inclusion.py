"""The field around a cylinder in a layer, over radius and depth."""

from pathlib import Path

from matplotlib.patches import Rectangle

from agent.plots.canvas import BLUE, picture
from agent.plots.field import MM
from model.solvers.inclusion.problem import Inclusion, RadialField

_NOTE = "From the model. The axis is on the left, and the cylinder is outlined. Depth is not to scale."


def draw_inclusion(path: Path, title: str, problem: Inclusion, field: RadialField) -> None:
    with picture(path, title, _NOTE, 3.5) as figure:
        axes = figure.add_subplot(xlabel="radius, mm", ylabel="depth, mm")
        bands = axes.contourf(MM * field.radii, MM * field.depths, field.temperatures.T, 40, cmap="inferno")
        bands.set_edgecolor("face")
        axes.add_patch(Rectangle((0, 0), MM * problem.radius, MM * problem.depth, fill=False, ec=BLUE, lw=2))
        axes.invert_yaxis()
        figure.colorbar(bands, pad=0.02, label="°C")
