"""Which column is the output, when nobody has said."""

import re
from collections.abc import Mapping
from typing import Any

from ...errors import InputError, warn
from ..evidence import clues
from ..evidence.clues import follows
from ..evidence.matching import find_column
from ..names import plain, says_input, says_output
from ..table import Table
from ..wishes import Assumed, Question, flag

_HARDLY, _WELL = 0.1, 0.5
"""Shares of a column's variance that others predict."""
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


def _rival(table: Table, output: Any, inputs: list[Any], tried: list[Any]) -> Any | None:
    """One that looks more like the output: the rest predict it, and without it they do not predict the output."""

    def others(name: Any) -> list[Any]:
        return [other for other in inputs if other != name]

    def is_designed(name: Any) -> bool:
        return clues.looks_designed(clues.finite(table[name]))

    shares = {name: follows(table, name, [*others(name), output]) for name in tried if clues.is_numeric(table[name])}
    if len(table) < clues.FEWEST_RUNS or not (rivals := [name for name in shares if shares[name] > _WELL]):
        return None
    rival = max(rivals, key=lambda name: (not is_designed(name), shares[name]))
    hint = follows(table, rival, others(rival)) > _HARDLY or (is_designed(output) and not is_designed(rival))
    return rival if hint and follows(table, output, others(rival)) <= _HARDLY else None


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


def ask_about_rival(table: Table, output: Any, inputs: Mapping[Any, bool]) -> None:
    """Only the first of the ``inputs`` is tried, and those that are marked as doubtful."""
    tried = [name for k, name in enumerate(inputs) if not k or inputs[name]]
    if (rival := _rival(table, output, list(inputs), tried)) is not None:
        text = f"{table.source}: is the output '{output}', or '{rival}'? '{output}' is taken, but the roles look wrong."
        answers = {f"'{name}'": [name] for name in (output, rival)}
        warn(Assumed(Question("outputs", text, answers, f"For the other, give {flag('--output', rival)}.")))
