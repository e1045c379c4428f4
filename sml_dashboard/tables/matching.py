"""Matching a table to a study: the checked numbers that an emulator is given."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..aliases import Array
from ..emulator.suspects import sentinels
from ..errors import InputError, counted, listing, warn
from ..study.runs import Runs
from ..study.study import Column, Output, Study
from .levels import read_levels
from .names import is_bookkeeping, plain, split_unit
from .reading import row_number, source_of

Points: TypeAlias = pd.DataFrame | Mapping[str, Any] | Sequence[Any] | Array


def find_column(table: pd.DataFrame, wanted: Column, source: str) -> Any | None:
    """The table's column for an input or output: by name, then whatever its case or unit, then by label."""
    bare = plain(split_unit(wanted.name)[0])
    for matches in (
        lambda name: name == wanted.name,
        lambda name: plain(name) == plain(wanted.name),
        lambda name: plain(split_unit(name)[0]) == bare,
        lambda name: plain(wanted.title) in (plain(name), plain(split_unit(name)[0])),
        lambda name: plain(split_unit(name)[0]).replace("_", "") == bare.replace("_", ""),
    ):
        found = [name for name in table.columns if matches(str(name))]
        if len(found) > 1:
            raise InputError(f"{source}: the columns {_quoted(found)} could each be '{wanted.name}'. Keep one.")
        if found:
            _check_unit(str(found[0]), wanted, source)
            return found[0]
    return None


def _check_unit(name: str, wanted: Column, source: str) -> None:
    unit = split_unit(name)[1]
    if unit and wanted.unit and name != wanted.name and _unit_key(unit) != _unit_key(wanted.unit):
        raise InputError(
            f"{source}: column '{name}' is in {unit}, but the study has {wanted.unit}. "
            "Convert the column, or spell the unit the same way in both."
        )


def _unit_key(unit: str) -> str:
    key = plain(unit)
    return {"y": "year", "yr": "year", "a": "year", "h": "hour", "hr": "hour", "d": "day"}.get(
        key.removesuffix("s"), key.removesuffix("s")
    )


def _quoted(names: Sequence[Any]) -> str:
    return listing((f"'{name}'" for name in names), most=12)


def matching_columns(
    table: pd.DataFrame, inputs: Sequence[Column], source: str, output: Column | None = None
) -> list[Any]:
    """The table's column for each input and then any output: by name, or by position if it has no header."""
    wanted = [*inputs, output] if output else inputs
    if table.attrs.get("headless") or isinstance(table.columns, pd.RangeIndex):
        columns = list(table.columns)
        if len(columns) > len(wanted) and counts_rows(table[columns[0]]):
            columns = columns[1:]
        if len(columns) in (len(wanted), len(inputs) + 1):
            return columns[: len(wanted)]
        raise InputError(
            f"{source} has no header and {counted(len(columns), 'column')}, but {len(wanted)} are needed: "
            f"{_quoted([item.name for item in wanted])}. Add a header"
            f"{', or give the file of outputs too (--outputs)' if output else ''}."
        )
    found = [find_column(table, item, source) for item in wanted]
    if output and found[-1] is None:
        found[-1] = table.attrs.get("output")
    if missing := [item.name for item, name in zip(wanted, found, strict=True) if name is None]:
        raise InputError(
            f"{source} has no column for {_quoted(missing)}. Its columns are {_quoted(list(table.columns))}. "
            "Add or rename columns to match."
        )
    for name in found:
        if found.count(name) > 1:
            raise InputError(f"{source}: column '{name}' fits more than one name. Use the study's names.")
    return found


def check_same_columns(table: pd.DataFrame, expensive: pd.DataFrame, study: Study) -> None:
    """Refuse a level with a varying column that the expensive runs lack: it may be an input they omit."""
    source, known = source_of(table, "The cheap runs"), {plain(split_unit(str(name))[0]) for name in expensive}
    used = matching_columns(table, study.inputs, source, study.output)
    extra = [name for name in number_columns(table) if name not in used and table[name].nunique() > 1]
    if extra := [name for name in extra if plain(split_unit(str(name))[0]) not in known]:
        raise InputError(
            f"{source} has {_quoted(extra)}, which {source_of(expensive, 'the expensive level')} lacks. "
            "Every level needs the same columns: add or remove them."
        )


def number_columns(table: pd.DataFrame) -> list[Any]:
    """The columns that could be inputs or an output."""
    names = [name for name in table.columns if table[name].dtype.kind in "fiub" and table[name].notna().any()]
    if len(names) > 2 and names[0] == table.columns[0] and counts_rows(table[names[0]]):
        names = names[1:]
    return [name for name in names if not is_bookkeeping(name)]


def counts_rows(column: pd.Series) -> bool:
    values = column.to_numpy()
    return len(values) > 2 and values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))


