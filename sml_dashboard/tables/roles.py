"""The role and the kind of each column of a table: as the user gave them, or guessed and said to be so."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from .. import limits
from ..aliases import Array
from ..errors import InputError, listing
from ..gp.regression import explained
from ..study.variables import Column
from . import clues
from .levels import level_column
from .matching import find_column
from .names import is_availability, plain, says_percent, split_unit
from .reading import is_headless, source_of

INPUT_KINDS = {
    "real": "a real number",
    "log": "a real number on a log scale",
    "integer": "a whole number",
    "category": "a category",
}
OUTPUT_KINDS = {"none": "a number", "log": "a number on a log scale", "probit": "a share"}

_SHARE = re.compile(r"availab|uptime|share|fraction|proportion|probabilit|reliabilit|efficienc")
_LIKELY_OUTPUT = "looks like another output"


@dataclass(frozen=True)
class Role:
    source: Any
    """The table's column."""
    use: Literal["input", "output", "ignore"]
    kind: str
    """A key of `INPUT_KINDS`; for an output, of `OUTPUT_KINDS`."""
    guessed: tuple[str, ...] = ()
    """Which of "role" and "kind" nobody gave."""
    remark: str = ""
    """What follows the column's name in a sentence."""
    query: bool = False
    """Whether the remark calls for a look."""


@dataclass(frozen=True)
class Wishes:
    """What the user said of the columns, by name."""

    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()
    transforms: Sequence[str] = ()
    """One for all the outputs, or one for each."""
    kinds: Mapping[str, str] = field(default_factory=dict)

    def transform(self, index: int, count: int) -> str | None:
        if len(self.transforms) not in (0, 1, count):
            raise InputError(f"There are {len(self.transforms)} transforms. Give one, or one for each output.")
        if wrong := set(self.transforms) - set(OUTPUT_KINDS):
            raise InputError(f"There is no transform '{wrong.pop()}'. Choose among {listing(OUTPUT_KINDS)}.")
        return self.transforms[index % len(self.transforms)] if self.transforms else None


def named_column(table: pd.DataFrame, name: str, purpose: str) -> Any:
    source = source_of(table, "the runs")
    if (found := find_column(table, Column(name=str(name) or "?"), source)) is None:
        columns = listing((f"'{name}'" for name in table.columns), most=limits.INPUTS)
        raise InputError(f"{source} has no column '{name}' for {purpose}. Choose among {columns}.")
    return found


def _usual_output(table: pd.DataFrame, inputs: list[Any]) -> Any:
    """``availability``, else the last column of numbers."""
    source, table = source_of(table, "the runs"), table.drop(columns=inputs)
    if (found := find_column(table, Column(name="availability"), source)) is not None:
        return found
    names = [name for name in table if not (clues.is_run_number(table[name]) or clues.is_time_stamp(table[name]))]
    names = [name for name in names if not clues.is_status(name)] if len(names) > 2 else names
    if not (numbers := [name for name in names if clues.is_numeric(table[name])]):
        raise InputError(f"{source} has no column of numbers. Give a column for each input and the output.")
    # An output column with nothing in it yet must be reported, not passed over for an input.
    if table[names[-1]].isna().all():
        return names[-1]
    return numbers[-2] if len(numbers) > 2 and clues.is_duration(numbers[-1]) else numbers[-1]


def input_kind(column: pd.Series) -> str:
    if column.dtype.kind not in "fiu":
        return "category"
    values = np.unique(clues.finite(column))
    if clues.may_mark_levels(column) and (np.diff(values) != 1).any():
        return "category"
    coded = len(values) and set(values) <= {-1, 0, 1} and values[0] == -1  # The ends of a range, in a factorial design.
    if len(values) and not (values % 1).any() and not coded and np.abs(values).max() < 2**53:
        return "integer"
    return "log" if clues.spans_decades(values) else "real"


