"""The look that all pictures share, and their way to a file."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import style
from matplotlib.figure import Figure

from agent.sources.values import printable
from model.files.text import write_whole, writing

WIDTH = 9.0
INK, FAINT = "#1c2128", "#59636e"
# From the palette of Okabe and Ito, which holds without colour vision.
BLUE, VERMILION, ORANGE = "#0072b2", "#d55e00", "#e69f00"
_MARGIN, _LINE = 0.15, 0.17
_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": FAINT,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "legend.frameon": False,
    "agg.path.chunksize": 10_000,
}


@contextmanager
def picture(path: Path, title: str, note: str, height: float) -> Iterator[Figure]:
    """A figure with `height` inches to draw in, under a title and a note. It is written on leaving."""
    lines = textwrap.wrap(printable(note, 600), 130)
    head = 0.45 + _LINE * len(lines)
    total = height + head
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(WIDTH, total))
        figure.set_layout_engine("compressed", rect=(0.01, 0.005, 0.98, height / total))
        left = _MARGIN / WIDTH
        figure.text(left, 1 - 0.12 / total, printable(title, 100), size=12, weight="bold", va="top")
        figure.text(left, 1 - 0.38 / total, "\n".join(lines), size=8.5, color=FAINT, va="top")
        yield figure
        data = io.BytesIO()
        figure.savefig(data, format=path.suffix[1:].lower(), dpi=140)
    with writing("--plot", path):
        write_whole(path.resolve(), data.getvalue())
