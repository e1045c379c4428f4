"""Words for time in the names of columns, and the units that they give."""

import re
from typing import Any

from .names import bare_name, plain, plain_words, split_unit

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
SECONDS |= {"months": 2_629_800, "quarters": 7_889_400, "years": 31_557_600}
_SHORT = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days", "wk": "weeks"}
_SHORT |= {"mo": "months", "y": "years", "yr": "years", "a": "years"}
_ABBREVIATED = {"doy": "day", "yday": "day", "hr": "hour", "wk": "week", "mth": "month", "qtr": "quarter"}
_ABBREVIATED |= {"yr": "year", "fy": "year"}
_FRACTIONS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "μs": 1e-6, "us": 1e-6, "microsecond": 1e-6, "ns": 1e-9}
_LAYOUT = re.compile(r"(?<![:a-z])(?:h+:m|(m+|min):s)", re.IGNORECASE)
_LONG = "|".join(unit[:-1] for unit in SECONDS) + "|step|period|tick"
_NUMBERED = "index|idx|no|num|number|id"
_QUALIFIER = re.compile(
    rf"t|time|age|elapsed|periods?|sim|simulation|simulated|model|current|calendar|project|in|{_NUMBERED}"
)

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_FOREIGN_MONTH = re.compile(
    r"(?<![^\W\d_])(?:(januari?|jän|janv(?:ier)?|ene(?:ro)?)|(februari?|févr?(?:ier)?|febrero)"
    r"|(märz?|mrz|mrt|maart|mart?s|marzo)|(avr(?:il)?|abr(?:il)?)|(mai|mei|maj|mayo)|(junio?|juin)|(julio?|juil(?:let)?)"
    r"|(augustus|augusti|août|ago(?:sto)?)|(septi?embre|sept(?=\.-))|(okt(?:ober)?|oct[ou]bre|oct(?=\.-))"
    r"|(novi?embre|nov(?=\.-))|(dez(?:ember)?|déc(?:embre)?|dic(?:iembre)?))(?![^\W\d_])(?:\.(?=-))?",
    re.IGNORECASE,
)

TIMELY = re.compile(rf"(^|_)(t|time|trajectory|series|path|{_LONG}|wk|mth|qtr|yr)s?_?=?$|^$")
"""Matches a `plain` name that is empty or ends in a word for time."""
STEP_OR_DATE = re.compile(
    r"\[?(time_?)?(step|tick)s?\]?|date(_?time)?|time_?stamp|year_?month|(year|epi|iso)_?week|yyyy(mm|ww)|(env_|sim_)?now|clock"
)
"""Matches the whole `plain` name of a time that nobody varies as an input."""


def in_english(text: str) -> str:
    """With any month's name in German, Dutch, Danish, Swedish, French or Spanish made English."""
    return _FOREIGN_MONTH.sub(lambda match: MONTHS[(match.lastindex or 0) - 1][:3], text)


def layout_unit(name: Any) -> str:
    """The unit of a duration's first part, if the name has a layout such as ``h:mm`` or ``mm:ss``."""
    return ("minutes" if layout[1] else "hours") if (layout := _LAYOUT.search(str(name))) else ""


def time_unit(word: str) -> str:
    """The key of `SECONDS` that a word such as "hr" or "h:mm" stands for; or "" if it is no unit of time."""
    stem = plain(word).removesuffix("s") or plain(word)
    return f"{stem}s" if f"{stem}s" in SECONDS else _SHORT.get(stem) or layout_unit(word)


def unit_ratio(unit: str, into: str) -> float | None:
    """How many of ``into`` make one ``unit``, if both are units of time."""
    return SECONDS[own] / SECONDS[other] if (own := time_unit(unit)) and (other := time_unit(into)) else None


def unit_seconds(unit: str) -> float | None:
    """The length of a unit that durations can be given in."""
    word = plain(unit)
    return SECONDS.get(time_unit(unit)) or _FRACTIONS.get(word) or _FRACTIONS.get(word.removesuffix("s"))


def part_of_time(name: Any) -> str:
    """As `plain`; and ``doy``, ``day_of_year``, ``day_no`` and ``day_since_start`` are each ``day``."""
    word = re.sub(rf"_(of_(the_)?(year|month|day)|{_NUMBERED}|since_.+)$", "", plain(name))
    *rest, last = word.split("_")
    return "_".join([*rest, _ABBREVIATED.get(last, last)])


def unit_in(name: Any) -> str:
    """The unit of time in a name, as in ``month_``, ``time (h)`` and ``time_h``."""
    label, unit = split_unit(str(name))
    *rest, last = part_of_time(label.strip("[]=")).split("_")
    if word := re.fullmatch(rf"({_LONG})s?", last):
        return time_unit(unit) or f"{word[1]}s"
    return time_unit(unit or (last if rest and TIMELY.search(rest[-1]) else ""))


def may_be_time(name: Any) -> bool:
    """As ``sim_time_h`` and ``date`` may, and ``lead_time`` too."""
    return bool(TIMELY.search(bare_name(name)) or unit_in(name) or STEP_OR_DATE.fullmatch(plain(name)))


def is_time_alone(name: Any) -> bool:
    """As ``sim_time_h`` is, unlike ``lead_time`` and ``start_date``."""
    words = part_of_time(bare_name(name).strip("[]")).split("_")
    return all(_QUALIFIER.fullmatch(word) or STEP_OR_DATE.fullmatch(word) or unit_seconds(word) for word in words)


def says_end(name: Any) -> bool:
    """As ``week ending``, ``periodEnd`` and ``date_to`` do."""
    return re.search(r"(^|_)(end(ed|ing)?|to|until|through|w/e)(_|$)", plain_words(str(name))) is not None
