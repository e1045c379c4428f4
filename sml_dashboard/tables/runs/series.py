"""The checked numbers of a table's series, and the output that they belong to."""

from typing import NoReturn

import numpy as np

from ...aliases import Array
from ...emulator.suspects import sentinels
from ...errors import InputError, counted, listing, warn
from ...study.runs import Runs, Series, are_even
from ...study.study import Study
from ...study.timing import Timing
from ...study.variables import Output
from ..evidence.matching import matching_columns
from ..names import label_of
from ..shapes.agreement import summary_of, summed_up_by
from ..shapes.series import check_whole
from ..shapes.wide import JOINED
from ..table import SeriesCells, Table
from ..time_words import time_unit, unit_ratio
from ..times import SERIALS
from .units import series_in_own_units


def _times(series: SeriesCells, timing: Timing, like: Runs | None) -> Array:
    """In the study's unit. Even dates may stand for any even times, as of the runs that these are ``like``."""
    values, unit, dated, _ = series.times
    are_serials = not (unit or timing.unit) and SERIALS[0] < values[0] and values[-1] < SERIALS[1]
    leaps = np.diff(values).max() > 10 * np.diff(values).min()  # As the digits of dates do: 30123123, 31010100.
    if are_serials or (leaps and values[0] > max(1e4, 10 * np.ptp(values))):
        warn(f"{series.source}: the times from {values[0]:.12g} are taken as numbers. If they are dates, save them so.")
    even_dates = dated and are_even(values)
    counts = np.arange(1.0, len(values) + 1) if even_dates else values
    factor = unit_ratio(unit, timing.unit)
    if (times := timing.times(counts)) is counts:  # The study's duration did not place them.
        times = values * (factor or 1)
    elif factor and not (like or np.isclose(len(values) * factor, timing.duration or 0, rtol=0.02)):
        warn(
            f"{series.source}: {len(values)} {unit} are spread over the study's duration. To keep them, leave that out."
        )
    if not (like and like.series):
        return times
    known = like.series.times
    if len(known) == len(times) and np.allclose(known, times, 0, 0.01 * np.diff(known).min()):
        return known
    if len(known) == len(times) and even_dates and are_even(known):
        if unit and time_unit(timing.unit) and not np.isclose(np.ptp(times), np.ptp(known), 0.1, 0):
            warn(
                f"{series.source}: its dates span {np.ptp(times):.4g} {timing.unit}, and the other runs' times "
                f"{np.ptp(known):.4g}, but they are taken as the same times. If they are not, leave these series out."
            )
        return known
    own, theirs = (f"{len(each)} values, at {listing((f'{t:g}' for t in each), most=5)}" for each in (times, known))
    raise InputError(f"{series.source} has series of {own}; the other runs have {theirs}. Give them the same times.")


def to_series(table: Table, timing: Timing, output: Output, y: Array | None, like: Runs | None) -> Series | None:
    """The checked series of the table's runs, whose outputs are ``y``."""
    if not (given := table.series):
        return None
    check_whole(given)
    values = given.numbers.values
    origin = "" if given.source == table.source else f" in {given.source}"
    series = Series(_times(given, timing, like), series_in_own_units(given.numbers, output, y, table.source))

    def refuse(wrong: np.ndarray, why: str) -> NoReturn:
        row, at = np.argwhere(wrong)[0]
        raise InputError(f"{table.place(row)}: its series{origin} has {values[row, at]:g} at value {at + 1}, {why}.")

    low, high = {"probit": (0, 1), "log": (0, np.inf), "none": (-np.inf, np.inf)}[output.transform]
    if (wrong := (series.values < low) | (series.values > high)).any():
        refuse(wrong, f"which '{output.name}' cannot be. Correct it")
    wrong[series.present] = sentinels(values[series.present].ravel(), nines=True).reshape(-1, len(series.times))
    if wrong.any():
        refuse(wrong, "which is far from all the rest, like a code for a failed run. If so, give it as --failed")
    if y is not None and (agreement := summary_of(series, y)) and agreement.wrong.any():
        row = agreement.wrong.argmax()
        raise InputError(
            f"{table.place(row)}: its series{origin} has a {agreement.kind} of {agreement.values[row]:.5g}, but "
            f"'{output.name}' is {y[row]:.5g}. The series are out of step with the runs in "
            f"{counted(int(agreement.wrong.sum()), 'row')}. Put both in one order."
        )
    if not series.present.any():
        raise InputError(f"{table.source}: every series{origin} is blank. Fill them in, or remove their columns.")
    if not series.present.all():
        warn(f"{table.places(~series.present)}: there is no series{origin}.")
    return series


def with_timing(study: Study, runs: Table) -> Study:
    """The study, noting where the table has any series and whose they are."""
    timing, source = study.time or Timing(), runs.source
    if not (series := runs.series):
        if timing.columns not in (None, JOINED):
            warn(f"{source} has no columns numbered as '{timing.columns}1' is, so no series is fitted.")
        return study
    columns = matching_columns(runs, study.inputs, study.outputs)
    sums = summed_up_by(runs.without(filter(None, columns[: len(study.inputs)])), series)
    pairs = zip(study.output_names, columns[len(study.inputs) :], strict=True)
    owner = timing.output or next((name for name, own in pairs if own in sums), None)
    if sums and not owner:
        if series.columns is None:
            raise InputError(
                f"{source}: the series are those of '{sums[0]}'. Name that as an output, or leave them out."
            )
        warn(f"{source}: the series by '{series.columns}' are left out, as those of '{sums[0]}', which is no output.")
        return study.model_copy(update={"time": None})
    if not sums and series.name not in runs.outputs:
        warn(
            f"{source}: no output is the mean, sum, last, least or greatest value of its series, so it cannot be "
            f"checked that they are in step. They are taken to be in the units of '{owner or study.output.name}'."
        )
    changes = {"output": owner or study.output.name, "unit": timing.unit or series.times.unit}
    if series.name in runs.summaries and not timing.label:  # The output's own label says that it is a mean.
        changes["label"] = label_of(series.name)
    if series.columns is not None:
        changes["columns"] = series.columns
    return study.model_copy(update={"time": timing.model_copy(update=changes)})
