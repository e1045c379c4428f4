"""What tells an input from a result: an input is spread as in a design, and a result follows from other columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import kolmogorov

from ... import limits
from ...aliases import Array
from ...emulator.suspects import is_bunched
from ...gp.regression import MOST_ROWS, explained
from ..cells import is_usable
from ..table import Table
from .values import is_numeric, numbers

FEWEST_RUNS = 12
"""To tell whether one column follows from others."""
_WIDE_RATIO = 50
"""Of the greatest value to the least, from which a log scale is considered."""


def unevenness(values: Array) -> float:
    """Kolmogorov's distance from an even spread over their range."""
    if np.ptp(values) == 0:
        return 0.0
    shares = (np.sort(values) - values.min()) / np.ptp(values)
    return float(np.abs(shares - np.linspace(0, 1, len(values))).max())


def spans_decades(values: Array) -> bool:
    """Positive, and spread far more evenly as logarithms."""
    values = np.unique(values)
    if len(values) < 3 or values.min() <= 0 or values.max() < _WIDE_RATIO * values.min():
        return False
    return unevenness(values) > max(0.3, 1.5 * unevenness(np.log(values)))


def is_stratified(values: Array) -> bool:
    """Spread more evenly than chance would have them, as in a Latin hypercube."""
    return len(values) < 2 or bool(unevenness(values) * np.sqrt(len(values)) < 0.4)


def is_planned(values: Array) -> bool:
    """As in a Latin hypercube, or a factorial design that uses a few values equally often."""
    counts = np.unique(values, return_counts=True)[1]
    return is_stratified(values) or bool(counts.min() == counts.max() > 2)


def looks_designed(values: Array) -> bool:
    """Whether someone might have chosen them: a few values used alike, or an even spread, perhaps of logarithms."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 3 or (3 * len(distinct) <= len(values) and counts.max() <= 3 * counts.min()):
        return True
    values = np.log(values) if spans_decades(values) else values
    return not (is_bunched(values) or kolmogorov(unevenness(values) * np.sqrt(min(len(distinct), 200))) < 0.01)


def regressors(table: Table, names: Sequence[Any]) -> Array:
    """Some columns as numbers for a regression: (runs, any)."""
    parts = [np.empty((len(table), 0))]
    for column in (table[name] for name in names):
        if is_numeric(column):
            values = numbers(column)
            usable = is_usable(values)
            values = np.where(usable, values, np.nan)
            parts.append((np.log(values) if spans_decades(values[usable]) else values)[:, None])
        elif 2 * column.nunique() <= len(column):  # Notes predict nothing.
            codes, distinct = pd.factorize(column, use_na_sentinel=False)
            parts.append(1.0 * (codes[:, None] == np.arange(1, min(len(distinct), limits.CATEGORIES))))
    return np.hstack(parts)


def thinned(table: Table, most: int = MOST_ROWS) -> Table:
    """Enough rows to guess from."""
    return table.take(slice(None, None, 1 + len(table) // most))


def follows(table: Table, name: Any, others: Sequence[Any]) -> float:
    """The share of a column's variance that others predict."""
    table = thinned(table)
    own, known = regressors(table, [name]), regressors(table, others)
    return max((explained(values, known) for values in own.T[:5]), default=0.0)


def is_needed(table: Table, name: Any, output: Any, others: Sequence[Any]) -> bool:
    """Whether the ``output`` is predicted clearly better with this column than by the ``others`` alone."""
    with_it, without = (1 - follows(table, output, names) for names in ([name, *others], others))
    return bool(with_it < min(0.7, np.exp(-FEWEST_RUNS / len(table))) * without)
