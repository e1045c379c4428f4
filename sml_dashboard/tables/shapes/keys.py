"""Which run each row of a second table belongs to.

A key is some links that together lead every row to one run. With no key, the tables pair row for row.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ... import limits
from ...aliases import Array, Positions
from ...errors import InputError, counted, listing, warn
from ...gp.regression import explained
from ...study.variables import value_text
from ..evidence.bookkeeping import is_time_stamp, variables
from ..evidence.dependence import regressors
from ..evidence.failures import says_failed
from ..evidence.values import counts_rows
from ..names import is_bookkeeping, is_label
from ..table import Table
from .links import ROW_NAMES, Link, by_name, by_run_numbers, by_values, out_of_order

Key = list[Link]
_CLEAR = 0.3
"""A `_gain` that settles how two tables pair."""


class Match(NamedTuple):
    places: Positions
    """The run of each row of the second table."""
    key: str
    """What says so, in words; or nothing, if they pair row for row."""
    copies: list[Any]
    """The second table's columns that only repeat the runs'."""


def _linked(other: Table, links: list[Link]) -> list[Any]:
    return [name for name in other if any(name == link.theirs.name for link in links)]


def _places(key: Key) -> Positions | None:
    """The one run that each of their rows agrees with, or -1. None if the runs are not told apart, or none is found."""
    ours = np.nan_to_num(np.column_stack([link.known for link in key]))
    theirs = np.nan_to_num(np.column_stack([link.sought for link in key]))
    if not (len(ours) and len(theirs)) or pd.DataFrame(ours).duplicated().any():
        return None
    scale = np.where(np.ptp(ours, axis=0) > 0, np.ptp(ours, axis=0), 1)
    distances, nearest = (own.T for own in KDTree(ours / scale).query(theirs / scale, k=[1, min(2, len(ours))]))
    first, second = (np.any([link.differs(places) for link in key], axis=0) for places in nearest)
    found = ~first & (second | (distances[0] == 0))
    return np.where(found, nearest[0], -1) if found.any() else None


def _gain(runs: Table, link: Link, y: Array) -> float:
    """How much more of the results ``y`` the inputs predict when joined by the link than row for row."""
    if (places := _places([link])) is None:
        return 0
    x = regressors(runs, [name for name in variables(runs) if name != link.ours.name][: limits.INPUTS])
    return explained(y, x[places]) - explained(y, x)


def _keys(runs: Table, other: Table, y: Array, named: list[Link], alike: list[Link]) -> Iterator[Key]:
    """From the likeliest. Each of a database's tables has an ``id`` of its own, so one that points at it goes first."""
    # An index may have been numbered afresh after a sort.
    fresh = [link for link in named if link.theirs.name in other.indexed and link.only_counts]
    belied = [link.theirs.name for link in fresh if _gain(runs, link, y) < -_CLEAR]
    named = [link for link in named if link.theirs.name not in belied]
    labels = [link for link in named if is_label(link.theirs.name)]
    numbers = (link for link in by_run_numbers(runs, other) if not link.only_counts or _gain(runs, link, y) > _CLEAR)
    renamed = [[link, *(own for own in labels if own.ours.name != link.ours.name)] for link in numbers]
    yield from (key for key in renamed if key[0].points)
    yield from filter(None, (labels, named))
    if len(runs) != len(other) or any(link.differs(np.arange(len(runs))).any() for link in alike):
        yield from [named + alike] if alike else []
    yield from renamed
    if len(runs) == len(other):  # Runs with no numbers of their own may be known by their rows.
        rows = replace(runs.without(runs), labels=pd.Series(np.arange(1, len(runs) + 1)))
        yield from ([link] for link in by_run_numbers(rows, other) if _gain(runs, link, y) > _CLEAR)


def _are_replicates(places: Positions, rest: Table) -> bool:
    """A point may have several results, if most have or a column such as ``replicate`` shows that they are no slips."""
    most_recur = np.median(np.bincount(places[places >= 0])) >= 2
    return bool(most_recur) or any(is_bookkeeping(name) or says_failed(rest[name]).any() for name in rest)


def _by_key(runs: Table, other: Table, keys: Iterator[Key], named: list[Link]) -> tuple[Positions, Key] | None:
    for key in keys:
        if (places := _places(key)) is None:
            continue
        again = pd.Index(places).duplicated() & (places >= 0)
        is_named = all(link.has_one_name for link in key)
        may_recur = again.any() and (is_named or len(other) > len(runs))
        several = may_recur and _are_replicates(places, other.without(_linked(other, key + named)))
        if not (wrong := (places < 0) | (again & (not several))).any():
            return places, key
        only_count = all(counts_rows(link.theirs) for link in key)
        are_labels = all(is_label(link.theirs.name) for link in key) and not only_count
        if is_named and (several or are_labels):
            row = wrong.argmax()
            label = ", ".join(value_text(link.theirs.iloc[row]) for link in key)
            twice = f"run '{label}' comes twice. If it was run again, add a column 'replicate'; otherwise correct"
            problem = twice if again[row] else f"{runs.source} has no run '{label}'. Correct"
            raise InputError(f"{other.place(row, key[0].theirs.name)}: {problem} the row, or remove it.")
    return None


