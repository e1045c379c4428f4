"""A second table, of outputs or of series, joined to the runs by the key that they share, or else row for row."""

import re
from dataclasses import replace
from itertools import product, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ...aliases import Positions
from ...errors import InputError, counted, warn
from ...study.variables import value_text
from ..cells import each
from ..evidence.clues import counts_rows, has_short_name, is_category, is_numeric, is_run_label, numbers
from ..evidence.matching import quoted
from ..names import is_bookkeeping, is_label, is_seed, plain
from ..table import SeriesCells, Table
from ..times import Times, read_times, split_time
from ..wishes import Wishes
from .long import down_rows
from .recognising import chosen_series
from .stacked import unstacked
from .wide import check_size, check_whole, held, is_timely, series_among


def _shared(runs: Table, other: Table) -> dict[Any, Any]:
    """The runs' name for each column that both have."""
    names = {plain(name): name for name in runs}
    return {} if other.headless else {name: names[plain(name)] for name in other if plain(name) in names}


def _places(ours: list[pd.Series], theirs: list[pd.Series], *, once: bool = True) -> Positions | None:
    """Where each of their rows is among ours: -1 if nowhere, or not just ``once``. None if ours are no key."""
    known, sought = (pd.MultiIndex.from_arrays([each(c, value_text, object) for c in side]) for side in (ours, theirs))
    return np.where(sought.duplicated() & once, -1, known.get_indexer(sought)) if known.is_unique else None


def _numbering(column: pd.Series) -> pd.Series:
    """The one number that differs among its labels, so that run_007, exp2/out_7.txt and 7 are one; else the labels."""
    texts = each(column, value_text, object)
    if is_numeric(column):
        return pd.Series(texts, name=column.name)
    places = zip_longest(*([digits.lstrip("0") or "0" for digits in re.findall(r"\d+", text)] for text in texts))
    varying = [own for own in places if len(set(own)) > 1]
    return pd.Series(varying[0] if len(set(varying)) == 1 and all(varying[0]) else texts, name=column.name)


def _run_numbers(table: Table) -> list[pd.Series]:
    columns = [table[name] for name in table if is_label(name) and not is_seed(name)]
    columns += [table[name] for name in list(table)[:1] if table.headless and counts_rows(table[name])]
    return [_numbering(column) for column in (*columns, table.labels) if column is not None and column.is_unique]


def _is_in_order(column: pd.Series) -> bool:
    return not (np.diff(numbers(column)) < 0).any()


def _from_one(columns: list[pd.Series]) -> list[pd.Series]:
    """Those that count from 0 or 1 in any order, all counting from 1."""
    counts = (pd.Series(numbers(column), name=column.name) for column in columns)
    return [own.rank() for own in counts if counts_rows(own.sort_values())]


def _twins(runs: Table, other: Table) -> list[tuple[pd.Series, pd.Series]]:
    """The runs' numbers, with a column of the ``other`` that has the same ones under any name.

    Some may be missing, if the column is named as a run number and does not just count its own rows. If it is out of
    order, it may count from 0 where they count from 1, or the other way round.
    """
    count, ours = len(other), _run_numbers(runs)
    named = [own for own in _run_numbers(other) if len(runs) == count or (count and np.ptp(numbers(own)) >= count)]
    # R and pandas number the rows of any table, which says nothing of runs that have numbers of their own.
    named = [own for own in named if own.name in other or runs.labels is not None or not _is_in_order(own)]
    unnamed = [_numbering(other[name]) for name in list(other)[:2] if len(runs) == count and not is_seed(name)]
    shifted = [own for own in _from_one(named) if len(runs) == count and not _is_in_order(own)]
    same = [(a, b) for a in ours for b in named + unnamed if b.is_unique and b.isin(a).all()]
    return same or list(product(_from_one(ours), shifted))


def _own_ids(runs: Table, other: Table) -> list[Any]:
    """Each of a database's tables has an ``id`` of its own, and points at another's by a name such as ``run_id``."""
    shared = _shared(runs, other)
    pointers = (theirs for _, theirs in _twins(runs, other) if theirs.name not in shared)
    points = any(is_bookkeeping(column.name) and not has_short_name(column) for column in pointers)
    return [name for name in shared if points and has_short_name(other[name])]


