"""The diagnostics. Each argument that is a mapping has an entry for each model, by its name."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..aliases import Array, Positions
from .charts import DASHED, EDGES, Axis, Chart, Limits, Marks, Plot, against, padded
from .palette import INK, MODELS, MUTED

Series = Mapping[str, Sequence[Any]]
"""Each model's x and y."""

_MOST_DRAWN = 1000
_PERCENT = (-1.0, 101.0)


def drawn(count: int) -> Positions:
    """Evenly spread rows, few enough to plot."""
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_DRAWN)).round().astype(np.intp))


def _each(kind: Any, series: Series, size: float = 2.5, opacity: float = 1.0) -> list[Marks]:
    return [
        Marks(kind, columns, colour, size, opacity, name=name if len(series) > 1 else "")
        for (name, columns), colour in zip(series.items(), MODELS, strict=False)
    ]


def _dots(series: Series) -> list[Marks]:
    thinned = {name: [column[drawn(len(column))] for column in columns] for name, columns in series.items()}
    return _each("dots", thinned, 6, 0.7)


def predictions_chart(runs: Mapping[str, Array], unit: str) -> Chart:
    """From (4, runs): the predicted median, what was observed, and the ends of the 95% interval."""
    intervals = {name: (median, low, median, high) for name, (median, _, low, high) in runs.items()}
    marks = _each("strokes", intervals, 1, 0.25)
    marks = _dots({name: list(each[:2]) for name, each in runs.items()}) + [each._replace(name="") for each in marks]
    limits = padded(*(each[:2] for each in runs.values()))
    return against(marks, f"Predicted{unit}", f"Observed{unit}", limits, "Runs against 95% intervals")


def _allowed(band: Array) -> Marks:
    """From the chances said, and the least and the most that might be seen of each by chance alone."""
    return Marks("band", list(band), MUTED, opacity=0.18, name="What chance allows (95%)")


def reliability_chart(said_and_seen: Series, allowed: Array) -> Chart:
    marks = [*_each("line", said_and_seen), *_dots(said_and_seen), _allowed(allowed)]
    return against(marks, "Chance said (%)", "Share seen (%)", _PERCENT, "Chances of passing a target")


def quantiles_chart(errors: Mapping[str, Array], label: str) -> Chart:
    series = {name: (ndtri((np.arange(len(own)) + 0.5) / len(own)), np.sort(own)) for name, own in errors.items()}
    return against(_dots(series), "Expected if sound", label, padded([-3, 3], *errors.values()), "Errors (QQ plot)")


def coverage_chart(held: Series, allowed: Array) -> Chart:
    """In percent."""
    marks = [*_each("line", held), *_dots(held), _allowed(allowed)]
    return against(marks, "Interval (%)", "Runs inside it (%)", _PERCENT, "Coverage")


def errors_chart(x: Array, errors: Mapping[str, Array], axis: Axis, limits: Limits) -> Chart:
    ends = np.array([-1.96, 1.96])
    lines = Marks("strokes", (EDGES[0], ends, EDGES[1], ends), MUTED, 1.5, name="±1.96")
    return Chart([*_dots({name: (x, own) for name, own in errors.items()}), lines], axis, Axis(limits=limits))


def levels_plot(cheap: Array, expensive: Array, unit: str) -> Plot:
    rows = drawn(len(cheap))
    dots = Marks("dots", (cheap[rows], expensive[rows]), INK, 6, 0.7)
    return Plot([Chart([dots], Axis(f"Cheap run{unit}"), Axis(f"Expensive run{unit}"))])


def path_coverage_plot(held: Series, label: str) -> Plot:
    """In percent, at each time."""
    limits = min(75, *(shares.min() - 2 for _, shares in held.values())), 100.5
    marks = [*_each("line", held), Marks("line", (EDGES, 95), MUTED, 1.5, dashes=DASHED)]
    return Plot([Chart(marks, Axis(label), Axis("Inside the band (%)", limits))], 230)
