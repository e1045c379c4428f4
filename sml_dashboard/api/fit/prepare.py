"""From users' tables and wishes to everything that a fit needs, checked; and the fit of each output."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import pandas as pd

from ...aliases import Progress, quiet
from ...emulator.fitting import fit_runs
from ...emulator.presets import chains
from ...emulator.trajectories.fitting import fit_series, outputs_of
from ...errors import InputError, listing, warn
from ...study.levels import EXPENSIVE
from ...study.record import parse
from ...study.runs import Runs
from ...study.study import Study
from ...system.cores import on_several_cores
from ...tables.columns.inference import describe_input, describe_output, raise_queries, study_of, with_scales
from ...tables.columns.kinds import input_kind, output_kind
from ...tables.columns.roles import Role, Wishes, assign_roles, named_column
from ...tables.levels import split_levels
from ...tables.matching import check_same_columns, matching_columns, to_runs
from ...tables.names import is_availability, is_harm, split_unit
from ...tables.reading import source_of
from ...tables.series.columns import series_prefix, without_series
from ...tables.series.owners import with_average, with_timing
from ..emulator import Emulator, PeriodEmulator


@dataclass(frozen=True, eq=False)
class Prepared:
    study: Study
    runs: list[list[Runs]]
    """For each output, its levels from the cheapest."""
    validation: list[Runs | None]
    roles: Sequence[Role] = ()
    notes: Sequence[str] = ()
    """What was left out or adjusted, where it is shown later and not as warnings."""


def _amended(study: Study, runs: pd.DataFrame, cheap: Sequence[pd.DataFrame], wishes: Wishes) -> Study:
    """What the user says of the columns overrides the study, and may add to it."""
    content = study.model_dump(exclude={"output", "other_outputs"})
    if wishes.kinds:
        raise InputError("The study gives the kind of each input. Change them there, or leave the study out.")
    if wishes.inputs:
        known = {item["name"]: item for item in content["inputs"]}
        new = {name: named_column(runs, name, "an input") for name in wishes.inputs if name not in known}
        known |= {name: describe_input(runs, cheap, own, input_kind(runs[own])) for name, own in new.items()}
        content["inputs"] = [known[name] for name in wishes.inputs]
    outputs, names = [], list(wishes.outputs) or study.output_names
    for index, name in enumerate(names):
        if name in study.output_names:
            output = study.outputs[study.output_names.index(name)].model_dump()
        elif len(names) == len(study.outputs) == 1 and split_unit(name)[1] in ("", "%"):
            output = {"name": name, "transform": study.output.transform}
        else:
            column, inputs = named_column(runs, name, "the output"), matching_columns(runs, study.inputs, "the runs")
            output = describe_output(column, output_kind(runs, column, list(filter(None, inputs)), cheap))
        outputs.append(output | {"transform": wishes.transform(index, len(names)) or output["transform"]})
    if study.time and study.time.output not in (None, *names):
        content["time"] = None
    if study.decision and (about := study.decision.output or study.output.name) != names[0]:
        kept = about in names or (content["time"] and study.time and study.time.has_output(about))
        content["decision"] = content["decision"] | {"output": about} if kept else None
    if study.decision and study.decision.cost_output not in (None, *names):
        content["decision"] = None
    if study.names != [item["name"] for item in content["inputs"]]:
        content |= {"simulator": None, "decision": None}
    return parse(Study, content | {"outputs": outputs}, "The study")


def _with_goals(study: Study, goals: Sequence[str]) -> Study:
    if len(goals) not in (1, len(study.outputs)) or set(goals) - {"high", "low"}:
        raise InputError("A goal is 'high' or 'low'. Give one, or a list with one for each output.")
    first, *rest = (each.model_copy(update={"goal": goal}) for each, goal in zip(study.outputs, cycle(goals)))
    return study.model_copy(update={"output": first, "other_outputs": tuple(rest)})


def _query_goals(names: Sequence[str], goals: Sequence[str]) -> None:
    """Warn of a goal that was not given for that output itself, and goes against its name."""
    if not goals and (harms := [f"'{name}'" for name in names if is_harm(name)]):
        remedy = "give the goal low" if len(names) == 1 else "give a goal, high or low, for each output"
        warn(f"More of {listing(harms)} is taken to be better. If less is, {remedy} (--goal).")
    if list(goals) == ["low"] and len(names) > 1 and (good := next(filter(is_availability, names), None)):
        warn(f"One goal serves all outputs, so less of '{good}' is taken to be better. Give a goal for each (--goal).")


def roles_in(study: Study, runs: pd.DataFrame) -> list[Role]:
    """Of a table's columns, as the study has them."""
    runs = without_series(runs, study.time.columns if study.time else None)
    columns = matching_columns(runs, study.inputs, source_of(runs, "the table of runs"), study.outputs)
    roles = [Role(name, "input", item.kind) for name, item in zip(columns, study.inputs, strict=False)]
    roles += [
        Role(name, "output", output.transform)
        for name, output in zip(columns[len(roles) :], study.outputs, strict=True)
    ]
    return roles + [
        Role(name, "ignore", input_kind(runs[name]), remark="is not in the study")
        for name in runs
        if name not in columns
    ]


