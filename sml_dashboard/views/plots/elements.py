"""A chart as HoloViews elements. HoloViews keeps global state, so use this on the background thread only."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh.models import HoverTool

from ...aliases import Array
from ...plots.charts import Chart, Marks
from ..parts.markup import literal

hv.Store.set_current_backend("bokeh")


def _element(marks: Marks, columns: list[Array]) -> hv.Element:
    style, ends = {"color": marks.colour, "alpha": marks.opacity}, ["x", "y", "x1", "y1"]
    match marks.kind:
        case "line":
            return hv.Curve(tuple(columns)).opts(
                line_width=marks.size, line_dash=list(marks.dashes) or "solid", **style
            )
        case "dots" if marks.texts:
            dots, hover = hv.Scatter((*columns, marks.texts), vdims=["y", "text"]), HoverTool(tooltips="@text")
            return dots.opts(size=marks.size, line_color=None, tools=[hover], **style)
        case "dots":
            return hv.Scatter(tuple(columns)).opts(size=marks.size, line_color=None, **style)
        case "labels":
            font = {"text_font_size": f"{marks.size}px", "text_color": marks.colour}
            labels = hv.Labels((*columns, list(map(literal, marks.texts))))
            return labels.opts(text_align=marks.align, text_baseline="bottom", **font)
        case "band":
            return hv.Area(tuple(columns), vdims=["y", "y2"]).opts(line_alpha=0, **style)
        case "strokes":
            return hv.Segments(tuple(columns), ends).opts(line_width=marks.size, **style)
        case "boxes":
            return hv.Rectangles(tuple(columns), ends).opts(line_alpha=0, **style)


def figure_of(chart: Chart, height: int) -> Any:
    overlay = hv.Overlay([_element(marks, chart.columns(marks)) for marks in reversed(chart.marks)])
    axes = {"xlim": chart.limits("x"), "ylim": chart.limits("y"), "logx": chart.x.log, "logy": chart.y.log}
    look = {"responsive": True, "show_grid": True, "show_legend": False, "shared_axes": False}
    return hv.render(overlay.opts(height=height, **axes, **look), backend="bokeh")
