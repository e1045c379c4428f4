"""The columns of a table that keep time, alone or together."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import limits
from ...aliases import Array
from ..cells import each
from ..evidence import clues
from ..names import bare_name, is_label, plain
from ..table import Table
from ..times import (
    SECONDS,
    TIMELY,
    month_number,
    part_of_time,
    read_times,
    running_on,
    seconds_in,
    unit_in,
    unit_seconds,
)
from ..wishes import Wishes
from .wide import FEWEST_TIMES

_STEP = re.compile(r"\[?(time_?)?(step|tick)s?\]?|date(_?time)?|time_?stamp|year_?month|yyyymm|(env_|sim_)?now|clock")
_MAYBE_TIME = re.compile(r"(^|_)(age|elapsed|date|time|duration|(hour|day|week|month|year)s?)(_\D|$)")
_OF_TIME = re.compile(
    r"t|time|age|elapsed|periods?|sim|simulation|simulated|model|current|calendar|project|in"
    r"|index|idx|no|num|number|id"
)
_OF_ROWS = re.compile(r"index|idx|iter(ation)?|(row|unnamed|time|step|period).*")
"""Labels that may count the rows of a run, rather than the runs."""
_OF_A_JOB = re.compile(r"created|started|finished|ended|submitted|completed")
_FEWEST_UNNAMED = 6
"""Values of a column with no name of time, beyond which it is unlike the levels of a factor."""
_LENGTHS = {unit.removesuffix("s"): length for unit, length in SECONDS.items()} | {"date": SECONDS["days"]}
_CALENDAR_YEARS = 1900, 2200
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
    counted_on: bool = False


def is_never_swept(column: pd.Series) -> bool:
    """Whether it holds steps or dates, which nobody varies as an input. A time or a year may be one."""
    return bool(_STEP.fullmatch(plain(column.name))) or clues.is_date(column)


def are_calendar_years(values: Array) -> bool:
    return bool(((values > _CALENDAR_YEARS[0]) & (values < _CALENDAR_YEARS[1]) & (values % 1 == 0)).all())


def _free(names: Iterable[Any], wishes: Wishes) -> list[Any]:
    taken = set(map(bare_name, wishes.taken))
    return [name for name in names if bare_name(name) not in taken]


def _numbered_runs(table: Table) -> pd.Series | None:
    """Each row's run, if labels such as run numbers and seeds recur as often as a series would make them."""
    labels = [
        name for name in table if is_label(name) and not (_OF_ROWS.fullmatch(plain(name)) or table[name].is_unique)
    ]
    run = table.cells.groupby(labels, sort=False, dropna=False).ngroup() if labels else None
    return run if run is not None and np.bincount(run).max() >= FEWEST_TIMES else None


def _time_columns(table: Table, wishes: Wishes, run: pd.Series | None) -> list[Any]:
    """Unitless steps come last. Where run numbers recur, any word of time will do.

    What is fixed within each run, as the time at which it was made is, is no clock.
    """
    free = [name for name in _free(table, wishes) if not _OF_A_JOB.search(plain(name))]
    timely = [name for name in free if TIMELY.search(bare_name(name)) or unit_in(name) or is_never_swept(table[name])]
    if run is not None:
        maybe = [name for name in free if _MAYBE_TIME.search(bare_name(name))]
        moving = table.cells[list(dict.fromkeys(timely + maybe))].groupby(run.to_numpy()).nunique().max() > 1
        timely = list(filter(moving.get, timely)) or list(filter(moving.get, maybe))
    return sorted(timely, key=lambda name: "step" in plain(name))


def time_columns(table: Table, wishes: Wishes) -> list[Any]:
    """Those that may hold time, from the likeliest."""
    return _time_columns(table, wishes, _numbered_runs(table))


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
        return clues.numbers(column)
    texts = each(column, lambda cell: month_number(cell) or str(cell).strip().lstrip("QW"), object)
    return clues.numbers(pd.Series(texts, dtype="str"))


def _first_days(values: dict[str, Array]) -> pd.DatetimeIndex:
    """Of each row's year, quarter or month; or the Monday of its year's first week, which has the 4th of January."""
    month = values.get("month", 3 * values.get("quarter", 1) - 2)
    days = pd.DatetimeIndex(pd.to_datetime({"year": values["year"], "month": month, "day": 1}, errors="coerce"))
    return days + pd.to_timedelta(3 - (days.day_of_week + 3) % 7, "D") if "week" in values else days


def _days(column: pd.Series, source: str) -> pd.DatetimeIndex | None:
    """Each row's date, if it has no time of day."""
    place, labels = pd.factorize(column, use_na_sentinel=False)
    times = read_times(list(labels), column.name, source) if 1 < len(labels) <= len(column) / 2 else None
    return times.dates[place] if times and times.dates is not None and times.dates.is_normalized else None


