"""A Matplotlib figure in our style, that shows itself in a notebook and leaves pyplot's state alone."""

import io
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...aliases import Array
from ...plots.palette import GRID, INK, MODELS
from ...study.variables import Input
from ...text.ticks import placed_ticks, ticks

# Labels stay text, escaped by the SVG writer, and dollar signs are not taken for mathematics.
_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 10),
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID,
}


def styled() -> Any:
    return mpl.rc_context(_STYLE)


class Picture(Figure):
    def __init__(self, height: float) -> None:
        super().__init__((8, height), layout="constrained")

    def draw(self, renderer: Any) -> None:
        for axis in (axis for axes in self.axes for axis in (axes.xaxis, axes.yaxis) if axis.get_scale() == "log"):
            marks = ticks(*axis.get_view_interval(), 8, log=True)  # Matplotlib's own are written as mathematics.
            axis.set_ticks(list(marks), list(marks.values()))
            axis.set_ticks([], minor=True)
        with styled():  # Ticks are made only now.
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=110)
        return stream.getvalue()

    @styled()
    def svg(self) -> Markup:
        stream = io.StringIO()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of letters missing from Matplotlib's font: the browser's is used.
            self.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        text = stream.getvalue()
        return Markup(text[text.index("<svg") :])


def along(axes: Axes, item: Input, room: int) -> None:
    """Label an axis of positions across an input's range. It has ``room`` for about so many letters."""
    axes.set(xlabel=item.title_with_unit[:room], xlim=(0, 1))
    axes.set_xticks(*zip(*placed_ticks(item, room).items(), strict=True))


def boxplot(axes: Axes, y: np.ndarray, boxes: Array) -> None:
    """From five rising quantiles (rows, 5)."""
    axes.hlines(y, boxes[:, 0], boxes[:, 4], color=MODELS[0])
    axes.barh(y, boxes[:, 3] - boxes[:, 1], 0.45, boxes[:, 1], color=MODELS[0])
    axes.vlines(boxes[:, 2], y - 0.3, y + 0.3, color=INK)
