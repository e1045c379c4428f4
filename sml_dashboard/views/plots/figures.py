"""The look that all plots share."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import BasicTickFormatter, CustomJSHover, CustomJSTickFormatter, FixedTicker, HoverTool, Range1d
from bokeh.plotting import figure

from ...aliases import Array
from ...plots.palette import GRID, INK, MEAN_OPACITY, MODELS, MUTED, RUN_OPACITY, TARGET
from ..parts.layout import stylesheet
from ..parts.markup import literal

FONT = "Segoe UI, Helvetica Neue, Arial, sans-serif"
Key = tuple[str, str, float]
"""A name, a colour and an opacity."""
BANDS: list[Key] = [
    ("The mean (95%)", MODELS[0], MEAN_OPACITY + RUN_OPACITY),
    ("A single run (95%)", MODELS[0], RUN_OPACITY),
    ("Target", TARGET, 1),
]

_WRITTEN = """
function written(value, digits) {
    const short = Number(value.toPrecision(digits)), size = Math.abs(short)
    const plain = size == 0 || (size >= 1e-4 && size < 1e12), [whole, ...rest] = String(short).split(".")
    const grouped = [size < 1e4 ? whole : whole.replace(/\\B(?=(\\d{3})+$)/g, ","), ...rest].join(".")
    return (plain ? grouped : short.toExponential()).replaceAll("-", "−")
}
"""
_TICK = f"""{_WRITTEN}
const letters = ticks.map(each => written(each, 12)).join("  ").length
return across && index % Math.ceil(letters / 40) ? "" : written(tick, 12)
"""
_HOVERED = f"""{_WRITTEN}
if (format != "chance") return written(value, parseInt(format))
return value < 0.5 ? "under 1%" : value >= 99.5 ? "over 99%" : Math.round(value) + "%"
"""


def dress(plot: Any) -> Any:
    plot.toolbar_location = None
    plot.output_backend = "canvas"
    plot.outline_line_color = None
    plot.grid.grid_line_color = GRID
    for axis in plot.axis:
        if isinstance(axis.formatter, BasicTickFormatter):  # It writes 1.000e-7, and lets long labels overprint.
            axis.formatter = CustomJSTickFormatter(code=_TICK, args={"across": axis in plot.xaxis})
        axis.update(
            axis_line_color=MUTED,
            major_tick_line_color=MUTED,
            minor_tick_line_color=None,
            major_tick_in=0,
            major_label_text_font=FONT,
            major_label_text_font_size="13px",
            major_label_text_color=MUTED,
            axis_label_text_font=FONT,
            axis_label_text_font_size="14px",
            axis_label_text_font_style="normal",
            axis_label_text_color=INK,
        )
    if plot.title:
        plot.title.update(text_font=FONT, text_font_size="15px", text_color=INK)
    return plot


def described(plot: Any, about: str, keys: Iterable[Key] = ()) -> Any:
    """What the page's script needs to name a plot for a screen reader, and to save it as a picture with its key."""
    plot.update(tags=[{"about": about, "keys": list(map(list, keys))}], stylesheets=[stylesheet("plots")])
    return plot


def live_figure(height: int, x_label: str = "", y_label: str = "", **options: Any) -> Any:
    """A Bokeh figure with fixed ranges and no tools, which is the cheapest kind to update."""
    options = {"x_range": Range1d(0, 1), "y_range": Range1d(0, 1)} | options
    plot = figure(height=height, sizing_mode="stretch_width", tools=[], **options)
    plot.xaxis.axis_label, plot.yaxis.axis_label = literal(x_label) or None, literal(y_label) or None
    return dress(plot)


def live(renderer: Any) -> None:
    """Make marks cheap to update. Their level has a canvas of its own, so the axes are not painted again."""
    renderer.update(level="overlay", selection_glyph=None, nonselection_glyph=None, muted_glyph=None)


def refill(source: Any, columns: Mapping[str, Array]) -> None:
    """Send only the columns that have changed, since each is two messages to the browser."""
    old = source.data
    same = [name for name in old if np.array_equal(old[name], columns[name], equal_nan=True)]
    if changed := {name: values for name, values in columns.items() if name not in same}:
        old.update(changed)


def label_axis(axis: Any, labels: Mapping[float, str]) -> None:
    """Put these ticks, and no others, on an axis."""
    if not isinstance(axis.ticker, FixedTicker):  # A new model makes Bokeh look through the whole page again.
        axis.ticker = FixedTicker()
    axis.ticker.ticks = list(map(float, labels))
    # Bokeh looks a whole number up by its own spelling.
    axis.major_label_overrides = {int(at) if at % 1 == 0 else float(at): literal(text) for at, text in labels.items()}


def hover(plot: Any, marks: Any, tips: Sequence[tuple[str, str]], **options: Any) -> None:
    """In ``tips``, ``@mean{4g}`` is that column to four significant digits, and ``@met{chance}`` is a percentage."""
    digits, columns = CustomJSHover(code=_HOVERED), re.findall(r"@\w+", " ".join(text for _, text in tips))
    plot.add_tools(HoverTool(renderers=[marks], tooltips=tips, formatters=dict.fromkeys(columns, digits), **options))


def model_keys(names: Sequence[str]) -> list[Key]:
    return [(name, colour, 1) for name, colour in zip(names, MODELS, strict=False)]
