"""The record of one real run: a table of times and values, or one value for each of some outputs."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...aliases import Array
from ...errors import InputError, counted, listing, warn
from ...study.evidence import Observations
from ...study.runs import stretches
from ...study.timing import Timing
from ...study.variables import Output
from ..evidence.matching import find_column, quoted
from ..evidence.values import is_numeric, numbers
from ..names import plain
from ..shapes.clocks import joined_time
from ..table import Table
from ..time_words import SECONDS, TIMELY, time_unit
from ..times import Times, are_calendar_years, are_monthly, read_times
from .checking import column_values
from .units import in_own_units

_CALENDAR = {"months": 1, "quarters": 3, "years": 12}


def _values(table: Table, name: Any, output: Output, typical: float) -> Array:
    """In the output's own units, and NaN where there is a gap."""
    y = column_values(table, name, output.unit, allow_blank=True)
    return in_own_units(y, table, name, output, typical, "leave it blank")


def _times(table: Table, others: list[Any]) -> tuple[Any, Times] | None:
    """A column that is named for time or holds dates; else the first of two."""
    names = [name for name in table if name not in others]
    named = [name for name in names if TIMELY.search(plain(name)) or "date" in plain(name) or plain(name) == "end"]
    if joined := joined_time(table, named):
        table, named = table.with_column(joined.name, joined.times), [joined.name]
    for name in named or [name for name in names if not is_numeric(table[name])] or names[: len(list(table)) == 2]:
        if (blank := table[name].isna().to_numpy()).any():
            raise InputError(f"{table.place(blank.argmax(), name)}: the time is blank. Fill it in, or remove the row.")
        labels = table[name].tolist()
        if re.fullmatch("time|.*year.*", plain(name)) and are_calendar_years(years := numbers(table[name])):
            labels = [f"{year:.0f}-01-01" for year in years]
        with warnings.catch_warnings(action="ignore"):
            found = read_times(labels * (1 + (len(labels) == 1)), name, table.source)
        if found and found.dated and not found.unit:
            warn(f"{table.source}: in '{labels[1]}', either number could be the month. The rows are taken as months.")
        if found:
            return name, found._replace(values=found.values[: len(labels)])
        if named:
            raise InputError(f"{table.source}: column '{name}' is not all times. Give numbers, or dates as 2030-12-31.")
    return None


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