def _by_key(runs: Table, other: Table) -> Positions | None:
    """The run of each of the ``other``'s rows, or None if no key says.

    A key is the labels that they share; or all the columns that they share; or run numbers under different names.
    """
    shared = _shared(runs, other)
    labels = [name for name in shared if is_label(name)]
    keys = [([runs[shared[name]] for name in names], [other[name] for name in names]) for names in (labels, shared)]
    keys += [([ours], [theirs]) for ours, theirs in _twins(runs, other)]
    for number, (ours, theirs) in enumerate(keys):
        if not ours or (places := _places(ours, theirs)) is None:
            continue
        if (places >= 0).all():
            name = theirs[0].name
            may_be_a_result = other.headless or (name in other and is_numeric(other[name]) and not is_label(name))
            if number > 1 and may_be_a_result and (np.diff(places) < 0).any():
                warn(f"{other.source}: '{name}' is taken to number the runs. If it does not, add a column 'run'.")
            return places
        # Shared labels, the first key, must match; unless they only count the rows, or have no value in common.
        only_count = len(runs) == len(other) and all(map(counts_rows, ours + theirs))
        if number == 0 and places.max() >= 0 and not only_count:
            label, again = value_text(theirs[0].iloc[places.argmin()]), other.cells[labels].duplicated()
            problem = (
                f"run '{label}' comes twice" if again.iloc[places.argmin()] else f"{runs.source} has no run '{label}'"
            )
            raise InputError(f"{other.place(places.argmin(), labels[0])}: {problem}. Correct the row, or remove it.")
    return None


def _by_position(runs: Table, other: Table, noun: str, first_row: int | None) -> Positions:
    """An empty line, counted from the ``first_row``, stands for a crashed run where that makes the rows match."""
    if len(other) == len(runs):
        theirs = _run_numbers(other)
        if theirs and not all(map(_is_in_order, theirs + _run_numbers(runs))):
            warn(
                f"{other.source} shares no key with {runs.source}, and one is out of order: they pair row for row. "
                "If that is wrong, give both a column 'run' with the same numbers."
            )
        return np.arange(len(runs))
    if first_row and 0 < len(other) < len(runs):
        places = other.cells.index.to_numpy() - first_row
        if places[-1] < len(runs) and runs.cells.iloc[places[-1] + 1 :].isna().any(axis=1).all():
            return places
    extra = f", so row {other.cells.index[len(runs)]} has no run" if len(other) > len(runs) else ""
    raise InputError(
        f"{runs.source} has {counted(len(runs), 'run')} but {other.source} has {len(other):,} {noun}{extra}. Give "
        "both a column that numbers the runs; or match them row for row, with NaN or an empty line for a crashed run."
    )


def _paired(runs: Table, other: Table, noun: str, first_row: int | None) -> Positions:
    """The run of each of the ``other``'s rows, by key or else by position. Columns that the two share must agree."""
    other = other.without(_own_ids(runs, other))
    places = _by_key(runs, other)
    places = _by_position(runs, other, noun, first_row) if places is None else places
    for name, own in _shared(runs, other).items():
        ours, theirs = runs[own].iloc[places], other[name]
        if ours.dtype.kind in "fiu" and theirs.dtype.kind in "fiu":
            wrong = ~np.isclose(ours.astype(float), theirs.astype(float), rtol=1e-3, equal_nan=True)
        else:
            wrong = each(ours, value_text, object) != each(theirs, value_text, object)
        if wrong.any() and not (is_bookkeeping(name) and wrong.all()):
            raise InputError(
                f"{other.place(wrong.argmax(), name)}: this differs from {runs.place(places[wrong.argmax()])}, so the "
                "two are out of step. Put both in one order, or give both a column that numbers the runs."
            )
    return places


def _in_order(cells: pd.DataFrame, places: Positions, count: int) -> pd.DataFrame:
    """A row for each of so many runs, which is blank and has the number 0 where a run has none."""
    rows = np.zeros(count, dtype=int)
    rows[places] = cells.index
    return cells.set_axis(places).reindex(range(count)).set_axis(rows)


def _labelled(other: Table) -> Table:
    """A first column may name the rows: by text, or if there is no header by their numbers in any order."""
    if len(list(other)) < 2 or other.labels is not None:
        return other
    first = other.cells.iloc[:, 0]
    if other.headless and counts_rows(first.sort_values()):
        return replace(other.without([first.name]), labels=first)
    return other if is_numeric(first) else replace(other, labels=first)


def _unstacked(runs: Table, other: Table, wishes: Wishes) -> Table:
    return unstacked(other, replace(wishes, inputs=list(runs)), expected=True)


def _for_each_result(runs: Table, other: Table) -> Table:
    """Where the points of a design have several results each, the row of each result's point."""
    if len(other) <= len(runs) or not (shared := _shared(runs, other.without(_own_ids(runs, other)))):
        return runs
    places = _places([runs[name] for name in shared.values()], [other[name] for name in shared], once=False)
    if places is None or np.median(np.unique(places, return_counts=True)[1]) < 2:
        return runs
    if (places < 0).any():
        where = other.place(places.argmin())
        raise InputError(f"{where}: no row of {runs.source} has its {quoted(list(shared))}. Correct it, or remove it.")
    if (idle := ~np.isin(np.arange(len(runs)), places)).any():
        warn(f"{runs.places(idle)}: left out, with no result in {other.source}.")
    return runs.take(places)


