"""A second table, of outputs or of series, joined to the runs."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...aliases import Positions
from ...errors import InputError, warn
from ..evidence.bookkeeping import bookkeeping, is_run_label
from ..evidence.failures import says_failed
from ..evidence.matching import quoted
from ..evidence.values import counts_in_some_order, counts_rows, has_fractions, is_numeric, numbers
from ..names import is_bookkeeping, is_duration, is_label, is_seed, plain
from ..table import SeriesCells, Table
from ..time_words import TIMELY, may_be_time
from ..times import Times, read_times, split_time
from ..wishes import Wishes
from .clocks import time_columns
from .keys import paired
from .links import shared_columns
from .long import down_rows
from .series import check_size, check_whole, chosen_series, held
from .stacked import melted, unstacked
from .wide import is_timely, series_among


def _in_order(cells: pd.DataFrame, places: Positions, count: int) -> pd.DataFrame:
    """A row for each of so many runs, which is blank and has the number 0 where a run has none."""
    rows = np.zeros(count, dtype=int)
    rows[places] = cells.index
    return cells.set_axis(places).reindex(range(count)).set_axis(rows)


def _labelled(other: Table) -> Table:
    """With no header, a first column of the numbers from 0 or 1 in any order names the rows."""
    if not (other.headless and len(list(other)) > 1 and counts_in_some_order(first := other.cells.iloc[:, 0])):
        return other
    return other if other.labels is not None else replace(other.without([first.name]), labels=first)


def _unstacked(runs: Table, other: Table, wishes: Wishes) -> Table:
    return unstacked(other, replace(wishes, inputs=list(runs)), expected=True)


def _is_factor(column: pd.Series, points: int) -> bool:
    """Whether so many points may each have been run with every value of it."""
    counts = column.value_counts()
    return 1 < len(counts) < 2 * len(column) / points and counts.max() <= 3 * counts.median()


def _with_rest(points: Table, runs: Table, rest: Table, places: Positions) -> Table:
    """With what else a second table says of each run: that it failed, a shared seed, a replicate or a factor."""
    kept = [name for name in rest if says_failed(rest[name]).any() or (is_seed(name) and not rest[name].is_unique)]
    if runs is not points:
        kept = [name for name in rest if name in kept or is_label(name) or _is_factor(rest[name], len(points))]
    if left := [name for name in rest if not (name in kept or is_label(name) or bookkeeping(rest, name))]:
        warn(f"{rest.source}: what is at no time is left out: {quoted(left)}.")
    for name, values in _in_order(rest.cells[kept], places, len(runs)).items():
        runs = runs.with_column(name, values)
    return runs


def _named(results: list[Any], runs: Table, other: Table) -> dict[Any, Any]:
    """The name that each of the ``results`` is to have. R's write.csv heads any bare vector "x"."""
    if not (other.headless or results == ["x"] or any(name in runs for name in results)):
        return {name: name for name in results}
    stem = "output" if "y" in runs else "y"
    return {name: f"{stem}{k}" if results[1:] else stem for k, name in enumerate(results, 1)}


def _as_a_column(other: Table, runs: int) -> Table:
    """Results with no header may lie across one row; or stand under the 0 with which pandas heads them."""
    if other.headless and other.cells.shape == (1, runs) and runs > 1:
        return replace(other, cells=pd.DataFrame({"x1": other.cells.iloc[0].to_numpy()}, range(1, runs + 1)))
    if not (other.headless and other.cells[:1].to_numpy().tolist() == [[0]]):
        return other
    if runs in (len(other) + len(other.blank_rows) - 1, np.ptp(other.cells.index)):
        warn(f"{other.source} has a row too many, so the 0 at its top is taken as a header.")
        return other.take(slice(1, None))
    if (other.cells[1:] != 0).all(axis=None):
        warn(f"{other.source}: the 0 at its top is taken as a result. If it is pandas' header, write a name instead.")
    return other


def _is_no_result(column: pd.Series) -> bool:
    return (is_bookkeeping(column.name) and not has_fractions(column)) or (is_run_label(column) and column.is_unique)


