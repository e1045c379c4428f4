"""Which shape a table has, which of its series counts, and what the output is where only series are given."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import listing, warn
from ...study.runs import Runs
from ...study.timing import OVERALL
from ..cells import each, is_blank
from ..evidence import clues
from ..evidence.failures import failed_series, without_failures
from ..evidence.matching import find_column
from ..names import bare_name, is_availability, is_label
from ..table import SeriesCells, Table
from ..times import seconds_in
from ..wishes import NO_TIME, Assumed, Question, Wishes, flag
from .agreement import SUMMARIES, is_exactly_of, summary_of, summed_up_by
from .clocks import is_never_swept, time_columns
from .long import down_rows, over_agents
from .stacked import melted, unstacked
from .summaries import without_summaries
from .wide import across_columns, held

_FOLLOWS, _FOLLOWS_CLOSELY = 0.2, 0.9
"""Shares of the last column's variance that the others predict."""


def _is_of(series: SeriesCells, name: object) -> bool:
    return bare_name(series.name) == bare_name(name)


def _mean_name(series: SeriesCells) -> str:
    return series.name if series.long else OVERALL


def chosen_series(table: Table, found: Sequence[SeriesCells], wishes: Wishes) -> SeriesCells:
    """A run keeps one series: that of an output that is named, or else one that a column sums up."""
    if len(found) == 1:
        return found[0]

    def merit(own: SeriesCells) -> tuple[bool, ...]:
        return not own.long and own.columns == wishes.time, bool(summed_up_by(table, own)), is_availability(own.name)

    named = [own for name in wishes.outputs for own in found if _is_of(own, name)]
    first = named[0] if named else max(found[::-1] if found[0].long else found, key=merit)
    if left := [f"'{own.name}'" for own in found if own is not first and own not in named]:
        text = f"{first.source}: which series is wanted? '{first.name}' is taken, and {listing(left)} left out."
        answers = {own.name: [own.name] for own in (first, *found)}
        said = f"{first.source}: the series of {listing(left)} are left out."
        warn(said if named else Assumed(Question("outputs", text, answers, "Name another with --output.")))
    return first


def _with_durations(table: Table) -> Table:
    """With text such as 8:30:00 read as durations, unless it is a category."""
    for name in [name for name in table if table[name].dtype.kind == "O"]:
        column = table[name]
        if any(map(seconds_in, column.head(20))) and not clues.is_category(column):
            seconds = each(column, seconds_in, float)
            if (np.isnan(seconds) == each(column, is_blank)).all():
                table = table.with_column(name, pd.to_timedelta(seconds, "s"))
    return table


def _is_a_result(table: Table, name: Any, others: list[Any], series: SeriesCells, *, sums_up: bool) -> bool:
    """An input is spread as in a design, and follows no other.

    A series may keep near an input, such as a level, a start or a capacity, which then only seems to sum it up.
    """
    own, values = clues.numbers(table[name]), series.numbers.values
    if sums_up and len(table) < clues.FEWEST_RUNS:
        return True
    share, designed = clues.follows(table, name, others), clues.looks_designed(clues.finite(table[name]))
    if sums_up:
        return share > _FOLLOWS or not designed
    among_them = ((own >= values.T).any(axis=0) & (own <= values.T).any(axis=0)).mean() > 0.5
    return share > _FOLLOWS_CLOSELY or (not designed and (share > _FOLLOWS or among_them))