def join_outputs(runs: Table, other: Table, wishes: Wishes) -> Table:
    other = _unstacked(runs, other, wishes)
    if down_rows(other, wishes, expected=True):
        return join_series(runs, other, wishes)
    # A suggested batch ends in a blank column for each output.
    runs = runs.without(name for name in _shared(runs, other).values() if runs[name].isna().all())
    other = _labelled(other)
    count, runs = len(runs), _for_each_result(runs, other)
    keys = [] if other.headless else [theirs.name for _, theirs in _twins(runs, other)]
    keys += [name for name in other if is_run_label(other[name]) and other[name].is_unique]
    results = [name for name in other if not (is_bookkeeping(name) or name in keys)] or list(other)
    results = results if len(results) == 1 else [name for name in results if name not in _shared(runs, other)]
    if not results:
        raise InputError(f"{other.source} has no column that {runs.source} lacks. Give a file of outputs.")
    places = _paired(runs, other.without(results), "rows", other.cells.index[:1].min())
    # R's write.csv heads any bare vector "x".
    unnamed = other.headless or results == ["x"] or results[0] in runs
    stem = "output" if "y" in runs else "y"
    names = [f"{stem}{k + 1}" if results[1:] else stem for k in range(len(results))] if unnamed else results
    for name, (_, values) in zip(names, _in_order(other.cells[results], places, len(runs)).items(), strict=True):
        runs = runs.with_column(name, values)
    percents = (*runs.percents, *(name for name, own in zip(names, results, strict=True) if own in other.percents))
    # A column of a few values may be a factor with which every point was run.
    outputs = [name for name in names if len(runs) == count or name == names[-1] or not is_category(runs[name])]
    return replace(runs, source=f"{runs.source} with {other.source}", outputs=tuple(outputs), percents=percents)


def rises(row: pd.Series) -> bool:
    return bool((np.diff(pd.to_numeric(row, errors="coerce").to_numpy(dtype=float)) > 0).all())


def _headless_series(table: Table, runs: int) -> tuple[Table, SeriesCells]:
    """A first column may count the rows, and a first row may have the times."""
    first = table.cells.iloc[:, 0]
    table = _labelled(table)
    cells = table.cells.iloc[:, 1:] if first[:1].isna().all() and counts_rows(first[1:]) else table.cells
    times = Times(np.arange(1.0, cells.shape[1] + 1))
    # Every series may rise, as a running total does. Then only a row too many shows that the first is a header.
    if len(cells) > 1 and cells.shape[1] > 1 and rises(cells.iloc[0]):
        own = read_times(cells.iloc[0].tolist(), "", table.source) or times
        steps = np.diff(own.values)
        if len(cells) > runs or (np.ptp(steps) < 0.01 * steps.mean() and not rises(cells.iloc[1])):
            times = own
            cells, table = cells.iloc[1:], replace(table.take(slice(1, None)), unnamed=False)
    series = SeriesCells(cells.set_axis(range(1, cells.shape[1] + 1), axis=1), times, table.source)
    return replace(table, cells=table.cells[[]]), series


def _named_series(runs: Table, table: Table) -> tuple[Table, list[SeriesCells]]:
    rest = table.without(name for name in table if is_label(name) or name in _shared(runs, table))
    found = [series for series in series_among(rest).values() if series.cells.shape[1] > 2]
    extra = list(rest.without(name for series in found for name in series.cells))
    if extra and any(map(is_timely, found)):
        warn(f"{table.source}: {quoted(extra)} is at no time, and is left out.")
    elif extra or not found:
        if any(map(split_time, rest)):
            warn(f"{table.source}: its header cannot be read as times, so they are taken as even, counted from 1.")
        found = [SeriesCells(rest.cells, Times(np.arange(1.0, len(list(rest)) + 1)), table.source)]
    return table.without(rest), found


def join_series(runs: Table, other: Table, wishes: Wishes) -> Table:
    other = _unstacked(runs, other, wishes)
    # A range of columns such as 0, 10, 20 has the times.
    if other.headless and other.cells.size and (other.unnamed or list(other)[:2] in ([0], [0, 1])):
        keys, *found = _headless_series(other, len(runs))
    else:
        other = replace(other, cells=other.cells.set_axis(list(other), axis=1), unnamed=False)
        keys, found = down_rows(other, wishes, expected=True, certain=True) or _named_series(runs, other)
    check_size(other.source, len(runs), found[0].cells.shape[1])
    if found[0].cells.shape[1] - len(runs) in (0, 1) and len(keys) != len(runs) and not list(keys):
        raise InputError(f"{other.source} seems to have a column for each of {len(runs):,} runs: turn it round.")
    first_row = None if found[0].long else 1 if keys.unnamed else 2
    places = _paired(runs, replace(keys, unnamed=False), "series", first_row)
    found = [replace(series, cells=_in_order(series.cells, places, len(runs)), columns=None) for series in found]
    series = chosen_series(runs, found, wishes)
    # A run that crashed part of the way has a blank among its outputs, and its series does not count.
    crashed = runs.cells.isna().any(axis=1).to_numpy() & series.cells.isna().any(axis=1).to_numpy()
    series = replace(series, cells=series.cells.mask(np.broadcast_to(crashed[:, None], series.cells.shape)))
    check_whole(series := held(series, wishes))
    return replace(runs, series=series)
