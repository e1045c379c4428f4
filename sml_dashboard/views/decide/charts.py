"""The options' outcomes, and the settings of the choices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, DataRange1d, HoverTool, Range1d, Span

from ...aliases import Array
from ...plots.palette import INK, MODELS, MUTED, TARGET
from ...wording.decision.options import OptionsText
from ...wording.decision.settings import SettingsText
from ..parts import markup
from ..parts.layout import WIDE, column, side, wrapping
from ..parts.text import Text
from ..plots.figures import FONT, live_figure


def _target(location: float) -> Span:
    return Span(location=location, dimension="height", line_color=TARGET, line_dash="dashed", line_width=2)


def _boxes(names: Sequence[str], boxes: Array, axis: str, best: int) -> Any:
    """From five quantiles of each option. Its name stands above its box."""
    y, (low, first, median, third, high) = -np.arange(len(names), dtype=float), boxes.T
    pad = 0.04 * (np.ptp(boxes) or 1)
    ranges = {"x_range": Range1d(boxes.min() - pad, boxes.max() + pad), "y_range": Range1d(0.6 - len(names), 0.75)}
    plot = live_figure(60 + 52 * len(names), axis, **ranges)
    plot.yaxis.visible = plot.ygrid.visible = False
    plot.segment(low, y, high, y, color=MODELS[0], line_width=2)
    plot.hbar(y, 0.34, third, first, color=MODELS[0], alpha=np.where(np.arange(len(names)) == best, 1, 0.45))
    plot.segment(median, y - 0.22, median, y + 0.22, color=INK, line_width=3)
    labels = [markup.shortened(name, 44) for name in names]
    plot.text(0 * y + boxes.min(), y + 0.24, labels, text_font={"value": FONT}, text_font_size="14px", text_color=INK)
    return plot


def outcomes(text: OptionsText) -> pn.Column:
    prospects, money = text.advice.prospects, text.money
    names, best, factor = [p.option.name for p in prospects], prospects.index(text.advice.choice), money.format.factor
    output = _boxes(names, factor * np.array([p.outputs for p in prospects]), money.format.axis, best)
    output.add_layout(_target(factor * money.decision.target))
    sums = _boxes(names, np.array([p.sums for p in prospects]), money.header("The outcome, after costs"), best)
    keys = (
        markup.key("Half of the outcomes", MODELS[0], "band")
        + markup.key("Nine in ten", MODELS[0])
        + markup.key("Target", TARGET, "dashes")
    )
    return column(Text(keys), wrapping(*(side(pn.pane.Bokeh(plot, **WIDE), least=280) for plot in (output, sums))))


def settings(text: SettingsText) -> pn.Column:
    search, (x, across, y, up, target) = text.search, text.axes()
    plot = live_figure(290, across, up, x_range=DataRange1d(range_padding=0.3), y_range=DataRange1d(range_padding=0.25))
    source = ColumnDataSource(
        {
            "x": x,
            "y": y,
            "setting": list(map(text.describe, search.settings)),
            "colour": np.where(search.plausible, MODELS[0], MUTED),
            "alpha": np.where(search.plausible, 1, 0.35),
        }
    )
    plot.scatter(x[:1], y[:1], size=22, fill_color=None, line_color=INK, line_width=2)
    dots = plot.scatter("x", "y", source=source, size=12, color="colour", alpha="alpha")
    if len(x) <= 12:
        labels = [markup.shortened(text.briefly(setting), 24) for setting in search.settings]
        plot.text(
            x,
            y,
            labels,
            y_offset=-12,
            text_align="right",
            x_offset=-4,
            text_font={"value": FONT},
            text_font_size="12px",
            text_color=MUTED,
        )
    plot.add_tools(HoverTool(renderers=[dots], tooltips="@setting"))
    if target is not None:
        plot.add_layout(_target(target))
    keys = markup.key("Cannot be ruled out; the best is ringed", MODELS[0], "dot") + markup.key(
        "Ruled out", MUTED, "dot", 0.35
    )
    return column(
        Text(keys + (markup.key("Target", TARGET, "dashes") if target is not None else "")), pn.pane.Bokeh(plot, **WIDE)
    )
