"""Which numbered columns of a table, such as month_1 to month_24, are a series."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...study.runs import Series
from ...study.timing import Timing
from ..names import plain, split_unit
from .agreement import summary_of

JOINED = "trajectory_t"
"""What the columns of a separate file of series are called, once they are joined to the runs."""
FEWEST_TIMES = 3

NUMBER = r"(?:(?:^|(?<=[t= ]))-)?\d+(?:[.,]\d+)?(?:e[+-]\d+)?"

_NUMBERED = re.compile(rf"(.*?)({NUMBER})")
_UNITS = "second|minute|hour|day|week|month|quarter|year|step|period"
_TIMELY = re.compile(rf"(^|_)(t|time|trajectory|series|path|{_UNITS})s?_?=?$|^$")


def families(table: pd.DataFrame) -> dict[str, dict[Any, float]]:
    """For each beginning that several names share, those columns and their numbers."""
    found: dict[str, dict[Any, float]] = {}
    for name in table.columns:
        if match := _NUMBERED.fullmatch(split_unit(str(name))[0]):
            found.setdefault(match[1], {})[name] = float(match[2].replace(",", "."))
    return {
        prefix: dict(sorted(own.items(), key=lambda pair: pair[1])) for prefix, own in found.items() if len(own) > 1
    }


def unit_in(prefix: str) -> str:
    return f"{match[2]}s" if (match := re.search(rf"(^|_)({_UNITS})s?$", plain(prefix))) else ""


def is_timely(table: pd.DataFrame) -> bool:
    """Whether some columns are numbered after a word for time."""
    return any(_TIMELY.search(plain(prefix)) for prefix in families(table))


def unchecked_series(table: pd.DataFrame, times: Mapping[Any, float]) -> Series:
    """Of one of the `families`. What is no number is NaN."""
    values = table[list(times)].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    return Series(np.array(list(times.values())), values)


def summed_up_by(table: pd.DataFrame, times: Mapping[Any, float]) -> list[Any]:
    """The other columns that are the mean of these, or their sum or the like."""
    series = unchecked_series(table, times)
    scaled = [replace(series, values=scale * series.values) for scale in (1, 100, 0.01)]
    others = [name for name in table if name not in times and table[name].dtype.kind in "fiu"]
    return [
        name
        for name in others[: limits.COLUMNS]
        if any(summary_of(each, table[name].to_numpy(dtype=float)) for each in scaled)
    ]


def _alike(table: pd.DataFrame, names: Collection[Any]) -> float:
    """The mean correlation of neighbouring columns."""
    values = table[list(names)].select_dtypes("number").dropna().to_numpy(dtype=float)
    values = values - values.sum(axis=0) / max(len(values), 1)
    values /= np.sqrt((values**2).sum(axis=0)) + 1e-300
    return float((values[:, 1:] * values[:, :-1]).sum() / max(values.shape[1] - 1, 1))


def check_width(table: pd.DataFrame, source: str) -> None:
    """Only what may be a series takes a table past the usual limit on columns."""
    if table.shape[1] > limits.COLUMNS:
        found = families(table).items()
        series = [len(own) for prefix, own in found if _TIMELY.search(plain(prefix)) or _alike(table, own) > 0.4]
        if table.shape[1] - max(series, default=0) > limits.COLUMNS:
            raise InputError(
                f"{source} has {table.shape[1]:,} columns, past the limit of {limits.COLUMNS}. Put each run in a row, "
                "and keep only the inputs and the output. Name a series' columns after time, as t1, t2 and so on."
            )


def _is_series(table: pd.DataFrame, prefix: str, names: Mapping[Any, float]) -> bool:
    """Inputs are numbered too, as t1 to t8 for thicknesses; but a design does not make neighbours move together."""
    if (
        len(names) == table.shape[1]
        or len(names) <= FEWEST_TIMES
        or any(table[n].dtype.kind not in "fiu" for n in names)
    ):
        return False
    alike = _alike(table, names)
    if _TIMELY.search(plain(prefix)):
        return bool(alike > 0.4 or (len(names) > limits.INPUTS) or (alike > 0.1 and summed_up_by(table, names)))
    return bool(len(names) >= 8 and alike > 0.4 and plain(prefix) != "x" and summed_up_by(table, names))


def series_prefix(table: pd.DataFrame, timing: Timing | None, taken: Collection[Any] = ()) -> str | None:
    """The beginning of the names of the table's series, if it has one. Columns that are ``taken`` have other roles."""
    found, claimed = families(table), set(map(plain, taken))
    for prefix in (JOINED, timing.columns if timing else None):
        if prefix in found:
            return prefix
    free = (prefix for prefix, names in found.items() if not claimed & set(map(plain, names)))
    return next((prefix for prefix in free if _is_series(table, prefix, found[prefix])), None)


def without_series(table: pd.DataFrame, prefix: str | None) -> pd.DataFrame:
    found = families(table) if table.columns.is_unique else {}
    names = [name for each in {prefix, JOINED} if each in found for name in found[each]]
    return table.drop(columns=names) if names else table


def check_size(source: str, runs: int, times: int) -> None:
    if not FEWEST_TIMES <= times <= limits.TIMES or runs * times > limits.SERIES_VALUES:
        raise InputError(
            f"{source} has series of {times:,} values for {runs:,} runs. A series takes {FEWEST_TIMES} to "
            f"{limits.TIMES:,} values, and all together at most {limits.SERIES_VALUES:,}. "
            + (
                "Give each run a row with a value for each time."
                if times < FEWEST_TIMES
                else "Average neighbouring times."
            )
        )
