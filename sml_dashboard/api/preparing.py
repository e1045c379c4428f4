"""From users' tables and wishes to everything that a fit needs, checked; and the fit of each output."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ..aliases import Progress, quiet
from ..emulator.fitting import fit_runs
from ..errors import InputError
from ..study.levels import EXPENSIVE
from ..study.record import parse
from ..study.runs import Runs
from ..study.study import Study
from ..tables.columns.inference import describe_input, describe_output, raise_queries, study_of, with_scales
from ..tables.columns.kinds import input_kind, output_kind
from ..tables.columns.roles import Role, Wishes, assign_roles, named_column
from ..tables.levels import split_levels
from ..tables.matching import check_same_columns, matching_columns, to_runs
from ..tables.names import split_unit
from ..tables.reading import source_of
from .emulator import Emulator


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
            output = describe_output(column, output_kind(runs, column, list(filter(None, inputs))))
        outputs.append(output | {"transform": wishes.transform(index, len(names)) or output["transform"]})
    if study.decision and (about := study.decision.output or study.output.name) != names[0]:
        content["decision"] = content["decision"] | {"output": about} if about in names else None
    if study.names != [item["name"] for item in content["inputs"]]:
        content |= {"simulator": None, "decision": None}
    return parse(Study, content | {"outputs": outputs}, "The study")


def roles_in(study: Study, runs: pd.DataFrame) -> list[Role]:
    """Of a table's columns, as the study has them."""
    columns = matching_columns(runs, study.inputs, source_of(runs, "the runs"), study.outputs)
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
    study, runs, held_out = with_scales(study, levels[-1][0]), [], []
    roles = [*(f"cheap level {number}" for number in range(1, len(levels))), "the runs"]
    for index in range(len(study.outputs)):
        like = to_runs(levels[-1][0], study, index=index)
        runs.append(
            [
                Runs.joined(
                    [
                        like if table is levels[-1][0] else to_runs(table, study, role, index=index, like=like)
                        for table in tables
                    ]
                )
                for tables, role in zip(levels, roles, strict=True)
            ]
        )
        parts = [to_runs(table, study, "the validation runs", index=index, like=like) for table in validation]
        held_out.append(Runs.joined(parts) if parts else None)
    return Prepared(study, runs, held_out)


def prepare(
    runs: pd.DataFrame, cheap: list[pd.DataFrame], study: Study | None, wishes: Wishes, validation: pd.DataFrame | None
) -> Prepared:
    held_out = [] if validation is None else [validation]
    if not all(isinstance(table, pd.DataFrame) for table in [runs, *cheap, *held_out]):
        raise InputError("Give runs as DataFrames, such as read_runs(path) returns.")
    if len(parts := split_levels(runs)) > 1 and (cheap or EXPENSIVE not in parts):
        raise InputError("The runs have a column of levels. Mark some as expensive, and give no other cheap runs.")
    *lower, runs = parts.values()
    cheap = cheap or lower
    if study is None:
        roles = assign_roles(runs, cheap, wishes, held_out)
        raise_queries(roles, source_of(runs, "the runs"))
        study = study_of(runs, cheap, roles)
        for table in [] if wishes.inputs else cheap:
            check_same_columns(table, runs, study)
    else:
        study = _amended(study, runs, cheap, wishes)
        roles = roles_in(study, runs)
    prepared = checked_levels(study, [[table] for table in (*cheap, runs)], held_out)
    return replace(prepared, roles=roles)


def fit_outputs(prepared: Prepared, preset: str, seed: int, progress: Progress = quiet) -> Emulator:
    study, emulators = prepared.study, []
    for index, (output, runs, validation) in enumerate(
        zip(study.outputs, prepared.runs, prepared.validation, strict=True)
    ):

        def report(share: float, message: str, index: int = index) -> None:
            named = f"{study.outputs[index].title}: " if study.other_outputs else ""
            progress((index + share) / len(study.outputs), named + message)

        own = study.about(output) if index else study
        emulators.append(
            fit_runs(Emulator, own, runs, preset=preset, seed=seed, validation=validation, progress=report)
        )
    return emulators[0].with_others(emulators[1:])
