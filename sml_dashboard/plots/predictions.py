"""The prediction through time, and along each input. Everything is in the units that are shown."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..aliases import Array
from ..study.variables import Input
from .charts import EDGES, Axis, Chart, Marks, Plot, padded, target_line
from .palette import INK, MEAN_OPACITY, MODELS, MUTED, RUN_OPACITY, scenario_dashes


def _bands(x: Array, curves: Array, target: float | None) -> list[Marks]:
    """``curves`` (5, points) are the mean, the ends of its band, and the ends of a run's."""
    return [
        Marks("line", (x, curves[0]), MODELS[0], 3),
        Marks("band", (x, *curves[1:3]), MODELS[0], opacity=MEAN_OPACITY, name="The mean (95%)"),
        Marks("band", (x, *curves[3:]), MODELS[0], opacity=RUN_OPACITY, name="A single run (95%)"),
        *([] if target is None else [target_line("y", target)]),
    ]


def path_plot(times: Array, curves: Array, target: float | None, x: str, y: Axis, pinned: Mapping[str, Array]) -> Plot:
    """``pinned`` are the mean paths of scenarios."""
    others = [
        Marks("line", (times, pinned[name]), MUTED, 2, dashes=dashes, name=name)
        for name, dashes in scenario_dashes(list(pinned)).items()
    ]
    return Plot([Chart(_bands(times, curves, target) + others, Axis(x, (times[0], times[-1])), y)])


def runs_plot(times: Array, runs: Array, x: str, y: str) -> Plot:
    """A simulator's own series (runs, times)."""
    each = [Marks("line", (times, run), INK, 1, 0.25, name="One run") for run in runs]
    return Plot(
        [Chart([Marks("line", (times, runs.mean(axis=0)), INK, 3, name="Their average"), *each], Axis(x), Axis(y))], 240
    )


def profiles_plot(
    inputs: Sequence[Input], grid: Array, curves: Array, point: Array, target: float | None, label: str
) -> Plot:
    """Along the ``grid`` (points, inputs), with ``curves`` (5, inputs, points). Those that move the mean most lead."""
    y = Axis(limits=padded(curves, curves if target is None else target))
    charts = []
    for k in np.argsort(-np.ptp(curves[0], axis=1), kind="stable"):
        item = inputs[k]
        x = np.linspace(0, 1, len(grid)) if item.values else item.position(grid[:, k])  # A category goes in steps.
        here = Marks("line", (item.position(point[k]), EDGES), INK, 1.5)
        charts.append(Chart([*_bands(x, curves[:, k], target), here], Axis.along(item), y))
    return Plot(charts, 190, caption=[f"{label} along each input, with the others held at the vertical lines."])
