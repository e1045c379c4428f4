"""Matching a table to a study: the checked numbers that an emulator is given."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias
from zlib import crc32

import numpy as np
import pandas as pd

from ..aliases import Array
from ..emulator.suspects import sentinels
from ..errors import InputError, counted, listing, warn
from ..study.runs import Runs, Series
from ..study.study import Study
from ..study.variables import Column, Input, Output, value_text
from .columns.clues import counts_rows, is_run_number
from .columns.shares import as_shares
from .levels import read_levels
from .names import is_seed, plain, split_unit
from .reading import is_headless, row_number, source_of
from .series.columns import without_series
from .series.values import to_series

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


def _by_position(table: pd.DataFrame, wanted: Sequence[Column], outputs: Sequence[Column]) -> bool:
    """A table with no header is matched by position, unless the study was made from the names given to its like."""
    if not is_headless(table):
        return bool(table.attrs.get("headless")) and all(find_column(table, item, "") is None for item in wanted)
    names = list(map(str, table.columns))
    untouched = names == [f"x{number + 1}" for number in range(len(names))]
    return not all(item.name in names for item in [*wanted, *(outputs if untouched else ())])


def matching_columns(
    table: pd.DataFrame, inputs: Sequence[Column], source: str, outputs: Sequence[Column] = (), *, needed: bool = True
) -> list[Any]:
    """The table's column for each input, and then each output if those are ``needed``.

    They match by name, or by position if there is no header. An inferred category may have None.
    """
    wanted = [*inputs, *outputs] if needed else list(inputs)
    optional = [item for item in inputs if isinstance(item, Input) and item.inferred and item.values]
    if _by_position(table, wanted, outputs):
        columns, numbers = list(table.columns), [item for item in wanted if item not in optional]
        if len(columns) > len(wanted) and counts_rows(table[columns[0]]):
            columns = columns[1:]
        if len(columns) in (len(wanted), len(inputs) + max(len(outputs), 1)):
            return columns[: len(wanted)]
        if len(columns) == len(numbers):
            return [None if item in optional else columns[numbers.index(item)] for item in wanted]
        raise InputError(
            f"{source} has no header and {counted(len(columns), 'column')}, but {len(wanted)} are needed: "
            f"{_quoted([item.name for item in wanted])}. Add a header"
            f"{', or give the file of outputs too (--outputs)' if outputs and needed else ''}."
        )
    found = [find_column(table, item, source) for item in wanted]
    if needed and len(outputs) == 1 and found[-1] is None:
        found[-1] = table.attrs.get("output")
    if missing := [
        item.name for item, name in zip(wanted, found, strict=True) if name is None and item not in optional
    ]:
        raise InputError(
            f"{source} has no column for {_quoted(missing)}. Its columns are {_quoted(list(table.columns))}. "
            "Add or rename columns to match."
        )
    for name in found:
        if name is not None and found.count(name) > 1:
            raise InputError(f"{source}: column '{name}' fits more than one name. Use the study's names.")
    return found


def check_same_columns(table: pd.DataFrame, expensive: pd.DataFrame, study: Study) -> None:
    """Refuse a level with a varying column that the expensive runs lack: it may be an input they omit."""
    source, known = source_of(table, "The table of cheap runs"), {plain(split_unit(str(name))[0]) for name in expensive}
    used = matching_columns(table, study.inputs, source, study.outputs)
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
    return [name for name in names if not is_run_number(table[name])]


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


def input_values(table: pd.DataFrame, name: Any, item: Input, source: str) -> Array:
    """As arrays hold them. With no column, they are NaN."""
    if name is None:
        warn(f"{source} has no column '{item.name}', so predictions are averaged over {listing(item.labels)}.")
        return np.full(len(table), np.nan)
    if item.values:
        kinds, cells = pd.factorize(table[name], use_na_sentinel=False)
        values = np.array([np.nan if pd.isna(cell) else item.code(cell) for cell in cells.tolist()])[kinds]
    else:
        values = column_values(table, name, source)
    fractions = (values % 1 > 0) & item.discrete
    if (wrong := np.isnan(values) | (fractions & (not item.takes_fractions))).any():
        cell = table[name].iloc[position := int(wrong.argmax())]
        problem = (
            "the value is blank" if pd.isna(cell) or not str(cell).strip() else f"'{value_text(cell)}' cannot be used"
        )
        raise InputError(
            f"{source}, row {row_number(table, position)}, column '{name}': {problem}. Give {item.allowed}."
        )
    if fractions.any():
        warn(f"{source}, {_rows(table, fractions)}: '{name}' is a fraction, though in the runs it is always whole.")
    return values


def _output(table: pd.DataFrame, name: Any, output: Output, source: str, typical: float | None) -> Array:
    """The outputs in the study's units, NaN where a run crashed."""
    y = column_values(table, name, source, allow_blank=True)

    def refuse(wrong: Any, remedy: str) -> None:
        if wrong.any():
            position = int(wrong.argmax())
            where = f"{source}, row {row_number(table, position)}, column '{name}'"
            raise InputError(f"{where}: {y[position]:g} {remedy}.")

    if output.transform == "log":
        refuse(y < 0, "has no logarithm. Correct it, or take it as any number (the transform 'none')")
    return as_shares(y, table, name, output, typical, refuse) if output.transform == "probit" else y


