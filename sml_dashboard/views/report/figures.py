"""The report's figures: SVG from Matplotlib, which needs no script to show and prints sharply."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from ...aliases import Array
from ...study.workshop import Pinned
from ...viewmodels.diagnostics.tab import NOMINAL, Diagnostics
from ...viewmodels.elicit.curves import Curve
from ...viewmodels.explore.course import Course
from ...viewmodels.sensitivity.tab import SensitivityModel
from ...wording.options import OptionsText
from ...wording.settings import SettingsText
from ...wording.ticks import placed_ticks
from ..parts import markup
from ..parts.palette import GRID, INK, MEAN_OPACITY, MODELS, MUTED, RUN_OPACITY, TARGET, party_style, scenario_dashes

# Labels stay text, escaped by the SVG writer, and dollar signs are not taken for mathematics.
_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID,
}


def _svg(figure: Figure) -> Markup:
    stream = io.StringIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of letters missing from Matplotlib's font: the browser's is used.
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    text = stream.getvalue()
    return Markup(text[text.index("<svg") :])


@mpl.rc_context(_STYLE)
def checks(d: Diagnostics) -> Markup:
    figure = Figure((8, 2.2), layout="constrained")
    predicted, chances, quantiles, coverage = figure.subplots(1, 4)
    band = np.array(d.models[0].validation.coverage_band(NOMINAL))
    coverage.fill_between(100 * NOMINAL, *(100 * band), color=MUTED, alpha=0.18, linewidth=0)
    for model, colour in reversed(list(zip(d.models, MODELS, strict=False))):
        observed, median, low, high = d.observed_and_predicted(model)
        predicted.vlines(median, low, high, color=colour, alpha=0.2, linewidth=0.6)
        predicted.plot(median, observed, ".", color=colour, markersize=4)
        chances.plot(*d.said_and_seen(model), ".-", color=colour)
        quantiles.plot(*d.quantiles(model), ".", color=colour, markersize=4)
        coverage.plot(100 * NOMINAL, 100 * model.validation.coverage(NOMINAL), ".-", color=colour)
    unit = f" ({d.format.unit})" if d.format.unit else ""
    labels = (
        (f"Predicted{unit}", f"Observed{unit}"),
        ("Chance said (%)", "Share seen (%)"),
        ("Expected if sound", d.error_name),
        ("Interval (%)", "Runs inside it (%)"),
    )
    for axes, (across, up) in zip((predicted, chances, quantiles, coverage), labels, strict=True):
        middle = float(np.mean(axes.get_xlim()))
        axes.axline((middle, middle), slope=1, color=MUTED, linestyle="--", linewidth=1)
        axes.set(xlabel=across, ylabel=up)
    return _svg(figure)


@mpl.rc_context(_STYLE)
def course(course: Course, pinned: Pinned) -> Markup:
    figure, factor, bands = Figure((8, 2.6), layout="constrained"), course.format.factor, course.bands
    axes, keys = figure.subplots(), []
    for low, high, opacity in (
        (bands.run_low, bands.run_high, RUN_OPACITY),
        (bands.mean_low, bands.mean_high, MEAN_OPACITY),
    ):
        axes.fill_between(course.times, factor * low, factor * high, color=MODELS[0], alpha=opacity, linewidth=0)
    axes.plot(course.times, factor * bands.mean, color=MODELS[0], linewidth=2)
    axes.axhline(factor * course.average.target, color=TARGET, linestyle="--")
    for name, dash in scenario_dashes(list(pinned)).items():
        steps = list(map(int, dash.split()))
        axes.plot(course.times, factor * course.mean_at(pinned[name]), color=MUTED, dashes=[step / 2 for step in steps])
        keys.append(markup.stroke_key(name, MUTED, 2, steps))
    axes.set(xlabel=course.timing.axis, ylabel=course.format.unit, xlim=course.edges[[0, -1]], yscale=course.axis.kind)
    return markup.band_keys() + markup.join(keys) + _svg(figure)


@mpl.rc_context(_STYLE)
def main_effects(s: SensitivityModel, most: int = 4) -> Markup:
    """Of the leading inputs."""
    figure, leading = Figure((8, 2.3), layout="constrained"), s.order[:most]
    panels = figure.subplots(1, len(leading), sharey=True, squeeze=False)[0]
    for model, colour in reversed(list(zip(s.models, MODELS, strict=False))):
        low, median, high = s.main_effects(model)
        x = np.linspace(0, 1, median.shape[1])
        for axes, k in zip(panels, leading, strict=True):
            axes.fill_between(x, low[k], high[k], color=colour, alpha=0.25, linewidth=0)
            axes.plot(x, median[k], color=colour)
            axes.set_xlabel(s.study.inputs[k].title_with_unit[:32])
            axes.set_xticks(*zip(*placed_ticks(s.study.inputs[k], 30).items(), strict=True))
    panels[0].set_ylabel(s.format.unit)
    return _svg(figure)


@mpl.rc_context(_STYLE)
def overlay(x: Array, curves: Sequence[Curve], axis: str, labels: Sequence[str] = ()) -> Markup:
    figure = Figure((8, 2.0), layout="constrained")
    axes, keys = figure.subplots(), []
    for curve in curves:
        colour, width, dash = party_style(curve.name, curve.seat)
        axes.plot(
            x, curve.height, color=colour, linewidth=0.7 * width, dashes=[step / width for step in dash] or [1, 0]
        )
        keys.append(markup.stroke_key(curve.name, colour, width, dash))
    axes.set(xlabel=axis, yticks=[], xlim=(x[0], x[-1]), ylim=(0, 1.12))
    if labels:
        axes.set_xticks(range(len(labels)), labels)
        axes.set_yticks([0, 0.5, 1], ["0%", "50%", "100%"])
    axes.spines.left.set_visible(False)
    return markup.join(keys) + _svg(figure)


@mpl.rc_context(_STYLE)
def outcomes(text: OptionsText) -> Markup:
    prospects, money, factor = text.advice.prospects, text.money, text.money.format.factor
    figure, y = Figure((8, 0.8 + 0.4 * len(prospects)), layout="constrained"), -np.arange(len(prospects))
    output, sums = figure.subplots(1, 2, sharey=True)
    for axes, boxes in (
        (output, factor * np.array([p.outputs for p in prospects])),
        (sums, np.array([p.sums for p in prospects])),
    ):
        axes.hlines(y, boxes[:, 0], boxes[:, 4], color=MODELS[0])
        axes.barh(y, boxes[:, 3] - boxes[:, 1], 0.45, boxes[:, 1], color=MODELS[0])
        axes.vlines(boxes[:, 2], y - 0.3, y + 0.3, color=INK)
    output.axvline(factor * money.decision.target, color=TARGET, linestyle="--")
    output.set(xlabel=money.format.axis, ylim=(0.4 - len(y), 0.6))
    output.set_yticks(y, [p.option.name[:30] for p in prospects])
    sums.set_xlabel(money.header("The outcome, after costs"))
    return _svg(figure)


@mpl.rc_context(_STYLE)
def settings(text: SettingsText) -> Markup:
    figure, search, (x, across, y, up, _) = Figure((8, 2.4), layout="constrained"), text.search, text.axes()
    axes = figure.subplots()
    axes.plot(x[~search.plausible], y[~search.plausible], "o", color=MUTED, alpha=0.35)
    axes.plot(x[search.plausible], y[search.plausible], "o", color=MODELS[0])
    axes.plot(x[0], y[0], "o", markersize=13, markerfacecolor="none", color=INK)
    axes.set(xlabel=across, ylabel=up)
    axes.margins(0.1)
    return _svg(figure)
