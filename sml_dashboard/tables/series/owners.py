"""Which of a study's outputs a table's series belong to."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from ...errors import InputError, warn
from ...study.study import Study
from ...study.timing import OVERALL, Timing
from ..columns import clues
from ..matching import matching_columns
from ..reading import source_of
from .columns import JOINED, families, series_prefix, summed_up_by, unchecked_series, unit_in, without_series


def with_average(table: pd.DataFrame, timing: Timing | None, taken: Collection[Any] = ()) -> pd.DataFrame:
    """A table of nothing but inputs and series gets the series' mean as its output."""
    if (prefix := series_prefix(table, timing, taken)) is None:
        return table
    times, rest = families(table)[prefix], without_series(table, prefix)
    numbers = [clues.finite(rest[name]) for name in rest if clues.is_numeric(rest[name])]
    if OVERALL in table or summed_up_by(table, times) or not all(map(clues.looks_designed, numbers)):
        return table
    series = unchecked_series(table, times)
    # A series with a gap still gets a mean, so that the gap is reported and its run is not dropped as a crash.
    means = (pd.DataFrame(series.values, table.index) * series.weights).sum(axis=1, min_count=1)
    whole = pd.concat([table, means.rename(OVERALL)], axis=1)
    whole.attrs = table.attrs
    return whole


def with_timing(study: Study, runs: pd.DataFrame) -> Study:
    """The study, noting where the table has any series and whose they are."""
    timing, source = study.time or Timing(), source_of(runs, "the table of runs")
    if (prefix := series_prefix(runs, timing, [*study.names, *study.output_names])) is None:
        if study.time and timing.columns not in (None, JOINED):
            warn(f"{source} has no columns numbered as '{timing.columns}1' is, so no series is fitted.")
        return study
    columns = matching_columns(without_series(runs, prefix), study.inputs, source, study.outputs)[len(study.inputs) :]
    sums = summed_up_by(runs, families(runs)[prefix])
    owner = timing.output or next((n for n, own in zip(study.output_names, columns, strict=True) if own in sums), None)
    if sums and not owner:
        if prefix == JOINED:
            raise InputError(
                f"{source}: the series are those of '{sums[0]}'. Name that as an output, or leave them out."
            )
        warn(f"{source}: '{prefix}1' and so on are left out, as the series of '{sums[0]}', which is no output.")
        return study.model_copy(update={"time": None})
    if not sums:
        warn(
            f"{source}: no output is the mean, sum, last, least or greatest value of its series, so it cannot be "
            f"checked that they are in step. They are taken to be in the units of '{owner or study.output.name}'."
        )
    changes = {"output": owner or study.output.name, "unit": timing.unit or unit_in(prefix)}
    changes |= {} if prefix == JOINED else {"columns": prefix}
    return study.model_copy(update={"time": timing.model_copy(update=changes)})
