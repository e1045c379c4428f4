"""A separate table of series, joined row for row to the runs."""

import re
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, counted, warn
from ..columns.clues import counts_rows
from ..names import is_bookkeeping
from ..reading import is_headless, read_table, row_number, source_of
from .columns import FEWEST_TIMES, JOINED, NUMBER, check_size
from .values import series_values


def _as_table(given: Any) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame):
        return given
    if isinstance(given, str | PathLike):
        return read_table(given)
    try:
        return pd.DataFrame([dict(enumerate(row)) for row in given])
    except (TypeError, ValueError):
        raise InputError("Give the trajectories as a table or an array, with a row for each run.") from None


def rises(row: pd.Series) -> bool:
    return bool((np.diff(pd.to_numeric(row, errors="coerce").to_numpy(dtype=float)) > 0).all())


def is_in_one_unit(table: pd.DataFrame) -> bool:
    """Whether its header is of numbers that share a unit, as 0 h, 0.5 h and 1 h do."""
    found = [re.fullmatch(rf"{NUMBER}\s*([^\W\d]+?)s?", str(name)) for name in table if not is_bookkeeping(name)]
    return len(found) >= FEWEST_TIMES and all(found) and len({match[1] for match in found if match}) == 1


def _times(table: pd.DataFrame, runs: int, source: str) -> tuple[np.ndarray, pd.DataFrame]:
    """The times, or a count in their place; and the rows below any header of times."""
    count = np.arange(1.0, table.shape[1] + 1)
    if not is_headless(table):
        parts = [re.split(f"({NUMBER})", str(name), maxsplit=1) for name in table]
        if any(len(each) < 3 for each in parts) or len({(each[0], each[2].rstrip("s")) for each in parts}) > 1:
            if any(len(each) == 3 for each in parts):
                warn(f"{source}: its header gives no times in one unit, so they are taken as even, and counted from 1.")
            return count, table
        times = np.array([float(each[1].replace(",", ".")) for each in parts])
        if not (np.diff(times) > 0).all():
            raise InputError(f"{source}: the times in its header do not rise from left to right. Correct them.")
        return times, table
    # Every series may rise, as a running total does. Then only a row too many shows that the first is a header.
    if len(table) > 1 and rises(table.iloc[0]) and (len(table) > runs or _is_even(table.iloc[0], table.iloc[1])):
        return table.iloc[0].to_numpy(dtype=float), table.iloc[1:]
    return count, table


def _is_even(row: pd.Series, below: pd.Series) -> bool:
    steps = np.diff(row.to_numpy(dtype=float))
    return bool(np.ptp(steps) < 0.01 * steps.mean()) and not rises(below)


def _row_for_row(table: pd.DataFrame, whole: pd.DataFrame, runs: pd.DataFrame, source: str) -> np.ndarray:
    """Each series' run. An empty line stands for a run with none, where that makes the rows match."""
    if len(table) == len(runs):
        return np.arange(len(runs))
    if 0 < len(table) < len(runs) and "rows" in table.attrs:
        first = 1 if table is whole and is_headless(table) else 2
        places = np.array([row_number(table, k) for k in range(len(table))]) - first
        if places[-1] < len(runs) and runs.iloc[places[-1] + 1 :].isna().any(axis=1).all():
            return places
    hint = (
        " It seems to have a column for each run: turn it round."
        if table.shape[1] in (len(runs), len(runs) + 1)
        else ""
    )
    extra = f"row {row_number(table, len(runs))} has no run" if len(table) > len(runs) else "some runs have none"
    raise InputError(
        f"{source} has {len(table):,} series but {source_of(runs, 'the table')} "
        f"has {counted(len(runs), 'run')}, so {extra}. They must match row for row: leave the line of a crashed run "
        f"empty.{hint}"
    )


def join_series(runs: pd.DataFrame, given: Any) -> pd.DataFrame:
    """The runs, with a numbered column for each time. Columns that the two tables share must agree."""
    whole = _as_table(given)
    source, named = source_of(whole, "The table of trajectories"), not is_headless(whole)
    shared = [name for name in whole if named and name in runs]
    labels = [name for name in whole if is_bookkeeping(name) or name in shared]
    if (
        not named
        and whole.shape[1]
        and (counts_rows(first := whole.iloc[:, 0]) or (first[:1].isna().all() and counts_rows(first[1:])))
    ):
        labels = [whole.columns[0]]
    bare = whole.drop(columns=labels)
    bare = bare if named else bare.set_axis(pd.RangeIndex(bare.shape[1]), axis=1)
    times, table = _times(bare, len(runs), source)
    check_size(source, len(runs), len(times))
    places, values = _row_for_row(table, bare, runs, source), np.full((len(runs), len(times)), np.nan)
    # A run that crashed part of the way has a blank among its outputs, and its series does not count.
    table = table.mask(
        np.outer(
            runs.iloc[places].isna().any(axis=1).to_numpy() & table.isna().any(axis=1).to_numpy(),
            np.ones(len(times), bool),
        )
    )
    values[places] = series_values(table if named else table.rename(columns=lambda k: k + 1), source)
    for name in shared:
        ours, theirs = runs[name].to_numpy()[places], whole[name].to_numpy()
        numbers = ours.dtype.kind in "fiu" and theirs.dtype.kind in "fiu"
        if (wrong := ~np.isclose(ours, theirs, rtol=1e-3, equal_nan=True) if numbers else ours != theirs).any():
            raise InputError(
                f"{source}, row {row_number(whole, int(wrong.argmax()))}, column '{name}': this differs from the run "
                "in the same place, so the series are out of step with the runs. Put both in one order."
            )
    joined = pd.concat([runs, pd.DataFrame(values, runs.index, [f"{JOINED}{t:.12g}" for t in times])], axis=1)
    joined.attrs = runs.attrs | {"series": source}
    return joined
