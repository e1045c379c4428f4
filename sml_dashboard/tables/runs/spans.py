"""The span of time that each row of a record covers."""

import re
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...aliases import Array
from ...errors import InputError, warn
from ...study.runs import are_even, origin, stretches
from ...study.timing import Timing
from ..cells import each
from ..evidence.matching import quoted
from ..evidence.values import is_numeric, numbers
from ..names import plain
from ..shapes.clocks import joined_time, time_columns
from ..table import Table
from ..time_words import SECONDS, is_time_alone, may_be_time, says_end, time_unit, unit_ratio
from ..times import Times, are_calendar_years, are_monthly, has_no_year, in_calendar_years, read_times
from ..wishes import Wishes

_CALENDAR = {"months": 1, "quarters": 3, "years": 12}


class Timed(NamedTuple):
    """One way in which a record may keep time."""

    column: pd.Series
    times: Times | None
    """Of each row; or None if they cannot all be read."""
    of_readings: bool = False
    """Whether a total is read at each."""

    @property
    def ends_spans(self) -> bool:
        """As dates do under ``week ending``; and those on which a total is read, unless they name weeks or starts."""
        label = str(self.column.iloc[0])
        names_spans = re.search(r"week|wk|w/c|start|begin|from|\d\W?w\d", f"{self.column.name} {label}".lower())
        return says_end(self.column.name) or (self.of_readings and len(label) >= len("1/1/2030") and not names_spans)

    @property
    def is_clear(self) -> bool:
        """Unlike ``downtime_hours`` and ``id``."""
        name, dated = self.column.name, bool(self.times and self.times.dated)
        return dated or plain(name) == "end" or (may_be_time(name) and is_time_alone(name))

    @property
    def merit(self) -> tuple[bool, ...]:
        """A record's time is clearly one, tells the rows apart, and runs one way in even steps."""
        values, _, dated, _ = self.times or Times(np.zeros(0))
        apart = 2 * self.column.nunique() > len(self.column)
        one_way = len(set(np.sign(np.diff(values))) - {0}) < 2
        even = len(distinct := np.unique(values)) > 1 and _step(distinct) is not None
        return self.is_clear, apart, one_way, is_time_alone(self.column.name), even, dated


def _read(column: pd.Series, source: str) -> Timed:
    labels = column.tolist()
    if re.fullmatch("time|.*year.*", plain(column.name)) and are_calendar_years(years := numbers(column)):
        labels = [f"{year:.0f}-01-01" for year in years]
    with warnings.catch_warnings(action="ignore"):
        found = read_times(labels * (1 + (len(labels) == 1)), column.name, source)
    if found and has_no_year(labels[0]):  # With no calendar, they count from the first.
        found = found._replace(values=1 + found.values - found.values.min(), dates=None)
    return Timed(column, found and found._replace(values=found.values[: len(labels)]))


def record_times(table: Table, outputs: list[Any]) -> list[Timed]:
    """From the likeliest: the clocks that a long table might have, text that reads as times, or the first of two."""
    free = table.without(filter(None, outputs))
    names = [*time_columns(free, Wishes()), *(name for name in free if plain(name) == "end")]
    if joined := joined_time(free, names):
        free = free.with_column(joined.name, joined.times).without(joined.parts[:-1])
    first = list(free)[: len(list(table)) == 2]
    found = (_read(free[name], table.source) for name in free if name in names + first or not is_numeric(free[name]))
    likely = [timed for timed in found if timed.times or timed.column.name in names]
    return sorted(likely, key=lambda timed: timed.merit, reverse=True)


def _step(points: Array) -> float | None:
    """The length of every span, if the longer gaps between these ``points`` are rows that are missing."""
    gaps = np.diff(points)
    multiples = gaps / gaps.min()
    even = np.abs(multiples - multiples.round()) < 0.15 * multiples.round()
    return float(np.median(gaps[multiples < 1.5])) if even.all() and np.mean(multiples < 1.5) >= 0.5 else None


def _months(dates: pd.DatetimeIndex) -> Array:
    """So that a year is twelve equal months, as in a contract."""
    days = dates.day - 1 + (dates - dates.normalize()).total_seconds() / SECONDS["days"]
    return np.asarray(12 * dates.year + dates.month + days / dates.days_in_month)


def _dated_spans(dates: pd.DatetimeIndex, timed: Timed) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """A date names the span that starts with it; but a month's last day, or a reading's, that which it ends."""
    if are_monthly(dates):
        length = pd.DateOffset(months=int(np.gcd.reduce([12, *np.diff(12 * dates.year + dates.month)])))
        firsts = dates.to_period("M").to_timestamp()
        starts = firsts + pd.DateOffset(months=1) - length if dates.is_month_end.all() else firsts
        return starts, starts + length
    gaps = dates[1:] - dates[:-1]
    even = _step((dates - dates[0]).total_seconds().values)
    if timed.ends_spans:
        ends = dates + pd.Timedelta(days=1 if dates.is_normalized else 0)
        return ends - gaps.min() if even else (ends[:1] - gaps[0]).append(ends[:-1]), ends
    return dates, dates + gaps.min() if even else dates[1:].append(dates[-1:] + gaps[-1])


def _date(given: Any) -> pd.Timestamp:
    with suppress(ValueError, TypeError):
        return pd.to_datetime(str(given).strip(), format="ISO8601").tz_localize(None) + pd.Timedelta(0)
    raise InputError(f"The start of operation cannot be {given!r}. Give a date as 2030-12-31.")


