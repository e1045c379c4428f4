"""The checked numbers that an emulator is given."""

from collections.abc import Sequence
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd

from ...aliases import Array
from ...emulator.suspects import sentinels
from ...errors import InputError, listing, warn
from ...study.runs import Runs
from ...study.study import Study
from ...study.variables import Input, Output, value_text
from ..cells import CURRENCY, each, has_unit, is_blank, is_usable, to_number, unwrapped
from ..evidence.failures import failed_values
from ..evidence.matching import find_column, matching_columns
from ..evidence.values import numbers
from ..names import is_seed, split_unit
from ..table import Table
from ..time_words import unit_seconds
from ..times import seconds_in
from .series import to_series
from .units import in_own_units


def column_values(table: Table, name: Any, unit: str = "", *, allow_blank: bool = False) -> Array:
    """A column's numbers, with any durations in the ``unit``. A cell that holds none is refused."""
    column = table[name]
    values = numbers(column, unit)
    if column.dtype.kind == "m" and unit and not unit_seconds(unit):
        warn(f"{table.source}: the durations in '{name}' are read as hours, not '{unit}'. Give a unit such as min.")
    sign = None if split_unit(str(name))[1] else table.signs.get(name)  # A header's unit outweighs a cell's format.
    if sign and CURRENCY.search(unit) and sign != unit.partition("/")[0].strip():
        warn(f"{table.source}: '{name}' is written in {sign}, but is read as {unit}. If it is not, convert it.")
    blank = each(column, is_blank) if column.dtype.kind == "O" else column.isna().values
    if (wrong := ~is_usable(values) & ~(blank & allow_blank)).any():
        cell = column.iloc[position := wrong.argmax()]
        problem = "the value is blank or an error" if blank[position] else f"'{cell}' is no usable number"
        remedy = "Move the unit to the header" if has_unit(cell) else "Correct it or remove the row"
        raise InputError(f"{table.place(position, name)}: {problem}. {remedy}.")
    return values


def _codes(table: Table, name: Any, item: Input) -> Array:
    """A category's codes. A value such as 10%, $5 or 8:30 may have been read as its number, and None as a blank."""
    known = [to_number(unwrapped(own)[0], ".") if seconds_in(own) is None else seconds_in(own) for own in item.labels]

    blank = item.code(word) if (word := dict(table.nones).get(name)) else np.nan

    def code(cell: Any) -> float:
        if pd.isna(cell):
            return blank
        cell = cell.total_seconds() if isinstance(cell, pd.Timedelta) else cell
        return known.index(cell) if np.isnan(found := item.code(cell)) and known.count(cell) == 1 else found

    kinds, cells = pd.factorize(table[name], use_na_sentinel=False)
    return np.array([code(cell) for cell in cells.tolist()], dtype=float)[kinds]


def _input_values(table: Table, name: Any, item: Input) -> Array:
    """An input's values, as arrays hold them; or NaN, if it has no column."""
    if name is None:
        warn(f"{table.source} has no column '{item.name}', so predictions are averaged over {listing(item.labels)}.")
        return np.full(len(table), np.nan)
    values = _codes(table, name, item) if item.values else column_values(table, name, item.unit)
    in_percent = item.unit == "%" and not item.values and item.upper > max(1, 50 * values.max(initial=0))
    if in_percent and table.had_percent_signs(name):  # 5% is 0.05, unless the study's own range has it as 5.
        values = (100 * values).round(12)
    fractions = (values % 1 > 0) & item.discrete
    if (wrong := np.isnan(values) | (fractions & (not item.takes_fractions))).any():
        cell = table[name].iloc[wrong.argmax()]
        blank = "the value is blank (to keep a word such as N/A, put an apostrophe before it)"
        problem = blank if pd.isna(cell) or not str(cell).strip() else f"'{value_text(cell)}' cannot be used"
        raise InputError(f"{table.place(wrong.argmax(), name)}: {problem}. Give {item.allowed}.")
    if fractions.any():
        warn(f"{table.places(fractions)}: '{name}' is a fraction, though in the runs it is always whole.")
    return values