def _with_an_output(table: Table, series: SeriesCells, wishes: Wishes) -> Table | None:
    """None if no column beside the series is a result. If two kinds of evidence disagree, the user is asked."""
    free = table.without(filter(None, (find_column(table, name) for name in [*wishes.inputs, *wishes.kinds])))
    variables = [name for name in clues.variables(table) if not clues.is_duration(name)]
    numbers = [name for name in variables if clues.is_numeric(table[name])]
    if table.outputs:  # They came in a file of their own, where they may have been the series.
        return table if any(name in numbers for name in table.outputs) else None
    if OVERALL in table or any(map(is_availability, free)):
        return table
    sums = summed_up_by(free, series)
    if not numbers or not (sums or (numbers[-1] in free and not (series.long and series.columns))):
        return None
    exact = [name for name in sums if is_exactly_of(series.numbers, clues.numbers(table[name]))]
    column = (exact or sums or numbers)[-1]
    others = [name for name in variables if name != column and not is_label(name)]
    if (is_result := _is_a_result(table, column, others, series, sums_up=bool(sums))) != bool(sums):
        is_result = is_result or bool(exact)
        choices = [(f"'{column}'", column), ("The mean of the series", _mean_name(series))][:: 1 if is_result else -1]
        text = f"{table.source}: is the output '{column}', or the mean of the series? {choices[0][0]} is taken."
        remedy = f"For the other, give {flag('--output', choices[1][1])}."
        warn(Assumed(Question("outputs", text, {label: [name] for label, name in choices}, remedy)))
    elif is_result and clues.follows(table, column, [name for name in others if name != numbers[-1]]) <= _FOLLOWS:
        return table  # It may be an input that the series reaches, before a last column that is a result.
    return replace(table, outputs=(column,)) if is_result else None


def _with_summary(table: Table, name: str, series: SeriesCells, wishes: Wishes, like: Runs | None) -> Table:
    """The series' mean as an output; or what else the output is of its series in the runs that these are ``like``."""
    known = like and like.series and summary_of(like.series, like.y)
    if like and like.series and not known and name != OVERALL:
        return table
    summary = SUMMARIES[known.kind if known else "mean"]
    if name != OVERALL and not like:
        said = f"{series.source} has a series of '{name}' for each of {len(table):,} runs. Its mean is the output."
        answers = {"Yes, they are a series": None, "No, each row is a run": NO_TIME}
        asked = f"Do rows that differ in '{series.columns}' follow one run through time? {said}"
        question = Question("time", asked, answers, f"If '{series.columns}' is an input, give --time none.")
        is_clear = wishes.time or series.times.dated or series.columns in (None, "[step]", "Step")
        warn(Assumed(question) if series.long and not is_clear else said)
    # A series with a gap still gets a value, so that the gap is reported and its run is not dropped as a crash.
    own = series.numbers
    if series is table.series:
        own = replace(own, values=pd.DataFrame(own.values).bfill(axis=1).ffill(axis=1).to_numpy())
    others = (each for each in table.outputs if each in table)
    return replace(table.with_column(name, summary(own)), outputs=(*others, name), summaries=(*table.summaries, name))


def recognised(table: Table, wishes: Wishes, like: Runs | None = None, *, first: bool = True) -> Table:
    """With a row for each run, any series set apart, and a column for each output that is worked out from one.

    Only the ``first`` table is given an output that nobody has named.
    """
    table = _with_durations(without_summaries(table, unlabelled=True))
    for reshaped in (melted, unstacked, over_agents):
        table = reshaped(table, wishes)
    if table.series:
        found = [table.series]
    else:
        table, found = down_rows(table, wishes) or across_columns(table, wishes)
    if not found:
        return without_failures(table, wishes)
    found = [held(series, wishes) for series in found]
    table = replace(table, series=(series := chosen_series(table, found, wishes)))
    failed = failed_series(table, series, wishes)
    if first and not wishes.outputs:
        found_one = _with_an_output(table, series, wishes)
        table = _with_summary(table, _mean_name(series), series, wishes, like) if found_one is None else found_one
    for name in (name for name in wishes.outputs if find_column(table, name) is None):
        if own := series if name == OVERALL else next((own for own in found if _is_of(own, name)), None):
            table = _with_summary(table, name, own, wishes, like)
    return without_failures(table.take(~failed), wishes)


def recognised_alike(first: Table, others: Sequence[Table], wishes: Wishes) -> list[Table]:
    """The ``others``, such as cheap runs, are given the time and the outputs that the ``first`` turns out to have."""
    first = recognised(first, wishes)
    swept = (first[name].nunique() > 1 and not is_never_swept(first[name]) for name in time_columns(first, wishes))
    time = first.series.columns if first.series else NO_TIME if any(swept) else None
    wishes = replace(wishes, time=time or wishes.time)
    if first.outputs and not wishes.outputs:
        wishes = replace(wishes, outputs=[name for name in clues.variables(first) if name in first.outputs])
    return [first, *(recognised(table, wishes, first=False) for table in others)]
