"""From users' tables and wishes to everything that a fit needs, checked; and the fit of each output."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...aliases import FilePath, Progress, quiet
from ...emulator.fitting import fit_runs
from ...emulator.model import FittedModel
from ...emulator.presets import chains
from ...emulator.trajectories.fitting import fit_series, outputs_of
from ...errors import InputError, warn, within_memory
from ...study.levels import EXPENSIVE
from ...study.runs import Runs
from ...study.study import Study
from ...system.cores import on_several_cores
from ...tables.columns.inference import raise_queries, study_of
from ...tables.columns.kinds import input_kind
from ...tables.columns.roles import Role, assign_roles
from ...tables.evidence.failures import sure_codes
from ...tables.evidence.matching import check_same_columns, matching_columns, named_column
from ...tables.files.reading import read_table
from ...tables.levels import split_levels
from ...tables.recognising import recognised, recognised_alike
from ...tables.runs.checking import to_runs
from ...tables.runs.series import with_timing
from ...tables.runs.units import with_scales
from ...tables.shapes.joining import join_outputs, join_series
from ...tables.shapes.wide import check_width
from ...tables.table import Table
from ...tables.wishes import NO_TIME, Wishes
from ..emulator import Emulator, PeriodEmulator
from .amending import amended, query_goals, with_goals


@dataclass(frozen=True, eq=False)
class Prepared:
    study: Study
    runs: list[list[Runs]]
    """For each output, its levels from the cheapest."""
    validation: list[Runs | None]
    roles: Sequence[Role] = ()
    notes: Sequence[str] = ()
    """What was left out or adjusted, where it is shown later and not as warnings."""


def read_files(path: FilePath, outputs: FilePath | None, series: FilePath | None, wishes: Wishes) -> Table:
    table = read_table(path, words=wishes.words)
    table = table if outputs is None else join_outputs(table, read_table(outputs), wishes)
    check_width(table)
    return table if series is None else join_series(table, read_table(series), wishes)


def _one_level(table: Table) -> Table:
    if len(split_levels(table)) > 1:
        raise InputError(f"{table.source} holds several levels, where one is needed. Keep the rows of one level.")
    return table


def _held_out(table: Table) -> Table:
    """An emulator predicts expensive runs, so only those can check it. A suggested batch may have others too."""
    levels = split_levels(table)
    if EXPENSIVE in levels and len(levels) > 1:
        warn(f"{table.source}: only its expensive runs are used to check the emulator.")
        return levels[EXPENSIVE]
    if EXPENSIVE not in levels and len(levels) == 1:
        warn(f"{table.source} has only cheap runs, which cannot check an emulator of expensive ones. Give those.")
    return _one_level(table)


def read_for(model: FittedModel, table: Table, failed: Sequence[float] | None = None) -> Table:
    """Further runs of one level, taken as the model's own were."""
    like = next((own.runs[-1] for own in model.stated if own.paths), None)
    return recognised(_held_out(table), Wishes(failed=failed).under(model.study), like, derives=like is not None)


def roles_in(study: Study, runs: Table) -> list[Role]:
    """Of a table's columns, as the study has them."""
    columns = matching_columns(runs, study.inputs, study.outputs)
    roles = [Role(name, "input", item.kind) for name, item in zip(columns, study.inputs, strict=False)]
    roles += [
        Role(name, "output", output.transform)
        for name, output in zip(columns[len(roles) :], study.outputs, strict=True)
    ]
    return roles + [
        Role(name, "ignore", input_kind(runs[name]), remark="is no input or output of this fit")
        for name in runs
        if name not in columns
    ]


def checked_levels(
    study: Study, levels: Sequence[Sequence[Table]], validation: Sequence[Table], failed: Sequence[float] | None
) -> Prepared:
    """Each of the ``levels``, cheapest first, may come in several tables."""
    first, runs, held_out = levels[-1][0], [], []
    study = with_scales(with_timing(study, first), first)
    for index, name in enumerate(matching_columns(first, study.inputs, study.outputs)[len(study.inputs) :]):
        like = to_runs(first, study, index, failed=failed)
        read = partial(to_runs, study=study, index=index, like=like, failed=sure_codes(first[name], failed) or failed)
        parts = [[like if t is first else read(t, cheap=tables is not levels[-1]) for t in tables] for tables in levels]
        runs.append(list(map(Runs.joined, parts)))
        held_out.append(Runs.joined(list(map(read, validation))) if validation else None)
    return Prepared(study, runs, held_out)


@within_memory()
def prepare(runs: Table, cheap: list[Table], study: Study | None, wishes: Wishes, validation: Table | None) -> Prepared:
    cheap, others = list(map(_one_level, cheap)), [] if validation is None else [_held_out(validation)]
    if len(parts := split_levels(runs)) > 1 and (cheap or EXPENSIVE not in parts):
        raise InputError("The runs have a column of levels. Mark some as expensive, and give no other cheap runs.")
    *lower, runs = parts.values()
    runs, *tables = recognised_alike(runs, [*(cheap or lower), *others], wishes.under(study) if study else wishes)
    if wishes.time not in (None, NO_TIME) and not runs.series:
        named_column(runs, str(wishes.time), "the time")
    cheap, held_out = tables[: len(tables) - len(others)], tables[len(tables) - len(others) :]
    if study is None:
        roles = assign_roles(runs, cheap, wishes, held_out)
        raise_queries(roles, runs.source)
        study = study_of(runs, cheap, roles)
        for table in [] if wishes.inputs else cheap:
            check_same_columns(table, runs, study)
        query_goals(study.output_names, wishes.goals)
    else:
        study = amended(study, runs, cheap, wishes)
        roles = roles_in(study, runs)
    study = with_goals(study, wishes.goals) if wishes.goals else study
    return replace(checked_levels(study, [[table] for table in (*cheap, runs)], held_out, wishes.failed), roles=roles)


@within_memory()
def fit_outputs(prepared: Prepared, preset: str, seed: int, progress: Progress = quiet) -> Emulator:
    study, emulators, done = prepared.study, [], 0
    derived = [
        outputs_of(study.time, output, levels[-1]) if study.time and levels[-1].series else None
        for output, levels in zip(study.outputs, prepared.runs, strict=True)
    ]
    names = [*study.names, *study.output_names]
    if clash := next((each.name for own in derived for each in own or () if each.name in names), None):
        raise InputError(f"'{clash}' is a column, and also the name of a mean of the series. Rename the column.")
    total = sum(1 if own is None else 2 for own in derived)

    def report(start: int, prefix: str, share: float, message: str) -> None:
        progress((start + share) / total, prefix + message)

    with on_several_cores(chains.CHAINS if preset == "auto" else 1, chains.__name__) as dispatch:
        for index, (output, own) in enumerate(zip(study.outputs, derived, strict=True)):
            emulator = fit_runs(
                Emulator,
                study.about(output) if index else study,
                prepared.runs[index],
                preset=preset,
                seed=seed,
                dispatch=dispatch,
                validation=prepared.validation[index],
                progress=partial(report, done, f"{output.title}: " if total > 1 else ""),
            )
            done += 1
            if own is not None:
                emulator, done = fit_series(emulator, PeriodEmulator, partial(report, done, ""), dispatch), done + 1
            emulators.append(emulator)
    progress(1.0, "Fitted")
    return replace(emulators[0], others=tuple(emulators[1:]))
