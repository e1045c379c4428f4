"""Which run each row of a second table belongs to: by the key that the two share, or else row for row."""

import re
from dataclasses import replace
from itertools import chain, product, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ...aliases import Positions
from ...errors import InputError, counted, warn
from ...study.variables import value_text
from ..cells import agree_but_for_rounding, each
from ..evidence.bookkeeping import is_time_stamp
from ..evidence.matching import quoted
from ..evidence.values import counts_in_some_order, counts_rows, is_numeric, numbers
from ..names import is_bookkeeping, is_label, is_seed, plain
from ..table import Table

_KEY = re.compile(r"(^|_)(id|no|nr|num|number|name)$")
_AGAIN = re.compile("rep|iter|trial|reali[sz]ation|agent")
"""How a name starts if it counts within a run or a point."""


class Match(NamedTuple):
    places: Positions
    """The run of each row of the second table."""
    key: str
    """What says so, in words; or nothing, if they pair row for row."""


def shared_columns(runs: Table, other: Table) -> dict[Any, Any]:
    """The runs' name for each column that both have."""
    names = {plain(name): name for name in runs}
    return {} if other.headless else {name: names[plain(name)] for name in other if plain(name) in names}


def _places(ours: list[pd.Series], theirs: list[pd.Series]) -> Positions | None:
    """Where each of their rows is among ours, or -1. None if ours are no key, or have none of their values."""
    known, sought = (pd.MultiIndex.from_arrays([each(c, value_text, object) for c in side]) for side in (ours, theirs))
    return places if known.is_unique and (places := known.get_indexer(sought)).max(initial=-1) >= 0 else None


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
    columns += [table[name] for name in list(table)[:1] if table[name].dtype == "str" or counts_rows(table[name])]
    return [_numbering(column) for column in (*columns, table.labels) if column is not None and column.is_unique]


def _is_in_order(column: pd.Series) -> bool:
    return not (np.diff(numbers(column)) < 0).any()


def _from_one(columns: list[pd.Series]) -> list[pd.Series]:
    """Those that count from 0 or 1 in any order, all counting from 1."""
    counts = (pd.Series(numbers(column), name=column.name) for column in columns)
    return [own.rank() for own in counts if counts_in_some_order(own)]


def twins(runs: Table, other: Table) -> tuple[pd.Series, pd.Series] | None:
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
    pairs = chain(product(ours, named + unnamed), product(_from_one(ours), shifted))
    return next(((a, b) for a, b in pairs if b.is_unique and b.isin(a).all()), None)


def _points_at(theirs: pd.Series, ours: Any) -> bool:
    """By their names, as ``scenario_id`` does at ``scenario`` or ``id``."""
    stem, pointer = (_KEY.sub("", plain(name)) for name in (ours, theirs.name))
    is_an_id = plain(theirs.name).endswith("_id") or (is_bookkeeping(theirs.name) and theirs.is_unique)
    return bool(pointer) and (stem == pointer or (not stem and is_an_id))


def _numbers_points(name: Any) -> bool:
    return is_label(name) and not (is_seed(name) or _AGAIN.match(plain(name)))


def with_our_key(runs: Table, other: Table) -> Table:
    """A column that points at the runs takes the name of their key. If nothing else ties the two, any number will do.

    Each of a database's tables has an ``id`` of its own, which is then dropped.
    """
    shared = shared_columns(runs, other)
    free = [] if other.headless else [name for name in other if not (name in shared or is_seed(name))]
    pairs = [(a, b) for a, b in product(runs, free) if _points_at(other[b], a) and runs[a].is_unique]
    if all(is_label(name) and not _numbers_points(name) for name in shared):
        recurring = [name for name in free if _numbers_points(name) and not other[name].is_unique]
        pairs += product(filter(_numbers_points, runs), recurring)
    for ours, theirs in pairs:
        known, sought = (set(each(column, value_text, object)) for column in (runs[ours], other[theirs]))
        if sought <= known and 2 * len(sought) > len(known):
            other = other.without(name for name, own in shared.items() if own == ours)
            return replace(other, cells=other.cells.rename(columns={theirs: ours}))
    return other


def _differ(ours: pd.Series, theirs: pd.Series) -> np.ndarray:
    """Row for row, and by more than rounding."""
    if ours.dtype.kind not in "fiu" or theirs.dtype.kind not in "fiu":
        return np.asarray(each(ours, value_text, object) != each(theirs, value_text, object))
    a, b = numbers(ours), numbers(theirs)
    wrong = ~np.isclose(a, b, rtol=1e-3, equal_nan=True)
    return wrong & ~agree_but_for_rounding(a, b) if wrong.any() else wrong


def _is_shuffled(ours: pd.Series, theirs: pd.Series) -> bool:
    """Whether they have the same numbers in another order, and too many for that to be chance."""
    comparable = ours.dtype.kind == theirs.dtype.kind == "f" and len(ours) == len(theirs)
    if not (comparable and abs(ours.mean() - theirs.mean()) < 0.1 * ours.std() and len(ours) < 2 * theirs.nunique()):
        return False
    return not _differ(ours.sort_values(), theirs.sort_values()).any() and bool(_differ(ours, theirs).any())


