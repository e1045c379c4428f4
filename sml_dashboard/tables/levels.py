"""The ``level`` column, by which one table can hold runs of several levels."""

import re
from typing import Any

import pandas as pd

from ..errors import InputError
from ..study.levels import EXPENSIVE, cheapest_first
from .cells import each
from .evidence.values import is_numeric
from .names import plain
from .table import Table


def level_column(table: Table) -> Any | None:
    """One of numbers is an ordinary input, such as a water level; and an index of other words only labels the rows."""
    names = (name for name in table if plain(name) == "level" and table[name].dtype.kind not in "fiub")
    return next((name for name in names if name not in table.indexed or EXPENSIVE in set(table[name])), None)


def may_mark_levels(column: pd.Series) -> bool:
    is_so_named = re.fullmatch("level|fidelity|(fidelity|model)_level", plain(column.name)) is not None
    return is_numeric(column) and is_so_named and column.nunique() <= 4


def read_levels(table: Table) -> pd.Series | None:
    """Each row's level, in the standard spelling."""
    if (name := level_column(table)) is None:
        return None
    levels = pd.Series(each(table[name], lambda cell: plain(cell).replace("_", ""), object), dtype="str")
    if (wrong := each(levels, lambda level: not re.fullmatch(r"expensive|cheap\d*", level))).any():
        raise InputError(
            f"{table.place(wrong.argmax(), name)}: '{table[name].iloc[wrong.argmax()]}' is no level. Write expensive "
            "or cheap; or cheap1, cheap2 and so on, from the cheapest. If the column is an input, rename it."
        )
    return levels


def split_levels(table: Table) -> dict[str, Table]:
    """A table for each level, cheapest first. A table with no such column is all expensive."""
    if (levels := read_levels(table)) is None:
        return {EXPENSIVE: table}
    rest = table.without([level_column(table)])
    return {name: rest.take((levels == name).to_numpy()) for name in cheapest_first(levels.unique())}
