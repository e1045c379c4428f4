"""Which column is the output, when nobody has said."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...emulator.suspects import strays
from ...errors import InputError, warn
from ...study.timing import OVERALL
from ..evidence.bookkeeping import (
    is_best_so_far,
    is_note,
    is_run_label,
    is_run_number,
    is_time_stamp,
    may_be_run_time,
    variables,
)
from ..evidence.dependence import FEWEST_RUNS, follows, is_needed, is_planned, is_stratified, looks_designed, thinned
from ..evidence.matching import find_column
from ..evidence.values import finite, is_numeric, numbers
from ..names import bare_name, is_availability, is_duration, is_label, plain, says_input, says_output
from ..shapes.agreement import is_exactly_of, summed_up_by
from ..shapes.series import mean_name
from ..table import SeriesCells, Table
from ..wishes import Assumed, Question, Wishes, flag

_HARDLY, _A_LITTLE, _PARTLY, _WELL, _CLOSELY = 0.1, 0.2, 0.3, 0.5, 0.9
"""Shares of a column's variance that others predict."""
_EXACTLY = 1e-4
"""The share that a polynomial may leave of a smooth function with no noise."""
_LIKELIER = 3
"""The difference of log likelihoods that is enough to ask about another output."""
_MOST_RUNS = 300
_USUAL = {"y", "target", "fval", "fitness", "response", "result", "output"}
_MEAN = re.compile(r"(^|_)(mean|avg|average)(?=_|$)")
_SPREAD = re.compile(
    r"(^|_)(var|variance|sd|std|stdev|se|sem|err|error|min|max|lower|upper|lo|hi|ci\d*(_low|_high)?"
    r"|rank|split\d+|p\d\d)(?=_|$)"
)
_MARGIN = re.compile(r"half_?width|ci\d*")
_RESPONSE = re.compile(r"(^|_)(min|max|err|error|p\d\d)(_|$)")
"""Spreads that may instead be a response to the input that they are named for, as ``load_max`` may."""


def are_of_one_quantity(table: Table, name: Any, other: Any) -> bool:
    """As ``y_var`` and ``y`` are; ``sd`` and ``mean``; ``ci_low`` and ``y_mean``; and ``rank`` and what it orders."""
    if plain(name) == "rank" and is_numeric(table[name]) and is_numeric(table[other]):
        return table[name].nunique() > FEWEST_RUNS and abs(table[name].rank().corr(table[other].rank())) > 0.999
    names = bare_name(name), bare_name(other)
    first, second = (_SPREAD.sub("", _MEAN.sub("", each)).strip("_") for each in names)
    is_an_interval = not first and "ci" in names[0]
    return first == second != "" or ((first == second or is_an_interval) and any(map(_MEAN.search, names)))


def _before_asides(table: Table, numeric: list[Any]) -> Any:
    """The last that is no constant, no time that a run took, and no statistic, as ``cost_sd`` or ``CI95`` is.

    If that one looks like an input, the very last is no aside after all.
    """
    varying = (own for own in numeric if table[own].nunique() > 1 and not _MARGIN.fullmatch(bare_name(own)))
    *rest, result = [own for own in varying if not may_be_run_time(table[own])] or numeric
    bases = (name for name in rest if not _SPREAD.search(bare_name(name)) and are_of_one_quantity(table, result, name))
    base = next(bases, None)
    if base is not None and (_MEAN.search(bare_name(base)) or not _RESPONSE.search(bare_name(result))):
        result = base
    if result == numeric[-1] or result in table.outputs:
        return result
    inputs = [name for name in variables(table) if name not in numeric[numeric.index(result) :]]
    is_even = is_stratified(finite(table[result]))
    if follows(table, result, inputs) >= (_WELL if is_even else _HARDLY):
        return result
    is_an_input = is_even or table.outputs or not inputs or table[numeric[-1]].nunique() < 2
    return numeric[-1] if is_an_input or is_needed(table, result, numeric[-1], inputs) else result


def _but(names: Sequence[Any], name: Any) -> list[Any]:
    return [other for other in names if other != name]


def _as_a_result(table: Table, name: Any, rest: Sequence[Any]) -> float:
    """The log likelihood that a column is the result of the ``rest``.

    If y = f(x) + noise, then y is the column that the rest predict best: an input leaves the same noise unexplained,
    but has only a part of y's variance. A spread as in a design counts against it, and a planned one outweighs any
    fit, since the polynomial may suit an inverse better.
    """
    values = finite(table[name])
    against = 5 * is_planned(values) + 0.3 * looks_designed(values)
    return -len(table) * (math.log(max(1 - follows(table, name, rest), _EXACTLY)) / 2 + against)


def _rival(table: Table, output: Any, inputs: Sequence[Any], tried: Sequence[Any]) -> Any | None:
    """One of those ``tried`` that is likelier than the ``output`` to be a result.

    So may an input be, as in a mixture. A rival therefore counts only if without it the ``inputs`` do not predict the
    output.
    """
    if len(table) < FEWEST_RUNS:
        return None
    table, columns = thinned(table, _MOST_RUNS), [*inputs, output]
    numeric = (name for name in tried if is_numeric(table[name]))
    rivals = [name for name in numeric if follows(table, output, _but(inputs, name)) <= _HARDLY]
    scores = {name: _as_a_result(table, name, _but(columns, name)) for name in rivals}
    scores[output] = _as_a_result(table, output, inputs) + _LIKELIER
    return best if (best := max(scores, key=scores.__getitem__)) != output else None