def _inputs(table: Table, names: Sequence[Any], study: Study) -> Array:
    x = np.empty((len(table), len(names)))
    for index, name in enumerate(names):
        x[:, index] = _input_values(table, name, study.inputs[index])
    return x


def to_points(table: Table, study: Study) -> Array:
    """The checked inputs of each row: (points, inputs)."""
    return _inputs(table, matching_columns(table, study.inputs, study.outputs, needed=False), study)


def _output_values(table: Table, name: Any, output: Output, like: Runs | None, failed: Sequence[float]) -> Array:
    """In the study's units, and NaN where a run crashed."""
    coded = np.isin(numbers(table[name]), failed)
    y = np.full(len(table), np.nan)
    y[~coded] = column_values(table.take(~coded), name, output.unit, allow_blank=True)
    if np.isnan(y).all():
        if coded.any():
            raise InputError(f"{table.source} has no '{name}' left once failed runs are taken out. Check --failed.")
        raise InputError(f"{table.source} has no run with a value for '{name}'. Add the simulator's results.")
    if (blank := np.isnan(y) & ~coded).any():
        warn(f"{table.places(blank)}: no value for '{name}', so left out as crashed.")
    typical = float(np.median(like.y)) if like else None
    return in_own_units(y, table, name, output, typical, "take it as any number (the transform 'none')")


def _seeds(table: Table, used: Sequence[Any]) -> Array | None:
    """The runs' seeds as checksums of their text, since a seed may be a word, or have more digits than a float."""
    if (name := next((each for each in table if is_seed(each) and each not in used), None)) is None:
        return None
    labels, seeds = pd.factorize(table[name])
    texts = (str(seed).removesuffix(".0").encode() for seed in seeds)
    return np.append(np.fromiter(map(crc32, texts), float), np.nan)[labels]


def _summarised(table: Table, study: Study) -> Runs:
    """The runs of an output that is worked out from the series."""
    if not (study.time and (series := to_series(table, study.time, study.output, None, None))):
        raise InputError(
            f"{table.source} has no series, from which '{study.output.name}' is worked out. Give those too."
        )
    x = to_points(table, study)[series.present]
    return Runs(x, study.time.summariser([study.output], series.times)(series.values[series.present])[:, 0])


def to_runs(
    table: Table,
    study: Study,
    index: int = 0,
    *,
    like: Runs | None = None,
    failed: Sequence[float] | None = None,
    whole: bool = True,
    cheap: bool = False,
) -> Runs:
    """The runs of the study's output at ``index``, from a table that has been `recognised`.

    Runs that it is ``like`` tell shares from percentages. Unless it must be ``whole``, it may lack what
    `matching_columns` allows, and the other outputs. The series of ``cheap`` runs are passed over.
    """
    timing, own = study.time, study.outputs[index]
    if timing and own.period and find_column(table, own) is None:
        return _summarised(table, study)
    outputs = study.outputs if whole or table.headless else [own]
    found = matching_columns(table, study.inputs, outputs)
    inputs, output = found[: len(study.inputs)], found[len(study.inputs) + outputs.index(own)]
    if whole and None in inputs:
        raise InputError(
            f"{table.source} has no column for '{study.names[inputs.index(None)]}', which is an input. Add it."
        )
    y = _output_values(table, output, own, like, failed_values(table, output, like.y if like else np.zeros(0), failed))
    table, y = table.take(~np.isnan(y)), y[~np.isnan(y)]
    x = _inputs(table, inputs, study)
    for name, values in zip(inputs, x.T, strict=True):
        if (coded := sentinels(values, nines=True)).any():
            warn(
                f"{table.places(coded)}: {listing(f'{value:g}' for value in np.unique(values[coded]))} is "
                f"far from every other '{name}', like a code for a missing value. If it is one, remove those rows."
            )
    wanted = timing and timing.output == own.name and not cheap and (like is None or like.series)
    return Runs(x, y, to_series(table, timing, own, y, like) if timing and wanted else None, _seeds(table, found))
