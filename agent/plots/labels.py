"""Labels beside marks, kept clear of each other."""

from collections.abc import Sequence
from itertools import product

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from agent.plots.canvas import INK

_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_GAPS = (5, 14, 28, 44)
"""Points."""


def place_labels(axes: Axes, labels: Sequence[tuple[str, Bbox]], marks: Sequence[Bbox]) -> None:
    """Boxes are in data units, and the layout must be final. A label that finds no room is left out."""
    frame, per_point = axes.get_window_extent(), axes.figure.dpi / 72
    obstacles = [mark.transformed(axes.transData).padded(2) for mark in marks]
    taken: list[Bbox] = []
    for words, mark in labels:
        box = mark.transformed(axes.transData)
        backing = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.88}
        text = axes.text(0, 0, words, size=7.5, ha="center", va="center", bbox=backing, zorder=6)
        extent = text.get_window_extent().padded(2 * per_point)
        x, y = box.x0 + box.width / 2, box.y0 + box.height / 2
        places = []
        for gap, (right, up) in product(_GAPS, _SIDES):
            across = x + right * ((box.width + extent.width) / 2 + gap * per_point)
            along = y + up * ((box.height + extent.height) / 2 + gap * per_point)
            place = Bbox.from_bounds(across - extent.width / 2, along - extent.height / 2, *extent.size)
            if frame.contains(*place.p0) and frame.contains(*place.p1) and not place.count_overlaps(taken):
                edge = (x + right * box.width / 2, y + up * box.height / 2)
                places.append((gap + 20 * place.count_overlaps(obstacles), place, edge, (across, along)))
        if not places:
            text.remove()
            continue
        _, place, *ends = min(places, key=lambda each: each[0])
        taken.append(place)
        start, end = axes.transData.inverted().transform(ends)
        text.set_position(end)
        # The line stops short of the words, which it would show through.
        leader = {"arrowstyle": "-", "lw": 0.7, "shrinkA": 0, "shrinkB": 1, "patchA": text.get_bbox_patch()}
        axes.annotate("", start, end, arrowprops={**leader, "color": "#9aa4ae"}, color=INK, zorder=7)
