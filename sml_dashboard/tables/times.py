"""Times as people write them: numbers with or without a unit, dates, year-months and durations."""

import re
import warnings
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ..aliases import Array
from ..errors import InputError, warn
from ..study.runs import are_even
from .names import plain, split_unit

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
SECONDS |= {"months": 2_629_800, "quarters": 7_889_400, "years": 31_557_600}
_SHORT = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days", "wk": "weeks"}
_SHORT |= {"mo": "months", "y": "years", "yr": "years", "a": "years"}
_CYCLES = {"hours": [24], "days": [365, 366], "weeks": [52, 53], "months": [12], "quarters": [4]}
_FRACTIONS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "μs": 1e-6, "us": 1e-6, "microsecond": 1e-6, "ns": 1e-9}
_LONG = "|".join(unit[:-1] for unit in SECONDS) + "|step|period|tick"
TIMELY = re.compile(rf"(^|_)(t|time|trajectory|series|path|{_LONG})s?_?=?$|^$")
"""Matches a `plain` name that is empty or ends in a word for time."""

_NUMBER = r"(?:(?:^|(?<=[t= ]))-)?\d+(?:[.,]\d+)?(?:e[+-]\d+)?"
_CLOCK = r"(?:(\d+) days?,? ?)?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?"
_ISO_DURATION = r"P(?=T?\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?"
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH = rf"(?<![a-z])(?:{'|'.join(f'{name}|{name[:3]}' for name in _MONTHS)}|sept)(?![a-z])"
_DATE = (
    r"(?:\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4})(?:[T ]\d.*)?"
    r"|\d{4}(?:[-/_]|[-_ ]?[QMW])\d\d?|\d\d?/\d{4}|\bQ[1-4][-/ ]\d{4}"
    rf"|(?:\d\d?[- ])?\b{_MONTH}[- ](?:\d\d?, )?\d{{2,4}}(?: \d\d?:.*)?|\d{{4}} {_MONTH}|\b\d\d?[- ]{_MONTH}"
)
_IN_A_NAME = re.compile(rf"(?P<before>.*?)(?P<time>{_DATE}|{_CLOCK}|{_NUMBER}|{_MONTH})(?P<after>\D*)", re.IGNORECASE)
_FORMATS = (
    "ISO8601",
    "%Y%m",
    "%YM%m",
    "%Y_%m",
    "%Y_%m_%d",
    "%m/%Y",
    "%b %Y",
    "%Y %b",
    "%B %Y",
    "%b-%Y",
    "%b-%y",
    "%d-%b-%y",
)
_TWO_DIGIT_YEARS = ("%d/%m/%y", "%m/%d/%y", "%d.%m.%y")
_EPOCHS = (
    ("date", 20_000, 80_000, "D", "1899-12-30"),
    ("date|time", 1e9, 4e9, "s", "unix"),
    ("date|time", 1e12, 4e12, "ms", "unix"),
)
"""Dates that are stored as numbers, by spreadsheets and by Unix: a word of the name, range, unit and origin."""


class Times(NamedTuple):
    values: Array
    unit: str = ""
    dated: bool = False
    dates: pd.DatetimeIndex | None = None
    """The dates themselves, if the times were read from dates."""


def time_unit(word: str) -> str:
    """The key of `SECONDS` that a word such as "hr" stands for; or "" if it is no unit of time."""
    stem = plain(word).removesuffix("s") or plain(word)
    return f"{stem}s" if f"{stem}s" in SECONDS else _SHORT.get(stem, "")


def unit_seconds(unit: str) -> float | None:
    """The length of a unit that durations can be given in."""
    word = plain(unit)
    return SECONDS.get(time_unit(unit)) or _FRACTIONS.get(word) or _FRACTIONS.get(word.removesuffix("s"))


def part_of_time(name: Any) -> str:
    """As `plain`, and ``day_of_year`` or ``doy`` is ``day``."""
    return re.sub(r"_of_(the_)?(year|month|day)$", "", re.sub("^(doy|yday)$", "day", plain(name)))


def unit_in(name: Any) -> str:
    """The unit of time in a name, as in ``month_``, ``time (h)`` and ``time_h``."""
    label, unit = split_unit(str(name))
    *rest, last = part_of_time(label.strip("[]=")).split("_")
    if word := re.fullmatch(rf"({_LONG})s?", last):
        return time_unit(unit) or f"{word[1]}s"
    return time_unit(unit or (last if rest and TIMELY.search(rest[-1]) else ""))


def split_time(name: Any) -> tuple[str, str] | None:
    """What the columns of a series share, and this one's time: ``"At 3 weeks"`` gives ``("At ", "3 weeks")``."""
    label, unit = split_unit(str(name))
    if not (match := _IN_A_NAME.fullmatch(str(name) if unit.isdigit() else label)):
        return None
    before, time, after = match.group("before", "time", "after")
    return (f"{before}#{after}", time) if after.strip() and not time_unit(after) else (before, time + after)


