"""Plots as a Matplotlib figure, which needs no script, prints sharply, and leaves pyplot's state alone."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from ..aliases import Array
from .charts import Chart, Marks, Plot
from .palette import CAUTION, GRID, MUTED

_USUAL = {key: value for key, value in mpl.rcParamsDefault.items() if not key.startswith(("backend", "interactive"))}
_FOR_SAVING: Any = {key: value for key, value in _USUAL.items() if key.startswith(("savefig.", "pdf.", "ps.", "pgf."))}
"""Of a user's own settings only these reach our figures, and only when the user saves one."""
# Labels stay text, escaped by the SVG writer, and dollar signs are not taken for mathematics.
_STYLE: Any = {key: value for key, value in _USUAL.items() if key not in _FOR_SAVING} | {
    "svg.fonttype": "none",
    "svg.hashsalt": "sml",  # So that the same report is the same file.
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 10),
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID,
}
_INCHES, _LETTERS = 8, 84
"""Across the figure."""
_PIXELS_AN_INCH, _POINTS_A_PIXEL, _LINE_INCHES = 125, 0.7, 0.22
_MOST_CHARTS = 15


def _draw_marks(axes: Axes, marks: Marks, columns: list[Array], zorder: float) -> None:
    size = _POINTS_A_PIXEL * marks.size
    style: Any = {"color": marks.colour, "alpha": marks.opacity, "zorder": zorder}
    match marks.kind, columns:
        case "line", (x, y):
            axes.plot(x, y, linewidth=size, dashes=[step / marks.size for step in marks.dashes] or [1, 0], **style)
        case "dots", (x, y):
            axes.plot(x, y, "o", markersize=size, markeredgewidth=0, **style)
        case "labels", (x, y):
            for place in zip(x, y, marks.texts, strict=True):
                axes.text(*place, fontsize=size, va="bottom", ha=marks.align, **style)
        case "band", (x, low, high):
            axes.fill_between(x, low, high, linewidth=0, **style)
        case "strokes", (x0, y0, x1, y1):
            ends = zip(zip(x0, y0, strict=True), zip(x1, y1, strict=True), strict=True)
            axes.add_collection(mpl.collections.LineCollection(list(ends), linewidth=size, **style))
        case "boxes", (x0, y0, x1, y1):
            axes.bar(x0, y1 - y0, x1 - x0, y0, align="edge", **style)


def _draw_chart(axes: Axes, chart: Chart, room: int) -> None:
    for number, marks in enumerate(chart.marks):
        _draw_marks(axes, marks, chart.columns(marks), 2 - number / len(chart.marks))
    axes.set_title(chart.title[: room + 10])
    for name, axis, own in (("x", chart.x, axes.xaxis), ("y", chart.y, axes.yaxis)):
        axes.set(**{f"{name}scale": "log" if axis.log else "linear", f"{name}label": axis.label[: room + 10]})
        if (ticks := chart.ticks(name, room)) is not None:
            own.set_ticks(list(ticks), [label[:30] for label in ticks.values()])
            own.set_ticks([], minor=True)
        axes.set(**{f"{name}lim": chart.limits(name)})


def _key(marks: Marks) -> Any:
    style: Any = {"color": marks.colour, "alpha": marks.opacity, "label": marks.name}
    if marks.kind in ("band", "boxes"):
        return mpl.patches.Patch(**style)
    line: Any = "" if marks.kind == "dots" else "--" if marks.dashes else "-"
    return mpl.lines.Line2D([], [], linestyle=line, marker="" if line else "o", **style)


def _grid(plot: Plot) -> tuple[int, int]:
    count = min(len(plot.charts), _MOST_CHARTS)
    across = count if count < 5 else 3 if count in (5, 6, 9) else 4
    return -(-count // across), across


def _draw_plot(figure: FigureBase, plot: Plot, words: bool) -> None:
    rows, across = _grid(plot)
    for number, chart in enumerate(plot.charts[:_MOST_CHARTS], 1):
        _draw_chart(figure.add_subplot(rows, across, number), chart, _LETTERS // across)
    if words and plot.keys:
        figure.legend(handles=list(map(_key, plot.keys)), loc="outside upper left", ncols=4, frameon=False)
    if words and plot.caption:
        figure.supxlabel("\n".join(plot.caption), fontsize=8, color=MUTED)


class Picture(Figure):
    """It shows itself in a notebook."""

    @mpl.rc_context(_STYLE)
    def __init__(self, plots: Sequence[Plot], cautions: Sequence[str] = (), *, words: bool = True) -> None:
        """Without ``words``, the keys and captions are left to the page around it."""
        lines = [bool(plot.keys) + len(plot.caption) if words else 0 for plot in plots]
        heights = [
            _grid(plot)[0] * plot.height / _PIXELS_AN_INCH + count * _LINE_INCHES
            for plot, count in zip(plots, lines, strict=True)
        ]
        warning = "\n".join(cautions)
        super().__init__((_INCHES, sum(heights) + len(warning.splitlines()) * _LINE_INCHES), layout="constrained")
        if warning:
            self.suptitle(warning, x=0.01, ha="left", fontsize=8.5, color=CAUTION)
        parts = self.subfigures(len(plots), height_ratios=heights, squeeze=False).ravel()
        for part, plot in zip(parts, plots, strict=True):
            _draw_plot(part, plot, words)

    @mpl.rc_context(_STYLE)  # Ticks are made only now.
    def draw(self, renderer: Any) -> None:
        super().draw(renderer)

    @mpl.rc_context(_STYLE)
    def get_tightbbox(self, *arguments: Any, **options: Any) -> Any:
        return super().get_tightbbox(*arguments, **options)

    @mpl.rc_context(_STYLE)
    def savefig(self, *arguments: Any, **options: Any) -> None:
        super().savefig(*arguments, **options)

    @mpl.rc_context(_FOR_SAVING)
    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=110)
        return stream.getvalue()

    @mpl.rc_context(_FOR_SAVING)
    def svg(self) -> Markup:
        stream = io.StringIO()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of letters missing from Matplotlib's font: the browser's is used.
            self.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        text = stream.getvalue()
        return Markup(text[text.index("<svg") :])
