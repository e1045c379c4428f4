"""Requirements, options and settings. Everything is in the units that are shown."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..aliases import Array
from ..study.variables import Input
from ..text.ticks import ticks
from .charts import EDGES, Axis, Chart, Marks, Plot, box_and_whiskers, padded, target_line
from .palette import INK, MEAN_OPACITY, MODELS, MUTED, TARGET

_MOST_DOTS, _MOST_LABELS = 30, 12


def chance_plot(item: Input, values: Array, curves: Array, wanted: float, ranges: Array, label: str) -> Plot:
    """``curves`` (3, values) are the chance, and the top and the bottom of its band. ``ranges`` (any, 2) will do."""
    x, (chance, top, bottom) = item.position(values), 100 * curves
    if item.discrete and len(values) < _MOST_DOTS:
        line = Marks("dots", (x, chance), MODELS[0], 9, name="Predicted")
        band = Marks("strokes", (x, bottom, x, top), MODELS[0], 11, MEAN_OPACITY, name="95% band")
    else:
        line = Marks("line", (x, chance), MODELS[0], 3, name="Predicted")
        band = Marks("band", (x, bottom, top), MODELS[0], opacity=MEAN_OPACITY, name="95% band")
    marks = [line, band, target_line("y", 100 * wanted, "Wanted")]
    if len(ranges):
        starts, ends = item.position(ranges + 0.5 * item.discrete * np.array([-1, 1])).T
        marks.append(
            Marks("boxes", (starts, EDGES[0], ends, EDGES[1]), TARGET, opacity=0.1, name="Values that will do")
        )
    return Plot([Chart(marks, Axis.along(item), Axis(label, (-2, 102)))])


def outcomes_plot(
    names: Sequence[str], best: int, outputs: Array, sums: Array, target: float, labels: Sequence[str]
) -> Plot:
    """From five quantiles (options, 5) of the output and of the money. Each option's name stands above its box."""
    y, charts = -np.arange(len(names), dtype=float), []
    for boxes, label, lines in zip((outputs, sums), labels, ([target_line("x", target)], []), strict=True):
        marks = [
            Marks("labels", (boxes.min(), y + 0.25), INK, 14, texts=[name[:44] for name in names]),
            *box_and_whiskers(y[[best]], boxes[[best]], MODELS[0], 0.32),
            *box_and_whiskers(y, boxes, MODELS[0], 0.32, opacity=0.45),
            *lines,
        ]
        charts.append(Chart(marks, Axis(label), Axis(limits=(0.6 - len(names), 0.8), marked={})))
    return Plot(charts, 70 + 52 * len(names), caption=["Boxes hold half of the outcomes, and lines nine in ten."])


def _candidates(
    x: Array, y: Array, groups: Mapping[str, np.ndarray], first: str, texts: Sequence[tuple[str, str]]
) -> list[Marks]:
    """A dot for each, in two named ``groups``, with the ``first`` ringed. ``texts`` give each briefly and in full."""
    brief, full = np.array(texts).T
    marks = [
        Marks("dots", (x[rows], y[rows]), colour, 12, opacity, name=name, texts=full[rows].tolist())
        for (name, rows), colour, opacity in zip(groups.items(), (MODELS[0], MUTED), (1.0, 0.35), strict=True)
        if rows.any()
    ]
    marks.append(Marks("dots", (x[0], y[0]), INK, 20, name=first))
    if len(x) <= _MOST_LABELS:
        marks.append(
            Marks("labels", (x, y + 0.04 * np.ptp(y)), MUTED, 12, texts=[text[:24] for text in brief], align="right")
        )
    return marks


def _scatter(
    marks: list[Marks], x: Array, y: Array, labels: Sequence[str], levels: Sequence[float], name: str
) -> Chart:
    """With a line at the first of any ``levels`` across, and at the second up."""
    lines = [target_line(axis, level, name) for axis, level in zip("xy", levels, strict=False)]
    across, up = padded(x, levels[:1]), padded(y, y + 0.12 * np.ptp(y), levels[1:])
    across = padded(across, x - 0.2 * np.ptp(across))
    marked = None if (x % 1).any() else ticks(*across, 10, whole=True)
    return Chart(marks + lines, Axis(labels[0], across, marked), Axis(labels[1], up))


def settings_plot(
    x: Array,
    y: Array,
    labels: Sequence[str],
    target: float | None,
    plausible: np.ndarray,
    texts: Sequence[tuple[str, str]],
) -> Plot:
    """The best is the first."""
    marks = _candidates(x, y, {"Cannot be ruled out": plausible, "Ruled out": ~plausible}, "The best", texts)
    return Plot([_scatter(marks, x, y, labels, [] if target is None else [target], "Target")])


def trade_plot(
    means: Sequence[Array],
    labels: Sequence[str],
    levels: Sequence[float],
    met: np.ndarray,
    texts: Sequence[tuple[str, str]],
    wanted: str,
) -> Plot:
    """Of two quantities' ``means``. The choice is the first."""
    (x, y), groups = means, {f"Meets the conditions ({wanted} chance)": met, "Does not meet the conditions": ~met}
    marks = _candidates(x, y, groups, "The choice" if met[0] else "The nearest", texts)
    caption = "Each dot is an average. Runs scatter about it, so a dot just inside a condition still misses too often."
    return Plot([_scatter(marks, x, y, labels, levels, "Condition")], 320, caption=[caption])