def seconds_in(cell: Any) -> float | None:
    """The length of 8:30, 1:30.25, "1 day, 8:30:00" or P1DT8H30M; or a time of day such as 8:30 PM."""
    if clock := re.fullmatch(r"(\d\d?)(:[\d:]+) ?([ap])m", text := str(cell).strip(), re.IGNORECASE):
        text = f"{int(clock[1]) % 12 + 12 * (clock[3] in 'pP')}{clock[2]}"
    text = re.sub(r"^1900-01-(\d\d) ", r"\1 days ", text)  # As a workbook gives a time of more than 24 hours.
    text = re.sub(r"^(\d?\d):(?=\d\d\.\d+$)", lambda minutes: f"0:{minutes[1]:0>2}:", text)
    match = re.fullmatch(_CLOCK, text) or re.fullmatch(_ISO_DURATION, text)
    return match and float(np.dot([float(part or 0) for part in match.groups()], [86_400, 3600, 60, 1]))


def _in_a_unit(seconds: Array, units: Sequence[str] = ("days", "hours", "minutes", "seconds")) -> Times:
    """The times in the largest of the ``units`` that is no more than their shortest step."""
    step = min(np.diff(np.unique(seconds)), default=0)
    unit = next((unit for unit in units if SECONDS[unit] <= step), units[-1])
    return Times(seconds / SECONDS[unit], unit)


def are_monthly(dates: pd.DatetimeIndex) -> bool:
    """Whether each is the same day, or the last, of another month."""
    return (12 * dates.year + dates.month).is_unique and bool(dates.day.nunique() == 1 or dates.is_month_end.all())


def _since_the_first(dates: pd.DatetimeIndex) -> Times:
    """Dates that are one unit apart are counted from 1."""
    months = (12 * dates.year + dates.month).to_numpy()
    monthly = are_monthly(dates)
    seconds = SECONDS["months"] * (months - months.min()) if monthly else (dates - dates.min()).total_seconds().values
    steps = set(np.diff(np.sort(seconds)))
    if unit := next((unit for unit, length in SECONDS.items() if steps == {length}), None):
        return Times(1 + seconds / SECONDS[unit], unit, True, dates)
    return (_in_a_unit(seconds, ["months"]) if monthly else _in_a_unit(seconds))._replace(dated=True, dates=dates)


def _first_month(text: str) -> str:
    """Of a quarter, such as 2030-Q2 or Q2 2030. Any other text stays."""
    match = re.fullmatch(r"(?:\d{4}[-_ ]?)?Q([1-4])(?:[-/_ ]?\d{4})?", text, re.IGNORECASE)
    years = re.findall(r"\d{4}(?!\d)", text)
    return f"{years[0]}-{3 * int(match[1]) - 2:02}" if match and years else text


def is_date(cell: Any) -> bool:
    return re.fullmatch(_DATE, str(cell).strip(), re.IGNORECASE) is not None


def _dates(texts: list[str], source: str) -> Times | None:
    """Where day and month could be either way round, the reading that is even, or else in order, is taken."""
    texts = list(map(_first_month, texts))
    local = [re.sub(r"(?<=:\d\d) ?[+-]\d\d(:?\d\d)?$", "", text) for text in texts]
    if len({text[len("2030-12-31") :] for text in local}) == 1:  # Days are days, though the clocks change.
        texts = local
    with warnings.catch_warnings(action="ignore"):
        guesses = {guess_datetime_format(text, first) for text in (*texts[:4], texts[-1]) for first in (True, False)}
        forms = [form for form in guesses if form and not re.match(r"%Y.?%d|%m\.", form)] + [*_TWO_DIGIT_YEARS]
        parsed = {form: pd.to_datetime(texts, format=form, errors="coerce", utc=True) for form in (*_FORMATS, *forms)}
    whole = [form for form, dates in parsed.items() if dates.notna().all()]
    certain = [form for form in whole if form in _FORMATS][:1]
    readings = [_since_the_first(parsed[form]) for form in certain or whole]
    for fits in (lambda times: are_even(np.sort(times.values)), lambda times: (np.diff(times.values) > 0).all()):
        readings = list(filter(fits, readings)) or readings
    if len({tuple(times.values) for times in readings}) > 1:
        raise InputError(f"{source}: in '{texts[1]}', either number could be the month. Write dates as 2030-12-31.")
    if len({times.unit for times in readings}) > 1:
        warn(f"{source}: in '{texts[1]}', either number could be the month, so its times are counted, with no unit.")
        return max(readings, key=lambda times: SECONDS[times.unit])._replace(unit="")
    return readings[0] if readings else None


def _past_midnight(seconds: Array) -> Array:
    """Times of day that would be even if the early ones were on the next day, as 23:00, 00:00 and 01:00 are."""
    steps = np.diff(ordered := np.sort(seconds), append=ordered[0] + SECONDS["days"])
    wraps = len(steps) > 2 and np.sum(steps != steps[-1]) == 1 and 0 < steps[-1] < steps.max()
    return seconds + SECONDS["days"] * (seconds <= ordered[steps.argmax()]) if wraps else seconds


