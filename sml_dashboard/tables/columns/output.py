"""Which column is the output, when nobody has said."""

import math
import re
from collections.abc import Sequence
from typing import Any

from ...errors import InputError, warn
from ..evidence import clues
from ..evidence.clues import follows
from ..evidence.matching import find_column
from ..names import plain, says_input, says_output
from ..table import Table
from ..wishes import Assumed, Question, flag

_HARDLY, _PARTLY, _WELL = 0.1, 0.3, 0.5
"""Shares of a column's variance that others predict."""
_EXACTLY = 1e-4
"""The share that a polynomial may leave of a smooth function with no noise."""
_FAR_LIKELIER = 8
"""A difference of log likelihoods."""
_MOST_RUNS = 300
_USUAL = {"y", "target", "fval", "fitness", "response", "result", "output"}
_SAMPLE_SIZE = re.compile(r"n|count|(n|num)?_?(reps|replicates|runs|samples)")


def _result_or_run_time(table: Table, numbers: list[Any], last: Any, given: list[Any]) -> Any:
    """The ``last`` column is the time that a run took, unless it alone follows from the rest."""
    *inputs, before = [name for name in numbers if name != last and not clues.is_duration(name)] or [last]
    is_predicted = follows(table, before, [*given, *inputs]) >= _HARDLY
    if not is_predicted and follows(table, last, [*given, *inputs, before]) > _WELL:
        return last
    may_be_a_result = before in table.outputs if table.outputs else is_predicted or len(numbers) > 2
    return before if may_be_a_result and clues.is_duration(last) else numbers[-1]


def _result_or_statistic(table: Table, numbers: list[Any]) -> Any:
    """The last, unless it is a statistic of another, as ``cost_sd`` is of ``cost``, and that other is no input."""
    *rest, last = numbers
    found = (name for name in rest if not clues.is_spread(name) and clues.are_of_one_quantity(table, last, name))
    if (result := next(found, None)) is None or (clues.may_be_a_response(last) and not clues.is_mean(result)):
        return last
    inputs = clues.variables(table.without(list(table)[list(table).index(result) :]))
    return result if result in table.outputs or follows(table, result, inputs) > _WELL else last


def _as_a_result(table: Table, name: Any, share: float) -> float:
    """The log likelihood that a column is the result of the rest, which predict that ``share`` of its variance.

    If y = f(x) + noise, then y is the column that the rest predict best: an input leaves the same noise unexplained,
    but has only a part of y's variance. A spread as in a design counts against it, and a stratified one outweighs any
    fit, since the polynomial may suit an inverse better.
    """
    values = clues.finite(table[name])
    against = 5 * clues.is_stratified(values) + 0.3 * clues.looks_designed(values)
    return -len(table) * (math.log(max(1 - share, _EXACTLY)) / 2 + against)


def _rival(table: Table, output: Any, inputs: Sequence[Any], tried: Sequence[Any]) -> Any | None:
    """One of those ``tried`` that is far likelier than the ``output`` to be a result, or follows from the ``inputs``.

    So may an input, as in a mixture. A rival therefore counts only if without it they do not predict the output.
    """
    table = clues.thinned(table, _MOST_RUNS)
    to_beat = _as_a_result(table, output, follows(table, output, inputs)) + _FAR_LIKELIER
    rivals = {}
    for name in (name for name in tried if clues.is_numeric(table[name])):
        others = [other for other in inputs if other != name]
        if (share := follows(table, name, [*others, output])) > _WELL and follows(table, output, others) <= _HARDLY:
            score = _as_a_result(table, name, share)
            if score > to_beat or follows(table, name, others) > _PARTLY:
                rivals[name] = score
    return max(rivals, key=rivals.__getitem__) if rivals and len(table) >= clues.FEWEST_RUNS else None


def _last_or_named(table: Table, numbers: list[Any], last: Any) -> Any:
    """A name such as ``objective`` counts against the ``last`` only where the values agree."""
    named = [name for name in numbers if says_output(name) or (plain(name) in _USUAL and "x" not in table)]
    if not named or last in named or table.outputs:
        return last
    return _rival(table, last, clues.variables(table.without([last])), named) or last


def usual_output(table: Table, given: list[Any]) -> Any:
    """``availability``, else the last column of numbers that is not ``given`` or named as an input."""
    free = table.without(given)
    if (found := find_column(free, "availability")) is not None:
        return found
    names = [name for name in free if not (clues.is_run_number(free[name]) or clues.is_time_stamp(free[name]))]
    names = [name for name in names if not (clues.is_status(name) and (len(names) > 2 or free[name].nunique() == 1))]
    names = [name for name in names if not (_SAMPLE_SIZE.fullmatch(plain(name)) and free[name].nunique() == 1)]
    if not (numbers := [name for name in names if clues.is_numeric(free[name])]):
        raise InputError(f"{table.source} has no column of numbers. Give a column for each input and the output.")
    # An output column with nothing in it yet must be reported, not passed over for an input.
    if free[names[-1]].isna().all() and free[names[-1]].dtype != "str":
        return names[-1]
    if (known := [name for name in numbers if name in table.outputs]) and numbers[-1] not in known:
        return known[-1]
    rest = [name for name in numbers if not (says_input(name) or clues.is_run_label(free[name]))]
    if rest and any(map(says_input, numbers)):
        numbers = [name for name in rest if says_output(name)] or rest
    last = [name for name in free if name in numbers or free[name].dtype.kind == "m"][-1]
    if (free[last].dtype.kind == "m" or clues.is_duration(last)) and clues.is_numeric(free[last]):
        if (result := _result_or_run_time(table, numbers, last, given)) == last:
            return last
        numbers = numbers[: numbers.index(result) + 1]
    return _last_or_named(table, numbers, _result_or_statistic(table, numbers))


def ask_about_rival(table: Table, output: Any, inputs: Sequence[Any]) -> None:
    """Of many ``inputs``, those at either end are tried."""
    if (rival := _rival(table, output, inputs, [*inputs[:4], *inputs[4:][-8:]])) is not None:
        text = f"{table.source}: is the output '{output}', or '{rival}'? '{output}' is taken, but the roles look wrong."
        answers = {f"'{name}'": [name] for name in (output, rival)}
        warn(Assumed(Question("outputs", text, answers, f"For the other, give {flag('--output', rival)}.")))
