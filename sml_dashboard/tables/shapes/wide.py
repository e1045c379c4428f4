"""A series across columns, such as month_1 to month_24, or a column for each date."""

import re
from typing import Any

import numpy as np

from ... import limits
from ...errors import warn
from ..evidence.bookkeeping import quantities
from ..evidence.dependence import follows
from ..names import is_availability, plain
from ..sizes import check_columns
from ..table import SeriesCells, Table
from ..time_words import TIMELY
from ..times import are_calendar_years, read_times, split_time
from ..wishes import NO_TIME, Assumed, Question, Wishes, flag
from .agreement import summed_up_by
from .series import FEWEST_TIMES

JOINED = "trajectory_t"
"""What the columns of a series are called in the tables that we make."""
_FEWEST_UNNAMED = 8
_ALIKE, _A_LITTLE_ALIKE = 0.4, 0.1
"""Correlations of neighbouring columns. A design leaves them near 0."""


def series_among(table: Table) -> dict[str, SeriesCells]:
    """Every set of columns whose names differ only in a number or a date, by what those names share."""
    families: dict[str, dict[Any, str]] = {}
    for name in table:
        if parts := split_time(name):
            families.setdefault(parts[0], {})[name] = parts[1]
    for stem, labels in list(families.items()):
        if re.search(r"\d ?[hy]$", list(labels.values())[-1]):  # Only beside those is 3m a time.
            labels |= {name: f"{label}m" for name, label in families.pop(f"{stem}#m", {}).items()}
    found = {}
    for stem, labels in families.items():
        if len(labels) > 1 and (times := read_times(list(labels.values()), stem, table.source)):
            order = times.values.argsort()
            cells, times = table.cells[list(labels)].iloc[:, order], times._replace(values=times.values[order])
            if stem == JOINED:
                found[stem] = SeriesCells(cells, times, table.source)
            else:
                name = TIMELY.sub("", plain(stem.replace("#", " "))).removeprefix("t_") or plain(stem)
                found[stem] = SeriesCells(cells, times, table.source, name, stem)
    return found


def _likeness(series: SeriesCells) -> float:
    """The mean correlation of neighbouring columns."""
    values = series.numbers.values[np.isfinite(series.numbers.values).all(axis=1)]
    values = values - values.sum(axis=0) / max(len(values), 1)
    values /= np.sqrt((values**2).sum(axis=0)) + 1e-300
    return float((values[:, 1:] * values[:, :-1]).sum() / (values.shape[1] - 1))


def is_timely(series: SeriesCells) -> bool:
    stem = (series.columns or "").partition("#")[0]
    years = stem == "X" and are_calendar_years(series.times.values)  # R puts an X before a name that is a number.
    return bool(years or series.times.unit or series.times.dated or TIMELY.search(plain(stem)))


def may_be_series(series: SeriesCells) -> bool:
    return is_timely(series) or _likeness(series) > _ALIKE


def is_series(table: Table, series: SeriesCells, *, another: bool = False) -> bool:
    """Inputs are numbered too, as t1 to t8 for thicknesses; but a design does not make neighbours move together.

    With dates, or after ``another`` series, that is evidence enough.
    """
    count, rest = series.cells.shape[1], table.without(series.cells)
    if not list(rest) or count < FEWEST_TIMES or any(kind.kind not in "fiu" for kind in series.cells.dtypes):
        return False
    likeness = _likeness(series)
    if (series.times.dated or another) and likeness > _ALIKE:
        return True
    if count == FEWEST_TIMES:
        return False
    if is_timely(series):
        return bool(
            likeness > _ALIKE or count > limits.INPUTS or (likeness > _A_LITTLE_ALIKE and summed_up_by(rest, series))
        )
    if count < _FEWEST_UNNAMED or likeness <= _ALIKE or series.name == "x":
        return False
    before = list(table)[: min(table.cells.columns.get_indexer(series.cells.columns))]
    return bool(summed_up_by(rest, series)) or follows(table, series.cells.columns[-1], before[: limits.INPUTS]) > 0.5


def _holds_the_output(table: Table, series: SeriesCells, wishes: Wishes) -> bool:
    """Whether one of its columns would else be taken for the output."""
    if wishes.outputs or any(map(is_availability, table)):
        return False
    return any(name in series.cells for name in quantities(table)[-1:])


def _ends_in_a_result(table: Table) -> bool:
    """As temperatures T1 to T4 do, if the last follows from the columns before it and its neighbour does not."""
    names = quantities(table)[-limits.INPUTS :]
    return len(names) > 2 and follows(table, names[-1], names[:-1]) > follows(table, names[-2], names[:-2]) + 0.5


def across_columns(table: Table, wishes: Wishes) -> tuple[Table, list[SeriesCells]]:
    """The table without its series, and those. Columns that have been given a role are in none."""
    claimed = set(map(plain, wishes.taken))
    found: list[SeriesCells] = []
    for stem, series in series_among(table).items():
        if stem in (JOINED, wishes.time):
            found.append(series)
            continue
        if claimed & set(map(plain, series.cells)):
            continue
        fits = FEWEST_TIMES <= series.cells.shape[1] < table.cells.shape[1]
        timely = fits and is_timely(series) and series.cells.shape[1] > FEWEST_TIMES
        is_last = fits and not table.headless and _holds_the_output(table, series, wishes)
        is_noise = timely and is_last and wishes.time != NO_TIME and not _ends_in_a_result(table)
        if is_noise or is_series(table, series, another=bool(found)):
            found.append(series)
            continue
        doubtful = (series.times.dated or _likeness(series) > _ALIKE) if is_last else timely and series.times.unit
        if doubtful and not (wishes.time or wishes.inputs):
            first, *_, last = series.cells
            text = f"{table.source}: are '{first}' to '{last}' a series? They are taken apart."
            answers = {"No, separate columns": NO_TIME, "Yes, they are a series": stem}
            warn(Assumed(Question("time", text, answers, f"If they are, give {flag('--time', stem)}.")))
    return table.without(name for series in found for name in series.cells), found


def check_width(table: Table) -> None:
    """Only what may be a series takes a table past the usual limit on columns."""
    if (width := table.cells.shape[1]) > limits.COLUMNS:
        series = filter(may_be_series, series_among(table).values())
        check_columns(table.source, width - sum(own.cells.shape[1] for own in series))