def _dated_spans(dates: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """A date names the span that starts with it; but a month's last day, the span that ends with it."""
    if are_monthly(dates):
        length = pd.DateOffset(months=int(np.diff(12 * dates.year + dates.month).min()))
        firsts = dates.to_period("M").to_timestamp()
        starts = firsts + pd.DateOffset(months=1) - length if dates.is_month_end.all() else firsts
        return starts, starts + length
    gaps = dates[1:] - dates[:-1]
    ends = (
        dates + gaps.min()
        if _step((dates - dates[0]).total_seconds().values)
        else dates[1:].append(dates[-1:] + gaps[-1])
    )
    return dates, ends


def first_date(table: Table) -> str:
    """When the record's first span starts, or nothing if it has no dates."""
    found = _times(table, []) if len(table) > 1 else None
    if not found or found[1].dates is None:
        return ""
    return f"{_dated_spans(found[1].dates.tz_localize(None).unique().sort_values())[0][0]:%Y-%m-%d}"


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
    ends = ends + (edges[0] if abs(edges[0]) < edges[1] - edges[0] else 0)
    step = _step(ends) if len(ends) > 1 else None
    return (ends - step).clip(edges[0]) if step else np.append(edges[0], ends[:-1]), ends


def _spans(table: Table, name: Any, found: Times, timing: Timing, times: Array, start: Any) -> tuple[Array, Array, str]:
    """Each row's start and end on the series' axis, and the date of time 0."""
    if (twice := pd.Series(found.values).duplicated().to_numpy()).any():
        raise InputError(f"{table.place(twice.argmax(), name)}: that time comes twice. Give one value at each.")
    order, edges = np.argsort(found.values), stretches(times)
    if found.dates is None:
        if start is not None:
            raise InputError(
                f"{table.source} has no dates, so its times count from the start of operation. Leave that out."
            )
        units = time_unit(found.unit), time_unit(timing.unit)
        factor = SECONDS[units[0]] / SECONDS[units[1]] if all(units) else 1
        spans, began = np.array(_numbered_spans(factor * found.values[order], times)), ""
        if (wrong := (spans[1] <= edges[0]) | (spans[0] >= edges[-1] - 1e-6 * np.ptp(edges))).any():
            raise InputError(
                f"{table.place(order[wrong.argmax()], name)}: that is outside the study's {np.ptp(edges):.4g} "
                f"{timing.unit or 'units of time'}. Give the end of each span, so that the first month is 1 and not 0, "
                "and name the column for its unit, such as 'month'."
            )
    elif len(table) == 1:
        raise InputError(f"{table.source} has one date, which does not show how long its span is. Give two or more.")
    else:
        starts, ends = _dated_spans(found.dates.tz_localize(None)[order])
        first = starts[0] if start is None else _date(start)
        spans, began = (
            edges[0] + np.array([_since(first, each, timing, table.source) for each in (starts, ends)]),
            f"{first:%Y-%m-%d}",
        )
    spans = spans[:, order.argsort()].clip(edges[0], edges[-1])
    return spans[0], spans[1], began


def _of_outputs(table: Table, outputs: Mapping[Output, float]) -> Observations:
    if len(table) != 1:
        raise InputError(
            f"{table.source} has {counted(len(table), 'row')} and no column of times that the model can use. Give one "
            "row, with a column for each output that was observed; or, if the model has series, add a column 'date'."
        )
    found = {output: name for output in outputs if (name := find_column(table, output)) is not None}
    names = listing(each.name for each in outputs)
    if strays := [name for name in table if name not in found.values()]:
        raise InputError(f"{table.source} has {quoted(strays)}, which is no output. Choose among {names}.")
    values = {output.name: _values(table, name, output, outputs[output])[0] for output, name in found.items()}
    if not (seen := tuple((name, float(value)) for name, value in values.items() if not np.isnan(value))):
        raise InputError(f"{table.source} has no value. Give what was observed.")
    return Observations(source=table.source, outputs=seen)


def to_observations(
    table: Table, outputs: Mapping[Output, float], timing: Timing | None, times: Array | None, start: Any = None
) -> Observations:
    """``outputs`` have a typical value of each, and the first is the one with any series, at these ``times``."""
    if not 0 < len(table) <= limits.RECORD_ROWS:
        raise InputError(
            f"{table.source} has {len(table):,} rows. Give from 1 to {limits.RECORD_ROWS:,}: daily means will do."
        )
    output, matched = next(iter(outputs)), [find_column(table, each) for each in outputs]
    if not (timing and times is not None and (found := _times(table, matched))):
        return _of_outputs(table, outputs)
    rest = [name for name in table if name != found[0] and is_numeric(table[name]) and not TIMELY.search(plain(name))]
    named = [
        matched[0],
        (timing.label and find_column(table, timing.label)) or None,
        rest[0] if len(rest) == 1 and rest[0] not in matched else None,
    ]
    if (name := next((each for each in named if each is not None), None)) is None:
        raise InputError(
            f"{table.source} has the columns {quoted(list(table))}. Only {output.title} has a series, so call "
            f"its column '{output.name}'. Any other output is given as one row, with no time."
        )
    if name != matched[0] and not table.headless and plain(output.name) not in plain(name):
        warn(f"{table.source}: the column '{name}' is taken to be {timing.label or output.title}.")
    values = _values(table, name, output, outputs[output])
    starts, ends, began = _spans(table, *found, timing, times, start)
    inside = ends - starts > 1e-9 * np.ptp(times)
    if not (kept := inside & ~np.isnan(values)).any():
        raise InputError(f"{table.source} has no value within the study's term. Check it, and when operation began.")
    if not inside.all():
        warn(f"{table.places(~inside)}: before the start of operation or after the study's term, and so left out.")
    spans = sorted(np.column_stack([starts, ends, values])[kept].tolist())
    return Observations(source=table.source, spans=tuple(map(tuple, spans)), began=began)
