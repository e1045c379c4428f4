"""Which columns are inputs, when nobody has said."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...study.variables import Column
from ..matching import find_column
from ..reading import is_headless, source_of
from . import clues
from .kinds import follows, thinned

LIKELY_OUTPUT = "looks like another output"


def _check_not_numbers(column: pd.Series, source: str) -> None:
    """Refuse a column that is mostly numbers but is stored as text, rather than pass over an input."""
    wrong = pd.to_numeric(column.astype(object), errors="coerce").isna()
    if wrong.mean() < 0.5 and not (wrong.sum() > 2 and clues.is_category(column)):
        row = f", row {int(wrong.to_numpy().argmax()) + 1}" if wrong.any() else ""
        raise InputError(f"{source}{row}, column '{column.name}': there is text where a number should be.")


def _no_input(column: pd.Series, others: Sequence[pd.DataFrame], source: str) -> tuple[str, bool] | None:
    """Why a column, on its own, is taken for no input; and whether that calls for a look."""
    if column.isna().all():
        return "is empty", True
    if clues.is_run_number(column):
        return "looks like a run number or a seed", clues.has_short_name(column) and not clues.counts_rows(
            column.sort_values()
        )
    if clues.is_time_stamp(column):
        return "looks like a time stamp", True
    if clues.is_status(column.name) and column.nunique() > 1:
        return "looks like a note on how or where a run went", True
    if clues.is_numeric(column):
        if clues.is_duration(column.name) and not clues.looks_designed(clues.finite(column)):
            return "looks like the time that a run took", True
        found = [(table, find_column(table, Column(name=str(column.name)), source)) for table in others]
        values = np.concatenate(
            [clues.finite(column), *(clues.finite(t[name]) for t, name in found if name is not None)]
        )
        return None if (values != values[:1]).any() else ("is the same in every run, so its effect is unknown", True)
    _check_not_numbers(column, source)
    if column.nunique() == 1 and column.notna().all():
        return "is the same in every run, so its effect is unknown", True
    if not clues.is_category(column):
        return "holds text that hardly repeats, as notes do", True
    if column.isna().any():
        return "holds text, but is blank in some runs", True
    lacking = [table for table in others if find_column(table, Column(name=str(column.name)), source) is None]
    return (f"holds text, but is not in {source_of(lacking[0], 'every table')}", True) if lacking else None


def _is_swept(table: pd.DataFrame, name: Any, output: Any, others: list[Any]) -> bool:
    """Whether what looks like bookkeeping is an input: it is needed to predict the output, and free of the rest."""
    with_it, without = (1 - follows(table, output, names) for names in ([name, *others], others))
    return not others or (with_it < 0.7 * without and follows(table, name, others) < 0.5)


def _is_output_too(table: pd.DataFrame, name: Any, inputs: list[Any], outputs: list[Any], after: bool) -> bool:
    """``inputs`` are those to its left, and ``after`` says that an output is too."""
    if any(clues.is_statistic_of(name, output) for output in outputs) or (
        after and ("[step]" in table or clues.is_duration(name))
    ):
        return True
    if not inputs or len(table) < 12:
        return False
    table = thinned(table)
    share = follows(table, name, inputs)
    numbers = [clues.finite(table[each]) for each in inputs if clues.is_numeric(table[each])]
    own = clues.finite(table[name]) if clues.is_numeric(table[name]) else np.zeros(0)
    odd_one = bool(numbers) and all(map(clues.looks_designed, numbers)) and not clues.looks_designed(own)
    if after:
        return share > 0.25 or odd_one
    # Two outputs may share little but their noise. A column that follows exactly is more likely a part of a whole.
    twin = (odd_one or share > 0.2) and follows(table, outputs[0], [name]) > max(
        0.5, follows(table, outputs[0], inputs)
    )
    return (twin or share > 0.5) and share < 0.99999 and len(np.unique(own)) > 10


def _correlation(table: pd.DataFrame, name: Any, inputs: list[Any]) -> str:
    """A remark, if a straight line in one input accounts for all that the inputs do of a column, as in a sample."""
    numbers = [each for each in (name, *inputs) if clues.is_numeric(table[each])]
    if name not in numbers or len(numbers) < 2:
        return ""
    correlations = thinned(table)[numbers].corr()[name].drop(name).fillna(0)
    nearest = correlations.abs().idxmax()
    if correlations[nearest] ** 2 < max(follows(table, name, inputs) - 0.05, 0.5):
        return ""
    return f"has a correlation of {correlations[nearest]:.2f} with '{nearest}' (as in a sample, or if it is an output)"


def is_reversed(table: pd.DataFrame, inputs: list[Any], output: Any) -> bool:
    """Whether the first column looks like the output, and the last like an input."""
    first, *rest = inputs
    if len(table) < 12 or not clues.is_numeric(table[first]) or follows(table, output, rest) > 0.1:
        return False
    own, last = clues.finite(table[first]), clues.finite(table[output])
    hint = follows(table, first, rest) > 0.1 or (clues.looks_designed(last) and not clues.looks_designed(own))
    return hint and follows(table, first, [*rest, output]) > 0.5


def guess_inputs(
    table: pd.DataFrame, others: Sequence[pd.DataFrame], outputs: list[Any], wanted: set[Any]
) -> dict[Any, tuple[bool, str, bool]]:
    """For each column: whether it is an input, a remark, and whether that is a query. The ``wanted`` are inputs."""
    source, names = source_of(table, "the table of runs"), [name for name in table if name not in outputs]
    reasons = {name: None if name in wanted else _no_input(table[name], others, source) for name in names}
    kept: list[Any] = []
    for name in (name for name in names[: min(map(table.columns.get_loc, outputs))] if name not in wanted):
        column = table[name]
        counter = name == table.columns[0] and not reasons[name] and clues.counts_rows(column)
        # A name is weak evidence against a column that stands among the inputs and is needed to predict the output.
        weakly = clues.has_short_name(column) or (clues.is_status(name) and name != "[step]")
        if counter or (weakly and reasons[name] and (clues.is_numeric(column) or clues.is_category(column))):
            rest = [other for other in names if other != name and not reasons[other]]
            swept = (
                column.nunique() > 1 and not (rest and is_headless(table)) and _is_swept(table, name, outputs[0], rest)
            )
            kept += [name] * swept
            reasons[name] = None if swept else reasons[name] or ("counts the rows, as a run number does", True)
    # In NetLogo's tables, all that follows the step is a result.
    first_output = min(table.columns.get_loc(name) for name in [*outputs, "[step]"] if name in table)
    guesses: dict[Any, tuple[bool, str, bool]] = {}
    inputs: list[Any] = []
    for name in names:
        after = bool(inputs) and table.columns.get_loc(name) > first_output
        if reason := reasons[name]:
            guesses[name] = False, *reason
        elif name not in wanted and _is_output_too(table, name, inputs, outputs, after):
            guesses[name] = not after, (not after and _correlation(table, name, inputs)) or LIKELY_OUTPUT, True
        elif name not in wanted and clues.may_mark_levels(table[name]):
            guesses[name] = True, "may mark levels of accuracy (if so, write cheap and expensive in it)", True
        elif name in kept:
            guesses[name] = True, "may only be a label for the run, though it helps to predict the output", True
            inputs.append(name)
        elif after and name not in wanted:
            guesses[name] = True, "stands after an output, as another output might", True
        else:
            odd = [] if clues.is_numeric(table[name]) else clues.odd_values(table[name])
            guesses[name] = True, f"has the value '{odd[0]}', which may be a slip for another" if odd else "", bool(odd)
            inputs.append(name)
    return guesses
