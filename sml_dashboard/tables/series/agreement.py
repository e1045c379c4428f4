"""Whether each run's output sums up its own series. That is how series that are out of step are found."""

from typing import NamedTuple

import numpy as np

from ...aliases import Array
from ...study.runs import Series

_FEWEST = 6


class Agreement(NamedTuple):
    kind: str
    """Such as "mean"."""
    values: Array
    wrong: np.ndarray
    """The runs whose output is not that summary of the series beside it."""


def summary_of(series: Series, y: Array) -> Agreement | None:
    """The summary that the outputs match: row by row in most runs, or else as a set, in another order."""
    table = series.values
    summaries = {
        "mean": table @ series.weights,
        "plain mean": table.mean(axis=1),  # It differs where the times are uneven.
        "sum": table.sum(axis=1),
        "last value": table[:, -1],
        "least value": table.min(axis=1),
        "greatest value": table.max(axis=1),
    }
    known = np.isfinite(y) & np.isfinite(summaries["sum"])
    # Runs at a bound agree with almost anything.
    telling = known & (y > y[known].min(initial=np.inf)) & (y < y[known].max(initial=-np.inf))
    if telling.sum() < _FEWEST:
        return None
    spread, found = float(np.median(np.abs(y[telling] - np.median(y[telling]))) or y[known].std()), []
    for kind, values in summaries.items():
        gaps, usual = np.abs(values - y), np.median(np.abs(values - y)[telling])
        in_order = np.quantile(np.abs(np.sort(values[known]) - np.sort(y[known])), 0.75)
        if usual < 0.03 * spread:
            found.append(Agreement(kind, values, known & (gaps > max(0.05 * spread, 30 * usual) + 1e-4 * np.abs(y))))
        elif in_order < 0.03 * spread and usual > 20 * in_order and gaps[known].max() > 2 * spread:
            found.append(Agreement(kind, values, known & (gaps > 10 * in_order + 1e-9 * spread)))
    return min(found, key=lambda each: each.wrong.sum(), default=None)
