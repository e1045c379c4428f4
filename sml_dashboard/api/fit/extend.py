"""Adding a finished batch to an emulator's runs."""

from collections.abc import Sequence

from ...emulator.suspects import repeats
from ...errors import InputError, counted, listing, warn
from ...study.levels import EXPENSIVE, level_names
from ...study.runs import Runs
from ...tables.columns.guesses import may_be_input
from ...tables.levels import split_levels
from ...tables.runs.checking import to_runs
from ...tables.shapes.agreement import summary_of
from ...tables.table import Table
from ..emulator import Emulator
from .prepare import Prepared, read_for, roles_in


def _extended_runs(whole: Emulator, index: int, parts: dict[str, Table], failed: Sequence[float] | None) -> list[Runs]:
    known = whole.stated[index].runs
    runs, source = dict(zip(level_names(len(known)), known, strict=True)), next(iter(parts.values())).source
    added = 0
    for name, part in parts.items():
        if name not in runs:
            raise InputError(f"{source} has runs at the level {name}, but the model has {listing(runs)}. Correct them.")
        new = to_runs(part, whole.study, index, like=known[-1], failed=failed, cheap=name != EXPENSIVE)
        if name == EXPENSIVE and known[-1].series and not new.series:
            output, summary = whole.study.output_names[index], summary_of(known[-1].series, known[-1].y)
            taken = f" Its '{output}' is taken as a {summary.kind} over time." if summary else ""
            warn(f"{source} comes with no series, so the path through time learns nothing from it.{taken}")
        # Adding one file twice would pass its runs off as replicates that agree exactly.
        if (old := repeats(runs[name], new)).any():
            warn(f"{source}: {counted(int(old.sum()), f'{name} run')} that the model already has will be left out.")
        runs[name], added = Runs.joined([runs[name], new.take(~old)]), added + int((~old).sum())
    if not added:
        raise InputError(f"{source} holds no run that the model lacks. Give the results of a new batch.")
    return list(runs.values())


def extended(emulator: Emulator, table: Table, failed: Sequence[float] | None = None) -> Prepared:
    """The runs of each output and level with the table's added. A table with no ``level`` column is all expensive."""
    parts = {name: read_for(emulator, part, failed) for name, part in split_levels(table).items()}
    runs = [_extended_runs(emulator, index, parts, failed) for index in range(len(emulator.stated))]
    table = list(parts.values())[-1]
    roles = roles_in(emulator.study, table)
    spare = [role.source for role in roles if role.use == "ignore"]
    if settings := [f"'{name}'" for name in spare if may_be_input(table, name)]:
        warn(
            f"{table.source}: the model has no input {listing(settings)}, so all its runs are taken to be alike in "
            "that. If they are not, fit them all afresh from one table."
        )
    return Prepared(emulator.study, runs, [each.validation for each in emulator.stated], roles)
