"""Plots from `plots`, drawn in the app's look."""

from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.models import HoverTool

from ...plots.charts import Chart, Plot
from ..parts import markup
from ..parts.layout import WIDE, column
from ..parts.text import Text
from .figures import described, dress, label_axis, live_figure


def _dressed(figure: Any, chart: Chart, count: int) -> pn.pane.Bokeh:
    """As one of so many. Five to a row leave room for few ticks and a short label."""
    small, alone = count > 4, count == 1
    figure.title.text = markup.shortened(chart.title, 32)
    figure.tools = [t for t in figure.tools if isinstance(t, HoverTool)]
    figure.toolbar.update(active_drag=None, active_scroll=None)
    dress(figure).title.text_font_size = "13px" if small else "15px"
    for name, axis, grid in (("x", figure.xaxis, figure.xgrid), ("y", figure.yaxis, figure.ygrid)):
        axis.axis_label = markup.shortened(getattr(chart, name).label, 30 if small else 90)
        if (ticks := chart.ticks(name, 70 if alone else 30)) is not None:
            label_axis(axis, {at: text[:30] for at, text in ticks.items()})
            axis.visible, grid.visible = bool(ticks), False
        elif small and name == "x" and not 0.1 <= max(map(abs, chart.limits("x"))) < 1000:
            axis.ticker.desired_num_ticks = 2
    return pn.pane.Bokeh(figure, margin=(0, 10), **WIDE)


def lines_figure(chart: Chart, height: int) -> Any:
    """Of a chart that has only lines. Plain Bokeh is quick enough to redraw whenever a judgement changes."""
    figure = live_figure(height, x_axis_type="log" if chart.x.log else "linear")
    figure.x_range.start, figure.x_range.end = chart.limits("x")
    figure.y_range.start, figure.y_range.end = chart.limits("y")
    for marks in reversed(chart.marks):
        style = {"color": marks.colour, "alpha": marks.opacity, "line_width": marks.size}
        figure.line(*chart.columns(marks), line_dash=list(marks.dashes), **style)
    return figure


def _holoviews_figure(chart: Chart, height: int) -> Any:
    from .elements import figure_of  # HoloViews takes a second to import.

    return figure_of(chart, height)


def _about(plot: Plot, chart: Chart) -> str:
    axes = " against ".join(filter(None, (chart.y.label, chart.x.label)))
    return ": ".join(filter(None, (chart.title or plot.title, axes))) or "Plot"


def plot_view(plot: Plot, figure_of: Callable[[Chart, int], Any] = _holoviews_figure) -> pn.Column:
    count = len(plot.charts)
    across = count if count < 5 else 3 if count in (5, 6) else 5
    least = f"max({170 if across > 4 else 260}px, {100 // across - 1}%)"
    grid = {"display": "grid", "grid-template-columns": f"repeat(auto-fill, minmax({least}, 1fr))", "row-gap": "8px"}
    keys = [(each.name, each.colour, each.opacity) for each in plot.keys]
    charts = [
        _dressed(described(figure_of(chart, plot.height), _about(plot, chart), keys), chart, count)
        for chart in plot.charts
    ]
    words = (markup.heading(plot.title) if plot.title else "") + markup.note(" ".join(plot.caption)) + markup.keys(plot)
    return column(Text(words), pn.Column(*charts, styles=grid, **WIDE))
