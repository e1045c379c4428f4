"""Densities."""

from collections.abc import Sequence

import numpy as np

from ...aliases import Array
from ...elicitation.distribution import Distribution
from ...viewmodels.elicit.curves import Curve, densities
from ..parts.palette import MODELS, MUTED, RUN_OPACITY, TARGET, party_style
from .picture import Picture, styled


@styled()
def overlay(x: Array, curves: Sequence[Curve], axis: str, labels: Sequence[str] = ()) -> Picture:
    figure = Picture(2.0)
    axes = figure.subplots()
    for curve in curves:
        colour, width, dash = party_style(curve.name, curve.seat)
        axes.plot(
            x, curve.height, color=colour, linewidth=0.7 * width, dashes=[step / width for step in dash] or [1, 0]
        )
    axes.set(xlabel=axis, yticks=[], xlim=(x[0], x[-1]), ylim=(0, 1.12))
    if labels:
        axes.set_xticks(range(len(labels)), labels)
        axes.set_yticks([0, 0.5, 1], ["0%", "50%", "100%"])
    axes.spines.left.set_visible(False)
    return figure


@styled()
def density(
    belief: Distribution, axis: str, *, factor: float = 1.0, marks: Sequence[float] = (), target: float | None = None
) -> Picture:
    x, curves = densities([("", belief)])
    figure = overlay(factor * x, curves, axis)
    (axes,), height = figure.axes, curves[0].height
    axes.fill_between(factor * x, height, color=MODELS[0], alpha=RUN_OPACITY, linewidth=0)
    axes.vlines(factor * np.array(marks), 0, np.interp(marks, x, height), color=MUTED, linestyle=":")
    if target is not None:
        axes.axvline(factor * target, color=TARGET, linestyle="--", label="Target")
        axes.legend(frameon=False)
    return figure
