"""HoloViews overlays, drawn in the app's look."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn

from ...aliases import Array
from ...plots.palette import MUTED
from ...study.variables import Input
from ...text.ticks import placed_ticks
from ..parts.layout import WIDE
from ..parts.markup import literal, shortened
from .figures import dress, label_axis

hv.Store.set_current_backend("bokeh")

Limits = tuple[float, float]


def padded(*values: Any, share: float = 0.05) -> Limits:
    low, high = min(np.min(each) for each in values), max(np.max(each) for each in values)
    pad = share * ((high - low) or abs(high) or 1.0)
    return float(low - pad), float(high + pad)


def dots(x: Any, y: Any, colour: str, size: int = 6) -> hv.Element:
    return hv.Scatter((x, y)).opts(color=colour, size=size, alpha=0.7, line_color=None)


def line(x: Any, y: Any, colour: str, *, width: float = 2.5, dash: str = "solid") -> hv.Element:
    return hv.Curve((x, y)).opts(color=colour, line_width=width, line_dash=dash)


def diagonal(limits: Limits) -> hv.Element:
    return line(limits, limits, MUTED, width=1.5, dash="dashed")


def band(x: Array, low: Array, high: Array, colour: str, alpha: float = 0.25) -> hv.Element:
    return hv.Area((x, low, high), vdims=["y", "y2"]).opts(color=colour, alpha=alpha, line_alpha=0)


def strokes(x0: Any, y0: Any, x1: Any, y1: Any, colour: str, *, width: float = 2, alpha: float = 1) -> hv.Element:
    ends = np.column_stack(np.broadcast_arrays(x0, y0, x1, y1))
    return hv.Segments(ends, ["x", "y", "x1", "y1"]).opts(color=colour, line_width=width, alpha=alpha)


def chart(
    layers: Sequence[hv.Element], x: str, y: str, *, height: int = 300, title: str = "", **options: Any
) -> pn.pane.Bokeh:
    overlay = hv.Overlay(layers).opts(
        xlabel=literal(x),
        ylabel=literal(y),
        height=height,
        responsive=True,
        show_grid=True,
        show_legend=False,
        shared_axes=False,
        **options,
    )
    plot = hv.render(overlay, backend="bokeh")
    # Set here because HoloViews would take braces in a title for a format.
    plot.title.text, plot.tools = literal(title), []
    if height < 220:  # One of many small panels, with room for few ticks and a short label.
        plot.xaxis.axis_label = shortened(x, 30)
        if not 0.1 <= max(abs(plot.x_range.start), abs(plot.x_range.end)) < 1000:
            plot.xaxis.ticker.desired_num_ticks = 2
    plot.toolbar.update(active_drag=None, active_scroll=None)
    dress(plot).title.text_font_size = "13px" if height < 220 else "15px"
    return pn.pane.Bokeh(plot, margin=(0, 10), **WIDE)


def along(item: Input, layers: Sequence[hv.Element], y: str, **options: Any) -> pn.pane.Bokeh:
    """A chart whose layers run across by position in an input's range."""
    pane = chart(layers, item.title_with_unit, y, **options)
    label_axis(pane.object.xaxis, placed_ticks(item, 30))
    pane.object.xgrid.visible = False
    return pane


def grid(charts: Sequence[Any], columns: int) -> pn.Column:
    least = f"max({170 if columns > 4 else 260}px, {100 // columns - 1}%)"
    styles = {
        "display": "grid",
        "grid-template-columns": f"repeat(auto-fill, minmax({least}, 1fr))",
        "row-gap": "8px",
    }
    return pn.Column(*charts, styles=styles, **WIDE)


def columns_for(count: int) -> int:
    return count if count < 5 else 3 if count in (5, 6) else 5
