"""The columns of a table that keep time, alone or together."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import limits
from ...aliases import Array
from ..cells import each
from ..evidence.bookkeeping import bookkeeping, may_number_runs
from ..evidence.values import is_date_column, is_numeric, numbers
from ..names import bare_name, is_label, plain
from ..table import Table
from ..time_words import SECONDS, STEP_OR_DATE, TIMELY, is_time_alone, may_be_time, part_of_time
from ..times import are_calendar_years, first_days, is_date, month_number, read_times, seconds_in
from ..wishes import Wishes
from .series import FEWEST_TIMES

_MAYBE_TIME = re.compile(r"(^|_)(age|elapsed|date|time|duration|(hour|day|week|month|year)s?)(_\D|$)")
_ROUNDS = ("cycle", "epoch", "generation", "round")
_OF_ROWS = re.compile(r"index|idx|iter(ation)?|(row|unnamed|time|step|period).*")
"""Labels that may count the rows of a run, rather than the runs."""
_OF_A_JOB = re.compile(r"created|started|finished|ended|submitted|completed")
_LENGTHS = {unit.removesuffix("s"): length for unit, length in SECONDS.items()} | {"date": SECONDS["days"]}
_RUNS_LOOKED_AT = 50


class Clock(NamedTuple):
    """One way in which a table may keep time."""

    name: Any
    times: pd.Series
    """Of each row."""
    parts: tuple[Any, ...] = ()
    """Any columns that were joined to make them. The last has the name."""
    doubtful: bool = False
    """Whether it may as well be an input, so that the user must say."""


def is_never_swept(column: pd.Series) -> bool:
    """Whether it holds steps or dates, which nobody varies as an input. A time or a year may be one."""
    return bool(STEP_OR_DATE.fullmatch(plain(column.name))) or is_date_column(column)


def holds_dates(column: pd.Series) -> bool:
    """As text, or as numbers such as 203001 and a spreadsheet's."""
    if column.dtype.kind not in "fiu":
        return is_date(column.iloc[0])
    return bool((times := read_times([column.min(), column.max()], column.name, "")) and times.dated)


def _free(names: Iterable[Any], wishes: Wishes) -> list[Any]:
    taken = set(map(bare_name, wishes.taken))
    return [name for name in names if bare_name(name) not in taken]


def _numbered_runs(table: Table, keys: Sequence[Any] = ()) -> pd.Series | None:
    """Each row's run, if run numbers, seeds and any other ``keys`` recur as often as a series would make them."""
    labels = [name for name in table if is_label(name) and not _OF_ROWS.fullmatch(plain(name))]
    labels = [name for name in (*labels, *keys) if not table[name].is_unique]
    run = table.cells.groupby(labels, sort=False, dropna=False).ngroup() if labels else None
    return run if run is not None and np.bincount(run).max() >= FEWEST_TIMES else None


def time_columns(table: Table, wishes: Wishes) -> list[Any]:
    """Those that may hold time, from the likeliest. Where run numbers recur, any word of time will do.

    What is fixed within each run, as the time at which it was made is, is no clock.
    """
    free = [name for name in _free(table, wishes) if not _OF_A_JOB.search(plain(name))]
    timely = [name for name in free if may_be_time(name) or is_date_column(table[name])]
    timely += [name for name in free if plain(name).removesuffix("s") in _ROUNDS]
    if (run := _numbered_runs(table)) is not None:
        maybe = [name for name in free if _MAYBE_TIME.search(bare_name(name))]
        moving = table.cells[list(dict.fromkeys(timely + maybe))].groupby(run.to_numpy()).nunique().max() > 1
        timely = list(filter(moving.get, timely)) or list(filter(moving.get, maybe))
    return sorted(timely, key=lambda name: (_may_be_an_input(table[name]), "step" in plain(name)))


def _is_time_of_day(column: pd.Series) -> bool:
    return plain(column.name) == "time" and column.dtype.kind in "Om"


def _parts(table: Table, names: list[Any]) -> dict[str, Any]:
    """The columns that would make one time, by their units from the longest."""
    found = {part_of_time(name): name for name in names}
    if "time" in found and _is_time_of_day(table[found["time"]]):
        found.setdefault("hour", found["time"])
    within_year = ("month", "week") if "day" in found else ("week", "month", "quarter")
    days = ["date"] if "date" in found else ["year", next(filter(found.get, within_year), ""), "day"]
    return {unit: found[unit] for unit in (*days, "hour", "minute", "second") if unit in found}


def _counts(column: pd.Series) -> Array:
    """Jan, Q1 and W01 are each 1."""
    if column.dtype.kind != "O":
        return numbers(column)
    texts = each(column, lambda cell: month_number(cell) or str(cell).strip().lstrip("QW"), object)
    return numbers(pd.Series(texts, dtype="str"))


def _days(column: pd.Series, source: str) -> pd.DatetimeIndex | None:
    """Each row's date, if it has no time of day."""
    place, labels = pd.factorize(column, use_na_sentinel=False)
    times = read_times(list(labels), "date (days)", source) if 1 < len(labels) <= len(column) / 2 else None
    return times.dates[place] if times and times.dates is not None and times.dates.is_normalized else None


