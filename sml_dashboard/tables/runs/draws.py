"""A table of joint draws of some inputs."""

from typing import Any

import numpy as np

from ...errors import InputError, counted, warn
from ...study.evidence import DrawsTable
from ...study.study import Study
from ...study.variables import Column
from ..evidence.matching import find_column, quoted
from ..evidence.values import counts_rows
from ..names import is_label
from ..shapes.wide import JOINED
from ..table import Table
from .checking import column_values, to_points

_FEWEST = 10


def _needless(table: Table, name: Any, study: Study) -> bool:
    period = study.time and (study.time.has_output(str(name)) or str(name).startswith(JOINED))
    return bool(period or is_label(name) or counts_rows(table[name]))


def to_draws(table: Table, study: Study, most: int) -> DrawsTable:
    """A column called ``weight`` weights the rows. Outputs are passed over, so that the runs themselves will do."""
    found = {item: find_column(table, item) for item in study.inputs}
    inputs = study.inputs if table.headless else tuple(item for item, name in found.items() if name is not None)
    if not inputs:
        raise InputError(f"{table.source} has no column for any input. Name some of {quoted(study.names)}.")
    if not _FEWEST <= len(table) <= most:
        raise InputError(
            f"{table.source} has {counted(len(table), 'draw')}. Give from {_FEWEST} to {most:,}, one in each row."
        )
    x = to_points(table, study.model_copy(update={"inputs": inputs}))
    known = [*found.values(), *(find_column(table, each) for each in study.outputs)]
    weighted = find_column(table.without(filter(None, known)), Column(name="weight"))
    weights = np.ones(len(table)) if weighted is None else column_values(table, weighted)
    if (weights < 0).any() or not weights.any():
        raise InputError(f"{table.place(weights.argmin(), weighted)}: give weights of 0 or more, and not all 0.")
    if weights.sum() ** 2 < _FEWEST * (1 - 1e-9) * (weights @ weights):
        raise InputError(f"{table.source}: a few rows have nearly all the weight. Give a larger sample.")
    strays = [name for name in table if name not in (*known, weighted) and not _needless(table, name, study)]
    if strays:
        warn(f"{table.source}: {quoted(strays)} matched no input, and so played no part. Weights go in 'weight'.")
    kept = weights > 0
    return DrawsTable.model_construct(
        source=table.source,
        names=tuple(item.name for item in inputs),
        columns=tuple(map(tuple, x[kept].T.tolist())),
        weights=() if weighted is None else tuple(weights[kept].tolist()),
    )