def with_our_names(runs: Table, other: Table) -> Table:
    """Results may come in another order, with copies of the inputs under other names or none."""
    shared = shared_columns(runs, other)
    pairs = product(other.without(shared), runs.without(shared.values()))
    found = [(theirs, ours) for theirs, ours in pairs if _is_shuffled(runs[ours], other[theirs])]
    copies = dict(found)
    rest = [name for name in other if name not in copies]
    if not (rest and 0 < len(found) == len(copies) == len(set(copies.values()))):
        return other
    made_up = {name: f"y{k}" if rest[1:] else "y" for k, name in enumerate(rest, 1)} if other.headless else {}
    return replace(other, cells=other.cells.rename(columns=copies | made_up), unnamed=False)


def _reordered(runs: Table, other: Table) -> Match | None:
    """Each row's nearest run, if no other has the same numbers but for rounding."""
    pairs = [(runs[own], other[name]) for name, own in shared_columns(runs, other).items() if not is_label(name)]
    pairs = [(a, b) for a, b in pairs if a.dtype.kind == "f" and is_numeric(b) and a.nunique() > 1]
    ours, theirs = (np.transpose([numbers(pair[side]) for pair in pairs]) for side in (0, 1))
    if not (theirs.size and np.isfinite(ours).all() and np.isfinite(theirs).all()):
        return None
    nearest = KDTree(ours / ours.std(axis=0)).query(theirs / ours.std(axis=0), k=2)[1].T
    first, second = (np.any([_differ(a.iloc[places], b) for a, b in pairs], axis=0) for places in nearest)
    is_clear = pd.Index(nearest[0]).is_unique and second.all() and not first.any()
    return Match(nearest[0], quoted([a.name for a, _ in pairs])) if is_clear else None


def _by_key(runs: Table, other: Table) -> Match | None:
    """None if they have no key.

    A key is the labels that they share; or all that they share, perhaps rounded; or run numbers under different names.
    A point may have several results, if most have or a column such as ``replicate`` shows that they are no slips.
    """
    shared = shared_columns(runs, other)
    for names in filter(None, (labels := list(filter(is_label, shared)), list(shared))):
        ours, theirs = [runs[shared[name]] for name in names], [other[name] for name in names]
        if (places := _places(ours, theirs)) is None:
            continue
        again = pd.Index(places).duplicated() & (places >= 0)
        counts = np.unique(places, return_counts=True)[1]
        several = again.any() and (np.median(counts) >= 2 or any(map(is_bookkeeping, other.without(shared))))
        if not (wrong := (places < 0) | (again & (not several))).any():
            return Match(places, quoted([shared[name] for name in names]))
        only_count = len(runs) == len(other) and all(map(counts_rows, ours + theirs))
        if several or (names == labels and not only_count):
            row = wrong.argmax()
            label = ", ".join(value_text(column.iloc[row]) for column in theirs)
            twice = f"run '{label}' comes twice. If it was run again, add a column 'replicate'; otherwise correct"
            problem = twice if again[row] else f"{runs.source} has no run '{label}'. Correct"
            raise InputError(f"{other.place(row, names[0])}: {problem} the row, or remove it.")
    if not (pair := twins(runs, other)):
        return _reordered(runs, other)
    places, name = pd.Index(pair[0]).get_indexer(pair[1]), pair[1].name
    may_be_a_result = other.headless or (name in other and is_numeric(other[name]) and not is_label(name))
    if may_be_a_result and (np.diff(places) < 0).any():
        warn(f"{other.source}: '{name}' is taken to number the runs. If it does not, add a column 'run'.")
    return Match(places, quoted([pair[0].name]) if pair[0].name in runs else "the names of their rows")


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
        "both a column 'run' that numbers them; or match them row for row, with NaN or an empty line for a crashed run."
    )


def paired(runs: Table, other: Table, noun: str, first_row: int | None) -> tuple[Table, Match]:
    """The runs, repeated if they are points with several results; and how the ``other``'s rows match them.

    They pair by key, or else by position. Columns that the two share must agree, but for each one's own row numbers and
    time stamps.
    """
    places, key = _by_key(runs, other) or Match(_by_position(runs, other, noun, first_row), "")
    for name, own in shared_columns(runs, other).items():
        wrong = _differ(runs[own].iloc[places], other[name])
        own_numbers = is_bookkeeping(name) and wrong.all()
        if wrong.any() and not (own_numbers or (key and is_time_stamp(other[name]))):
            raise InputError(
                f"{other.place(wrong.argmax(), name)}: this differs from {runs.place(places[wrong.argmax()])}, so the "
                "two are out of step. Put both in one order, or give both a column that numbers the runs."
            )
    if (counts := np.bincount(places, minlength=len(runs))).max(initial=0) < 2:
        return runs, Match(places, key)
    if not counts.all():
        warn(f"{runs.places(counts == 0)}: left out, with no result in {other.source}.")
    rows, source = runs.take(places), f"{other.source} with {runs.source}"
    return replace(rows, cells=rows.cells.set_axis(other.cells.index), source=source), Match(np.arange(len(other)), key)
