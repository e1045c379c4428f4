"""The record of one real run: a table of times and values, or one value for each of some outputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ... import limits
from ...aliases import Array
from ...errors import InputError, counted, listing, warn
from ...study.evidence import Observations
from ...study.timing import Timing
from ...study.variables import Output
from ..evidence.matching import find_column, quoted
from ..evidence.values import is_numeric
from ..names import bare_name, plain
from ..table import Table
from ..time_words import may_be_time
from .checking import column_values
from .spans import record_spans, record_times
from .units import in_own_units


def _values(table: Table, name: Any, output: Output, typical: float) -> Array:
    """In the output's own units, and NaN where there is a gap."""
    y = column_values(table, name, output.unit, allow_blank=True)
    return in_own_units(y, table, name, output, typical, "leave it blank")


def _of_outputs(table: Table, outputs: Mapping[Output, float]) -> Observations:
    if len(table) != 1:
        raise InputError(
            f"{table.source} has {counted(len(table), 'row')} and no column of times that the model can use. Give one "
            "row, with a column for each output that was observed; or, if the model has series, add a column 'date'."
        )
    found = {output: name for output in outputs if (name := find_column(table, output)) is not None}
    names = listing(each.name for each in outputs)
    if strays := [name for name in table if name not in found.values()]:
        raise InputError(f"{table.source} has {quoted(strays)}, which is no output. Choose among {names}.")
    values = {output.name: _values(table, name, output, outputs[output])[0] for output, name in found.items()}
    if not (seen := tuple((name, float(value)) for name, value in values.items() if not np.isnan(value))):
        raise InputError(f"{table.source} has no value. Give what was observed.")
    return Observations(source=table.source, outputs=seen)


def to_observations(
    table: Table,
    outputs: Mapping[Output, float],
    timing: Timing | None,
    times: Array | None,
    start: Any,
    readings: bool,
) -> Observations:
    """``outputs`` have a typical value of each, and the first is the one with any series, at these ``times``."""
    if not 0 < len(table) <= limits.RECORD_ROWS:
        raise InputError(
            f"{table.source} has {len(table):,} rows. Give from 1 to {limits.RECORD_ROWS:,}: daily means will do."
        )
    output, matched = next(iter(outputs)), [find_column(table, each) for each in outputs]
    if not (timing and times is not None and (found := record_times(table, matched))):
        return _of_outputs(table, outputs)
    clocks = [timed.column.name for timed in found if timed is found[0] or timed.is_clear]
    rest = [name for name in table if is_numeric(table[name]) and not (name in clocks or may_be_time(name))]
    named = [
        matched[0],
        (timing.label and find_column(table, timing.label)) or None,
        rest[0] if len(rest) == 1 and rest[0] not in matched else None,
    ]
    if (name := next((each for each in named if each is not None), None)) is None:
        raise InputError(
            f"{table.source} has the columns {quoted(list(table))}. Only {output.title} has a series, so call "
            f"its column '{output.name}'. Any other output is given as one row, with no time."
        )
    if name != matched[0] and not table.headless and f"_{plain(output.name)}_" not in f"_{bare_name(name)}_":
        warn(f"{table.source}: the column '{name}' is taken to be {timing.label or output.title}.")
    values = _values(table, name, output, outputs[output])
    found = [timed._replace(of_readings=readings) for timed in found]
    (starts, ends), began = record_spans(table, found, timing, times, start)
    inside = ends - starts > 1e-9 * np.ptp(times)
    if not (kept := inside & ~np.isnan(values)).any():
        raise InputError(f"{table.source} has no value within the study's term. Check it, and when operation began.")
    if not inside.all():
        warn(f"{table.places(~inside)}: before the start of operation or after the study's term, and so left out.")
    spans = sorted(np.column_stack([starts, ends, values])[kept].tolist())
    return Observations(source=table.source, spans=tuple(map(tuple, spans)), began=began)
