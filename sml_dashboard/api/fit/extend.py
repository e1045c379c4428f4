"""Adding a finished batch to an emulator's runs."""

from collections.abc import Sequence

import numpy as np

from ...emulator.suspects import repeats
from ...errors import InputError, counted, listing, warn
from ...study.levels import EXPENSIVE, level_names
from ...study.runs import Runs
from ...tables.columns.guesses import may_be_input
from ...tables.evidence.matching import matching_columns
from ...tables.levels import split_levels
from ...tables.runs.checking import to_runs
from ...tables.shapes.agreement import summary_of
from ...tables.table import Table
from ..emulator import Emulator
from .prepare import Prepared, read_for, roles_in

_OTHER_UNITS = 20
"""A factor between results that is likelier to come from their units than from their inputs."""


def _query_size(source: str, output: str, known: Runs, new: Runs) -> None:
    old, fresh = np.abs(known.y), np.abs(new.y)
    typical, own = np.median(old), np.median(fresh)
    is_apart = fresh.min() > old.max() or fresh.max() < old.min()
    if is_apart and max(typical, own) > _OTHER_UNITS * min(typical, own) > 0:
        warn(f"{source}: '{output}' is typically {own:.3g} in size, and {typical:.3g} in the model. Check its units.")


def _extended_runs(whole: Emulator, index: int, parts: dict[str, Table], failed: Sequence[float] | None) -> list[Runs]:
    known = whole.stated[index].runs
    runs, source = dict(zip(level_names(len(known)), known, strict=True)), next(iter(parts.values())).source
    output = whole.study.output_names[index]
    for name, part in parts.items():
        if name not in runs:
            raise InputError(f"{source} has runs at the level {name}, but the model has {listing(runs)}. Correct them.")
        columns = matching_columns(part, whole.study.inputs, whole.study.outputs)[len(whole.study.inputs) :]
        blank = [part[column].isna().all() for column in columns]
        if blank[index] and not all(blank):
            warn(f"{source} has no '{output}' in its {name} runs, so only its other outputs are added.")
            continue
        new = to_runs(part, whole.study, index, like=known[-1], failed=failed, cheap=name != EXPENSIVE)
        if name == EXPENSIVE and known[-1].series and not new.series:
            summary = summary_of(known[-1].series, known[-1].y)
            taken = f" Its '{output}' is taken as a {summary.kind} over time." if summary else ""
            warn(f"{source} comes with no series, so the path through time learns nothing from it.{taken}")
        _query_size(source, output, runs[name], new)
        # Adding one file twice would pass its runs off as replicates that agree exactly.
        if (old := repeats(runs[name], new)).any():
            count, whose = counted(int(old.sum()), f"{name} run"), f" of '{output}'" if whole.stated[1:] else ""
            warn(f"{source}: {count}{whose} that the model already has will be left out.")
        runs[name] = Runs.joined([runs[name], new.take(~old)])
    return list(runs.values())


def extended(emulator: Emulator, table: Table, failed: Sequence[float] | None = None) -> Prepared:
    """The runs of each output and level with the table's added. A table with no ``level`` column is all expensive."""
    parts = {name: read_for(emulator, part, failed) for name, part in split_levels(table).items()}
    runs = [_extended_runs(emulator, index, parts, failed) for index in range(len(emulator.stated))]
    table = list(parts.values())[-1]
    if [list(map(len, levels)) for levels in runs] == [list(map(len, each.runs)) for each in emulator.stated]:
        raise InputError(f"{table.source} holds no run that the model lacks. Give the results of a new batch.")
    roles = roles_in(emulator.study, table)
    inputs, spare = ([role.source for role in roles if role.use == use and role.source] for use in ("input", "ignore"))
    if settings := [f"'{name}'" for name in spare if may_be_input(table, name, inputs)]:
        warn(
            f"{table.source}: the model has no input {listing(settings)}, so all its runs are taken to be alike in "
            "that. If they are not, fit them all afresh from one table."
        )
    return Prepared(emulator.study, runs, [each.validation for each in emulator.stated], roles)
