"""The role and the kind of each column of a table: as the user gave them, or guessed and said to be so."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...errors import InputError, listing
from ..evidence.matching import named_column
from ..levels import level_column
from ..names import is_availability
from ..sizes import check_columns
from ..table import Table
from ..wishes import Wishes
from .guesses import Guess, guess_inputs
from .kinds import INPUT_KINDS, OUTPUT_KINDS, input_kind, output_kind, results
from .output import ask_about_rival, usual_output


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
    query: bool = False
    """Whether the remark calls for a look."""


def wished_transform(wishes: Wishes, index: int, count: int) -> str | None:
    if len(given := wishes.transforms) not in (0, 1, count):
        raise InputError(f"There are {len(given)} transforms. Give one, or one for each output.")
    if wrong := set(given) - set(OUTPUT_KINDS):
        raise InputError(f"There is no transform '{wrong.pop()}'. Choose among {listing(OUTPUT_KINDS)}.")
    return given[index % len(given)] if given else None


def assign_roles(table: Table, others: Sequence[Table], wishes: Wishes, held_out: Sequence[Table] = ()) -> list[Role]:
    """Inputs first, then outputs, then the rest. ``others`` are tables of further runs, such as the cheap ones.

    Of the ``held_out`` tables, only the names of the columns count.
    """
    width = table.cells.shape[1]
    check_columns(table.source, width)
    if len({str(name).rstrip() for name in table}) < width:
        raise InputError(f"{table.source} has two columns with one name. Give each its own.")
    table = table.without(filter(None, [level_column(table)]))
    inputs = [named_column(table, name, "an input") for name in wishes.inputs]
    kinds = {named_column(table, name, "a kind"): kind for name, kind in wishes.kinds.items()}
    if wrong := set(kinds.values()) - set(INPUT_KINDS):
        raise InputError(f"There is no kind '{wrong.pop()}'. Choose among {listing(INPUT_KINDS)}.")
    outputs = [named_column(table, name, "the output") for name in wishes.outputs]
    outputs = outputs or [usual_output(table, list(dict.fromkeys([*inputs, *kinds])))]
    if twice := [name for name in inputs + outputs if (inputs + outputs).count(name) > 1]:
        raise InputError(f"The column '{twice[0]}' is named twice. Give it one role.")
    if (ran := np.isfinite([results(table[name], wishes.failed) for name in outputs]).any(axis=0)).any():
        table = table.take(ran)
    if inputs:
        guesses = {name: Guess(name in inputs, query=False) for name in [*inputs, *table] if name not in outputs}
    else:
        guesses = guess_inputs(table, [*others, *(each.take([]) for each in held_out)], outputs, kinds)
    used = [name for name, guess in guesses.items() if guess.is_input]
    if idle := set(kinds) - set(used):
        raise InputError(f"'{idle.pop()}' is given a kind, but is no input. For an output, give a transform.")
    if ran.any() and not (inputs or wishes.outputs or table.outputs or is_availability(outputs[0])):
        ask_about_rival(table, outputs[0], used)

    def guessed(role: object, kind: object) -> tuple[str, ...]:
        return tuple(word for word, given in (("role", role), ("kind", kind)) if not given)

    roles = []
    for name, (is_input, remark, query) in guesses.items():
        kind = kinds.get(name) or input_kind(table[name])
        own = guessed(inputs or name in kinds, name in kinds or not is_input)
        roles.append(Role(name, "input" if is_input else "ignore", kind, own, remark, query))
    for index, name in enumerate(outputs):
        given = wished_transform(wishes, index, len(outputs))
        kind = given or output_kind(table, name, used, others, wishes.failed)
        roles.append(Role(name, "output", kind, guessed(wishes.outputs, given)))
    return sorted(roles, key=lambda role: ("input", "output", "ignore").index(role.use))
