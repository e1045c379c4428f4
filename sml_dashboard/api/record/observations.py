"""What a caller gives as a record, checked and put on the model's own terms."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ...aliases import Array
from ...emulator.model import FittedModel
from ...errors import InputError, listing
from ...study.evidence import Observations
from ...study.runs import are_even, stretches
from ...study.timing import Timing
from ...tables.files.reading import read_table
from ...tables.frames import as_frame, table_of
from ...tables.runs.record import to_observations
from ...tables.table import Table
from ..arguments import number, wrong

_NEAR = 0.01
"""A reading within this share of a step counts as made at its end, since times are rounded."""


def _table(observed: Any, names: list[str]) -> Table:
    if isinstance(observed, Table):
        return observed
    if isinstance(observed, str | PathLike):
        return read_table(observed)
    named = isinstance(observed, pd.Series) and any(each in names for each in observed.index)
    if isinstance(observed, Mapping) or named:
        if not all(np.ndim(value) == 0 for value in dict(observed).values()):
            raise InputError("Map each output to one value. For values through time, give a Series or a DataFrame.")
        observed = pd.DataFrame([dict(observed)])
    elif isinstance(observed, pd.Series):
        observed = pd.DataFrame({observed.index.name or "time": observed.index, names[0]: observed.to_numpy()})
    elif isinstance(observed, pd.DataFrame) and isinstance(observed.index, pd.DatetimeIndex | pd.PeriodIndex):
        observed = observed.rename_axis("date").reset_index(drop="date" in observed)
    if (frame := as_frame(observed)) is None:
        raise wrong("record", observed, "a Series by time, a table, or a mapping from outputs to values")
    return replace(table := table_of(frame, "record"), source=table.source.replace("The table of record", "The record"))


def _readings(record: Observations, times: Array) -> tuple[tuple[float, float, float], ...]:
    """A running total at those of the series' ``times`` that have a reading within about half a step.

    At even times, each is read at the end of its stretch. Between two readings, the total is interpolated.
    """
    _, ends, values = np.transpose(record.spans)
    edges = stretches(times)
    steps = np.diff(edges)
    on_edges = np.isin(ends, edges).all()  # As a record at the series' own times is.
    read_at = edges[1:] if are_even(times) or on_edges else times
    reach, slack = (0.5 + _NEAR) * steps, _NEAR * steps
    known = np.searchsorted(ends, read_at - reach) < np.searchsorted(ends, read_at + reach)
    known &= (ends[0] - slack <= read_at) & (read_at <= ends[-1] + slack)
    if not known.any():
        raise InputError(f"{record.source} has no reading at any time of the series. Give one at the end of a step.")
    rows = np.column_stack([edges[:-1], edges[1:], np.interp(read_at, ends, values)])
    return tuple(map(tuple, rows[known].tolist()))


def observations_of(emulator: FittedModel, observed: Any, start: Any = None) -> Observations:
    """A running total is read at the end of each span. A period that is named is that span of the series."""
    first = emulator.timed or emulator
    outputs = {each.study.output: float(np.median(each.runs[-1].y)) for each in (first, *emulator.whole.each)}
    timing = first.study.time or Timing()
    times = first.paths.times if first.paths else None
    readings = bool(first.paths and first.paths.data.direction)
    record = to_observations(_table(observed, [each.name for each in outputs]), outputs, timing, times, start, readings)
    if first.paths and readings and record.spans:
        return record.model_copy(update={"spans": _readings(record, first.paths.times)})
    periods = {each.name: each.period for each in outputs if isinstance(each.period, int)}
    if times is None or not periods.keys() & dict(record.outputs):
        return record
    cuts = timing.edges(times).tolist()
    spans = sorted(
        (cuts[periods[name] - 1], cuts[periods[name]], value) for name, value in record.outputs if name in periods
    )
    return record.model_copy(
        update={"spans": tuple(spans), "outputs": tuple(each for each in record.outputs if each[0] not in periods)}
    )


def with_discrepancy(emulator: FittedModel, record: Observations, given: Any) -> Observations:
    names = observed_names(emulator, record)
    if given is not None and not isinstance(given, Mapping):
        if len({(own.unit, own.transform) for own in (emulator[name].study.output for name in names)}) > 1:
            raise InputError(f"{listing(names)} have different units. Map each one's name to its own discrepancy.")
        given = dict.fromkeys(names, given)
    for name, sd in (given or {}).items():
        if name not in names:
            raise InputError(
                f"There is a discrepancy for {name!r}, which was not observed. Choose among {listing(names)}."
            )
        share = emulator[name].study.output.transform == "probit"
        if not 0 <= number("discrepancy", sd) <= (0.25 if share else np.inf):
            raise wrong(
                "discrepancy",
                sd,
                f"a standard deviation {'from 0 to 0.25: one point is 0.01' if share else 'of 0 or more'}",
            )
    return record.model_copy(update={"discrepancy": tuple((name, float(sd)) for name, sd in (given or {}).items())})


def observed_names(emulator: FittedModel, record: Observations) -> list[str]:
    """The output with the series comes first, if they were observed."""
    timed = [emulator.timed.average.name] if record.spans and emulator.timed else []
    return list(dict.fromkeys([*timed, *dict(record.outputs)]))