def to_runs(
    table: pd.DataFrame,
    study: Study,
    role: str = "the runs",
    *,
    index: int = 0,
    like: Runs | None = None,
    whole: bool = True,
    cheap: bool = False,
) -> Runs:
    """Of the study's output at ``index``. ``role`` names a table in messages, where it did not come from a file.

    Runs that it is ``like`` tell shares from percentages. Unless it must be ``whole``, it may lack what
    `matching_columns` allows, and the other outputs. The series of ``cheap`` runs are passed over.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Give {role} as a DataFrame, such as read_runs(path) returns.")
    source = source_of(table, role.replace("the ", "the table of ", 1))
    if (levels := read_levels(table)) is not None and levels.nunique() > 1:
        raise InputError(f"{source} holds several levels, where one is needed. Keep the rows of one level.")
    timing, own, full = study.time, study.outputs[index], table
    table = without_series(table, timing.columns if timing else None)
    if timing and own.period and find_column(table, own, source) is None:
        return _summarised(full, table, study, source)
    outputs = study.outputs if whole or is_headless(table) else study.outputs[index : index + 1]
    found = matching_columns(table, study.inputs, source, outputs)
    inputs, output = found[: len(study.inputs)], found[len(study.inputs) + outputs.index(study.outputs[index])]
    if whole and None in inputs:
        raise InputError(f"{source} has no column for '{study.names[inputs.index(None)]}', which is an input. Add it.")
    y = _output(table, output, study.outputs[index], source, float(np.median(like.y)) if like else None)
    crashed = np.isnan(y)
    if crashed.all():
        raise InputError(f"{source} has no run with a value for '{output}'. Add the simulator's results.")
    if crashed.any():
        warn(f"{source}, {_rows(table, crashed)}: no value for '{output}', so left out as crashed.")
        table, full, y = table[~crashed], full[~crashed], y[~crashed]
    x = np.column_stack([input_values(table, *each, source) for each in zip(inputs, study.inputs, strict=True)])
    for name, values in zip([*inputs, output], [*x.T, y], strict=True):
        if (coded := sentinels(values, nines=name != output)).any():
            remedy = "leave those cells blank" if name == output else "remove those rows"
            warn(
                f"{source}, {_rows(table, coded)}: {listing(f'{value:g}' for value in np.unique(values[coded]))} is "
                f"far from every other '{name}', like a code for a missing value. If it is one, {remedy}."
            )
    wanted = timing and timing.output == own.name and not cheap and (like is None or like.series)
    series = to_series(full, timing, own, y, source) if timing and wanted else None
    if series and like and like.series:
        known = like.series.times
        if len(known) != len(series.times) or not np.allclose(known, series.times, 0, 0.01 * np.diff(known).min()):
            raise InputError(
                f"{source} has series of {len(series.times)} values, from time {series.times[0]:g} to "
                f"{series.times[-1]:g}; the other runs have {len(known)}, from {known[0]:g} to {known[-1]:g}. "
                "Give them all at the same times."
            )
        series = Series(known, series.values)
    return Runs(x, y.copy(), series, _seeds(table, found))


def _seeds(table: pd.DataFrame, used: Sequence[Any]) -> Array | None:
    """As checksums of their text, since a seed may be a word, or have more digits than a float."""
    if (name := next((each for each in table if is_seed(each) and each not in used), None)) is None:
        return None
    labels, seeds = pd.factorize(table[name])
    texts = (str(seed).removesuffix(".0").encode() for seed in seeds)
    return np.append(np.fromiter(map(crc32, texts), float), np.nan)[labels]


def _summarised(full: pd.DataFrame, table: pd.DataFrame, study: Study, source: str) -> Runs:
    """Of an output that is worked out from the series, which the ``full`` table has."""
    assert study.time
    if not (series := to_series(full, study.time, study.output, None, source)):
        raise InputError(f"{source} has no series, from which '{study.output.name}' is worked out. Give those too.")
    x = to_points(table, study)[series.present]
    return Runs(x, study.time.summariser([study.output], series.times)(series.values[series.present])[:, 0])


def to_points(points: Points, study: Study) -> Array:
    """Points (points, inputs) from a table, a mapping of names to values, or an array in the study's order."""
    numbers = sum(not (item.inferred and item.values) for item in study.inputs)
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
            array = np.asarray(points, dtype=object if any(item.values for item in study.inputs) else float)
            single = len(study.inputs) == 1 or (
                numbers == 1 and not any(isinstance(cell, str | bool) for cell in array.flat)
            )
            array = array.reshape(-1, 1) if array.ndim < 2 and single else np.atleast_2d(array)
            if array.shape[1] not in (len(study.inputs), numbers):
                raise ValueError(f"they have {counted(array.shape[1], 'column')}")
            table = pd.DataFrame(array, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"The points are no table of {_quoted(study.names)}: {error}.") from None
    source = source_of(table, "the table of points")
    names = matching_columns(table, study.inputs, source, study.outputs, needed=False)
    x = np.empty((len(table), len(names)))
    for index, name in enumerate(names):
        x[:, index] = input_values(table, name, study.inputs[index], source)
    return x
