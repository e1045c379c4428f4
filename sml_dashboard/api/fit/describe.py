"""A fitted model in a few lines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...emulator.model import FittedModel
from ...emulator.surface import Surface
from ...errors import counted, listing
from ...study.study import Study
from ...study.variables import Input, Output
from ...study.workshop import Workshop
from ...tables.columns.kinds import INPUT_KINDS, OUTPUT_KINDS
from ...tables.columns.roles import Role
from ...text.formats import span_text
from ...text.table import Table
from ..basis import advice, verdict_on
from ..result import Card


def describe_runs(emulator: Surface) -> str:
    cheap = " + ".join(f"{len(level):,}" for level in emulator.runs[:-1])
    runs = counted(len(emulator.runs[-1]), "expensive run" if cheap else "run")
    return f"{emulator.kind}, fitted to {runs}{f' and {cheap} cheap ones' if cheap else ''}"


def _input_line(item: Input) -> str:
    role = "; a choice" if item.role == "choice" else ""
    if item.values:
        return f"Input: {item.name}, a category of {listing(item.labels, most=6)}{role}"
    span = "from " + span_text(f"{item.lower:.10g}", f"{item.upper:.10g}", item.unit)
    scale = " on a log scale" if item.discrete and item.scale == "log" else ""
    return f"Input: {item.name}, {span}; {INPUT_KINDS[item.kind]}{scale}{role}"


def _goal_text(output: Output) -> str:
    return f"{'more' if output.goal == 'high' else 'less'} is better"


def _output_line(output: Output) -> str:
    scale = ", written in percent" if output.percent else ""
    kind = f"{OUTPUT_KINDS[output.transform]}{scale}; {_goal_text(output)}"
    return f"Output: {output.name} (transform: {output.transform}); {kind}"


def describe_roles(study: Study, roles: Sequence[Role]) -> list[str]:
    """What each column was taken for, so that a wrong guess is seen. ``roles`` are in the study's order."""
    lines = [*map(_input_line, study.inputs), *map(_output_line, study.outputs)]
    lines += [f"Left out: {role.source}{role.remark and f', which {role.remark}'}" for role in roles[len(lines) :]]
    guesses = (f"  [guessed: {listing(role.guessed)}]" if role.guessed else "" for role in roles)
    return [line + guess for line, guess in zip(lines, guesses, strict=True)]


def _describe_series(emulator: FittedModel) -> list[str]:
    """What the fit made of any series, in sentences."""
    if not (paths := emulator.paths):
        return []
    study, times = emulator.study, paths.times
    first, last = (f"{time:.{3 if abs(time) < 100 else 6}g}" for time in times[[0, -1]])
    span = span_text(first, last, study.time.unit if study.time else "")
    said = [
        f"{len(paths.data.rows):,} runs have a series of {len(times):,} values, from time {span}. The inputs explain "
        f"{max(paths.explained, 0):.0%} of their variation."
    ]
    owners = np.repeat(np.arange(len(study.inputs)), emulator.draws[0].scaling.coding.widths or 1)
    if moving := dict.fromkeys(study.inputs[owners[column]].title for column in paths.mode.moving):
        said.append(f"Features of the path move in time with {listing(moving)}.")
    if emulator.average is not emulator:
        said.append(f"{study.output.title} is not the mean of its series, so that mean is an output of its own.")
    if emulator.derived:
        names = listing((each.study.output.name for each in emulator.derived), most=len(emulator.derived))
        said.append(f"Outputs from the series: {names}.")
    if not (study.time and study.time.period):
        said.append("For each period's mean and the worst of them, give a period in the study or the Data tab.")
    return said


def inputs_table(study: Study, workshop: Workshop | None = None) -> Table:
    rows = [
        [
            item.title,
            item.role.capitalize(),
            f"{item.allowed[0].upper()}{item.allowed[1:]}{', on a log scale' if item.scale == 'log' else ''}",
            item.unit,
            workshop.brief(item).definition if workshop else item.definition,
        ]
        for item in study.inputs
    ]
    return Table(["Input", "Role", "Takes", "Unit", "Definition"], rows)


def choices_card(emulator: FittedModel) -> Card:
    """What the fit of one output found."""
    output = emulator.study.output
    sentence = f"{output.title} ({_goal_text(output)}): {describe_runs(emulator)}."
    return Card(sentence, [*emulator.choices, *_describe_series(emulator)])


def fit_card(emulator: FittedModel) -> Card:
    """With what to do if that output, or a period of it, fails its checks."""
    outputs: list[FittedModel] = [emulator, *(emulator[each.name] for each in emulator.derived)]
    cautions = [
        " ".join([f"The emulator of {each.study.output.title} needs care.", *advice(verdict)])
        for each in outputs
        if not (verdict := verdict_on(each)).trusted
    ]
    return replace(choices_card(emulator), cautions=cautions)
