"""Several parties' distributions on one plot. Plain Bokeh, since it is redrawn whenever a judgement changes."""

from collections.abc import Sequence

import panel as pn

from ...aliases import Array
from ...plots.palette import INK, party_style
from ...text.ticks import ticks
from ...viewmodels.elicit.curves import Curve, axis_kind
from ..parts import markup
from ..parts.layout import WIDE, column
from ..parts.text import Text
from .figures import label_axis, live_figure


def overlay(
    x: Array,
    curves: Sequence[Curve],
    axis: str,
    height: int = 260,
    labels: Sequence[str] = (),
    truth: float | None = None,
) -> pn.Column:
    plot, keys = live_figure(height, axis, x_axis_type=axis_kind(x)), []
    plot.x_range.update(start=x[0], end=x[-1])
    if axis_kind(x) == "log":
        label_axis(plot.xaxis, ticks(x[0], x[-1], 6, log=True))
    if labels:
        label_axis(plot.xaxis, dict(enumerate(labels)))
        label_axis(plot.yaxis, {share / 4: f"{share / 4:.0%}" for share in range(5)})
    plot.y_range.end, plot.yaxis.visible, plot.grid.visible = 1.12, bool(labels), not labels
    plot.ygrid.visible = False
    for curve in curves:
        colour, width, dash = party_style(curve.name, curve.seat)
        plot.line(x, curve.height, color=colour, line_width=width, line_dash=list(dash))
        keys.append(markup.stroke_key(curve.name, colour, width, dash))
    if truth is not None:
        plot.line([truth, truth], [0, 1.12], color=INK, line_width=4)
        keys.append(markup.key("The answer", INK))
    return column(Text(markup.join(keys)), pn.pane.Bokeh(plot, margin=(0, 10), **WIDE))