def _query(runs: Table, other: Table, link: Link, places: Positions) -> None:
    """Warn if the ``link`` is doubtful; or if it may only count the rows, and another would match them otherwise."""
    tried = other if counts_rows(link.theirs) else other.without(name for name in other if name != link.theirs.name)
    others = by_run_numbers(runs, tried, limits.INPUTS)
    others = [own for own in others if counts_rows(link.theirs) or own.theirs.name == link.theirs.name]
    others = [own for own in others if not (own.ours.name == ROW_NAMES and counts_rows(own.ours))]
    rivals = [own for own in others if own.differs(places).any() and _places([own]) is not None]
    if rivals or link.is_doubtful:
        rival = f", though {rivals[0]} would match them otherwise" if rivals else ""
        warn(
            f"{other.source} is joined to {runs.source} by {link}{rival}. "
            "If that is wrong, give each one column of run numbers, named 'run'."
        )


def _by_position(runs: Table, other: Table, noun: str, first_row: int | None) -> Positions:
    """A row of NaN stands for a crashed run if the rows then match; or an empty line, from the ``first_row`` on."""
    if len(other) == len(runs):
        if (name := out_of_order(runs, other)) is not None:
            warn(
                f"{other.source} shares no key with {runs.source}, so they pair row for row, despite the order of "
                f"{name}. If that is wrong, give both a column 'run' with the same numbers."
            )
        return np.arange(len(runs))
    if first_row and 0 < len(other) < len(runs):
        if len(written := other.cells.index.union(pd.Index(other.blank_rows, int))) == len(runs):
            return written.get_indexer(other.cells.index)
        places = other.cells.index.to_numpy() - first_row
        if 0 <= places.min() <= places.max() < len(runs) and runs.cells.iloc[places[-1] + 1 :].isna().any(axis=1).all():
            return places
    extra = f", so row {other.cells.index[len(runs)]} has no run" if len(other) > len(runs) else ""
    raise InputError(
        f"{runs.source} has {counted(len(runs), 'run')} but {other.source} has {len(other):,} {noun}{extra}. Give "
        "both a column 'run' that numbers them; or match them row for row, and write NaN where a run crashed."
    )


def paired(runs: Table, other: Table, y: Array, noun: str, first_row: int | None) -> tuple[Table, Match]:
    """The runs, repeated if they are points with several results; and how the ``other``'s rows match them.

    ``y`` has a result of each of those rows. Columns of one name must agree, but for each table's own row numbers
    and time stamps.
    """
    named = by_name(runs, other)
    alike = by_values(runs.without(link.ours.name for link in named), other.without(_linked(other, named)))
    keys = _keys(runs, other, y, named, alike)
    places, key = _by_key(runs, other, keys, named) or (_by_position(runs, other, noun, first_row), [])
    names = [link.ours.name for link in key]
    if len(key) == 1:
        _query(runs, other, key[0], places)
    for link in (link for link in named if link.ours.name not in names):
        wrong, name = link.differs(places), link.theirs.name
        is_its_own = is_bookkeeping(name) and (wrong.all() or counts_rows(link.theirs))
        if wrong.any() and not (is_its_own or (key and is_time_stamp(link.theirs))):
            differs = f"{other.place(wrong.argmax(), name)}: this differs from {runs.place(places[wrong.argmax()])}"
            remedy = "Put both in one order, or give both a column that numbers the runs."
            if name not in other.indexed:
                raise InputError(f"{differs}, so the two are out of step. {remedy}")
            warn(f"{differs}. It is an index, and is passed over, but the two may be out of step. {remedy}")
    copies = _linked(other, key + named + [link for link in alike if not link.differs(places).any()])
    match = Match(places, listing(map(str, key)) if key else "", copies)
    if (counts := np.bincount(places, minlength=len(runs))).max(initial=0) < 2:
        return runs, match
    if not counts.all():
        warn(f"{runs.places(counts == 0)}: left out, with no result in {other.source}.")
    rows, source = runs.take(places), f"{other.source} with {runs.source}"
    rows = replace(rows, cells=rows.cells.set_axis(other.cells.index), source=source)
    return rows, match._replace(places=np.arange(len(other)))
