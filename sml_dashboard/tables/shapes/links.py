"""Columns of two tables that hold the same thing, going by their names or else their values."""

import re
from itertools import product, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ... import limits
from ...aliases import Array, Positions
from ...study.variables import value_text
from ..cells import agree_but_for_rounding, each, is_usable
from ..evidence.values import counts_in_some_order, counts_rows, finite, has_fractions, is_numeric, numbers
from ..names import is_bookkeeping, is_label, is_seed, plain
from ..table import Table
from ..times import is_date

_ID = re.compile(r"(^|_)(id|no|nr|num|number|name)$")
_AGAIN = re.compile("rep|iter|trial|reali[sz]ation|agent")
"""How a name starts if it counts within a run or a point."""
_MADE_UP = re.compile(r"(V|Var|column_)\d+")
"""The names that R, MATLAB and polars give to the columns of any matrix."""
ROW_NAMES = "the names of the rows"


def _said(column: pd.Series) -> str:
    return ROW_NAMES if column.name == ROW_NAMES else f"'{column.name}'"


class Link(NamedTuple):
    ours: pd.Series
    theirs: pd.Series
    known: Array
    sought: Array
    """Both as numbers: their own if those may be ``rounded``, and else codes."""
    rounded: bool = False

    def __str__(self) -> str:
        ours, theirs = _said(self.ours), _said(self.theirs)
        return ours if self.has_one_name or ours == theirs else f"{theirs} to {ours}"

    @property
    def has_one_name(self) -> bool:
        return plain(self.ours.name) == plain(self.theirs.name) and self.ours.name != ROW_NAMES

    @property
    def points(self) -> bool:
        """By their names, as ``scenario_id`` does at ``scenario`` or ``id``."""
        name = self.theirs.name
        stem, pointer = (_ID.sub("", plain(own)) for own in (self.ours.name, name))
        is_an_id = plain(name).endswith("_id") or (is_bookkeeping(name) and self.theirs.is_unique)
        return bool(pointer) and not self.has_one_name and (stem == pointer or (not stem and is_an_id))

    @property
    def only_counts(self) -> bool:
        """Whether theirs may just number their own rows, as the jobs of a design in a random order do."""
        has_a_stem = self.ours.name != ROW_NAMES and _ID.sub("", plain(self.ours.name))
        is_a_pointer = self.points and (has_a_stem or plain(self.theirs.name).endswith("_id"))
        return counts_rows(self.theirs) and not (is_a_pointer or _is_in_order(self.ours))

    @property
    def is_doubtful(self) -> bool:
        """Bare numbers may be a rank. And if some runs are missing, one table may count from 0 unseen."""
        may_be_a_rank = _is_bare(self.theirs) and not _is_in_order(self.theirs)
        has_every_run = np.isin(self.known, self.sought).all()
        return not (self.has_one_name or self.points or self.rounded) and (may_be_a_rank or not has_every_run)

    def differs(self, places: Positions) -> np.ndarray:
        """For each of their rows, from the run at that place."""
        known, sought = self.known[places], self.sought
        if not self.rounded:
            return np.asarray(known != sought)
        return ~(np.isclose(known, sought, rtol=1e-3, equal_nan=True) | agree_but_for_rounding(known, sought))


def shared_columns(runs: Table, other: Table) -> dict[Any, Any]:
    """The runs' name for each column that both have."""
    names = {plain(name): name for name in runs}
    made_up = other.headless or all(_MADE_UP.fullmatch(str(name)) for name in other)
    return {} if made_up else {name: names[plain(name)] for name in other if plain(name) in names}


def _is_whole(column: pd.Series) -> bool:
    return not (is_numeric(column) and has_fractions(column))


def _link(ours: pd.Series, theirs: pd.Series) -> Link:
    if is_numeric(ours) and is_numeric(theirs) and not (_is_whole(ours) and _is_whole(theirs)):
        known, sought = (np.where(is_usable(own), own, np.nan) for own in (numbers(ours), numbers(theirs)))
        return Link(ours, theirs, known, sought, rounded=True)
    codes = pd.factorize(np.concatenate([each(own, value_text, object) for own in (ours, theirs)]))[0]
    return Link(ours, theirs, codes[: len(ours)], codes[len(ours) :])


def by_name(runs: Table, other: Table) -> list[Link]:
    return [_link(runs[ours], other[theirs]) for theirs, ours in shared_columns(runs, other).items()]


def _run_numbers(table: Table, first: int) -> list[pd.Series]:
    """What may number the runs: the columns that are named so, so many ``first`` ones, and the names of the rows."""
    names = [name for name in table if is_label(name) or _ID.search(plain(name))] + list(table)[:first]
    columns = [table[name] for name in dict.fromkeys(names) if not is_seed(name) and _is_whole(table[name])]
    return columns if table.labels is None else [*columns, table.labels.rename(ROW_NAMES)]


