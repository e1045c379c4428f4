"""Several quantities in one column of values, each row naming its own, as melt, pivot_longer and databases give."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ... import limits
from ...errors import listing, warn
from ..evidence import clues
from ..names import is_label, plain
from ..sizes import check_shape
from ..table import Table
from ..wishes import Assumed, Question, Wishes
from .clocks import time_columns

_NAMES = re.compile(r"name|key|(variable|var|metric|measure|parameter|param|quantity|indicator|output|kpi)(_?name)?")


def unstacked(table: Table, wishes: Wishes, *, expected: bool = False) -> Table:
    """With a column for each quantity, if they are ``expected``, or one is asked for, or they hold the inputs too.

    Otherwise the names may be the values of a category, and are taken so until the user says.
    """
    values = next((name for name in table if plain(name) == "value" and clues.is_numeric(table[name])), None)
    names = next((name for name in table if _NAMES.fullmatch(plain(name)) and table[name].dtype.kind == "O"), None)
    taken = set(map(plain, wishes.taken))
    if not (values and names) or table.series or {plain(names), "value"} & taken or table[names].isna().any():
        return table
    which, quantities = pd.factorize(table[names].astype(str))
    # A unit, or an id for each row, tells the quantities apart and not the runs.
    keys = [name for name in table if name not in (names, values) and plain(name) != "unit"]
    keys = [name for name in keys if not table[name].is_unique]
    if len(quantities) < 2 or not keys or set(quantities) & set(keys):
        return table
    row = table.cells.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    starts = np.unique(row, return_index=True)[1]
    if not pd.Index(row * len(quantities) + which).is_unique or 2 * len(table) <= len(starts) * len(quantities):
        return table
    clocks = time_columns(table, wishes)
    has_inputs = any(not is_label(name) and name not in clocks for name in keys)
    if has_inputs and not expected and not taken & set(map(plain, quantities)):
        text = f"are {listing(map(repr, quantities))} in '{names}' outputs of their own? They are taken as a category."
        answers = {"No, values of an input": [values]} | {f"Yes, and '{own}' is wanted": [own] for own in quantities}
        answers |= {"Yes, and all are wanted": list(quantities)} if len(quantities) <= limits.OUTPUTS else {}
        warn(Assumed(Question("outputs", f"{table.source}: {text}", answers, "If they are, name one with --output.")))
        return table
    check_shape(table.source, len(starts), len(quantities))
    spread = np.full((len(starts), len(quantities)), np.nan)
    spread[row, which] = clues.numbers(table[values])
    rows = table.cells[keys].iloc[starts]
    cells = pd.concat([rows, pd.DataFrame(spread, rows.index, quantities)], axis=1)
    return replace(table, cells=cells, outputs=tuple(quantities) if has_inputs else (), labels=None)
