"""Values in their output's own units, though a share may be written from 0 to 1 or as a percentage."""

from typing import Any

import numpy as np

from ...aliases import Array
from ...errors import InputError, warn
from ...study.runs import Series
from ...study.study import Study
from ...study.variables import Output
from ..cells import sign_in
from ..evidence.matching import matching_columns
from ..evidence.values import finite
from ..names import is_availability, says_percent
from ..shapes.agreement import summary_of
from ..table import Table


def _mostly_above_one(values: Array) -> bool:
    return bool(np.count_nonzero(values > 1) > np.count_nonzero((values > 0) & (values <= 1)))


def _in_percent(y: Array, table: Table, name: Any, output: Output, typical: float | None) -> bool:
    """The cells say so, or else their size does, or else the header, or else the study.

    Small numbers that are said to be percentages are taken as shares if only that brings them near the ``typical``.
    """
    if table.had_percent_signs(name):
        return False
    if _mostly_above_one(y):
        return True
    if not (says_percent(name) or output.percent):
        return False
    if not (typical := typical or output.target) and is_availability(name):
        return bool((y > 1).any())  # Nothing is of use for under 1% of the time.
    return bool((y > 1).any() or not (typical and (y > 0).any() and 1 / 4 < np.median(y[y > 0]) / typical < 4))


def in_own_units(y: Array, table: Table, name: Any, output: Output, typical: float | None, otherwise: str) -> Array:
    """A column's values ``y``, checked against what the output can be. ``otherwise`` is a second remedy."""

    def refuse(wrong: np.ndarray, problem: str) -> None:
        if wrong.any():
            raise InputError(f"{table.place(wrong.argmax(), name)}: {y[wrong.argmax()]:g} {problem}.")

    refuse((y < 0) & (output.transform == "log"), f"has no logarithm. Correct it, or {otherwise}")
    if output.transform != "probit":
        return y
    refuse((y < 0) | (y > 100), f"is neither a share nor a percentage. Correct it, or {otherwise}")
    if not _in_percent(y, table, name, output, typical):
        refuse(y > 1, "is above 1, though the others are shares. Write them all as shares or as percentages")
        if says_percent(name) and not table.had_percent_signs(name) and sign_in(table[name]) != "%":
            warn(f"{table.source}: '{name}' is too small to be in percent, so 0.9 is read as 90%.")
        return y
    if not says_percent(name) and (y > 50).sum() > (y <= 50).sum():
        refuse((y > 0) & (y <= 1), "could be a share among percentages. Write them all one way")
    return y / 100


def series_in_own_units(series: Series, output: Output, y: Array | None, source: str) -> Array:
    """Percentages are told by their size; and else by whether a factor of 100 brings the series to the output."""
    values = series.values
    if output.transform == "probit" and _mostly_above_one(values):
        return values / 100
    factor = next((k for k in (1, 0.01, 100) if y is not None and summary_of(Series(series.times, k * values), y)), 1)
    if factor != 1 and output.transform != "probit":
        warn(f"{source}: the series are multiplied by {factor:g}, which brings them to the units of '{output.name}'.")
    return factor * values


def with_scales(study: Study, runs: Table) -> Study:
    """The study, noting which of its shares the table gives as percentages."""
    columns = matching_columns(runs, study.inputs, study.outputs)[len(study.inputs) :]
    first, *others = (
        output.model_copy(update={"percent": _in_percent(finite(runs[name]), runs, name, output, None)})
        if output.transform == "probit"
        else output
        for output, name in zip(study.outputs, columns, strict=True)
    )
    return study.model_copy(update={"output": first, "other_outputs": tuple(others)})
