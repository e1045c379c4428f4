"""Sobol' indices and main effects."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import FigureBase

from ...plots.palette import MODELS, MUTED
from ...viewmodels.sensitivity.shares import Shares
from .picture import Picture, along, boxplot, styled

_MOST_EFFECTS, _MOST_BOXES = 4, 15


def _draw_effects(figure: FigureBase, models: Sequence[Shares], order: Sequence[int]) -> None:
    leading, first = order[:_MOST_EFFECTS], models[0]
    panels = figure.subplots(1, len(leading), sharey=True, squeeze=False)[0]
    for model, colour in reversed(list(zip(models, MODELS, strict=False))):
        low, median, high = model.main_effects()
        x = np.linspace(0, 1, median.shape[1])
        for axes, k in zip(panels, leading, strict=True):
            axes.fill_between(x, low[k], high[k], color=colour, alpha=0.25, linewidth=0)
            axes.plot(x, median[k], color=colour)
            along(axes, first.emulator.study.inputs[k], 96 // max(len(leading), 3))
    panels[0].set_ylabel(first.effect_axis)
    if first.effect_caution:
        figure.supxlabel(first.effect_caution, fontsize=8, color=MUTED)


@styled()
def main_effects(models: Sequence[Shares]) -> Picture:
    """Of the leading inputs."""
    _draw_effects(figure := Picture(2.3), models, models[0].order)
    return figure


@styled()
def shares(model: Shares) -> Picture:
    order = model.order[:_MOST_BOXES]
    heights, y = [0.8 + 0.24 * (len(order) + 1), 2.2], -np.arange(len(order) + 1)
    figure = Picture(sum(heights))
    top, bottom = figure.subfigures(2, height_ratios=heights, squeeze=False).ravel()
    for axes, total in zip(top.subplots(1, 2, sharex=True, sharey=True), (False, True), strict=True):
        boxplot(axes, y, model.boxes(order, total=total))
        axes.set_xlabel(f"Share of the variance, {'with interactions' if total else 'alone'} (%)")
        axes.set_yticks(y, [label[:30] for label in model.labels(order)])
    _draw_effects(bottom, [model], order)
    return figure
