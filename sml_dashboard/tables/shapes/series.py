"""Series of any shape: which of several counts, and whether each run's is whole."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError, counted, warn
from ...study.timing import OVERALL
from ..cells import is_usable
from ..evidence.matching import quoted
from ..names import bare_name, is_availability, is_duration
from ..table import SeriesCells, Table
from ..wishes import Assumed, Question, Unclear, Wishes, flag
from .agreement import summed_up_by

FEWEST_TIMES = 3


def is_of(series: SeriesCells, name: object) -> bool:
    return bare_name(series.name) == bare_name(name)


def mean_name(series: SeriesCells) -> str:
    return series.name if series.long else OVERALL


def chosen_series(table: Table, found: Sequence[SeriesCells], wishes: Wishes) -> SeriesCells:
    """A run keeps one series: the one named, as an output or by its columns; else one that a column sums up."""
    if len(found) == 1:
        return found[0]

    def merit(own: SeriesCells) -> tuple[bool, ...]:
        return bool(summed_up_by(table, own)), is_availability(own.name), not is_duration(own.name)

    named = [own for name in wishes.outputs for own in found if is_of(own, name)]
    named += [own for own in found if not own.long and wishes.time and own.columns == wishes.time]
    first = named[0] if named else max(found[::-1] if found[0].long else found, key=merit)
    left = [own for own in found if own is not first and own not in named]
    names = quoted([own.name for own in left])
    text = f"{first.source}: which series is wanted? '{first.name}' is taken, and {names} left out."
    if named and left:
        warn(f"{first.source}: the series of {names} are left out.")
    elif left and first.long:
        answers = {own.name: [own.name] for own in (first, *left)}
        warn(Assumed(Question("outputs", text, answers, "Name another with --output.")))
    elif left:  # Any result beside them stays the output.
        remedy = f"Name another with --output to fit its mean, or give {flag('--time', left[0].columns)}."
        warn(Assumed(Question("time", text, {own.name: own.columns for own in (first, *left)}, remedy)))
    return first


def check_size(source: str, runs: int, times: int) -> None:
    if not FEWEST_TIMES <= times <= limits.TIMES or runs * times > limits.SERIES_VALUES:
        few = "Give each run a value for each time; if those are down the rows, name their column with --time."
        remedy = few if times < FEWEST_TIMES else "Average neighbouring times."
        raise InputError(
            f"{source} has series of {times:,} values for {runs:,} runs. A series takes {FEWEST_TIMES} to "
            f"{limits.TIMES:,} values, and all together at most {limits.SERIES_VALUES:,}. {remedy}"
        )


def held(series: SeriesCells, wishes: Wishes) -> SeriesCells:
    """If no run is said to have failed, one that stops early met a rule for stopping, and stays as it ended."""
    if wishes.failed != [] or series.cells.iloc[:, -1:].isna().all(axis=None):
        return series
    cells = series.cells.mask(series.cells.bfill(axis=1).isna(), series.cells.ffill(axis=1))
    if early := (cells.count(axis=1) > series.cells.count(axis=1)).sum():
        warn(f"{series.source}: a series stops early in {counted(early, 'run')}, and keeps its last value.")
    return replace(series, cells=cells)


def check_whole(series: SeriesCells) -> None:
    """Refuse a run whose series is neither whole nor wholly blank."""
    cells, times, blank = series.cells, series.times.values, series.cells.isna().to_numpy()
    check_size(series.source, *cells.shape)
    if not np.diff(times).all():
        raise InputError(f"{series.source} has the time {times[np.diff(times).argmin()]:g} twice. Keep one.")
    if not (wrong := ~is_usable(series.numbers.values) & ~blank.all(axis=1, keepdims=True)).any():
        return
    row, column = map(int, np.argwhere(wrong)[0])
    where, label = f"{series.source}, row {cells.index[row]}", cells.columns[column]
    if blank[:, column].all():
        raise InputError(f"{series.source}: no run has a value at '{label}'. Fill that time in, or remove it.")
    if blank[row, column:].all():
        text = (
            f"{series.source}: did the runs that stop early finish, or crash? That is "
            f"{(blank[:, -1] & ~blank.all(axis=1)).sum():,} of {len(cells):,}. The series from row {cells.index[row]} "
            f"has {counted(column, 'value')} of {len(times):,}: the first that is missing is at '{label}'."
        )
        answers: dict[str, Any] = {"Finished: they keep their last values": [], "Crashed: leave them out": [np.nan]}
        remedy = "To keep their last values, give --failed none; to leave them out, --failed nan."
        raise Unclear(Question("failed", text, answers, remedy, assumed=False))
    if series.long:
        problem = f": the run in this row has no usable '{series.name}' at {label}. Give every run the same times"
    else:
        fault = "the value is blank" if blank[row, column] else f"'{cells.iloc[row, column]}' is no usable number"
        problem = f", column '{label}': {fault}. Correct it"
    remedy = "To leave out every run that has a gap, give --failed nan."
    raise InputError(f"{where}{problem}, or leave the whole of its series blank. {remedy}")