def checked_levels(
    study: Study, levels: Sequence[Sequence[pd.DataFrame]], validation: Sequence[pd.DataFrame]
) -> Prepared:
    """Each of the ``levels``, cheapest first, may come in several tables."""
    study, runs, held_out = with_timing(study, levels[-1][0]), [], []
    study = with_scales(study, without_series(levels[-1][0], study.time.columns if study.time else None))
    roles = [*(f"cheap level {number}" for number in range(1, len(levels))), "the runs"]
    for index in range(len(study.outputs)):
        like = to_runs(levels[-1][0], study, index=index)
        read = partial(to_runs, study=study, index=index, like=like)
        runs.append(
            [
                Runs.joined(
                    [like if t is levels[-1][0] else read(t, role=role, cheap=tables is not levels[-1]) for t in tables]
                )
                for tables, role in zip(levels, roles, strict=True)
            ]
        )
        parts = [read(table, role="the validation runs") for table in validation]
        held_out.append(Runs.joined(parts) if parts else None)
    return Prepared(study, runs, held_out)


def prepare(
    runs: pd.DataFrame, cheap: list[pd.DataFrame], study: Study | None, wishes: Wishes, validation: pd.DataFrame | None
) -> Prepared:
    held_out = [] if validation is None else [validation]
    if len(parts := split_levels(runs)) > 1 and (cheap or EXPENSIVE not in parts):
        raise InputError("The runs have a column of levels. Mark some as expensive, and give no other cheap runs.")
    *lower, runs = parts.values()
    cheap = cheap or lower
    timing = study.time if study else None
    taken = [*wishes.inputs, *wishes.outputs, *wishes.kinds, *([*study.names, *study.output_names] if study else ())]
    if study is None and not wishes.outputs:
        runs, *held_out = (with_average(table, timing, taken) for table in (runs, *held_out))
    prefix = series_prefix(runs, timing, taken)
    bare, *bare_cheap = (without_series(table, prefix) for table in (runs, *cheap))
    if study is None:
        roles = assign_roles(bare, bare_cheap, wishes, held_out)
        raise_queries(roles, source_of(runs, "the table of runs"))
        study = study_of(bare, bare_cheap, roles)
        for table in [] if wishes.inputs else bare_cheap:
            check_same_columns(table, bare, study)
        _query_goals(study.output_names, wishes.goals)
    else:
        study = _amended(study, bare, bare_cheap, wishes)
        roles = roles_in(study, bare)
    study = _with_goals(study, wishes.goals) if wishes.goals else study
    prepared = checked_levels(study, [[table] for table in (*cheap, runs)], held_out)
    return replace(prepared, roles=roles)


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