def joined_time(table: Table, names: list[Any]) -> Clock | None:
    """From those of these columns that hold parts of one time, as a year and a month or a date and an hour do.

    It gives dates, or else counts in the shortest of their units.
    """
    if len(parts := _parts(table, names)) < 2:
        return None
    values = {unit: _counts(table[name]) for unit, name in parts.items() if unit != "date"}
    ratios = {unit: _LENGTHS[longer] / _LENGTHS[unit] for longer, unit in pairwise(parts)}
    if not all(0 <= values[unit].min() <= values[unit].max() <= math.ceil(ratio) for unit, ratio in ratios.items()):
        return None
    first, *_, last = parts
    if first == "date" or (first == "year" and are_calendar_years(values[first])):
        days = _days(table[parts[first]], table.source) if first == "date" else _first_days(values)
        if days is None:
            return None
        shorter = [unit for unit in ratios if unit not in ("quarter", "month")]
        seconds = sum(_LENGTHS[unit] * (values[unit] - (unit in ("week", "day"))) for unit in shorter)
        time = pd.Series(days + pd.to_timedelta(np.round(seconds), "s"))
    elif any(np.ptp(values[unit]) >= round(ratio) for unit, ratio in ratios.items()):
        return None  # With no calendar, it is not known which months have a 31st day.
    else:
        time = pd.Series(values[first] - min(values[first].min(), 1))
        for unit, ratio in ratios.items():
            time = time * round(ratio) + values[unit]
        time = pd.to_timedelta(time, "h") if _is_time_of_day(table[parts[last]]) else time
    return Clock(parts[last], time.rename(parts[last]), tuple(parts.values())) if time.notna().all() else None


def _counted_on(clock: Clock, column: pd.Series, run: pd.Series) -> Clock:
    """If the ``column`` comes round alike in every run, as hours do with no day, the rows' order tells the time."""
    counts, position = _counts(column), run.groupby(run).cumcount().to_numpy()
    longest = counts[run == run.iloc[position.argmax()]]
    if (on := running_on(longest)) is longest or (counts != longest[position]).any():
        return clock
    times = pd.Series(on[position], name=column.name)
    return clock._replace(times=pd.to_timedelta(times, "h") if _is_time_of_day(column) else times, counted_on=True)


def _repeating(table: Table, run: pd.Series) -> list[Any]:
    """The columns that go through the same values in every run, while some input stays fixed."""
    chosen = (run < _RUNS_LOOKED_AT).to_numpy()
    some = table.without(filter(is_label, table)).cells[chosen]
    within, overall = some.groupby(run.to_numpy()[chosen]).nunique().max(), some.nunique()
    has_inputs = ((within == 1) & (overall > 1)).any()
    return list(overall.index[(within == overall) & (overall >= FEWEST_TIMES)]) if has_inputs else []


def _may_be_an_input(column: pd.Series) -> bool:
    """As ``lead_time`` may be, or durations under ``wait``; but not ``sim_time_h``, steps or dates."""
    words = part_of_time(bare_name(column.name).strip("[]")).partition("_since_")[0].split("_")
    if all(_OF_TIME.fullmatch(word) or _STEP.fullmatch(word) or unit_seconds(word) for word in words):
        return False
    return not is_never_swept(column) or seconds_in(column.iloc[0]) is not None


def _has_gaps(column: pd.Series) -> bool:
    """As the years of scenarios have."""
    return bool((np.diff(np.unique(clues.numbers(column))) > 1).any())


def clocks_of(table: Table, wishes: Wishes, named: list[Any]) -> Iterator[Clock]:
    """From the likeliest. If a column is ``named`` as the time, every one has it."""
    run = _numbered_runs(table)
    names = _time_columns(table, wishes, run)
    joined = joined_time(table, names)
    if joined and set(named) <= set(joined.parts) and not _has_gaps(table[joined.parts[0]]):
        starts_late = run is not None and (joined.times.rank().groupby(run.to_numpy()).diff() < 0).any()
        yield _counted_on(joined, table[joined.name], run) if starts_late else joined
    tried = named or names
    for name in tried:
        yield Clock(name, table[name], doubtful=_may_be_an_input(table[name]))
    if run is None or np.bincount(run).max() > limits.TIMES:
        return
    for name in named or _free(_repeating(table, run), wishes):
        column = table[name]
        if name in tried or (clues.is_numeric(column) and column.nunique() >= _FEWEST_UNNAMED):
            clock = _counted_on(Clock(name, column, doubtful=True), column, run)
            if clock.counted_on or name not in tried:
                yield clock
