"""The columns of a table that keep time, alone or together."""

import math
import re
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...aliases import Array
from ..cells import each
from ..evidence import clues
from ..names import bare_name, is_label, plain
from ..table import Table
from ..times import SECONDS, TIMELY, month_number, part_of_time, read_times, unit_in
from ..wishes import Wishes
from .wide import FEWEST_TIMES

_STEP = re.compile(r"\[?(time_?)?(step|tick)s?\]?|date(_?time)?|time_?stamp|year_?month|yyyymm|(env_|sim_)?now|clock")
_MAYBE_TIME = re.compile(r"(^|_)(age|elapsed|date|time|duration|(hour|day|week|month|year)s?)(_|$)")
_LENGTHS = {unit.removesuffix("s"): length for unit, length in SECONDS.items()} | {"date": SECONDS["days"]}
_CALENDAR_YEARS = 1900, 2200


def is_never_swept(column: pd.Series) -> bool:
    """Whether it holds steps or dates, which nobody varies as an input. A time or a year may be one."""
    return bool(_STEP.fullmatch(plain(column.name))) or clues.is_date(column)


def are_calendar_years(values: Array) -> bool:
    return bool(((values > _CALENDAR_YEARS[0]) & (values < _CALENDAR_YEARS[1]) & (values % 1 == 0)).all())


def time_columns(table: Table, wishes: Wishes) -> list[Any]:
    """Those that may hold time, with unitless steps last. Where run numbers recur, any word of time will do."""
    taken = set(map(bare_name, wishes.taken))
    free = [name for name in table if bare_name(name) not in taken]
    timely = [name for name in free if TIMELY.search(bare_name(name)) or unit_in(name) or is_never_swept(table[name])]
    if not timely and any(is_label(name) and table[name].nunique() * FEWEST_TIMES <= len(table) for name in table):
        return [name for name in free if _MAYBE_TIME.search(bare_name(name))]
    return sorted(timely, key=lambda name: "step" in plain(name))


def _parts(table: Table, names: list[Any]) -> dict[str, Any]:
    """The columns that would make one time, by their units from the longest."""
    found = {part_of_time(name): name for name in names}
    if "time" in found and table[found["time"]].dtype.kind in "Om":  # A time of day.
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


def joined_time(table: Table, names: list[Any]) -> tuple[list[Any], pd.Series] | None:
    """Which of these columns hold parts of one time, as a year and a month or a date and an hour do; and that time.

    It is a date, or else a count in the shortest of their units, and has the name of the last.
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
        time = pd.to_timedelta(time, "h") if plain(parts[last]) == "time" else time
    return (list(parts.values()), time.rename(parts[last])) if time.notna().all() else None
