"""The role and the kind of each column of a table: as the user gave them, or guessed and said to be so."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from ... import limits
from ...errors import InputError, listing
from ...study.variables import Column
from ..levels import level_column
from ..matching import find_column
from ..names import is_availability
from ..reading import source_of
from . import clues
from .guesses import LIKELY_OUTPUT, guess_inputs, is_reversed
from .kinds import INPUT_KINDS, OUTPUT_KINDS, input_kind, output_kind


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
    goals: Sequence[str] = ()
    """One for all the outputs, or one for each."""

    def transform(self, index: int, count: int) -> str | None:
        if len(self.transforms) not in (0, 1, count):
            raise InputError(f"There are {len(self.transforms)} transforms. Give one, or one for each output.")
        if wrong := set(self.transforms) - set(OUTPUT_KINDS):
            raise InputError(f"There is no transform '{wrong.pop()}'. Choose among {listing(OUTPUT_KINDS)}.")
        return self.transforms[index % len(self.transforms)] if self.transforms else None


def named_column(table: pd.DataFrame, name: str, purpose: str) -> Any:
    source = source_of(table, "the table of runs")
    if (found := find_column(table, Column(name=str(name) or "?"), source)) is None:
        columns = listing((f"'{name}'" for name in table.columns), most=limits.INPUTS)
        raise InputError(f"{source} has no column '{name}' for {purpose}. Choose among {columns}.")
    return found


def _usual_output(table: pd.DataFrame, inputs: list[Any]) -> Any:
    """``availability``, else the last column of numbers."""
    source, table = source_of(table, "the table of runs"), table.drop(columns=inputs)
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


def assign_roles(
    table: pd.DataFrame, others: Sequence[pd.DataFrame], wishes: Wishes, held_out: Sequence[pd.DataFrame] = ()
) -> list[Role]:
    """Inputs first, then outputs, then the rest. ``others`` are tables of further runs, such as the cheap ones.

    Of the ``held_out`` tables, only the names of the columns count.
    """
    source = source_of(table, "the table of runs")
    if not table.columns.is_unique:
        raise InputError(f"{source} has two columns with one name. Give each its own.")
    if table.shape[1] > limits.COLUMNS:
        raise InputError(
            f"{source} has {table.shape[1]:,} columns, past the limit of {limits.COLUMNS}. "
            "Put each run in a row, and keep only the inputs and the output. Series go in a file of trajectories."
        )
    table = table.drop(columns=[name for name in [level_column(table)] if name])
    # Python's tables may hold anything, such as a list in each cell.
    odd = [name for name in table if table[name].dtype == object and not all(map(pd.api.types.is_scalar, table[name]))]
    table = table.astype(dict.fromkeys(odd, str))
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
        guesses = guess_inputs(table, [*others, *(each[:0] for each in held_out)], outputs, set(kinds))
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
        inputs or wishes.outputs or is_availability(outputs[0]) or any(role.remark == LIKELY_OUTPUT for role in roles)
    )
    if used and not settled and is_reversed(table, used, outputs[0]):
        place, remark = (
            list(guesses).index(used[0]),
            f"looks more like the output than '{outputs[0]}' does (the roles look wrong)",
        )
        roles[place] = replace(roles[place], remark=remark, query=True)
    for index, name in enumerate(outputs):
        transform = wishes.transform(index, len(outputs))
        guessed = ("role",) * (not wishes.outputs) + ("kind",) * (not transform)
        roles.append(Role(name, "output", transform or output_kind(table, name, used, others), guessed))
    return sorted(roles, key=lambda role: ("input", "output", "ignore").index(role.use))
