"""The prediction through time, and along each input."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from ...aliases import Array
from ...api.emulator import Emulator
from ...emulator.profiles import Profiler, profile_grid
from ...emulator.trajectories.data import average_of
from ...plots.palette import INK, MEAN_OPACITY, MODELS, RUN_OPACITY, TARGET
from ...text.formats import OutputFormat
from .picture import Picture, along, styled

_MOST_PROFILES = 15


def draw_bands(axes: Axes, x: Array, curves: Array, target: float | None) -> None:
    """``curves`` (5, points) are in the order of `Bands`."""
    mean, mean_low, mean_high, run_low, run_high = curves
    axes.fill_between(x, run_low, run_high, color=MODELS[0], alpha=RUN_OPACITY, linewidth=0, label="A single run (95%)")
    axes.fill_between(x, mean_low, mean_high, color=MODELS[0], alpha=MEAN_OPACITY, linewidth=0, label="The mean (95%)")
    axes.plot(x, mean, color=MODELS[0], linewidth=2)
    if target is not None:
        axes.axhline(target, color=TARGET, linestyle="--", label="Target")


@styled()
def prediction(emulator: Emulator, point: Array) -> Picture:
    """Of many inputs, only those that move the mean most are shown."""
    study, shown, grid = emulator.study, OutputFormat.of(emulator), profile_grid(emulator)
    run = Profiler(emulator, grid).at(point)[:-1]
    curves = shown.factor * np.array([run.mean(), *run.mean_interval(), *run.interval()]).reshape(5, len(point), -1)
    leading = np.sort(np.argsort(-np.ptp(curves[0], axis=1), kind="stable")[:_MOST_PROFILES])
    target = None if study.output.target is None else shown.factor * study.output.target
    across = len(leading) if len(leading) < 5 else 3 if len(leading) in (5, 6, 9) else 4
    rows = -(-len(leading) // across)
    heights = [2.4] * bool(emulator.paths) + [0.9 + 1.4 * rows]
    figure = Picture(sum(heights))
    *top, bottom = figure.subfigures(len(heights), height_ratios=heights, squeeze=False).ravel()
    if emulator.paths and study.time:
        average = average_of(emulator, emulator.derived)
        axes, own = top[0].subplots(), OutputFormat.of(average)
        path = own.factor * np.array(emulator.paths.bands(point[None])[0])
        draw_bands(axes, emulator.paths.times, path, target if average is emulator else None)
        axes.set(xlabel=study.time.axis, ylabel=replace(own, title=study.time.label or own.title).axis, xmargin=0)
    for number, k in enumerate(leading):
        axes, item = bottom.add_subplot(rows, across, number + 1, sharey=axes if number else None), study.inputs[k]
        x = np.linspace(0, 1, len(grid)) if item.values else item.position(grid[:, k])  # A category goes in steps.
        draw_bands(axes, x, curves[:, k], target)
        axes.axvline(item.position(point[k]), color=INK, linewidth=1)
        along(axes, item, 100 // across)
        axes.tick_params(labelleft=not number % across)
    bottom.supylabel(shown.axis, fontsize="medium")
    bottom.legend(*axes.get_legend_handles_labels(), loc="outside lower left", ncols=3, frameon=False)
    return figure