def _numbers_in(column: pd.Series, pattern: str = r"\d{1,15}") -> list[pd.Series]:
    """Each number that differs among its labels, as 7 does in run_007 and exp2/out_7.txt; else the column itself."""
    if is_numeric(column) or any(map(is_date, column.head(1))):
        return [column]
    rows, labels = pd.factorize(column, use_na_sentinel=False)
    places = zip_longest(*(map(float, re.findall(pattern, str(label))) for label in labels))
    varying = dict.fromkeys(own for own in places if len(set(own)) > 1 and None not in own)
    return [pd.Series(np.array(own)[rows], name=column.name) for own in varying] or [column]


def _spellings(column: pd.Series) -> list[pd.Series]:
    """Labels without case, folder and extension, as out/north.csv is north; and then the numbers in them."""
    if column.dtype.kind != "O":
        return [column]
    stems = each(column, lambda cell: re.sub(r".*[/\\]|\.[a-zA-Z]\w{0,6}$", "", value_text(cell)).lower(), object)
    return [pd.Series(stems, name=column.name), *_numbers_in(column)]


def _is_bare(column: pd.Series) -> bool:
    """Whether it has numbers under a name that an input or a result might have."""
    return is_numeric(column) and not (is_label(name := column.name) or name == ROW_NAMES or _ID.search(plain(name)))


def _is_in_order(column: pd.Series) -> bool:
    return not all((np.diff(finite(own)) < 0).any() for own in _numbers_in(column))


def _renumbered(ours: pd.Series, known: pd.Series, theirs: pd.Series, sought: pd.Series) -> Link | None:
    """If the numbers ``known`` in our column have all those ``sought`` in theirs. Either may count from 0 or 1."""
    if counts_rows(sought):
        # R and pandas number the rows of any table, which says nothing of runs that have numbers of their own.
        unlike = _is_bare(ours) or _is_bare(theirs) or theirs.name == ROW_NAMES != ours.name
        if len(ours) != len(theirs) or (unlike and not counts_rows(known)):
            return None
    elif len(ours) == len(theirs) and not _is_bare(theirs) and all(map(counts_in_some_order, (known, sought))):
        sought = sought - sought.min() + known.min()
    link = _link(known, sought)._replace(ours=ours, theirs=theirs)
    if _AGAIN.match(plain(theirs.name)) and not (theirs.is_unique or link.points):
        return None
    share = np.isin(link.known, link.sought).mean()
    some_will_do = not _is_bare(theirs) and (theirs.is_unique or (share > 0.5 and len(theirs) > len(ours)))
    return link if (share == 1 or some_will_do) and np.isin(link.sought, link.known).all() else None


def by_run_numbers(runs: Table, other: Table, first: int = 2) -> list[Link]:
    """So many ``first`` columns of the other are tried, whatever their names. Last come any that count its rows."""
    ours, theirs = (
        [(column, own) for column in columns for own in _spellings(column)]
        for columns in (_run_numbers(runs, 1), _run_numbers(other, first))
    )
    links = filter(None, (_renumbered(*known, *sought) for known, sought in product(ours, theirs)))
    return sorted(links, key=lambda link: counts_rows(link.theirs))


def out_of_order(runs: Table, other: Table) -> str | None:
    """If the ``other`` numbers its rows: a column of either whose numbers are not in order."""
    ours, theirs = (
        [own for own in _run_numbers(table, 1) if (counts_in_some_order(own) if _is_bare(own) else own.is_unique)]
        for table in (runs, other)
    )
    return next((_said(own) for own in theirs + ours if theirs and not _is_in_order(own)), None)


def _has_the_values(known: pd.Series, sought: pd.Series) -> bool:
    """Whether each that is ``sought`` is ``known`` but for rounding, and they are about as many. Both are distinct."""
    if not 1 < len(known) < 2 * len(sought) < 4 * len(known):
        return False
    link = _link(known, sought)
    gaps, nearest = KDTree(np.nan_to_num(link.known)[:, None]).query(np.nan_to_num(link.sought)[:, None])
    return gaps.max() <= 0.05 * np.nanstd(link.known) and not link.differs(nearest).any()


def by_values(runs: Table, other: Table) -> list[Link]:
    """Inputs that the results repeat under other names or none, or within labels such as speed10_gap0.2.csv."""
    ours, theirs = ([own[name] for name in list(own)[: limits.INPUTS] if not is_label(name)] for own in (runs, other))
    labels = (own for own in theirs if not is_numeric(own) and own.is_unique)
    theirs += [part for own in labels for part in _numbers_in(own, r"\d{1,15}(?:\.\d+)?") if part is not own]
    links: dict[Any, Link] = {}
    distinct = ([(own, own.drop_duplicates()) for own in side] for side in (ours, theirs))
    for (column, known), (copy, sought) in product(*distinct):
        if _has_the_values(known, sought):
            link = _link(column, copy)
            if len(runs) == len(other) and not link.differs(np.arange(len(runs))).any():
                links[column.name] = link
            elif all(copy is not own.theirs for own in links.values()):
                links.setdefault(column.name, link)
    return list(links.values())
