"""A row for each run and time, as NetLogo, Mesa and databases give."""

import functools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...aliases import Positions
from ...errors import InputError, listing, warn
from ...study.runs import are_even
from ...study.variables import value_text
from ..cells import each
from ..evidence.bookkeeping import is_run_label, is_time_stamp
from ..evidence.values import is_numeric, numbers
from ..names import is_bookkeeping, is_duration, is_label, is_seed, plain
from ..table import SeriesCells, Table
from ..time_words import is_time_alone
from ..times import Times, read_times
from ..wishes import NO_TIME, Assumed, Question, Wishes, flag
from .clocks import Clock, clocks_of, holds_dates, repeating, time_columns
from .series import FEWEST_TIMES, check_size
from .summaries import SUMMARY

_AGENTS = {"agentid", "agent_id"}
_FEW_RUNS = 0.15


def _ranks(column: pd.Series) -> Positions:
    """Each cell's place among the distinct ones, from 0. Numbers are ranked by size."""
    return pd.factorize(column, sort=column.dtype.kind in "fiu", use_na_sentinel=False)[0]


def _within(first: Positions, second: Positions) -> Positions:
    """The groups that two groupings make together."""
    return _ranks(pd.Series(first * (second.max() + 1) + second))


def _is_fixed(ranks: Positions, groups: Positions) -> bool:
    """Whether a column has one value within each group."""
    one = np.empty(groups.max() + 1, dtype=ranks.dtype)
    one[groups] = ranks
    return bool((one[groups] == ranks).all())


def _runs(ranks: dict[Any, Positions], time: Positions) -> tuple[Positions, bool, bool] | None:
    """Each row's run; whether the run numbers alone say so; and whether no time comes twice in a run.

    A time comes twice in one only if all its times come as often, as they do in replicates with no numbers.
    """
    run = np.zeros(len(time), dtype=np.intp)
    for name in sorted(ranks, key=lambda name: (not is_label(name), is_seed(name))):
        finer = _within(run, ranks[name])
        if not _is_fixed(ranks[name], time) and np.median(np.bincount(finer)) >= FEWEST_TIMES:
            run = finer
            if _within(run, time).max() + 1 == len(time):
                return run, is_label(name), True
    pairs = _within(run, time)
    is_whole = pairs.max() + 1 == (run.max() + 1) * (time.max() + 1) and time.max() + 1 >= FEWEST_TIMES
    if not (is_whole and _is_fixed(np.bincount(pairs)[pairs], run)):
        return None
    return run, False, pairs.max() + 1 == len(time)


def _times(table: Table, written: pd.Series, run: Positions) -> tuple[Positions, pd.Index, Times]:
    """Each row's place among the distinct labels, those, and their times. ``written`` is the unjoined column."""
    place, labels = pd.factorize(table[name := written.name])
    if 2 * np.bincount(run).max() < len(labels):
        raise InputError(f"{table.source}: the runs have times of their own in '{name}'. Interpolate to the same ones.")
    check_size(table.source, run.max() + 1, len(labels))
    ordered = pd.Series(place).groupby(run).diff().min() > 0
    remedy = "Give numbers, durations, or dates such as 2030-12-31."
    if (place < 0).any():
        raise InputError(f"{table.place(place.argmin(), name)}: the time is blank. {remedy}")
    if not (times := read_times(list(labels), name, table.source, ordered=ordered)):
        where = f"{table.source}, column '{name}'"
        if total := next((label for label in labels if SUMMARY.fullmatch(str(label))), None):
            raise InputError(f"{where}: '{total}' is no time. Remove its rows.")
        if not ordered:
            raise InputError(f"{where}: values such as '{labels[0]}' cannot be read as times. {remedy}")
        warn(f"{where}: '{labels[0]}' to '{labels[-1]}' are taken as even times, in the order of the rows. {remedy}")
        return place, labels, Times(np.arange(1.0, len(labels) + 1))
    if ordered and np.ptp(np.sign(np.diff(times.values))) > 1:
        # A year may start in July. Its months alone then keep the order, as they come round.
        alone = read_times(list(written.groupby(place).first()), name, table.source)
        if alone and (np.diff(alone.values) > 0).all():
            return place, labels, alone
        warn(
            f"{table.source}: the runs list their times in one order, but '{name}' gives another, which is followed. "
            "If the rows are right, number them in a column of their own, and name it with --time."
        )
    return place, labels, times


