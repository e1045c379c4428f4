"""A row for each run and time, as NetLogo, Mesa and databases give."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...aliases import Positions
from ...errors import InputError, warn
from ..columns import clues
from ..names import is_label, is_seed, plain, split_unit
from ..table import SeriesCells, Table
from ..times import TIMELY, read_times, unit_in
from ..wishes import NO_TIME, Assumed, Question, Wishes
from .wide import FEWEST_TIMES, check_size

_STEP = re.compile(r"\[?(time_?)?(step|tick)s?\]?|date(_?time)?|time_?stamp|year_?month|yyyymm")
"""Nobody sweeps these as an input, as they may a time or a year."""


def _ranks(column: pd.Series) -> Positions:
    """Of each cell among the distinct ones, from 0. Numbers are in order."""
    return pd.factorize(column, sort=column.dtype.kind in "fiu", use_na_sentinel=False)[0]


def _within(first: Positions, second: Positions) -> Positions:
    return _ranks(pd.Series(first * (second.max() + 1) + second))


def _is_fixed(ranks: Positions, groups: Positions) -> bool:
    one = np.empty(groups.max() + 1, dtype=ranks.dtype)
    one[groups] = ranks
    return bool((one[groups] == ranks).all())


def _runs(ranks: dict[Any, Positions], time: Positions) -> tuple[Positions, bool] | None:
    """Each row's run, in which no time comes twice; and whether the run numbers alone say so."""
    run = np.zeros(len(time), dtype=np.intp)
    for name in sorted(ranks, key=lambda name: (not is_label(name), is_seed(name))):
        if (
            not _is_fixed(ranks[name], time)
            and np.median(np.bincount(finer := _within(run, ranks[name]))) >= FEWEST_TIMES
        ):
            run = finer
            if _within(run, time).max() + 1 == len(time):
                return run, is_label(name)
    return None


def _time_columns(table: Table, wishes: Wishes) -> list[Any]:
    taken = set(map(plain, [*wishes.inputs, *wishes.outputs, *wishes.kinds]))
    names = {
        name: plain(split_unit(str(name))[0])
        for name in table
        if not {plain(name), plain(split_unit(str(name))[0])} & taken
    }
    timely = [
        n
        for n, own in names.items()
        if TIMELY.search(own) or unit_in(n) or _STEP.fullmatch(own) or clues.is_date(table[n])
    ]
    return sorted(timely, key=lambda name: "step" in names[name])


def _pivoted(
    table: Table, name: Any, run: Positions, fixed: list[Any], varying: list[Any]
) -> tuple[Table, list[SeriesCells]]:
    place, labels = pd.factorize(table[name])
    check_size(table.source, run.max() + 1, len(labels))
    if (place < 0).any() or not (times := read_times(list(labels), name, table.source)):
        where = table.place(place.argmin(), name) if (place < 0).any() else f"{table.source}, column '{name}'"
        raise InputError(f"{where}: a time is blank, or not written as the rest are. Give numbers, dates or durations.")
    order = times.values.argsort()
    runs = replace(table, cells=table.cells[fixed]).take(np.unique(run, return_index=True)[1])
    found = []
    for each in varying:
        values = np.full((len(runs), len(labels)), np.nan)
        values[run, place] = clues.numbers(table[each])
        cells = pd.DataFrame(values[:, order], runs.cells.index, labels[order])
        found.append(
            SeriesCells(cells, times._replace(values=times.values[order]), table.source, str(each), str(name), True)
        )
    return runs, found


def down_rows(table: Table, wishes: Wishes, *, expected: bool = False) -> tuple[Table, list[SeriesCells]] | None:
    """A row for each run, with the columns that are fixed within one; and a series for each column that is not.

    None if the table is not of this shape. Where series are ``expected``, less evidence will do.
    """
    named = [name for name in table if wishes.time and plain(name) == plain(wishes.time)]
    if wishes.time == NO_TIME or len(table) < 2 * FEWEST_TIMES or not (names := named or _time_columns(table, wishes)):
        return None
    ranks = {name: _ranks(table[name]) for name in table}
    for name in names:
        if not (grouped := _runs(ranks, ranks[name])):
            continue
        run, numbered = grouped
        fixed = [own for own in table if _is_fixed(ranks[own], run)]
        varying = [own for own in table if own not in fixed and clues.is_numeric(table[own]) and not is_label(own)]
        varying = [
            own for own in varying if not _is_fixed(ranks[own], ranks[name]) and not clues.is_time_stamp(table[own])
        ]
        if not varying or not (expected or any(ranks[own].any() and not is_label(own) for own in fixed)):
            continue
        shared = 2 * len(table) > (run.max() + 1) * (ranks[name].max() + 1)
        stepped = _STEP.fullmatch(plain(name)) or clues.is_date(table[name])
        if named or expected or (shared and (numbered or stepped)) or (numbered and "step" in plain(name)):
            return _pivoted(table, name, run, fixed, varying)
        if not clues.is_time_stamp(table[name]):
            text = f"{table.source}: are the rows that differ in '{name}' separate runs, as is assumed?"
            answers = {"Each row is a run": NO_TIME, f"Each row is one run at one '{name}'": str(name)}
            warn(Assumed(Question("time", text, answers, f"If they follow one run through time, give --time {name}.")))
    if named:
        raise InputError(
            f"{table.source} does not have one row for each run and '{named[0]}'. Add a column that numbers the runs, "
            f"and give each at least {FEWEST_TIMES} times, none of them twice."
        )
    return None