def join_outputs(points: Table, other: Table, wishes: Wishes) -> Table:
    """One table with the columns of both, whose shape is found later as any other's is."""
    points = points.with_grades()
    other = _labelled(_unstacked(points, _as_a_column(other, len(points)), wishes))
    # A suggested batch ends in a blank column for each output.
    points = points.without(name for name in shared_columns(points, other).values() if points[name].isna().all())
    earlier = points.cells[[name for name in points.outputs if name in other]]  # As from another batch's file.
    points = points.without(earlier)
    labels = [name for name in other if _is_no_result(other[name])]
    results = [name for name in other if name not in labels] or list(other)
    numeric = [name for name in results if is_numeric(other[name])] or results
    only = numeric if len(numeric) == 1 else []  # It is the result, whatever its name and its values.
    rows = "rows" if other.headless or len(list(other)) != 1 else f"rows under the header {quoted(list(other))}"
    telling = [name for name in numeric if not is_duration(name)] or numeric
    y = numbers(other[telling[-1]]) if telling else np.zeros(len(other))
    runs, (places, key, copies) = paired(points, other.without(only), y, rows, other.cells.index[:1].min())
    if not (names := _named([name for name in results if name not in copies], points, other)):
        raise InputError(f"{other.source} has no column that {points.source} lacks. Give a file of outputs.")
    repeated, outputs = runs is not points, list(names.values())
    rest = other.without(name for name in other if name in (*names, *copies) or not is_bookkeeping(name))
    runs = _with_rest(points, runs, rest, places)
    for name, values in _in_order(other.cells[list(names)], places, len(runs)).items():
        runs = runs.with_column(names[name], values)
    for name, known in earlier.items():
        if repeated or name not in runs or (known.notna() & runs[name].notna() & (known != runs[name])).any():
            raise InputError(
                f"{other.source} and another file give the same runs a different '{name}'. Keep one of them."
            )
        runs = runs.with_column(name, known.fillna(runs[name]))
    if repeated:  # A crossed factor or a time is no result.
        outputs = [name for name in outputs if name == outputs[-1] or not _is_factor(runs[name], len(points))]
    source = runs.source if repeated else f"{runs.source} with {other.source}"
    signs = {**runs.signs, **{names[name]: sign for name, sign in other.signs.items() if name in names}}
    return replace(runs, source=source, outputs=tuple(outputs), signs=signs, key=key)


def rises(row: pd.Series) -> bool:
    return bool((np.diff(pd.to_numeric(row, errors="coerce").to_numpy(dtype=float)) > 0).all())


def _headless_series(table: Table, runs: int) -> tuple[Table, SeriesCells]:
    """A first column may count the rows, and a first row may have the times."""
    first = table.cells.iloc[:, 0]
    table = _labelled(table)
    cells = table.cells.iloc[:, 1:] if first[:1].isna().all() and counts_rows(first[1:]) else table.cells
    times = Times(np.arange(1.0, cells.shape[1] + 1) - table.from_zero)
    # Every series may rise, as a running total does. Then a header is a row too many, counting those of crashed runs.
    if len(cells) > 1 and cells.shape[1] > 1 and rises(cells.iloc[0]):
        own = read_times(cells.iloc[0].tolist(), "", table.source) or times
        steps = np.diff(own.values)
        is_apart = np.ptp(steps) < 0.01 * steps.mean() and not rises(cells.iloc[1])
        if is_apart or len(cells) > runs or len(cells) + len(table.blank_rows) == runs + 1:
            times = own
            cells, table = cells.iloc[1:], replace(table.take(slice(1, None)), unnamed=False)
    series = SeriesCells(cells.set_axis(range(1, cells.shape[1] + 1), axis=1), times, table.source)
    return replace(table, cells=table.cells[[]]), series


