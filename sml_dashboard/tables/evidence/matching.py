"""Which of a table's columns is which of a study's."""

from collections.abc import Sequence
from typing import Any

from ...errors import InputError, counted, listing
from ...study.study import Study
from ...study.variables import Column, Input
from ..names import bare_name, plain, split_unit
from ..table import Table
from ..time_words import time_unit
from .bookkeeping import names_points, quantities
from .values import counts_rows


def quoted(names: Sequence[Any]) -> str:
    return listing((f"'{name}'" for name in names), most=12)


def _are_one_unit(first: str, second: str) -> bool:
    """Letter case and plurals do not count, except that mW is not MW."""
    if {first[0], second[0]} == {"m", "M"} and first[1:] == second[1:] and first[1:2].isupper():
        return False
    return len({time_unit(unit) or plain(unit).removesuffix("s") for unit in (first, second)}) == 1


def find_column(table: Table, wanted: Any) -> Any | None:
    """For a `Column` or a name: by name, then whatever its case or unit, then by label."""
    wanted = wanted if isinstance(wanted, Column) else Column(name=str(wanted) or "?")
    bare = bare_name(wanted.name)
    for matches in (
        lambda name: name == wanted.name,
        lambda name: plain(name) == plain(wanted.name),
        lambda name: bare_name(name) == bare,
        lambda name: plain(wanted.title) in (plain(name), bare_name(name)),
        lambda name: bare_name(name).replace("_", "") == bare.replace("_", ""),
    ):
        if len(found := [name for name in table if matches(str(name))]) > 1:
            raise InputError(f"{table.source}: the columns {quoted(found)} could each be '{wanted.name}'. Keep one.")
        if not found:
            continue
        unit = split_unit(str(found[0]))[1]
        if unit and wanted.unit and found[0] != wanted.name and not _are_one_unit(unit, wanted.unit):
            raise InputError(
                f"{table.source}: column '{found[0]}' is in {unit}, but the study has {wanted.unit}. "
                "Convert the column, or spell the unit the same way in both."
            )
        return found[0]
    return None


def named_column(table: Table, name: str, purpose: str) -> Any:
    if (found := find_column(table, name)) is None:
        raise InputError(f"{table.source} has no column '{name}' for {purpose}. Choose among {quoted(list(table))}.")
    return found


def _by_position(table: Table, wanted: Sequence[Column], outputs: Sequence[Column]) -> bool:
    """A table with no header is matched by position, unless the study was made from the names given to its like."""
    if not table.headless:
        return table.unnamed and all(find_column(table, item) is None for item in wanted)
    names = list(map(str, table))
    untouched = names == [f"x{number + 1}" for number in range(len(names))]
    return not all(item.name in names for item in [*wanted, *(outputs if untouched else ())])


def matching_columns(
    table: Table, inputs: Sequence[Column], outputs: Sequence[Column] = (), *, needed: bool = True
) -> list[Any]:
    """The table's column for each input, and then each output if those are ``needed``.

    They match by name, or by position if there is no header. An inferred category may have None.
    """
    wanted, columns = [*inputs, *outputs] if needed else list(inputs), list(table)
    optional = [item for item in inputs if isinstance(item, Input) and item.inferred and item.values]
    if _by_position(table, wanted, outputs):
        numbers = [item for item in wanted if item not in optional]
        if len(columns) > len(wanted) and counts_rows(table[columns[0]]):
            columns = columns[1:]
        if len(columns) in (len(wanted), len(inputs) + max(len(outputs), 1)):
            return columns[: len(wanted)]
        if len(columns) == len(numbers):
            return [None if item in optional else columns[numbers.index(item)] for item in wanted]
        raise InputError(
            f"{table.source} has no header and {counted(len(columns), 'column')}, but {len(wanted)} are needed: "
            f"{quoted([item.name for item in wanted])}. Add a header"
            f"{', or give the file of outputs too (--outputs)' if outputs and needed else ''}."
        )
    found = [find_column(table, item) for item in wanted]
    if needed and len(outputs) == len(table.outputs) == 1 and found[-1] is None:
        found[-1] = table.outputs[0]
    absent = [item for item, name in zip(wanted, found, strict=True) if name is None]
    if missing := [item.name for item in absent if item not in optional]:
        raise InputError(
            f"{table.source} has no column for {quoted(missing)}. Its columns are {quoted(columns)}. "
            "Add or rename columns to match."
        )
    if twice := [name for name in found if name is not None and found.count(name) > 1]:
        raise InputError(f"{table.source}: column '{twice[0]}' fits more than one name. Use the study's names.")
    return found


def check_same_columns(table: Table, expensive: Table, study: Study) -> None:
    """Refuse a level with a varying column that the expensive runs lack: it may be an input they omit."""
    used = matching_columns(table, study.inputs, study.outputs)
    known = set(map(bare_name, expensive))
    extra = [name for name in quantities(table) if name not in (*used, *table.indexed) and bare_name(name) not in known]
    inputs = list(filter(None, used))
    if extra := [name for name in extra if not (counts_rows(table[name]) or names_points(table, name, inputs))]:
        raise InputError(
            f"{table.source} has {quoted(extra)}, which {expensive.source} lacks. "
            "Every table of runs needs the same columns: add or remove them."
        )
