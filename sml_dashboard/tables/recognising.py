"""From a table of any shape to one with a row for each run and a column for each output, with any series set apart."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import warn
from ..study.runs import Runs
from ..study.timing import OVERALL
from .cells import each, is_blank
from .columns.output import with_result_beside
from .evidence.bookkeeping import variables
from .evidence.failures import failed_series, without_failures
from .evidence.matching import find_column
from .evidence.values import is_category, seconds
from .shapes.agreement import SUMMARIES, summary_of
from .shapes.clocks import is_never_swept, time_columns
from .shapes.long import down_rows, over_agents
from .shapes.series import chosen_series, held, is_of, mean_name
from .shapes.stacked import melted, unstacked
from .shapes.summaries import without_summaries
from .shapes.wide import across_columns
from .table import SeriesCells, Table
from .time_words import may_be_time
from .times import seconds_in
from .wishes import NO_TIME, Assumed, Question, Wishes


def _with_durations(table: Table) -> Table:
    """With text such as 8:30:00 read as durations, unless it is a category."""
    for name in [name for name in table if table[name].dtype.kind == "O"]:
        column = table[name]
        if any(map(seconds_in, column.head(20))) and not is_category(column):
            lengths = seconds(column)
            if (np.isnan(lengths) == each(column, is_blank)).all():
                table = table.with_column(name, pd.to_timedelta(lengths, "s"))
    return table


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


def _is_of_the_only_output(table: Table, series: SeriesCells, wishes: Wishes) -> bool:
    """Whether it is named only for time, or as M1 is, and no column without a role might be that output instead."""
    if len(wishes.outputs) != 1 or not (may_be_time(series.name) or len(series.name) == 1):
        return False
    return set(variables(table)) <= {find_column(table, name) for name in wishes.taken}


def recognised(table: Table, wishes: Wishes, like: Runs | None = None, *, derives: bool = True) -> Table:
    """With a row for each run, any series set apart, and a column for each output that is worked out from one.

    Only if it ``derives`` one is a series taken for an output of another name, or for one that nobody has named.
    """
    table = _with_durations(without_summaries(table, unlabelled=True))
    if known := [*table.outputs, *(find_column(table, name) for name in wishes.outputs)]:
        table = table.with_grades(known)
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
    if derives and not wishes.outputs:
        found_one = with_result_beside(table, series, wishes)
        table = _with_summary(table, mean_name(series), series, wishes, like) if found_one is None else found_one
    for name in wishes.outputs:
        if (column := find_column(table, name)) is not None and table[column].notna().any():
            continue
        is_its_own = name == OVERALL or (derives and _is_of_the_only_output(table, series, wishes))
        if own := series if is_its_own else next((own for own in found if is_of(own, name)), None):
            table = _with_summary(table, column or name, own, wishes, like)
    return without_failures(table.take(~failed), wishes)


def recognised_alike(first: Table, others: Sequence[Table], wishes: Wishes) -> list[Table]:
    """The ``others``, such as cheap runs, are given the time and the outputs that the ``first`` turns out to have."""
    first = recognised(first, wishes)
    swept = (first[name].nunique() > 1 and not is_never_swept(first[name]) for name in time_columns(first, wishes))
    time = first.series.columns if first.series else NO_TIME if any(swept) else None
    wishes = replace(wishes, time=time or wishes.time)
    if first.outputs and not wishes.outputs:
        wishes = replace(wishes, outputs=[name for name in variables(first) if name in first.outputs])
    if first.summaries and not wishes.inputs:  # Then only a column that the first lacks could be the output instead.
        wishes = replace(wishes, inputs=[name for name in variables(first) if name not in first.outputs])
    return [first, *(recognised(table, wishes, derives=bool(first.summaries)) for table in others)]
