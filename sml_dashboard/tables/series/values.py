"""The checked numbers of a table's series."""

import numpy as np
import pandas as pd

from ...aliases import Array
from ...emulator.suspects import sentinels
from ...errors import InputError, counted, warn
from ...study.runs import Series
from ...study.timing import Timing
from ...study.variables import Output
from ..reading import row_number
from .agreement import summary_of
from .columns import JOINED, check_size, families


def series_values(table: pd.DataFrame, source: str) -> Array:
    """(runs, times). A row is whole, or wholly blank."""
    blank = table.isna().to_numpy()
    values = table.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if (wrong := ~(np.abs(values) < 1e100) & ~blank.all(axis=1, keepdims=True)).any():
        row, column = map(int, np.argwhere(wrong)[0])
        where = f"{source}, row {row_number(table, row)}"
        if blank[row, column:].all():
            raise InputError(
                f"{where}: this series has {counted(column, 'value')}, where {table.shape[1]:,} are needed. "
                "Complete it, or leave the whole of it blank."
            )
        problem = "the value is blank" if blank[row, column] else f"'{table.iloc[row, column]}' is no usable number"
        raise InputError(
            f"{where}, column '{table.columns[column]}': {problem}. Correct it, or blank the whole series."
        )
    return values


def _in_own_units(times: Array, values: Array, output: Output, y: Array | None, source: str) -> Array:
    """Percentages are told by their size; and else by whether a factor of 100 brings the series to the output."""
    if output.transform == "probit" and np.count_nonzero(values > 1) > np.count_nonzero((values > 0) & (values <= 1)):
        return values / 100
    factor = next((k for k in (1, 0.01, 100) if y is not None and summary_of(Series(times, k * values), y)), 1)
    if factor != 1 and output.transform != "probit":
        warn(f"{source}: the series are multiplied by {factor:g}, which brings them to the units of '{output.name}'.")
    return factor * values


def to_series(table: pd.DataFrame, timing: Timing, output: Output, y: Array | None, source: str) -> Series | None:
    """Of the table's runs, whose outputs are ``y``; or None, if it has no such columns."""
    found = families(table)
    if not (numbers := found.get(JOINED) or (None if timing.columns is None else found.get(timing.columns))):
        return None
    check_size(source, len(table), len(numbers))
    if not np.diff(times := np.array(list(numbers.values()))).all():
        raise InputError(f"{source} has two columns for the time {times[np.diff(times).argmin()]:g}. Keep one.")
    values = series_values(table[list(numbers)], source)
    series = Series(timing.times(times), _in_own_units(times, values, output, y, source))
    origin = f" in {table.attrs['series']}" if JOINED in found and "series" in table.attrs else ""

    def refuse(position: int, problem: str) -> None:
        raise InputError(f"{source}, row {row_number(table, position)}: its series{origin} {problem}.")

    low, high = {"probit": (0, 1), "log": (0, np.inf), "none": (-np.inf, np.inf)}[output.transform]
    if (wrong := (series.values < low) | (series.values > high)).any():
        row, column = np.argwhere(wrong)[0]
        refuse(row, f"has {values[row, column]:g} at value {column + 1}, which '{output.name}' cannot be. Correct it")
    coded = np.zeros(values.shape, dtype=bool)
    coded[series.present] = sentinels(values[series.present].ravel(), nines=True).reshape(-1, len(times))
    if coded.any():
        row, column = np.argwhere(coded)[0]
        problem = f"has {values[row, column]:g} at value {column + 1}, which is far from all the rest"
        refuse(row, f"{problem}, like a code for a missing value. Correct it, or blank the whole series")
    agreement = None if y is None else summary_of(series, y)
    if y is not None and agreement and agreement.wrong.any():
        row = int(agreement.wrong.argmax())
        refuse(
            row,
            f"has a {agreement.kind} of {agreement.values[row]:.5g}, but '{output.name}' is {y[row]:.5g}. "
            f"The series are out of step with the runs in {counted(int(agreement.wrong.sum()), 'row')}. "
            "Put both in one order",
        )
    if not series.present.any():
        raise InputError(f"{source}: every series{origin} is blank. Fill them in, or remove their columns.")
    if not series.present.all():
        first = row_number(table, int(series.present.argmin()))
        warn(f"{source}: {counted(int((~series.present).sum()), 'run')} came with no series{origin}, from row {first}.")
    return series