def _series(table: Table, time: pd.Series, run: Positions, starts: pd.Index, names: list[Any]) -> Iterator[SeriesCells]:
    place, labels, times = _times(table, time, run)
    order = times.values.argsort()
    times = times._replace(values=times.values[order])
    for name in names:
        values = np.full((len(starts), len(labels)), np.nan)
        values[run, place] = numbers(table[name])
        cells = pd.DataFrame(values[:, order], starts, labels[order])
        yield SeriesCells(cells, times, table.source, str(name), str(time.name), long=True)


def _of_each_run(table: Table, name: Any, run: Positions, starts: Positions) -> pd.Series | None:
    """A column's one value in each run, blanks aside; or None if it varies. To vary in only a few runs is a slip."""
    column = table[name].set_axis(range(len(table)))
    column = pd.Series(each(column, value_text, object)).mask(column.isna()) if column.dtype == "str" else column
    groups = column.groupby(run)
    values, varies = groups.first(), groups.nunique().to_numpy() > 1
    if not varies.any():
        return values
    # A series of rare events stays at its one usual value in most runs.
    if varies.mean() < _FEW_RUNS and values[~varies].nunique() > 1:
        wrong = (column.notna() & (column != values.to_numpy()[run])).to_numpy().argmax()
        raise InputError(
            f"{table.place(wrong, name)}: this differs from row {table.cells.index[starts[run[wrong]]]} of the same "
            "run, though in most runs the column is fixed. Correct one of them."
        )
    return None


def _pivoted(table: Table, time: pd.Series, run: Positions, changing: list[Any]) -> tuple[Table, list[SeriesCells]]:
    """Columns that are not ``changing`` are fixed within each run, or else only follow the time."""
    starts = np.unique(run, return_index=True)[1]
    runs, varying = table.take(starts).without(changing), []
    for name in changing:
        if (values := _of_each_run(table, name, run, starts)) is not None:
            runs = runs.with_column(name, values)
        elif is_numeric(table[name]):
            varying.append(name)
        else:
            warn(f"{table.source}: '{name}' changes within a run but holds no numbers, and is left out.")
    runs = replace(runs, cells=runs.cells[[name for name in table if name in runs]])
    return runs, list(_series(table, time, run, runs.cells.index, varying)) if varying else []


def over_agents(table: Table, wishes: Wishes) -> Table:
    """Mesa gives a row for each agent of a run. Those become one, with the mean of whatever differs among them."""
    taken = set(map(plain, wishes.taken))
    agent = next((name for name in table if plain(name) in _AGENTS - taken), None)
    labels = [name for name in table if name != agent and is_label(name)] if agent else []
    if not labels or table.series:
        return table
    keys = [_ranks(table[name]) for name in (*labels, *time_columns(table, wishes))]
    group = functools.reduce(_within, keys)
    if _is_fixed(_ranks(table[agent]), group) or _within(group, _ranks(table[agent])).max() + 1 < len(table):
        return table
    varying = [name for name in table if not _is_fixed(_ranks(table[name]), group)]
    starts = np.sort(np.unique(group, return_index=True)[1])
    means = [name for name in varying if name != agent and is_numeric(table[name])]
    runs = table.take(starts).without(name for name in varying if name not in means)
    for name in means:
        runs = runs.with_column(name, pd.Series(numbers(table[name])).groupby(group).mean()[group[starts]])
    averaged = f", with the mean of {listing(map(repr, means))}" if means else ""
    warn(f"{table.source} has a row for each '{agent}'. Those of one run are taken as one{averaged}.")
    return runs


def _follows_time(column: pd.Series, ranks: Positions, time: Positions) -> bool:
    """Whether a column that changes within a run only labels its rows or keeps time, and so is no series."""
    is_an_id = is_label(column.name) and plain(column.name).endswith("id")
    numbers_rows = is_run_label(column) and column.is_unique
    return is_an_id or numbers_rows or _is_fixed(ranks, time) or is_time_stamp(column)


class _Layout(NamedTuple):
    run: Positions
    changing: list[Any]
    clocks: list[Any]
    """Columns that change within a run too, but only follow the time."""
    numbered: bool
    """Whether run numbers alone tell the runs apart."""
    same_times: bool
    has_inputs: bool
    is_split: bool
    """Whether no time comes twice in a run."""