def running_on(counts: Array, cycles: Sequence[int] | None = None) -> Array:
    """Even counts that come round go on instead: months 11, 12, 1, 2 become 11, 12, 13, 14.

    They must fall from their greatest to their least, after one of the ``cycles`` if any are given.
    """
    steps = np.diff(counts)
    step = steps.max(initial=0)
    falls = (counts[1:] == counts.min()) & (counts[:-1] >= counts.max() - step)
    whole = cycles is None or (np.ptp(counts) + step in cycles and counts.min() <= step)
    wraps = whole and 0 < 2 * falls.sum() <= len(steps) and (falls | (steps == step)).all()
    return counts[0] + step * np.arange(len(counts)) if wraps else counts


def month_number(cell: Any) -> int | None:
    """From 1, if it is a month's name."""
    text = str(cell).strip().lower()
    return 1 + [name[:3] for name in _MONTHS].index(text[:3]) if re.fullmatch(_MONTH, text) else None


def _with_years(texts: list[str]) -> list[str]:
    """Months such as 3012 and quarters such as 20304, if they run past a year's end; and days such as 25-Nov."""
    for pattern, last, form in ((r"(\d\d)(0[1-9]|1[0-2])", 12, "20{}-{}"), (r"(\d{4})([1-4])", 4, "{}Q{}")):
        parts = [match.groups() for text in texts if (match := re.fullmatch(pattern, text))]
        found = {(int(year), int(part)) for year, part in parts}
        if len(parts) == len(texts) and any((year + 1, 1) in found for year, part in found if part == last):
            return [form.format(*part) for part in parts]
    days = [match for text in texts if (match := re.fullmatch(rf"(\d\d?)[- ]({_MONTH})", text, re.IGNORECASE))]
    if len(days) < len(texts):
        return texts
    months = np.array([month_number(day[2]) for day in days])
    leap = any((day[1], month) == ("29", 2) for day, month in zip(days, months, strict=True))
    years = np.cumsum(np.diff(months, prepend=0) == -11)
    years += 2001 if not leap else 2004 - years[(months == 2).argmax()]
    return [f"{year}-{month:02}-{day[1]:0>2}" for year, month, day in zip(years, months, days, strict=True)]


def _as_iso(texts: list[str]) -> list[str]:
    """2030.09 becomes 2030-09, the year 2030/31 becomes 2030-01, and 2030-W51 or 203051 the date of its Monday.

    Months with no year are in the calendar's order, unless they run on past December.
    """
    texts = _with_years(texts)
    if all(named := list(map(month_number, texts))):
        counts = running_on(np.array(named) - 1, _CYCLES["months"])
        return [f"{2000 + count // 12}-{count % 12 + 1:02}" for count in counts]
    if all(re.fullmatch(r"\d{4}[-/]\d\d", text) and (int(text[:4]) + 1) % 100 == int(text[5:]) for text in texts):
        return [f"{text[:4]}-01" for text in texts]
    if all(months := [re.fullmatch(r"((?:19|20)\d\d)\.(0[1-9]|1[0-2]?)", text) for text in texts]):
        return [f"{match[1]}-{match[2]:0<2}" for match in months if match]
    weeks = [match for text in texts if (match := re.fullmatch(r"((?:19|20)\d\d)(-?W)?(0[1-9]|[1-4]\d|5[0-3])", text))]
    if len(weeks) < len(texts) or not any(match[2] or int(match[3]) > 12 for match in weeks):
        return texts
    return [str(date.fromisocalendar(int(match[1]), 1, 1) + timedelta(weeks=int(match[3]) - 1)) for match in weeks]


def read_times(labels: Sequence[Any], name: Any, source: str) -> Times | None:
    """The times of two or more ``labels``, in any order, or None. Their column's ``name`` may give the unit."""
    texts = [str(label).strip().removesuffix(".0") for label in labels]
    if None not in (seconds := list(map(seconds_in, texts))):
        in_minutes = re.search(r"(?<![:\w])m+(in)?:s", str(name).lower())  # As in "time (mm:ss)".
        return _in_a_unit(np.array(seconds) / 60 if in_minutes else _past_midnight(np.array(seconds)))
    if all(re.fullmatch("Q[1-4]", text) for text in texts):
        texts, name = [text[1] for text in texts], "quarter"
    texts = _as_iso(texts)
    dated = all(re.fullmatch(rf"{_DATE}|(19|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d)?", text, re.I) for text in texts)
    if dated and (times := _dates(texts, source)):
        return times
    parts = [match.groups() for text in texts if (match := re.fullmatch(rf"({_NUMBER})\s*([^\W\d]*)", text))]
    units = [time_unit(word) if word else None for _, word in parts]
    if len(parts) < len(texts) or "" in units or (None in units and any(units)):
        return None
    values = np.array([float(number.replace(",", ".")) for number, _ in parts])
    if not all(units):
        for word, low, high, unit, origin in _EPOCHS:
            if re.search(word, plain(name)) and low < values.min() and values.max() < high:
                return _since_the_first(pd.to_datetime(values, unit=unit, origin=origin))
        return Times(running_on(values, _CYCLES.get(unit_in(name), ())), unit_in(name))
    lengths = np.array([SECONDS[str(unit)] for unit in units])
    return Times(values * (lengths / lengths.min()), str(units[lengths.argmin()]))
