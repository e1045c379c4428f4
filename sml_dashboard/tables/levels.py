"""The ``level`` column, by which one table can hold runs of several levels."""

import re
from typing import Any

import pandas as pd

from ..errors import InputError
from ..study.levels import EXPENSIVE, cheapest_first
from .names import plain
from .reading import row_number, source_of

_LEVEL = re.compile(r"expensive|cheap(?:_?(\d+))?")


def level_column(table: pd.DataFrame) -> Any | None:
    """A column of numbers named "level" is an ordinary input, such as a water level."""
    named = (name for name in table.columns if plain(name) == "level")
    return next((name for name in named if table[name].dtype.kind not in "fiub"), None)


def read_levels(table: pd.DataFrame) -> pd.Series | None:
    """Each row's level, in the standard spelling."""
    if (name := level_column(table)) is None:
        return None
    levels = (
        table[name].astype(object).map({text: plain(text).replace("_", "") for text in table[name].dropna().unique()})
    )
    known = levels.isin([level for level in levels.dropna().unique() if _LEVEL.fullmatch(level)])
    if not known.all():
        position = int(known.to_numpy().argmin())
        raise InputError(
            f"{source_of(table, 'The table')}, row {row_number(table, position)}, column '{name}': "
            f"'{table[name].iloc[position]}' is no level. Write expensive or cheap; or cheap1, cheap2 and so "
            "on, from the cheapest. If the column is an input, rename it."
        )
    return levels


def split_levels(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A table for each level, cheapest first. A table with no such column is all expensive."""
    levels = read_levels(table)
    if levels is None:
        return {EXPENSIVE: table}
    rest = table.drop(columns=level_column(table))
    return {name: rest[(levels == name).to_numpy()] for name in cheapest_first(levels.unique())}
