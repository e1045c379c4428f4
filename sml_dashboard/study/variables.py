"""A simulator's inputs and outputs. An input knows how to encode, grid and show itself.

In arrays, a category is the number of its value, from 0. Everything else is in its own units.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from .. import limits
from ..aliases import Array
from ..errors import InputError, listing
from .record import Record

TransformName = Literal["probit", "log", "none"]
Value = bool | int | float | str

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def value_text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return f"{value:.15g}" if isinstance(value, float) else unicodedata.normalize("NFC", " ".join(str(value).split()))


def _loosely(value: Any) -> str:
    """Whatever its letter case, however a number is spelled, and with true and false as 1 and 0."""
    text = value_text(value).casefold().removeprefix("'")
    with suppress(ValueError):
        return value_text(float(text) + 0.0)
    return {"true": "1", "false": "0"}.get(text, text)


class Column(Record):
    name: str = Field(min_length=1)
    label: str = ""
    unit: str = ""

    @property
    def title(self) -> str:
        return self.label or self.name

    @property
    def title_with_unit(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


class Input(Column):
    lower: float
    upper: float
    phrase: str = ""
    """What comes between "one chance in ten that" and a value, such as "blades degrade before"."""
    demand: str = ""
    """What comes before "at least" and a value in a requirement, such as "blades must last"."""
    type: Literal["real", "integer", "category"] = "real"
    values: tuple[Value, ...] = Field(default=(), max_length=limits.CATEGORIES)
    scale: Literal["linear", "log"] = "linear"
    role: Literal["unknown", "choice"] = "unknown"
    definition: str = ""
    default: Value | None = None
    """Where its slider starts; and, for a choice, the value at which the unknowns are studied."""
    inferred: bool = False
    """Whether the type was guessed from a table. Points that do not keep to a guess are not refused."""

    @model_validator(mode="before")
    @classmethod
    def _numbered(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        if content.get("type") == "log":
            raise ValueError('log is a scale, not a type. Write scale = "log"')
        values = content.get("values")
        if content.get("type") != "category":
            if values:
                raise ValueError('only a category has values. Add type = "category", or give lower and upper')
            return content
        if not isinstance(values, list | tuple) or len(values) < 2:
            raise ValueError('a category needs at least two values, as in values = ["steel", "wood"]')
        return content | {"lower": 0, "upper": len(values) - 1}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self.lower < self.upper:
            raise ValueError(f"the lower limit of '{self.name}' must be below its upper limit")
        if self.type == "integer" and (self.lower % 1 or self.upper % 1):
            raise ValueError(f"'{self.name}' is a whole number, so its limits must be too")
        if self.scale == "log" and self.lower <= 0:
            raise ValueError(f"'{self.name}' is on a log scale, so it must be a number with limits above 0")
        if len(set(self.labels) - {""}) < len(self.values):
            raise ValueError(f"a value of '{self.name}' is blank or repeated. Give each once")
        # A table marks a code such as 007 as text, but cannot tell 1.10 from a spreadsheet's way of writing 1.1.
        texts = [value for value in self.values if isinstance(value, str) and not value.isdigit()]
        if all(_NUMBER.fullmatch(label) for label in self.labels) and (odd := [t for t in texts if _loosely(t) != t]):
            raise ValueError(f"a table would read the value '{odd[0]}' as {_loosely(odd[0])}. Add a letter to it")
        if self.default is not None and not self.lower <= self.code(self.default) <= self.upper:
            raise ValueError(f"the default of '{self.name}' is not a value that it takes. Correct it")
        return self

    @property
    def discrete(self) -> bool:
        return self.type != "real"

    @property
    def kind(self) -> str:
        """Its type, but "log" for a real number on a log scale."""
        return "log" if (self.type, self.scale) == ("real", "log") else self.type

    @property
    def labels(self) -> list[str]:
        return list(map(value_text, self.values))

    @property
    def takes_fractions(self) -> bool:
        """Whole numbers, and true or false, do if they were only a guess."""
        return not self.discrete or (self.inferred and all(isinstance(value, bool) for value in self.values))

    @property
    def edges(self) -> tuple[float, float]:
        """The range, in which each whole value has a cell of its own."""
        return self.lower - self.discrete / 2, self.upper + self.discrete / 2

    def position(self, x: Any) -> Any:
        """How far across the range a value lies, from 0 to 1. With no belief given, this is uniform."""
        low, high = self.edges
        return np.log(x / low) / np.log(high / low) if self.scale == "log" else (x - low) / (high - low)

    def at(self, position: Any) -> Any:
        """The value at a `position`."""
        low, high = self.edges
        return self.nearest(low * (high / low) ** position if self.scale == "log" else low + (high - low) * position)

    def nearest(self, x: Any) -> Any:
        """The closest value that it takes within its range."""
        return np.clip(np.round(x) + 0.0 if self.discrete else x, self.lower, self.upper)

    @property
    def usual(self) -> float:
        """The default; else a category's first value, or the middle of the range."""
        if self.default is not None:
            return self.code(self.default)
        return 0.0 if self.values else float(self.at(0.5))

    def code(self, value: Any) -> float:
        """A value as arrays hold it, or NaN if the input does not take it."""
        for spelled in (value_text, _loosely):
            if len(found := [k for k, own in enumerate(self.values) if spelled(own) == spelled(value)]) == 1:
                return float(found[0])
        with suppress(TypeError, ValueError):
            number = float(value)
            fits = self.takes_fractions and 0 < number < 1 if self.values else self.takes_fractions or number % 1 == 0
            return number if fits and abs(number) < 1e100 else np.nan
        return np.nan

    def value(self, x: float) -> Value:
        """The inverse of `code`."""
        if not self.discrete or x % 1:
            return float(x)
        return self.values[int(x)] if self.values else int(x)

    def column(self, x: Array) -> np.ndarray:
        """Many values, for a table."""
        if not self.discrete or (x % 1).any() or np.abs(x).max(initial=0) > 2**53:
            return x
        if not self.values:
            return x.astype(np.int64)
        alike = len(set(map(type, self.values))) == 1
        return np.array(self.values, dtype=None if alike else object)[x.astype(np.intp)]

    @property
    def allowed(self) -> str:
        """What to give, for a message."""
        if self.values:
            return "one of " + ", ".join(f"'{label}'" for label in self.labels)
        noun = "whole number" if self.discrete else "number"
        return f"a {noun} from {self.lower:.12g} to {self.upper:.12g}"


class Output(Column):
    transform: TransformName = "none"
    target: float | None = None
    goal: Literal["high", "low"] = "high"
    percent: bool = False
    """Whether its tables give a share as a percentage."""
    bounded: bool = True
    """Whether predictions keep to what the runs show: whole numbers, or many at exactly 0 or 1."""
    period: int | Literal["all", "worst"] | None = None
    """For an output that is worked out from a run's series: what it is the mean of."""

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.target is not None and self.transform == "probit" and not 0 < self.target < 1:
            raise ValueError("the target of a probit output is a share: write 0.95 for 95%")
        return self


def check_names(given: Iterable[object], known: Sequence[str]) -> None:
    """Refuse any name that is no input's."""
    if unknown := [repr(name) for name in given if name not in known]:
        raise InputError(f"There is no input {listing(unknown)}. Choose among {listing(known, most=limits.INPUTS)}.")