def _columns(table: pd.DataFrame, names: Sequence[Any]) -> Array:
    """As numbers for a regression: (runs, any)."""
    parts = [np.empty((len(table), 0))]
    for name in names:
        if not clues.is_numeric(column := table[name]):
            parts.append(
                pd.get_dummies(column.astype(str), drop_first=True, dtype=float).to_numpy()[:, : limits.CATEGORIES]
            )
            continue
        values = column.to_numpy(dtype=float, na_value=np.nan)
        values = np.where(np.abs(values) < 1e100, values, np.nan)
        parts.append((np.log(values) if clues.spans_decades(values[np.isfinite(values)]) else values)[:, None])
    return np.hstack(parts)


def _follows(table: pd.DataFrame, name: Any, others: Sequence[Any]) -> float:
    """The share of a column's variance that others predict."""
    own, known = _columns(table, [name]), _columns(table, others)
    return max((explained(values, known) for values in own.T[:5]), default=0.0)


def output_kind(table: pd.DataFrame, name: Any, inputs: Sequence[Any]) -> str:
    """From its unit and its values. A word in its name can bound it, but only availability is ever rescaled by one."""
    values, unit = clues.finite(table[name]), split_unit(str(name))[1]
    if not len(values):
        return "none"
    percent = says_percent(name) and name not in table.attrs.get("shares", ())
    if is_availability(name) and (percent or not unit or says_percent(name)):
        # One impossible value is a mistake to report, not a sign that this is no share.
        return "probit" if np.mean((values >= 0) & (values <= 100)) > 0.8 else "none"
    if values.min() >= 0 and values.max() <= (100 if percent else 1) and (says_percent(name) or not unit):
        hinted = says_percent(name) or name in table.attrs.get("shares", ()) or _SHARE.search(plain(name))
        crowded = np.mean(values > 0.95) > 0.2 or np.count_nonzero(values == 1) > 2
        if hinted or is_headless(table) or (crowded and (values % 1).any()):
            return "probit"
    y = pd.to_numeric(table[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return "log" if clues.varies_by_ratios(np.where(np.abs(y) < 1e100, y, np.nan), _columns(table, inputs)) else "none"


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
        return None if len(np.unique(values)) > 1 else ("is the same in every run, so its effect is unknown", True)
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
    """Whether a column that may be mere bookkeeping is an input: it is needed to predict the output, and free of the rest."""
    with_it, without = (1 - _follows(table, output, names) for names in ([name, *others], others))
    return not others or (with_it < 0.7 * without and _follows(table, name, others) < 0.5)


def _is_output_too(table: pd.DataFrame, name: Any, inputs: list[Any], outputs: list[Any], after: bool) -> bool:
    """``inputs`` are those to its left, and ``after`` says that an output is too."""
    if any(clues.is_statistic_of(name, output) for output in outputs) or (
        after and ("[step]" in table or clues.is_duration(name))
    ):
        return True
    if not inputs or len(table) < 12:
        return False
    share = _follows(table, name, inputs)
    numbers = [clues.finite(table[each]) for each in inputs if clues.is_numeric(table[each])]
    own = clues.finite(table[name]) if clues.is_numeric(table[name]) else np.zeros(0)
    odd_one = bool(numbers) and all(map(clues.looks_designed, numbers)) and not clues.looks_designed(own)
    if after:
        return share > 0.25 or odd_one
    # Two outputs may share little but their noise. A column that follows exactly is more likely a part of a whole.
    twin = (odd_one or share > 0.2) and _follows(table, outputs[0], [name]) > max(
        0.5, _follows(table, outputs[0], inputs)
    )
    return (twin or share > 0.5) and share < 0.99999 and len(np.unique(own)) > 10


def _is_reversed(table: pd.DataFrame, inputs: list[Any], output: Any) -> bool:
    """Whether the first column looks like the output, and the last like an input."""
    first, *rest = inputs
    if len(table) < 12 or not clues.is_numeric(table[first]) or _follows(table, output, rest) > 0.1:
        return False
    own, last = clues.finite(table[first]), clues.finite(table[output])
    hint = _follows(table, first, rest) > 0.1 or (clues.looks_designed(last) and not clues.looks_designed(own))
    return hint and _follows(table, first, [*rest, output]) > 0.5


def _guess_inputs(
    table: pd.DataFrame, others: Sequence[pd.DataFrame], outputs: list[Any], wanted: set[Any]
) -> dict[Any, tuple[bool, str, bool]]:
    """For each column: whether it is an input, a remark, and whether that is a query. The ``wanted`` are inputs."""
    source, names = source_of(table, "the runs"), [name for name in table if name not in outputs]
    reasons = {name: None if name in wanted else _no_input(table[name], others, source) for name in names}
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
            guesses[name] = not after, _LIKELY_OUTPUT, True
        elif name not in wanted and clues.may_mark_levels(table[name]):
            guesses[name] = True, "may mark levels of accuracy (if so, write cheap and expensive in it)", True
        elif after and name not in wanted:
            guesses[name] = True, "stands after an output, as another output might", True
        else:
            odd = [] if clues.is_numeric(table[name]) else clues.odd_values(table[name])
            guesses[name] = True, f"has the value '{odd[0]}', which may be a slip for another" if odd else "", bool(odd)
            inputs.append(name)
    return guesses


def assign_roles(
    table: pd.DataFrame, others: Sequence[pd.DataFrame], wishes: Wishes, held_out: Sequence[pd.DataFrame] = ()
) -> list[Role]:
    """Inputs first, then outputs, then the rest. ``others`` are tables of further runs, such as the cheap ones.

    Of the ``held_out`` tables, only the names of the columns count.
    """
    if not table.columns.is_unique:
        raise InputError(f"{source_of(table, 'the runs')} has two columns with one name. Give each its own.")
    table = table.drop(columns=[name for name in [level_column(table)] if name])
    inputs = [named_column(table, name, "an input") for name in wishes.inputs]
    kinds = {named_column(table, name, "a kind"): kind for name, kind in wishes.kinds.items()}
    if wrong := set(kinds.values()) - set(INPUT_KINDS):
        raise InputError(f"There is no kind '{wrong.pop()}'. Choose among {listing(INPUT_KINDS)}.")
    outputs = [named_column(table, name, "the output") for name in wishes.outputs] or [
        _usual_output(table, [*{*inputs, *kinds}])
    ]
    if twice := [name for name in inputs + outputs if (inputs + outputs).count(name) > 1]:
        raise InputError(f"The column '{twice[0]}' is named twice. Give it one role.")
    if (ran := table[outputs].notna().any(axis=1)).any():
        table = table[ran]
    if inputs:
        guesses = {name: (name in inputs, "", False) for name in [*inputs, *table] if name not in outputs}
    else:
        guesses = _guess_inputs(table, [*others, *(each[:0] for each in held_out)], outputs, set(kinds))
    used = [name for name, (is_input, *_) in guesses.items() if is_input]
    if idle := set(kinds) - set(used):
        raise InputError(f"'{idle.pop()}' is given a kind, but is no input. For an output, give a transform.")
    roles = []
    for name, (is_input, remark, query) in guesses.items():
        guessed = ("role",) * (not inputs and name not in kinds) + ("kind",) * (is_input and name not in kinds)
        roles.append(
            Role(
                name,
                "input" if is_input else "ignore",
                kinds.get(name) or input_kind(table[name]),
                guessed,
                remark,
                query,
            )
        )
    settled = (
        inputs or wishes.outputs or is_availability(outputs[0]) or any(role.remark == _LIKELY_OUTPUT for role in roles)
    )
    if used and not settled and _is_reversed(table, used, outputs[0]):
        place, remark = (
            list(guesses).index(used[0]),
            f"looks more like the output than '{outputs[0]}' does (the roles look wrong)",
        )
        roles[place] = replace(roles[place], remark=remark, query=True)
    for index, name in enumerate(outputs):
        transform = wishes.transform(index, len(outputs))
        guessed = ("role",) * (not wishes.outputs) + ("kind",) * (not transform)
        roles.append(Role(name, "output", transform or output_kind(table, name, used), guessed))
    return sorted(roles, key=lambda role: ("input", "output", "ignore").index(role.use))
