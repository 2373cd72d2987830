"""A board before and after its parts were moved, on one colour scale."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from agent.plots.canvas import picture
from agent.plots.field import MM, draw_points, outline
from agent.plots.labels import place_labels
from agent.sources.values import printable
from model.board import Board
from model.field import solve_field
from model.planning.layout import Layout
from model.solvers.fourier import FourierSolver

_NOTE = "Colours are the plate's; parts run hotter by their mounts. Hatched areas are keep-outs."
_MOST_LABELS = 24


def draw_layouts(path: Path, given: Board, plan: Layout) -> None:
    fields = [solve_field(board, given.busiest_plane, FourierSolver()) for board in (given, plan.board)]
    low, high = (
        min(each.temperatures.min() for each in fields),
        max(each.temperatures.max() for each in fields),
    )
    levels = np.linspace(low, max(high, low + 0.1), 48)
    height = float(np.clip(3.8 * given.size[1] / given.size[0], 1.2, 6)) + 0.9
    air = given.airflow
    note = _NOTE + (f" The {air.fluid} flows toward {air.direction}." if air else "")
    with picture(path, f"{given.name}: a planned layout", note, height) as figure:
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
        figure.colorbar(bands, ax=panels, label="°C", ticks=MaxNLocator(6, steps=[1, 2, 5, 10]), pad=0.02)
        if len(given.sources) <= _MOST_LABELS:
            figure.draw_without_rendering()
            figure.set_layout_engine("none")
            for axes, board in zip(panels, (given, plan.board), strict=True):
                _name_parts(axes, board)


def _name_parts(axes: Axes, board: Board) -> None:
    """Inside a part where there is room, since on a crowded plate a name beside it lies on its neighbour."""
    boxes, beside = [outline(part).get_bbox() for part in board.sources], []
    for part, box in zip(board.sources, boxes, strict=True):
        name, backing = printable(part.name, 24), {"fc": "white", "ec": "none", "alpha": 0.88, "pad": 1}
        x, y = part.at
        text = axes.text(MM * x, MM * y, name, size=7.5, ha="center", va="center", bbox=backing)
        room, needed = box.transformed(axes.transData), text.get_window_extent().expanded(1.5, 1.5)
        if room.width < needed.width or room.height < needed.height or box.count_overlaps(boxes) > 1:
            text.remove()
            beside.append((name, box))
    place_labels(axes, beside, boxes)
