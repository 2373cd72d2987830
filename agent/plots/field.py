"""A board to scale, coloured by the temperature of one plane."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from agent.plots.canvas import BLUE, INK, picture
from agent.plots.labels import place_labels
from agent.sources.values import printable
from model.board import Airflow, Area, Block, Board, Probe, Source
from model.field import Field

MM = 1000
_MOST_LABELS = 24
_MOST_PROBES = 8
_NOTE = (
    "Colours are the plate's, from the model, seen from above. A part runs hotter than its footprint by its "
    "mount (power × resistance). A label gives the part's own mean temperature in °C."
)


def draw_field(path: Path, title: str, board: Board, field: Field, points: Mapping[str, float]) -> None:
    """`points` holds the temperature of each of the board's."""
    width, height = (MM * side for side in board.size)
    with picture(path, title, _NOTE, float(np.clip(7.3 * height / width, 1.2, 6)) + 1.25) as figure:
        axes = figure.add_subplot(aspect="equal", xlabel="x, mm", ylabel="y, mm")
        low, high = np.nanmin(field.temperatures), np.nanmax(field.temperatures)
        spare = max(0.1 - (high - low), 0) / 2
        levels = MaxNLocator(48, steps=[1, 2, 5, 10]).tick_values(low - spare, high + spare)
        bands = axes.contourf(MM * field.x, MM * field.y, field.temperatures, levels, cmap="inferno")
        bands.set_edgecolor("face")  # Otherwise a viewer of SVG or PDF shows seams.
        ticks = MaxNLocator(7, steps=[1, 2, 5, 10])
        figure.colorbar(bands, ticks=ticks, pad=0.02, label=f"°C on {_plane_name(board, field.plane)}")
        axes.set(xlim=(0, width), ylim=(0, height))
        key = draw_points(axes, board, field.plane)
        figure.legend(handles=key, loc="outside lower center", ncols=len(key))
        if board.airflow:
            _draw_air(axes, board.airflow)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        place_labels(axes, _labels(board, points), [_box(point) for point in board.points])


def _plane_name(board: Board, plane: int) -> str:
    if plane in (0, len(board.layers)):
        return "the bottom face" if plane else "the top face"
    return f"the upper face of {printable(board.layers[plane].name, 24)}"


def _box(point: Source | Probe) -> Bbox:
    size = np.array(point.size if isinstance(point, Source) else (0.0, 0.0))
    return Bbox(MM * np.array([point.at - size / 2, point.at + size / 2]))


def outline(box: Area | Block | Source, **style: Any) -> Rectangle:
    (x, y), (width, height) = box.at, box.size
    return Rectangle((MM * (x - width / 2), MM * (y - height / 2)), MM * width, MM * height, **style)


def draw_points(axes: Axes, board: Board, plane: int) -> list[Patch | Line2D]:
    """Returns the key."""
    rim = [withStroke(linewidth=1.7, foreground=INK, alpha=0.55)]
    key: dict[str, Patch | Line2D] = {}
    for source in board.sources:
        name, line = ("part on this plane", "-") if source.plane == plane else ("part on another plane", "--")
        edge = outline(source, fill=False, ec="white", lw=0.7, ls=line, path_effects=rim)
        axes.add_artist(edge).set_in_layout(False)
        key[name] = Patch(fill=False, ec=INK, ls=line, label=name)
    for block in board.blocks:
        name = "block" if block.k_through else "cut-out"
        axes.add_artist(outline(block, fill=False, ec=BLUE, lw=1.2, ls=":")).set_in_layout(False)
        key[name] = Patch(fill=False, ec=BLUE, ls=":", label=name)
    if board.probes:
        x, y = MM * np.array([probe.at for probe in board.probes]).T
        (key["probe"],) = axes.plot(x, y, "o", ms=6, mfc="#56b4e9", mec=INK, label="probe", clip_on=False)
    return list(key.values())


def _draw_air(axes: Axes, air: Airflow) -> None:
    arrow = {"+x": "→", "-x": "←", "+y": "↑", "-y": "↓"}[air.direction]
    row = "   ".join(arrow * 3)
    axes.set_title(f"{row}    {air.fluid}    {row}", loc="center", color=BLUE, size=11, weight="bold")


def _labels(board: Board, points: Mapping[str, float]) -> list[tuple[str, Bbox]]:
    parts = sorted(board.sources, key=lambda source: -points[source.name])
    remarks = {}
    if len(parts) > _MOST_LABELS:
        remarks = {parts[-1].name: ", coolest", parts[0].name: ", hottest"}
        parts = [parts[0], parts[-1], board.sources[0], board.sources[-1]]
    # The last probes are those that the user asked for.
    named: dict[str, Source | Probe] = {each.name: each for each in parts}
    named |= {each.name: each for each in board.probes[-_MOST_PROBES:]}
    return [
        (f"{printable(name, 24)}: {points[name]:.1f}°{remarks.get(name, '')}", _box(point))
        for name, point in named.items()
    ]