def _layout(table: Table, clock: Clock) -> _Layout | None:
    """How the rows fall into runs by this clock; or None if no numbers would make a series."""
    ranks = {name: _ranks(table[name]) for name in table}
    if not (grouped := _runs(ranks, time := ranks[clock.name])):
        return None
    run, numbered, is_split = grouped
    loose = [name for name in table if not _is_fixed(ranks[name], run)]
    clocks = [name for name in loose if _follows_time(table[name], ranks[name], time)]
    changing = [name for name in loose if name not in clocks]
    same_times = 2 * len(table) > (run.max() + 1) * (time.max() + 1)
    has_inputs = any(ranks[name].any() and not is_run_label(table[name]) for name in table if name not in loose)
    # Where joined times differ from run to run, a part of them is an input, as the year of a scenario is.
    if (clock.parts and not same_times) or not any(is_numeric(table[name]) for name in changing):
        return None
    return _Layout(run, changing, clocks, numbered, same_times, has_inputs, is_split)


def _is_clear(layout: _Layout, clock: Clock, written: pd.Series) -> bool:
    """Whether the rows surely follow runs through time. ``written`` is the clock's first column.

    A time, and the size or the number of steps, may be swept. With no run numbers, only dates are not.
    """
    if clock.doubtful:
        return False
    if re.search("step|tick", plain(clock.name)) and written.dtype.kind in "fiu":
        steps = np.unique(written.dropna())
        is_a_count = are_even(steps) and not (steps % 1).any()
        return layout.numbered and bool(steps[0] == 0 or is_a_count)
    return layout.same_times and (layout.numbered or (is_time_alone(written.name) and holds_dates(written)))


def _may_have_own_times(layout: _Layout, written: pd.Series) -> bool:
    """Unlike replicates with a result such as ``waiting_time``, or with the time at which each was made."""
    is_a_clock = layout.numbered or is_time_alone(written.name)
    return is_a_clock and not (is_time_stamp(written) or is_duration(written.name))


def down_rows(
    table: Table, wishes: Wishes, *, alone: bool = False, certain: bool = False
) -> tuple[Table, list[SeriesCells]] | None:
    """A row for each run, with the columns that are fixed within one; and a series for each column that is not.

    None if the table is not of this shape. Series that come ``alone`` need no inputs; if they are ``certain``, any
    clock will do.
    """
    if wishes.time == NO_TIME:
        return None
    named = [name for name in table if wishes.time and plain(name) == plain(wishes.time)]
    filled = table.take(table.cells.notna().any(axis=1).to_numpy())
    run_numbers = (name for name in table if plain(name).startswith("run") and is_bookkeeping(name))
    if not named and any(filled[name].is_unique for name in run_numbers):
        return None  # Every row has a run's number of its own.
    if any(map(is_bookkeeping, table)):  # Modelica writes a row twice at an event, and at the end.
        filled = filled.take(~(filled.cells == filled.cells.shift()).all(axis=1).to_numpy())
    doubt, is_split = None, True
    for clock in clocks_of(filled, wishes, named) if len(filled) >= 2 * FEWEST_TIMES else ():
        timed = filled.with_column(clock.name, clock.times).without(clock.parts[:-1])
        if not (layout := _layout(timed, clock)) or (clock.doubtful and not layout.is_split):
            continue
        written = filled[clock.parts[0] if clock.parts else clock.name]
        has_inputs = layout.has_inputs or alone
        if not (has_inputs or (layout.numbered and len(layout.changing) > 1)):
            continue
        if layout.is_split and (named or certain or _is_clear(layout, clock, written)):
            runs, found = _pivoted(timed, filled[clock.name], layout.run, layout.changing)
            if found and (has_inputs or len(found) < len(layout.changing)):
                return runs.without(name for name in layout.clocks if name in runs), found
        elif layout.has_inputs and (layout.same_times or _may_have_own_times(layout, written)):
            if not doubt:
                doubt, is_split = clock.name, layout.is_split
            if clock.parts:
                break
    if named:
        raise InputError(
            f"{table.source} does not have one row for each run and '{named[0]}'. Each run needs a number of its own, "
            f"and the same {FEWEST_TIMES} or more times. If a time has several rows, as for agents, sum them up into "
            "one. If it comes round, as hours do, add a column for the day or the year."
        )
    if (doubt := doubt or repeating(filled, wishes)) is not None:
        text = f"{table.source}: do rows that differ in '{doubt}' follow one run through time? For now, each is a run."
        answers = {"No, each row is a run": NO_TIME, "Yes, they are a series": str(doubt)}
        remedy = f"give {flag('--time', doubt)}" if is_split else "add a column 'run' that gives each its own number"
        warn(Assumed(Question("time", text, answers, f"If they do, {remedy}.")))
    return None
