"""Quantities that share a column, and runs that have one each."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from ... import limits
from ...aliases import Positions
from ...errors import listing, warn
from ..evidence.bookkeeping import may_number_runs
from ..evidence.matching import find_column, quoted
from ..evidence.values import is_numeric, numbers
from ..names import is_label, plain, plain_words
from ..sizes import check_shape
from ..table import Table
from ..wishes import Assumed, Question, Wishes
from .clocks import time_columns
from .summaries import SUMMARY

_NAMES = re.compile(r"name|key|(variable|var|metric|measure|parameter|param|quantity|indicator|output|kpi)(_?name)?")
_NUMBERED = re.compile(r"(?:(.+)_)?(rep|replicate|replication|run|trial|(?<=_)seed)_?(\d+)")


def _is_summary(name: object) -> bool:
    """Of replicates. A total is rather a result of inputs, as of the lengths run_1 and run_2 of a pipe."""
    words = plain_words(str(name)).replace("_", " ")
    return SUMMARY.fullmatch(words) is not None and words not in ("total", "sum")


def _has_their_mean(rest: Table, cells: pd.DataFrame) -> bool:
    """Under a name of its own, which is then the output's."""
    mean = cells.apply(numbers).mean(axis=1)
    return bool((rest.cells.apply(numbers).sub(mean, axis=0).abs().max() < 0.01 * mean.std()).any())


def melted(table: Table, wishes: Wishes) -> Table:
    """A row for each cell of last columns such as ``rep1`` to ``rep5``, or ``cost_run_1``. A mean may follow them."""
    found = {name: match for name in table if (match := _NUMBERED.fullmatch(plain_words(str(name))))}
    replicates = dict.fromkeys(match[3] for match in found.values())
    if len(replicates) < 2 or table.series:
        return table
    numeric = [name for name in table if is_numeric(table[name]) or name in found]
    summaries = list(takewhile(_is_summary, numeric[::-1]))
    rest = table.without([*found, *summaries])
    word = min(match[2] for match in found.values())
    label = word if word in ("run", "seed") and word not in map(plain, rest) else "rep"
    names = {name: match[1] or "y" for name, match in found.items()}
    taken = set(map(plain, wishes.taken)) & set(map(plain, [*found, *summaries]))
    taken |= {label, *names.values()} & set(rest)
    timed = wishes.time and any(str(name).startswith(wishes.time) for name in found)
    if taken or timed or numeric[-1 - len(summaries)] not in found or _has_their_mean(rest, table.cells[list(found)]):
        return table
    parts = []
    for count, number in enumerate(replicates, 1):
        own = table.cells[[name for name, match in found.items() if match[3] == number]].rename(columns=names)
        parts.append(pd.concat([rest.cells.assign(**{label: count if label == "rep" else int(number)}), own], axis=1))
    left = f", and {quoted(summaries[::-1])} left out" if summaries else ""
    warn(f"{table.source}: each cell of {len(found)} columns like '{min(found)}' is given a row of its own{left}.")
    outputs = dict.fromkeys(names.get(name, name) for name in table.outputs)
    signs = {names.get(name, name): sign for name, sign in table.signs.items()}
    return replace(table, cells=pd.concat(parts), outputs=tuple(outputs), signs=signs, labels=None)


def _may_tell_runs_apart(column: pd.Series, quantities: Positions) -> bool:
    """Unlike an id for each row, or a unit for each quantity."""
    if column.is_unique:
        return False
    return bool(column.groupby(quantities).nunique(dropna=False).max() > 1 or column.nunique(dropna=False) == 1)


def unstacked(table: Table, wishes: Wishes, *, expected: bool = False) -> Table:
    """With a column for each quantity that the rows name beside its value, as melt and pivot_longer write them.

    They must be asked for; or stand beside a ``value``, and be ``expected`` or hold the inputs too. Otherwise the
    names may be those of a category, and are taken so until the user says.
    """
    texts = [name for name in table if table[name].dtype.kind == "O"]
    absent = [name for name in wishes.outputs if find_column(table, name) is None]
    names = next((name for name in texts if _NAMES.fullmatch(plain(name)) or table[name].isin(absent).any()), None)
    if not names or table.series or table[names].isna().any():
        return table
    numeric = (name for name in list(table)[::-1] if is_numeric(table[name]))
    values = max(numeric, key=lambda name: plain(name) == "value", default=None)
    taken = set(map(plain, wishes.taken))
    if not values or {plain(names), plain(values)} & taken:
        return table
    which, quantities = pd.factorize(table[names].astype(str))
    keys = [name for name in table if name not in (names, values) and _may_tell_runs_apart(table[name], which)]
    if len(quantities) < 2 or not keys or set(quantities) & set(keys):
        return table
    replicate = table.cells.groupby([*keys, names], dropna=False).cumcount().to_numpy()
    row = table.cells.groupby([*keys, replicate], sort=False, dropna=False).ngroup().to_numpy()
    starts = np.unique(row, return_index=True)[1]
    if 2 * len(table) <= len(starts) * len(quantities):
        return table
    clocks = time_columns(table, wishes)
    has_inputs = any(not is_label(name) and name not in clocks for name in keys)
    is_clear = plain(values) == "value" and (expected or not has_inputs)
    if not (is_clear or taken & set(map(plain, quantities))):
        text = f"are {listing(map(repr, quantities))} in '{names}' outputs of their own? They are taken as a category."
        answers = {"No, values of an input": [values]} | {f"Yes, and '{own}' is wanted": [own] for own in quantities}
        answers |= {"Yes, and all are wanted": list(quantities)} if len(quantities) <= limits.OUTPUTS else {}
        warn(Assumed(Question("outputs", f"{table.source}: {text}", answers, "If they are, name one with --output.")))
        return table
    check_shape(table.source, len(starts), len(quantities))
    spread = np.full((len(starts), len(quantities)), np.nan)
    spread[row, which] = numbers(table[values])
    rows = table.cells[keys].iloc[starts]
    cells = pd.concat([rows, pd.DataFrame(spread, rows.index, quantities)], axis=1)
    are_results = has_inputs and (len(keys) > 1 or not may_number_runs(table[keys[0]]))
    return replace(table, cells=cells, outputs=tuple(quantities) if are_results else (), labels=None)
