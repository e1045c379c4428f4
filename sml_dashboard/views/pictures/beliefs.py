"""Densities."""

from collections.abc import Sequence

import numpy as np

from ...aliases import Array
from ...elicitation.distribution import Distribution
from ...plots.palette import MODELS, MUTED, RUN_OPACITY, TARGET, party_style
from ...viewmodels.elicit.curves import Curve, axis_kind, densities
from .picture import Picture, styled

_MOST_BARS = 60


@styled()
def overlay(x: Array, curves: Sequence[Curve], axis: str, labels: Sequence[str] = ()) -> Picture:
    figure = Picture(2.0)
    axes = figure.subplots()
    for curve in curves:
        colour, width, dash = party_style(curve.name, curve.seat)
        axes.plot(
            x, curve.height, color=colour, linewidth=0.7 * width, dashes=[step / width for step in dash] or [1, 0]
        )
    axes.set(xlabel=axis, xscale=axis_kind(x), yticks=[], xlim=(x[0], x[-1]), ylim=(0, 1.12))
    if labels:
        axes.set_xticks(range(len(labels)), labels)
        axes.set_yticks([0, 0.5, 1], ["0%", "50%", "100%"])
    axes.spines.left.set_visible(False)
    return figure


def _counts(belief: Distribution, axis: str) -> Picture | None:
    """The chance of each whole number, unless there are too many."""
    low, high = belief.ppf(np.array([0.001, 0.999]))
    if high - low > _MOST_BARS:
        return None
    figure, values = Picture(2.0), np.arange(low, high + 1)
    axes = figure.subplots()
    axes.bar(values, 100 * (belief.cdf(values) - belief.cdf(values - 1)), color=MODELS[0])
    axes.set(xlabel=axis, ylabel="Chance (%)")
    axes.locator_params("x", integer=True)
    return figure


@styled()
def density(
    belief: Distribution,
    axis: str,
    *,
    factor: float = 1.0,
    marks: Sequence[float] = (),
    target: float | None = None,
    whole: bool = False,
) -> Picture:
    if not (figure := _counts(belief, axis) if whole else None):
        x, curves = densities([("", belief)])
        figure, height = overlay(factor * x, curves, axis), curves[0].height
        figure.axes[0].fill_between(factor * x, height, color=MODELS[0], alpha=RUN_OPACITY, linewidth=0)
        figure.axes[0].vlines(factor * np.array(marks), 0, np.interp(marks, x, height), color=MUTED, linestyle=":")
    if target is not None:
        axes = figure.axes[0]
        axes.axvline(factor * target, color=TARGET, linestyle="--", label="Target")
        axes.autoscale(axis="x")
        axes.legend(frameon=False)
    return figure