def column_values(table: pd.DataFrame, name: Any, source: str, *, allow_blank: bool = False) -> Array:
    column = table[name]
    numbers = column if column.dtype.kind in "fiub" else pd.to_numeric(column.astype(object), errors="coerce")
    values = numbers.to_numpy(dtype=float, na_value=np.nan)
    blank = column.isna().to_numpy()
    wrong = ~(np.abs(values) < 1e100) & ~(blank & allow_blank)
    if wrong.any():
        position = int(wrong.argmax())
        cell = column.iloc[position]
        problem = "the value is blank or an error" if blank[position] else f"'{cell}' is no usable number"
        raise InputError(
            f"{source}, row {row_number(table, position)}, column '{name}': {problem}. Correct it or remove the row."
        )
    return values


def _rows(table: pd.DataFrame, chosen: Any) -> str:
    positions = np.flatnonzero(chosen)
    shown = [row_number(table, int(position)) for position in positions[:10]]
    return f"row{'s' if len(positions) > 1 else ''} {listing([*shown, *positions[10:]])}"


def _output(table: pd.DataFrame, name: Any, output: Output, source: str) -> Array:
    """The outputs in the study's units, NaN where a run crashed."""
    y = column_values(table, name, source, allow_blank=True)

    def refuse(wrong: Any, remedy: str) -> None:
        if wrong.any():
            position = int(wrong.argmax())
            where = f"{source}, row {row_number(table, position)}, column '{name}'"
            raise InputError(f"{where}: {y[position]:g} {remedy}.")

    if output.transform == "log":
        refuse(y <= 0, "has no logarithm. Correct it, or use the transform 'none'")
    if output.transform != "probit":
        return y
    refuse((y < 0) | (y > 100), "is neither a share nor a percentage. Correct it, or use the transform 'none'")
    if np.count_nonzero(y > 1) <= np.count_nonzero((y > 0) & (y <= 1)):
        refuse(y > 1, "is above 1, though the others are shares. Write them all as shares or as percentages")
        return y
    if split_unit(str(name))[1] != "%" and np.nanmedian(y) > 50:
        refuse((y > 0) & (y <= 1), "could be a share among percentages. Write them all one way")
    return y / 100


def to_runs(table: pd.DataFrame, study: Study, role: str = "the runs") -> Runs:
    """``role`` names a table in messages, where it did not come from a file."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Give {role} as a DataFrame, such as read_runs(path) returns.")
    source = source_of(table, role)
    if (levels := read_levels(table)) is not None and levels.nunique() > 1:
        raise InputError(f"{source} holds several levels, where one is needed. Keep the rows of one level.")
    *inputs, output = matching_columns(table, study.inputs, source, study.output)
    y = _output(table, output, study.output, source)
    crashed = np.isnan(y)
    if crashed.all():
        raise InputError(f"{source} has no run with a value for '{output}'. Add the simulator's results.")
    if crashed.any():
        warn(f"{source}, {_rows(table, crashed)}: no value for '{output}', so left out as crashed.")
        table, y = table[~crashed], y[~crashed]
    x = np.column_stack([column_values(table, name, source) for name in inputs])
    for name, values in zip([*inputs, output], [*x.T, y], strict=True):
        if (coded := sentinels(values, nines=name != output)).any():
            remedy = "leave those cells blank" if name == output else "remove those rows"
            warn(
                f"{source}, {_rows(table, coded)}: {listing(f'{value:g}' for value in np.unique(values[coded]))} is "
                f"far from every other '{name}', like a code for a missing value. If it is one, {remedy}."
            )
    return Runs(x, y.copy())


def to_points(points: Points, study: Study) -> Array:
    """Points (points, inputs) from a table, a mapping of names to values, or an array in the study's order."""
    try:
        if isinstance(points, pd.Series):
            points = points.to_dict()
        if isinstance(points, Mapping):
            columns = np.broadcast_arrays(*(np.atleast_1d(values) for values in points.values()))
            table = pd.DataFrame(dict(zip(points, columns, strict=True)))
        elif isinstance(points, pd.DataFrame):
            table = points
        elif len(points) and isinstance(points[0], Mapping):
            table = pd.DataFrame(points)
        else:
            array = np.asarray(points, dtype=float)
            array = array.reshape(-1, 1) if array.ndim < 2 and len(study.inputs) == 1 else np.atleast_2d(array)
            if array.shape[1] != len(study.inputs):
                raise ValueError(f"they have {counted(array.shape[1], 'column')}")
            table = pd.DataFrame(array, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"The points are no table of {_quoted(study.names)}: {error}.") from None
    source = source_of(table, "the points")
    names = matching_columns(table, study.inputs, source)
    x = np.empty((len(table), len(names)))
    for index, name in enumerate(names):
        x[:, index] = column_values(table, name, source)
    return x