def _last_or_named(table: Table, numeric: list[Any], last: Any) -> Any:
    """An input may be named like ``target`` too. So a name counts only against a ``last`` that is surely an input."""
    named = [name for name in numeric if says_output(name) or (plain(name) in _USUAL and "x" not in table)]
    if not named or last in named or table.outputs:
        return last
    if not (re.fullmatch(r"x_?\d+", plain(last)) or is_planned(finite(table[last]))):
        return last
    inputs = variables(table.without([last]))
    predicted = [name for name in named if follows(table, name, [*_but(inputs, name), last]) > _WELL]
    return _rival(table, last, inputs, predicted) or last


def usual_output(table: Table, given: list[Any]) -> Any:
    """``availability``, else the last column of numbers that is not ``given`` or named as an input."""
    free = table.without(given)
    if (found := find_column(free, "availability")) is not None:
        return found
    stamps = [name for name in free if free[name].dtype.kind != "m" and is_time_stamp(free[name])]
    names = [name for name in free if not (is_run_number(free[name]) or name in stamps or is_best_so_far(free, name))]
    names = [name for name in names if not (is_note(free[name]) and (len(names) > 2 or free[name].nunique() == 1))]
    if not (numeric := [name for name in names if is_numeric(free[name])]):
        raise InputError(f"{table.source} has no column of numbers. Give a column for each input and the output.")
    # An output column with nothing in it yet must be reported, not passed over for an input.
    if free[names[-1]].isna().all() and free[names[-1]].dtype != "str":
        return names[-1]
    # So must results that have words for numbers.
    results = [name for name in names if name in table.outputs]
    known = [name for name in results if name in numeric] or results
    if known and numeric[-1] not in known:
        return known[-1]
    rest = [name for name in numeric if not (says_input(name) or is_run_label(free[name]))]
    if rest and any(map(says_input, numeric)):
        numeric = [name for name in rest if says_output(name)] or rest
        if marked := list(filter(says_input, names[names.index(numeric[-1]) :])):  # Then to be last says nothing.
            numeric = [name for name in numeric if follows(table, name, marked) > _PARTLY] or numeric
    return _last_or_named(table, numeric, _before_asides(table, numeric))


def ask_about_rival(table: Table, output: Any, inputs: Sequence[Any]) -> None:
    """Of many ``inputs``, those at either end are tried. The time that a run took is never taken unasked."""
    before = next((name for name in inputs[:0:-1] if is_duration(output) and is_numeric(table[name])), None)
    tried = [*inputs[:4], *inputs[4:][-8:], *filter(is_duration, _but(list(table), output))]
    rival = _rival(table, output, inputs, tried)
    if rival and (codes := strays(finite(table[output]))):  # Failure codes alone can make an output look like none.
        rival = _rival(table.take(~np.isin(numbers(table[output]), codes)), output, inputs, tried)
    if (rival := rival or before) is not None:
        text = f"{table.source}: is the output '{output}', or '{rival}'? '{output}' is taken, though either may be."
        answers = {str(name): [name] for name in (output, rival)}
        warn(Assumed(Question("outputs", text, answers, f"For the other, give {flag('--output', rival)}.")))


def _is_a_result(table: Table, name: Any, others: list[Any], series: SeriesCells, *, sums_up: bool) -> bool:
    """An input is spread as in a design, and follows no other.

    A series may keep near an input, such as a level, a start or a capacity, which then only seems to sum it up.
    """
    own, values = numbers(table[name]), series.numbers.values
    if sums_up and len(table) < FEWEST_RUNS:
        return True
    share, designed = follows(table, name, others), looks_designed(finite(table[name]))
    if sums_up:
        return share > _A_LITTLE or not designed
    among_them = ((own >= values.T).any(axis=0) & (own <= values.T).any(axis=0)).mean() > 0.5
    return share > _CLOSELY or (not designed and (share > _A_LITTLE or among_them))


def with_result_beside(table: Table, series: SeriesCells, wishes: Wishes) -> Table | None:
    """None if no column beside the series is a result. If two kinds of evidence disagree, the user is asked."""
    free = table.without(filter(None, (find_column(table, name) for name in [*wishes.inputs, *wishes.kinds])))
    varying = [name for name in variables(table) if not is_duration(name)]
    numeric = [name for name in varying if is_numeric(table[name])]
    if table.outputs:  # They came in a file of their own, where they may have been the series.
        return table if any(name in numeric for name in table.outputs) else None
    if OVERALL in table or any(map(is_availability, free)):
        return table
    sums = summed_up_by(free, series)
    if not numeric or not (sums or (numeric[-1] in free and not (series.long and series.columns))):
        return None
    exact = [name for name in sums if is_exactly_of(series.numbers, numbers(table[name]))]
    column = (exact or sums or numeric)[-1]
    others = [name for name in varying if name != column and not is_label(name)]
    if (is_result := _is_a_result(table, column, others, series, sums_up=bool(sums))) != bool(sums):
        is_result = is_result or bool(exact)
        choices = [(f"'{column}'", column), ("The mean of the series", mean_name(series))][:: 1 if is_result else -1]
        text = f"{table.source}: is the output '{column}', or the mean of the series? {choices[0][0]} is taken."
        remedy = f"For the other, give {flag('--output', choices[1][1])}."
        warn(Assumed(Question("outputs", text, {label.strip("'"): [name] for label, name in choices}, remedy)))
    elif is_result and follows(table, column, _but(others, numeric[-1])) <= _A_LITTLE:
        return table  # It may be an input that the series reaches, before a last column that is a result.
    return replace(table, outputs=(column,)) if is_result else None