def _since(began: pd.Timestamp, dates: pd.DatetimeIndex, timing: Timing, source: str) -> Array:
    if not (unit := time_unit(timing.unit)):
        raise InputError(f"{source} has dates, but the study's time has no unit that they fit. Give times as numbers.")
    if unit in _CALENDAR:
        return (_months(dates) - _months(pd.DatetimeIndex([began]))) / _CALENDAR[unit]
    return np.asarray((dates - began).total_seconds()) / SECONDS[unit]


def _numbered_spans(ends: Array, times: Array) -> tuple[Array, Array]:
    """Times are counted from the start of a run, unless they are on the series' own axis."""
    edges, reach = stretches(times), 0.01 * np.diff(times).min()
    own = np.searchsorted(times, ends - reach).clip(max=len(times) - 1)
    if (np.abs(times[own] - ends) < reach).all() and (np.diff(own, prepend=-1) == 1).mean() >= 0.5:
        return edges[own], edges[own + 1]
    ends = ends + (origin(times) if abs(edges[0]) < edges[1] - edges[0] or ends[-1] <= edges[0] else 0)
    step = _step(ends) if len(ends) > 1 else None
    return (ends - step).clip(edges[0]) if step else np.append(origin(times), ends[:-1]), ends


def _spans(table: Table, timed: Timed, timing: Timing, times: Array, start: Any) -> tuple[Array, str]:
    name, found = timed.column.name, timed.times
    if (blank := timed.column.isna().to_numpy()).any():
        raise InputError(f"{table.place(blank.argmax(), name)}: the time is blank. Fill it in, or remove the row.")
    if not found:
        words = each(timed.column, lambda cell: not read_times([cell, cell], name, table.source))
        where = table.place(words.argmax(), name) if words.any() else f"{table.source}, column '{name}'"
        raise InputError(f"{where}: these are not all times. Give numbers, or dates as 2030-12-31, all in one way.")
    if (twice := pd.Series(found.values).duplicated().to_numpy()).any():
        raise InputError(f"{table.place(twice.argmax(), name)}: that time comes twice. Give one value at each.")
    order, edges = np.argsort(found.values), stretches(times)
    term = edges[-1] - origin(times)
    if found.dates is None:
        if start is not None:
            raise InputError(
                f"{table.source} has no dates, so its times count from the start of operation. Leave that out."
            )
        factor = unit_ratio(found.unit, timing.unit) or 1
        spans, began = np.array(_numbered_spans(factor * found.values[order], times)), ""
        early = spans[1] < edges[0] if times[0] == 0 else spans[1] <= edges[0]
        if (wrong := early | (spans[0] >= edges[-1] - 1e-6 * np.ptp(edges))).any():
            raise InputError(
                f"{table.place(order[wrong.argmax()], name)}: that is outside the study's {term:.4g} "
                f"{timing.unit or 'units of time'}. Give the end of each span, so that the first month is 1 and not 0, "
                "and name the column for its unit, such as 'month'."
            )
    elif len(table) == 1:
        raise InputError(f"{table.source} has one date, which does not show how long its span is. Give two or more.")
    else:
        starts, ends = _dated_spans(found.dates.tz_localize(None)[order], timed)
        usual = _date(int(times[0])) if in_calendar_years(times, timing.unit) else starts[0]
        first = usual if start is None else _date(start)
        spans = origin(times) + np.array([_since(first, each, timing, table.source) for each in (starts, ends)]).clip(0)
        began = f"{first:%Y-%m-%d}"
    return spans[:, order.argsort()].clip(edges[0], edges[-1]), began


def record_spans(table: Table, found: list[Timed], timing: Timing, times: Array, start: Any) -> tuple[Array, str]:
    """Each row's start and end on the series' axis, (2, rows), and the date of time 0.

    The first of the clocks ``found`` gives them. It is named if it may be no time, or if one as likely gives others.
    """
    first, *others = found
    column, own, of_readings = first
    spans, began = _spans(table, first, timing, times, start)

    def differs(other: Timed) -> bool:
        with suppress(InputError):
            return not np.allclose(_spans(table, other, timing, times, start)[0], spans)
        return True

    written = own.unit if own else ""
    converts = unit_ratio(written, timing.unit)
    unit = "" if began else f", in {(written if converts else timing.unit) or 'the units of the study'}"
    counts_others = written not in ("", timing.unit) and not (converts or began)  # Such as steps, in a study of years.
    taken = f"{table.source}: the times are taken from '{column.name}'{unit}"
    if rivals := [other.column.name for other in others if other.merit[:2] == first.merit[:2] and differs(other)]:
        warn(f"{taken}, and not from {quoted(rivals)}. If that is wrong, remove the column.")
    elif counts_others or not (first.is_clear or table.headless):
        warn(f"{taken}. If that is wrong, name the column of times for its unit, such as 'month'.")
    if has_no_year(column.iloc[0]):
        warn(f"{taken}, and operation to begin with {column.iloc[0]}. If it began earlier, give dates and a start.")
    elif own and not (began or of_readings) and len(table) > 2 and are_even(times) and not _step(np.sort(own.values)):
        warn(f"{taken}. Those are uneven, so each row reaches back to the last. If rows are missing, add them, blank.")
    dates = own.dates if own else None
    if dates is not None and first.ends_spans and are_monthly(dates) and not dates.is_month_end.all():
        warn(
            f"{table.source}: under '{column.name}', {column.iloc[0]} is taken as a span from {dates[0]:%Y-%m}-01. "
            "If it ends one, give the last day of each."
        )
    if began and not written:
        where = f"{table.source}: in '{column.iloc[1]}'"
        warn(f"{where}, either number could be the month. The rows are taken as months.")
    return spans, began
