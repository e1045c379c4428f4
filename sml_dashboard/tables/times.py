"""Times as people write them: numbers with or without a unit, dates, year-months and durations."""

import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ..aliases import Array
from ..errors import InputError, warn
from ..study.runs import are_even
from .names import plain, split_unit
from .time_words import MONTHS, SECONDS, in_english, layout_unit, time_unit, unit_in

_CYCLES = {"hours": [24], "days": [365, 366], "weeks": [52, 53], "months": [12], "quarters": [4]}
_NUMBER = r"(?:(?:^|(?<=[t= ]))-)?\d+(?:[.,]\d+)?(?:e[+-]\d+)?"
_CLOCK = r"(?:(\d+) days?,? ?)?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?"
_AM_PM = r"(\d\d?)((?::\d\d)*) ?([ap])m"
_ISO_DURATION = r"P(?=T?\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?"
_IN_LETTERS = r"(?=\d+[dhm]\D*\d)(?:(\d+)d ?)?(?:(\d+)h ?)?(?:(\d+)m(?:in)? ?)?(?:(\d+(?:\.\d+)?)s)?"
"""In two or more parts, since 10m alone may be metres."""
_DAYS_FIRST = r"^(?:1900-01-(\d\d) |(\d+)(?:-(?=\d\d:)|[.:](?=\d\d:\d\d:\d\d)))"
"""As workbooks, Slurm, .NET and Plant Simulation count them."""
_MONTH = rf"(?<![a-z])(?:{'|'.join(f'{name}|{name[:3]}' for name in MONTHS)}|sept)(?![a-z])"
_DATE = (
    r"(?:\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4})(?:[T _]\d.*)?"
    r"|(?<!\d)(?<!\d\.)\d{4}(?:[-/_]|[-_ ]?[QMW])\d\d?|(?<!\d)\d\d?[-/]\d{4}|(?<![a-z])Q[1-4][-/ ]\d\d(?:\d\d)?"
    rf"|\d\d{_MONTH}\d{{4}}"
    rf"|(?:\d\d?[- ])?{_MONTH}[- ](?:\d\d?, )?\d{{2,4}}(?: \d\d?:.*)?|\d{{4}}[- ]{_MONTH}|\b\d\d?[- ]{_MONTH}"
)
_IN_A_NAME = re.compile(
    rf"(?P<before>.*?)(?P<time>{_DATE}|{_AM_PM}|{_CLOCK}|{_NUMBER}|{_MONTH})(?P<after>\D*)", re.IGNORECASE
)
_DIGITS = re.compile(r"(19|2[01])\d{6}(T?(\d\d){1,3})?")
"""A date, and perhaps its hour, minute and second."""
_YEAR_AND_PART = re.compile(r"(\d{4}|\d\d(?=\d\d$))([-/._ ]?[QMW]?)(\d\d?)")
_PARTS = {"Q": "quarters", "M": "months", "W": "weeks", ".": "months"}
_CALENDAR_YEARS = 1900, 2200
_FORMATS = ("ISO8601", "%Y_%m_%d", "%b %Y", "%Y %b", "%Y-%b", "%B %Y", "%b-%Y", "%b-%y", "%d-%b-%y", "%d%b%Y")
_TWO_DIGIT_YEARS = ("%d/%m/%y", "%m/%d/%y", "%d.%m.%y")
SERIALS = 30_000, 80_000
"""What a spreadsheet's dates become when they lose their format. Below these, 20301 may be the first of 2030."""
_EPOCHS = (
    ("date", 20_000, 80_000, "D", "1899-12-30"),
    ("week|month", *SERIALS, "D", "1899-12-30"),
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


def split_time(name: Any) -> tuple[str, str] | None:
    """What the columns of a series share, and this one's time: ``"At 3 weeks"`` gives ``("At ", "3 weeks")``."""
    label, unit = split_unit(in_english(str(name)))
    if (timed := re.fullmatch(rf"{_NUMBER} ?(\w*)", unit)) and (not timed[1] or time_unit(timed[1])):
        label += f" {unit}"  # As in "Flow (5 min)".
    if not (match := _IN_A_NAME.fullmatch(label)):
        return None
    before, time, after = match.group("before", "time", "after")
    return (f"{before}#{after}", time) if after.strip() and not time_unit(after) else (before, time + after)


def _in_24_hours(text: str) -> str:
    if not (clock := re.search(rf"(?<![\w:.]){_AM_PM}$", text, re.IGNORECASE)):
        return text
    hour = int(clock[1]) % 12 + 12 * (clock[3] in "pP")
    return f"{text[: clock.start()]}{hour:02}{clock[2]}" + ":00" * (2 - clock[2].count(":"))


def seconds_in(cell: Any, name: Any = "") -> float | None:
    """The length of 8:30, 1:30.25, "1 day, 8:30:00", 1d 8h 30m or P1DT8H30M; or a time of day such as 8:30 PM.

    8:30 is in minutes and seconds only if its column's ``name`` says so, as ``lap (mm:ss)`` and ``lap (min)`` do.
    """
    text = re.sub(_DAYS_FIRST, r"\1\2 days ", _in_24_hours(str(cell).strip()))
    short = re.fullmatch(r"(\d+):(\d\d(\.\d+)?)", text)
    if short and (short[3] or (layout_unit(name) or unit_in(name)) in ("minutes", "seconds")):
        return 60 * float(short[1]) + float(short[2])
    match = re.fullmatch(_CLOCK, text) or re.fullmatch(_ISO_DURATION, text) or re.fullmatch(_IN_LETTERS, text)
    return match and float(np.dot([float(part or 0) for part in match.groups()], [86_400, 3600, 60, 1]))


def layout_of(cells: Iterable[Any], name: Any) -> Any:
    """What to give `seconds_in` as the name. Beside 2:15:00, 45:10 is in minutes and seconds, as Slurm prints it."""
    return "mm:ss" if not layout_unit(name) and any(str(cell).count(":") == 2 for cell in cells) else name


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


def is_date(cell: Any) -> bool:
    return re.fullmatch(_DATE, str(cell).strip(), re.IGNORECASE) is not None


def _dates(texts: list[str], unit: str, source: str) -> Times | None:
    """If day and month could be either way round, the reading that is even, in order and in the ``unit`` wins."""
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
    readings = [times for times in readings if are_even(np.sort(times.values))] or readings
    readings = [times for times in readings if (np.diff(times.values) > 0).all()] or readings
    readings = [times for times in readings if times.unit == unit] or readings
    if len({tuple(times.values) for times in readings}) > 1:
        raise InputError(f"{source}: in '{texts[1]}', either number could be the month. Write dates as 2030-12-31.")
    if len({times.unit for times in readings}) > 1:
        warn(f"{source}: in '{texts[1]}', either number could be the month, so its times are counted, with no unit.")
        return max(readings, key=lambda times: SECONDS[times.unit])._replace(unit="")
    return readings[0] if readings else None


def _running_on(counts: Array, cycles: Sequence[float]) -> Array:
    """Counts that come round go on instead, if that leaves no wider gap: months 11, 12, 1, 2 become 11 to 14."""
    cycle = next((length for length in cycles if length >= counts.max()), 0)
    on = counts + cycle * np.cumsum(np.diff(counts, prepend=counts[0]) < 0)
    return on if 0 < np.diff(on).min() <= np.diff(on).max() <= np.diff(np.sort(counts)).max() else counts


def month_number(cell: Any) -> int | None:
    """From 1, if it is a month's name."""
    text = in_english(str(cell)).strip().lower()
    return 1 + [name[:3] for name in MONTHS].index(text[:3]) if re.fullmatch(_MONTH, text) else None


def are_calendar_years(values: Array) -> bool:
    return bool(((values > _CALENDAR_YEARS[0]) & (values < _CALENDAR_YEARS[1]) & (values % 1 == 0)).all())


def in_calendar_years(times: Array, unit: str) -> bool:
    """Whether a series' times are years such as 2030, and not years since its start."""
    return time_unit(unit) == "years" and are_calendar_years(times)


def first_days(years: Array, parts: Any, unit: str) -> pd.DatetimeIndex:
    """Of each year's month, quarter or week, counted from 1; else of the year. The 4th of January is in week 1."""
    months = {"months": parts, "quarters": 3 * parts - 2}.get(unit, 1)
    days = pd.DatetimeIndex(pd.to_datetime({"year": years, "month": months, "day": 1}, errors="coerce"))
    return days + pd.to_timedelta(7 * parts - 4 - (days.day_of_week + 3) % 7, "D") if unit == "weeks" else days


def _year_first(text: str) -> str:
    """As a number, 11.2030 has lost its last 0."""
    if dotted := re.fullmatch(r"(\d\d?)\.(20[1-9]\d?)", text):
        return f"{dotted[2]:0<4}-{dotted[1]}"
    text = re.sub(r"^(Q\d)\W(\d\d)$", r"20\2\1", text)
    return re.sub(r"^(Q\d|\d\d?(?=[-/]))[-/_ ]?(\d{4})$", r"\2-\1", text)


def _parts_of_years(texts: list[str]) -> pd.DatetimeIndex | None:
    """As 2030-11, 203011, 11.2030, Q4 2030, 2030-W51 and 2030/31 are; and 3011 or 20304, if they pass a year's end."""
    turned = (_year_first(text.upper()) for text in texts)
    found = [match.groups() for text in turned if (match := _YEAR_AND_PART.fullmatch(text))]
    if len(found) < len(texts) or len({mark or len(year + part) for year, mark, part in found}) > 1:
        return None
    mark, width = found[0][1], len(texts[0])
    years = np.array([int(year if len(year) == 4 else f"20{year}") for year, _, _ in found])
    parts = np.array([int(part.ljust(2, "0") if mark == "." else part) for _, _, part in found])
    if mark in ("-", "/") and ((years + 1) % 100 == parts).all():
        return first_days(years, parts, "years")
    unit = _PARTS.get(mark[-1:], "quarters" if width == 5 else "weeks" if parts.max() > 12 else "months")
    in_range = parts.min() > 0 and parts.max() <= _CYCLES[unit][-1] and are_calendar_years(years)
    passes_an_end = np.isin(years[parts >= _CYCLES[unit][0]] + 1, years[parts == 1]).any()
    return first_days(years, parts, unit) if in_range and (mark or width > 5 or passes_an_end) else None


def has_no_year(cell: Any) -> bool:
    """As Nov and 25-Nov."""
    return re.fullmatch(rf"(\d\d?[- ])?{_MONTH}", str(cell).strip(), re.IGNORECASE) is not None


def _with_no_year(texts: list[str], ordered: bool) -> pd.DatetimeIndex | None:
    """They are put into a year that is made up, and into a leap year only if they need one."""
    if not all(map(has_no_year, texts)):
        return None
    dates = pd.to_datetime([f"{text} 2004" for text in texts], format="mixed", errors="coerce")
    days = dates.day_of_year.to_numpy(dtype=float)
    years = (_running_on(days, [366] if ordered else []) - days) // 366
    years += 2004 - years[days == 60][0] if 60 in days else 2001
    return pd.DatetimeIndex(pd.to_datetime({"year": years, "month": dates.month, "day": dates.day}, errors="coerce"))


def _numbers(texts: list[str], name: Any, ordered: bool) -> Times | None:
    """All with a unit of time, or all with none. It may stand first, as in Week 1; or in W1, if the name says so."""
    word = re.sub(r"\d.*", "", texts[0])
    if word.strip("-") and (unit_in(word) or unit_in(name)) and all(text.startswith(word) for text in texts):
        texts, name = [text.removeprefix(word) for text in texts], word if unit_in(word) else _PARTS.get(word, name)
    parts = [match.groups() for text in texts if (match := re.fullmatch(rf"({_NUMBER})\s*([^\W\d]*)", text))]
    if len(parts) < len(texts):
        return None
    values = np.array([float(number.replace(",", ".")) for number, _ in parts])
    words = [word for _, word in parts]
    m = "months" if "y" in words else "minutes" if "h" in words else ""
    if all(units := [m if word == "m" else time_unit(word) for word in words]):
        lengths = np.array([SECONDS[unit] for unit in units])
        return Times(values * (lengths / lengths.min()), units[lengths.argmin()])
    if any(words):
        return None
    for pattern, low, high, unit, origin in _EPOCHS:
        if re.search(pattern, plain(name)) and low < values.min() and values.max() < high:
            return _since_the_first(pd.to_datetime(values, unit=unit, origin=origin))
    if len(values) > 3 and values.max() <= 2400 and (values % 100 < 60).all() and not are_even(np.sort(values)):
        minutes = _running_on(values // 100 * 60 + values % 100, [1440] if ordered else [])
        if are_even(np.sort(minutes)) and len(set(values // 100)) > 1:  # As 0745 and 0800 are on a clock.
            return _in_a_unit(60 * minutes)
    on = _running_on(values, _CYCLES.get(unit_in(name), []) if ordered else [])
    return Times(on if are_even(on) else values, unit_in(name))


def read_times(labels: Sequence[Any], name: Any, source: str, *, ordered: bool = True) -> Times | None:
    """The times of two or more ``labels``, or None. Their column's ``name`` may give the unit.

    If they are ``ordered`` as they were written, they may come round, as hours do at midnight; but not if that order
    is the alphabet's, as 12, 3, 6 and 9 is.
    """
    texts = [in_english(str(label)).strip().removesuffix(".0") for label in labels]
    ordered = ordered and texts != sorted(texts)
    layout = layout_of(texts, name)
    if None not in (lengths := [seconds_in(text, layout) for text in texts]):
        return _in_a_unit(_running_on(np.array(lengths), [SECONDS["days"]] if ordered else []))
    for dates in (_parts_of_years(texts), _with_no_year(texts, ordered)):
        if dates is not None and dates.notna().all():
            return _since_the_first(dates)
    dated = all(is_date(text) or _DIGITS.fullmatch(text) for text in texts)
    spaced = [re.sub(r"(?<=^\d{8})(?=\d)|(?<=-\d\d)_", "T", _in_24_hours(text)) for text in texts]
    return (dated and _dates(spaced, unit_in(name), source)) or _numbers(texts, name, ordered)
