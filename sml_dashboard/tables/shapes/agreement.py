"""Whether each run's output sums up its own series. That is how series that are out of step are found."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...aliases import Array
from ...study.runs import Series
from ..cells import agree_but_for_rounding, last_decimal
from ..table import SeriesCells, Table

_FEWEST = 6
_SCALES = 1, 100, 0.01
SUMMARIES: dict[str, Callable[[Series], Array]] = {
    "mean": lambda series: series.values @ series.weights,
    "plain mean": lambda series: series.values.mean(axis=1),  # It differs where the times are uneven.
    "sum": lambda series: series.values.sum(axis=1),
    "last value": lambda series: series.values[:, -1],
    "least value": lambda series: series.values.min(axis=1),
    "greatest value": lambda series: series.values.max(axis=1),
}


class Agreement(NamedTuple):
    kind: str
    """Such as "mean"."""
    values: Array
    wrong: np.ndarray
    """The runs whose output is not that summary of the series beside it."""


def summary_of(series: Series, y: Array) -> Agreement | None:
    """The summary that the outputs match: row by row in most runs, or else as a set, in another order."""
    summaries = {kind: summary(series) for kind, summary in SUMMARIES.items()}
    known = np.isfinite(y) & np.isfinite(summaries["sum"])
    # Runs at a bound agree with almost anything.
    telling = known & (y > y[known].min(initial=np.inf)) & (y < y[known].max(initial=-np.inf))
    if telling.sum() < _FEWEST:
        return None
    spread = float(np.median(np.abs(y[telling] - np.median(y[telling]))) or y[known].std())
    found = []
    for kind, values in summaries.items():
        gaps = np.abs(values - y)
        usual = max(np.median(gaps[telling]), np.median(gaps[known]))
        in_order = np.quantile(np.abs(np.sort(values[known]) - np.sort(y[known])), 0.75)
        if usual < 0.03 * spread:
            found.append(Agreement(kind, values, known & (gaps > max(0.05 * spread, 30 * usual) + 1e-4 * np.abs(y))))
        elif in_order < 0.03 * spread and usual > 20 * in_order and gaps[known].max() > 2 * spread:
            found.append(Agreement(kind, values, known & (gaps > 10 * in_order + 1e-9 * spread)))
    return min(found, key=lambda each: each.wrong.sum(), default=None)


def is_exactly_of(series: Series, y: Array) -> bool:
    """Whether the outputs are one summary of their series in every run, but for rounding and a factor of 100."""
    of_y, of_series = last_decimal(y), last_decimal(series.values)
    for (kind, summary), scale in product(SUMMARIES.items(), _SCALES):
        rounding = of_y + scale * of_series * (len(series.times) if kind == "sum" else 1)
        if not (np.abs(scale * summary(series) - y) > rounding / 2 + 1e-3 * np.nanstd(y)).any():
            return True
    return False


def summed_up_by(table: Table, series: SeriesCells) -> list[Any]:
    """The columns that are the mean of the series, or its sum or the like. One that it starts from is an input."""
    scaled = [replace(series.numbers, values=scale * series.numbers.values) for scale in _SCALES]
    columns = {name: table[name].to_numpy(float, na_value=np.nan) for name in table if table[name].dtype.kind in "fiu"}
    starts = scaled[0].values[:, 0]
    return [
        name
        for name, values in list(columns.items())[: limits.COLUMNS]
        if not agree_but_for_rounding(values, starts).all() and any(summary_of(each, values) for each in scaled)
    ]
