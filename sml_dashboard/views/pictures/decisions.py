"""Requirements, options and settings."""

import numpy as np

from ...aliases import Array
from ...analysis.decision.requirement import Requirement
from ...emulator.surface import Surface
from ...plots.palette import INK, MEAN_OPACITY, MODELS, MUTED, TARGET
from ...text.formats import OutputFormat
from ...wording.decision.options import OptionsText
from ...wording.decision.settings import SettingsText
from ...wording.targets import target_text
from .picture import Picture, along, boxplot, styled


@styled()
def chance_along(emulator: Surface, found: Requirement, values: Array, curves: Array) -> Picture:
    """``curves`` (3, values) are the chance, and the top and the bottom of its band."""
    figure, item = Picture(2.8), emulator.study.input(found.input)
    axes, x, (chance, top, bottom) = figure.subplots(), item.position(values), 100 * curves
    if item.discrete and len(values) < 30:
        axes.vlines(x, bottom, top, color=MODELS[0], alpha=MEAN_OPACITY, linewidth=8, label="95% band")
        axes.plot(x, chance, "o", color=MODELS[0], label="Predicted")
    else:
        axes.fill_between(x, bottom, top, color=MODELS[0], alpha=MEAN_OPACITY, linewidth=0, label="95% band")
        axes.plot(x, chance, color=MODELS[0], linewidth=2, label="Predicted")
    axes.axhline(100 * found.chance, color=TARGET, linestyle="--", label="Wanted")
    for number, stretch in enumerate(found.ranges):
        ends = item.position(np.array([item.code(end) for end in stretch]) + 0.5 * item.discrete * np.array([-1, 1]))
        axes.axvspan(*ends, color=TARGET, alpha=0.08, linewidth=0, label=None if number else "Values that will do")
    along(axes, item, 90)
    axes.set(ylabel=f"Chance of {target_text(emulator.study.output, OutputFormat.of(emulator), found.target)} (%)")
    axes.set_ylim(-2, 102)
    figure.legend(loc="outside upper left", ncols=4, frameon=False)
    return figure


@styled()
def outcomes(text: OptionsText) -> Picture:
    prospects, money, factor = text.advice.prospects, text.money, text.money.format.factor
    figure, y = Picture(1.0 + 0.4 * len(prospects)), -np.arange(len(prospects))
    output, sums = figure.subplots(1, 2, sharey=True)
    for axes, boxes in (
        (output, factor * np.array([p.outputs for p in prospects])),
        (sums, np.array([p.sums for p in prospects])),
    ):
        boxplot(axes, y, boxes)
    output.axvline(factor * money.decision.target, color=TARGET, linestyle="--")
    output.set(xlabel=money.format.axis, ylim=(0.4 - len(y), 0.6))
    output.set_yticks(y, [p.option.name[:30] for p in prospects])
    sums.set_xlabel(money.header("The outcome, after costs"))
    for axes in (output, sums):
        axes.locator_params("x", nbins=5)
    figure.supxlabel("Boxes hold half of the outcomes, and lines nine in ten.", fontsize="medium", color=MUTED)
    return figure


@styled()
def settings(text: SettingsText) -> Picture:
    figure, search, (x, across, y, up, _) = Picture(2.4), text.search, text.axes()
    axes = figure.subplots()
    axes.plot(x[~search.plausible], y[~search.plausible], "o", color=MUTED, alpha=0.35, label="Ruled out")
    axes.plot(x[search.plausible], y[search.plausible], "o", color=MODELS[0], label="In the running")
    axes.plot(x[0], y[0], "o", markersize=13, markerfacecolor="none", color=INK, label="Best")
    figure.legend(loc="outside upper left", ncols=3, frameon=False)
    axes.set(xlabel=across, ylabel=up)
    axes.margins(0.1)
    axes.locator_params("x", integer=not (x % 1).any())
    return figure