def _named_series(runs: Table, table: Table, wishes: Wishes) -> tuple[Table, list[SeriesCells]]:
    """Across columns that are named for times; or else down the rows; or else across all the columns."""
    rest = table.without(name for name in table if is_label(name) or name in shared_columns(runs, table))
    found = [series for series in series_among(rest).values() if series.cells.shape[1] > 2]
    timed = [name for series in found for name in series.cells]
    if not any(map(is_timely, found)) and (long := down_rows(table, wishes, alone=True, certain=True)):
        return long
    if any(map(is_timely, found)) or 0 < len(timed) == len(list(rest)):
        return table.without(timed), found
    if any(map(split_time, rest)):
        warn(f"{table.source}: its header cannot be read as times, so they are taken as even, counted from 1.")
    return table.without(rest), [SeriesCells(rest.cells, Times(np.arange(1.0, len(list(rest)) + 1)), table.source)]


def has_a_column_for_each_run(table: Table, wishes: Wishes, runs: int = 0) -> bool:
    """After a first column of times; headed 1, 2 and so on, or ``sim_1``, ``sim_2``.

    That column needs no name of time if the rows are too few for so many ``runs``.
    """
    first, rest = list(table)[:1], list(table)[1:]
    stems = {match and match[1] for match in (re.fullmatch(r"(\D*)\d+(\.0)?", str(name)) for name in rest)}
    if len(stems) != 1 or (stem := stems.pop()) is None or (stem and TIMELY.search(plain(stem))):
        return False
    times = table[first[0]]
    is_time = time_columns(table, wishes) == first or (2 * len(table) < runs and not is_label(first[0]))
    return is_time and times.is_unique and (rises(times) or not is_numeric(times))


def _turned(runs: Table, other: Table, wishes: Wishes) -> Table:
    """With a row for each run and time, if it has a column for each run that did not fail."""
    is_as_wide = 0.7 * len(runs) < other.cells.shape[1] - 1 <= len(runs)
    if not (is_as_wide and has_a_column_for_each_run(other, wishes, len(runs))):
        return melted(other, wishes) if time_columns(other, wishes) else other
    warn(f"{other.source} is taken to have a row for each time, and a column for each run.")
    cells = other.cells.rename(columns=lambda name: str(name).removesuffix(".0"))
    first = cells.columns[0]
    time = first if may_be_time(first) else "time"
    cells = cells.rename(columns={first: time}).melt([time], var_name="run", value_name="y", ignore_index=False)
    return Table(cells, other.source)


def join_series(runs: Table, other: Table, wishes: Wishes) -> Table:
    other = _unstacked(runs, _turned(runs, other, wishes), wishes)
    # A range of columns such as 0, 10, 20 has the times.
    if other.headless and other.cells.size and (other.unnamed or list(other)[:2] in ([0], [0, 1])):
        keys, *found = _headless_series(other, len(runs))
    else:
        other = replace(other, cells=other.cells.set_axis(list(other), axis=1), unnamed=False)
        keys, found = _named_series(runs, other, wishes)
    check_size(other.source, len(runs), found[0].cells.shape[1])
    if (
        found[0].cells.shape[1] - len(runs) in (0, 1)
        and len(keys) + len(keys.blank_rows) != len(runs)
        and not list(keys)
    ):
        raise InputError(f"{other.source} seems to have a column for each of {len(runs):,} runs: turn it round.")
    top = keys.cells.index[:1].min() if keys.titled else 1 if keys.unnamed and not keys.from_zero else 2
    points, means = runs, found[0].numbers.values.mean(axis=1)
    runs, (places, key, copies) = paired(
        points, replace(keys, unnamed=False), means, "series", None if found[0].long else top
    )
    runs = _with_rest(points, runs, keys.without(copies), places)
    found = [replace(series, cells=_in_order(series.cells, places, len(runs))) for series in found]
    series = replace(chosen_series(runs, found, wishes), columns=None)
    # A run that crashed part of the way has a blank among its outputs, and its series does not count.
    crashed = runs.cells.isna().any(axis=1).to_numpy() & series.cells.isna().any(axis=1).to_numpy()
    series = replace(series, cells=series.cells.mask(np.broadcast_to(crashed[:, None], series.cells.shape)))
    series = held(series, wishes)
    if not wishes.drops_gaps:
        check_whole(series)
    return replace(runs, series=series, key=key)
