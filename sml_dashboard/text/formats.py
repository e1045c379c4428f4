"""Numbers as the room reads them: percent for shares, and no more digits than the range deserves."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ..aliases import Array
from ..emulator.surface import Surface
from ..study.variables import Input, value_text
from ..tables.cells import CURRENCY, to_number
from ..tables.times import in_calendar_years

_COUNTED_UNITS = ("years", "months", "weeks", "days", "hours", "minutes", "seconds", "points")
_CURRENCY = re.compile(rf"([A-Z]{{0,2}}{CURRENCY.pattern}) ?(k|m|bn|K|M|B)?")


def with_unit(number: str, unit: str) -> str:
    """As it is said: 95%, €14.9m, 1 month, 2 months."""
    if money := _CURRENCY.fullmatch(unit):
        digits = number.lstrip("+−-")
        return f"{number.removesuffix(digits)}{money[1]}{digits}{money[2] or ''}"
    unit = unit.removesuffix("s") if number == "1" and unit in _COUNTED_UNITS else unit
    return number + (unit if unit in ("", "%") else f" {unit}")


def labelled(title: str, unit: str) -> str:
    """For an axis, a column or a box: "Cost (€m)"."""
    return f"{title} ({unit})" if unit else title


def span_text(low: str, high: str, unit: str) -> str:
    if low == high:
        return with_unit(high, unit)
    return f"{with_unit(low, unit) if _CURRENCY.fullmatch(unit) else low} to {with_unit(high, unit)}"


def chance(value: float) -> str:
    """Never 0% or 100%, which a normal tail cannot justify."""
    return "under 1%" if value < 0.005 else "over 99%" if value >= 0.995 else f"{value:.0%}"


def fine_chance(value: float, least: float) -> str:
    """With two digits of its distance from 0 or 1, unless that is under the ``least`` that is known."""
    gap = min(value, 1 - value)
    if gap >= 0.1:
        return chance(value)
    shown = 100 * max(gap, least)
    decimals = max(1 - math.floor(math.log10(shown)), 0)
    number = f"{shown if value < 0.5 else 100 - shown:.{decimals}f}".rstrip("0").rstrip(".")
    return f"{'' if gap >= least else 'under ' if value < 0.5 else 'over '}{number}%"


def one_in(value: float) -> str:
    """A small chance, to two digits."""
    return f"1 in {float(f'{1 / value:.2g}'):,.0f}"


def typed_number(text: str) -> float | None:
    """With a decimal point or comma. None if it is blank, no number, or as doubtful as "1,500"."""
    text = text.strip().removesuffix("%")
    point, comma = to_number(text, "."), to_number(text, ",")
    number = point if "," not in text or comma is None else comma if point is None else None
    return number if number is not None and abs(number) < 1e100 else None


def round_step(span: float, steps: float) -> float:
    """The power of ten that cuts ``span`` into at least ``steps`` steps."""
    return float(f"1e{math.floor(math.log10(span / steps))}")


def rounded(value: float, step: float) -> float:
    return round(float(value), -round(math.log10(step)))


def digits_to(value: float, step: float) -> int:
    """How many significant digits reach the ``step``: from 4 to 12."""
    reach = math.floor(math.log10(abs(value) / step)) + 1 if 0 < step < abs(value) < math.inf else 0
    return min(max(reach, 4), 12)


def to_step(value: float, step: float, sign: str = "") -> str:
    """Down to the digit of ``step``, a power of ten; with an exponent where that would take a row of zeros."""
    decimals = max(0, -round(math.log10(step)))
    style = f"z,.{decimals}f" if decimals < 6 and abs(value) < 1e12 else f".{digits_to(value, step)}g"
    return f"{value:{sign}{style}}".replace("-", "−")


def input_step(item: Input) -> float:
    """The last digit of its range that matters."""
    step = round_step(item.upper - item.lower, 100)
    return max(step, 1.0) if item.type == "integer" else step


def neatened(item: Input, value: float) -> float:
    """With no more digits than its range deserves; on a log scale, three."""
    if item.discrete:
        return float(value)
    return float(f"{value:.3g}") if item.scale == "log" else rounded(value, input_step(item))


def input_text(item: Input, value: float) -> str:
    if item.values:
        return value_text(item.value(value))
    shown = round(value, 1) if item.discrete else neatened(item, value)
    return with_unit(f"{shown:,.12g}", item.unit)


@dataclass(frozen=True)
class OutputFormat:
    title: str
    unit: str
    factor: float
    """What the output is multiplied by to be shown."""
    step: float
    """The last digit shown."""
    goal: str
    relative: bool = False
    """Whether it varies by ratios, so that small values are given three digits."""
    finest: float | None = None
    """For a share, the last digit that any run needs to be told from 0% and 100%."""

    @classmethod
    def of(cls, emulator: Surface) -> "OutputFormat":
        output, y = emulator.study.output, emulator.runs[-1].y
        factor, unit = (100.0, "%") if output.transform == "probit" else (1.0, output.unit)
        span = np.ptp(y) if output.transform != "log" else np.median(y) - y.min() or np.ptp(y)
        step = round_step(factor * span, 100)
        gaps = np.minimum(y, 1 - y)[(y > 0) & (y < 1)]
        return cls(
            output.title,
            unit,
            factor,
            min(step, 0.1) if unit == "%" else step,
            output.goal,
            output.transform == "log" and y.max() > 10 * y.min(),
            round_step(100 * max(gaps.min(initial=1), 1e-11), 10) if output.transform == "probit" else None,
        )

    @property
    def axis(self) -> str:
        return labelled(self.title, self.unit)

    def number(self, value: float, sign: str = "") -> str:
        """A share near 0% or 100%, or a small difference of shares, has two digits of its gap if any run does."""
        step = round_step(abs(value), 100) if self.relative and 0 < abs(value) < math.inf else self.step
        if self.finest and (gap := min(abs(value), abs(1 - value))) > 1e-300:
            step = min(step, max(round_step(100 * min(gap, 1), 10), self.finest))
        return to_step(value * self.factor, step, sign)

    def digits(self, value: float) -> int:
        """How many significant digits outputs of about this size deserve."""
        return 4 if self.relative else digits_to(value * self.factor, min(self.step, self.finest or math.inf))

    def __call__(self, value: float) -> str:
        return with_unit(self.number(value), self.unit)

    def between(self, low: float, high: float) -> str:
        return span_text(self.number(low), self.number(high), self.unit)

    def exactly(self, value: float) -> str:
        return with_unit(f"{value * self.factor:,.10g}", self.unit)

    def target(self, value: float) -> str:
        return f"{'at least' if self.goal == 'high' else 'at most'} {self.exactly(value)}"

    def missed(self, value: float) -> str:
        return f"{'below' if self.goal == 'high' else 'above'} {self.exactly(value)}"

    def difference(self, value: float) -> str:
        """As `amount`, but with all its digits."""
        return with_unit(f"{value * self.factor:,.10g}", "points" if self.unit == "%" else self.unit)

    def amount(self, value: float, sign: str = "") -> str:
        """A difference: of percentages, that is in points."""
        return with_unit(self.number(value, sign), "points" if self.unit == "%" else self.unit)


def stretch_text(start: float, end: float, times: Array, unit: str) -> str:
    """Of a series at these ``times``: 3 to 5 months, time 3 to 5, or 2032 to 2034. It may be a single time."""
    is_dated = in_calendar_years(times, unit)
    form, step = "z.10g" if is_dated else "z,.10g", round_step(np.ptp(times), 20)
    first, last = (format(rounded(time, step), form).replace("-", "−") for time in (start, end))
    return span_text(first, last, "" if is_dated else unit) if unit else f"time {span_text(first, last, '')}"


def when_text(start: float, end: float, times: Array, unit: str) -> str:
    """As `stretch_text`, with its preposition: from 3 to 5 months, at 3 months, or in 2032."""
    if (text := stretch_text(start, end, times, unit)) != stretch_text(end, end, times, unit):
        return f"from {text}"
    return f"{'in' if in_calendar_years(times, unit) else 'at'} {text}"


def significant(value: float, sign: str = "") -> str:
    """To three digits, written out."""
    return f"{float(f'{value:.3g}'):{sign}z,.12g}".replace("-", "−")


def share_range(share: tuple[float, float, float]) -> str:
    """From a median, and the ends of its interval."""
    low, high = round(100 * share[1]), round(100 * share[2])
    return "under 1%" if share[2] < 0.01 else f"{low}–{high}%" if low < high else f"{high}%"


def share_text(share: tuple[float, float, float]) -> str:
    reach = share_range(share)
    return f"{share[0]:.0%} ({reach})" if "–" in reach else reach