def _days_of_year(months: Array, days: Array) -> Array | None:
    """In a leap year if one is needed. None if a date does not exist, as where every month has 30 days."""
    if not np.isin(months, range(1, 13)).all():
        return None
    year, places = 2004 if 29 in days[months == 2] else 2001, months.astype(int) - 1
    starts = pd.date_range(str(year), periods=12, freq="MS")
    exist = (days >= 1) & (days <= starts.days_in_month.to_numpy()[places])
    return starts.day_of_year.to_numpy()[places] - 1 + days if exist.all() else None


def joined_time(table: Table, names: list[Any]) -> Clock | None:
    """From those of these columns that hold parts of one time, as a year and a month or a date and an hour do.

    It gives dates, or else counts in the shortest of their units.
    """
    if len(parts := _parts(table, names)) < 2:
        return None
    values = {unit: _counts(table[name]) for unit, name in parts.items() if unit != "date"}
    units = list(parts)
    if units[:2] == ["month", "day"] and (of_year := _days_of_year(values["month"], values["day"])) is not None:
        values["day"], units = of_year, units[1:]
    ratios = {unit: _LENGTHS[longer] / _LENGTHS[unit] for longer, unit in pairwise(units)}
    if not all(0 <= values[unit].min() <= values[unit].max() <= math.ceil(ratio) for unit, ratio in ratios.items()):
        return None
    first, last = units[0], units[-1]
    if first == "date" or (first == "year" and are_calendar_years(values[first])):
        within = next(filter(parts.get, ("quarter", "month", "week")), "year")
        if first == "date":
            days = _days(table[parts[first]], table.source)
        else:
            days = first_days(values[first], values[within], f"{within}s")
        if days is None:
            return None
        seconds = sum(_LENGTHS[unit] * (values[unit] - (unit == "day")) for unit in ratios if unit != within)
        time = pd.Series(days + pd.to_timedelta(np.round(seconds), "s"))
    elif any(np.ptp(values[unit]) >= round(ratio) for unit, ratio in ratios.items()):
        return None  # With no calendar, it is not known which years have a 53rd week.
    else:
        time = pd.Series(values[first] - (min(values[first].min(), 1) if ratios else 0))
        for unit, ratio in ratios.items():
            time = time * round(ratio) + values[unit]
        time = pd.to_timedelta(time, "h") if _is_time_of_day(table[parts[last]]) else time
    return Clock(parts[last], time.rename(parts[last]), tuple(parts.values())) if time.notna().all() else None


def _repeating(table: Table, keys: list[Any], wishes: Wishes) -> Any | None:
    if (run := _numbered_runs(table, keys)) is None:
        return None
    chosen = (run < _RUNS_LOOKED_AT).to_numpy()
    some = table.without(name for name in table if is_label(name) or name in keys).cells[chosen]
    groups = some.groupby(run.to_numpy()[chosen])
    within, overall = groups.nunique().max(), some.nunique()
    if not ((within == 1) & (overall > 1)).any() or (within > 1).sum() < 2:
        return None
    for name in _free(within.index[within >= FEWEST_TIMES], wishes):
        is_a_time = TIMELY.search(bare_name(name)) and is_numeric(some[name]) and not bookkeeping(table, name)
        if within[name] == overall[name] or (is_a_time and groups[name].is_monotonic_increasing.all()):
            return name
    return None


def repeating(table: Table, wishes: Wishes) -> Any | None:
    """A column that goes through the same values in each numbered run, whatever its name; or a time that rises in each.

    The runs must have an input that stays, and a result that changes.
    """
    others = ([name] for name in list(table)[: limits.INPUTS] if not is_label(name) and may_number_runs(table[name]))
    found = (_repeating(table, keys, wishes) for keys in ([], *others) if len(table))
    return next(filter(None, found), None)


def _may_be_an_input(column: pd.Series) -> bool:
    """Under any other name, only dates are taken to keep time."""
    holds_durations = any(seconds_in(cell) is not None for cell in column.head(1))
    return not is_time_alone(column.name) and (holds_durations or not is_never_swept(column))


def _has_gaps(column: pd.Series) -> bool:
    """As the years of scenarios have. Months may pass a year's end."""
    values = np.unique(numbers(column))
    allowed = 1 if part_of_time(column.name) == "month" and {1, 12} <= set(values) else 0
    return bool((np.diff(values) > 1).sum() > allowed)


def _without_drift(times: pd.Series) -> pd.Series:
    """To 13 digits, as 0.1 + 0.2 and 0.3 are one time."""
    largest = times.abs().max() if times.dtype.kind == "f" else 0
    return times.round(max(0, 12 - math.floor(math.log10(largest)))) if 1e-30 < largest < np.inf else times


def clocks_of(table: Table, wishes: Wishes, named: list[Any]) -> Iterator[Clock]:
    """From the likeliest. If a column is ``named`` as the time, every one has it."""
    names = time_columns(table, wishes)
    joined = joined_time(table, names)
    if joined and set(named) <= set(joined.parts) and not _has_gaps(table[joined.parts[0]]):
        yield joined
    for name in named or names:
        yield Clock(name, _without_drift(table[name]), doubtful=_may_be_an_input(table[name]))
