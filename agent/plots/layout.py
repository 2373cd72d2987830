"""A board before and after its parts were moved, on one colour scale."""

from pathlib import Path

import numpy as np

from agent.plots.canvas import picture
from agent.plots.field import MM, draw_points, outline
from model.board import Board
from model.field import solve_field
from model.planning.layout import Layout
from model.solvers.fourier import FourierSolver

_NOTE = "Colours are the plate's; parts run hotter by their mounts. Hatched areas are keep-outs."


def draw_layouts(path: Path, given: Board, plan: Layout) -> None:
    fields = [solve_field(board, given.busiest_plane, FourierSolver()) for board in (given, plan.board)]
    low, high = (
        min(each.temperatures.min() for each in fields),
        max(each.temperatures.max() for each in fields),
    )
    levels = np.linspace(low, max(high, low + 0.1), 48)
    height = float(np.clip(3.8 * given.size[1] / given.size[0], 1.2, 6)) + 0.9
    with picture(path, f"{given.name}: a planned layout", _NOTE, height) as figure:
        panels = figure.subplots(1, 2, sharey=True, subplot_kw={"aspect": "equal", "xlabel": "x, mm"})
        titles = f"Before: hottest centre {plan.before:.1f} °C", f"After: {plan.after:.1f} °C"
        for axes, board, field, title in zip(panels, (given, plan.board), fields, titles, strict=True):
            bands = axes.contourf(MM * field.x, MM * field.y, field.temperatures, levels, cmap="inferno")
            bands.set_edgecolor("face")
            draw_points(axes, board, field.plane)
            for area in board.keep_out:
                axes.add_artist(outline(area, fill=False, ec="white", hatch="///"))
            axes.set_title(title)
        panels[0].set_ylabel("y, mm")
        figure.colorbar(bands, ax=panels, label="°C", format="%.0f", pad=0.02)
