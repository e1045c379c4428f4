"""Sobol' indices, main effects, and which input matters when. Mappings have an entry for each model, by its name."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..aliases import Array
from ..study.variables import Input
from .charts import Axis, Chart, Marks, Plot, box_and_whiskers, padded
from .palette import MODELS


def indices_plot(labels: Sequence[str], kinds: Sequence[str], shares: Mapping[str, Array]) -> Plot:
    """From five quantiles in percent (kinds, labels, 5)."""
    rows, pitch = -np.arange(len(labels)), 0.8 / len(shares)
    x = Axis(limits=(-0.5, 1.05 * max(float(np.max(list(shares.values()))), 1)))
    y = Axis(limits=(0.4 - len(labels), 0.6), marked=dict(zip(rows.tolist(), labels, strict=True)))
    charts = []
    for kind, label in enumerate(kinds):
        marks = []
        for number, (name, boxes) in enumerate(shares.items()):
            heights = rows + 0.4 - pitch * (number + 0.5)
            marks += box_and_whiskers(
                heights, boxes[kind], MODELS[number], 0.7 * pitch, name=name if len(shares) > 1 else ""
            )
        charts.append(Chart(marks, x._replace(label=label), y))
    caption = "Each input's share of the variance. Boxes hold half the belief, and lines 95%."
    return Plot(charts, max(70 + 28 * len(labels), 200), caption=[caption])


def effects_plot(inputs: Sequence[Input], effects: Mapping[str, Array], caption: Sequence[str]) -> Plot:
    """From the 95% band with its median (3, inputs, points), at even positions across each range."""
    y, charts = Axis(limits=padded(*effects.values())), []
    for k, item in enumerate(inputs):
        marks = []
        for (name, bands), colour in zip(effects.items(), MODELS, strict=False):
            x, (low, median, high) = np.linspace(0, 1, bands.shape[2]), bands[:, k]
            marks.append(Marks("line", (x, median), colour, name=name if len(effects) > 1 else ""))
            marks.append(Marks("band", (x, low, high), colour, opacity=0.25))
        charts.append(Chart(marks, Axis.along(item), y))
    return Plot(charts, 190 if len(inputs) > 2 else 300, "Main effects", caption)


def through_time_plot(times: Array, curves: Sequence[tuple[str, Array]], label: str, caption: str) -> Plot:
    """A chart for each input's title and curve."""
    x, y = Axis(label, (times[0], times[-1])), Axis(limits=(0, 1.05 * max(curve.max() for _, curve in curves)))
    charts = [
        Chart(
            [Marks("line", (times, own), MODELS[0]), Marks("band", (times, 0, own), MODELS[0], opacity=0.25)],
            x,
            y,
            title,
        )
        for title, own in curves
    ]
    return Plot(charts, 190, caption=[caption])
