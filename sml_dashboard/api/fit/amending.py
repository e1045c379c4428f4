"""A study, as the flags of a fit or the Data tab change it."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import cycle
from typing import Any

from ...errors import InputError, listing, warn
from ...study.record import parse
from ...study.study import Study
from ...study.variables import Column
from ...tables.columns.inference import describe_input, describe_output
from ...tables.columns.kinds import input_kind, output_kind
from ...tables.columns.roles import wished_transform
from ...tables.evidence.matching import find_column, matching_columns, named_column
from ...tables.evidence.values import finite
from ...tables.names import is_availability, is_harm, split_unit
from ...tables.table import Table
from ...tables.wishes import Wishes

Fields = dict[str, Any]


def _known(items: Sequence[Column], name: str, runs: Table) -> Fields:
    """The fields of the one with this name, or else of the one whose column it names; or nothing."""
    if named := next((item for item in items if item.name == name), None):
        return named.model_dump()
    for item in items:
        with suppress(InputError):  # A column in another unit is another quantity.
            if find_column(runs, item) == (find_column(runs, name) or name):
                return item.model_dump()
    return {}


def _input(study: Study, runs: Table, cheap: Sequence[Table], name: str) -> Fields:
    if name in study.names:
        return _known(study.inputs, name, runs)
    column = named_column(runs, name, "an input")
    fields = _known(study.inputs, name, runs) or describe_input(runs, cheap, column, input_kind(runs[column]))
    return fields | {"name": str(column)}


def _output(study: Study, runs: Table, cheap: Sequence[Table], name: str, wishes: Wishes) -> Fields:
    """The one output of a study may be given another name. It then keeps its transform."""
    known, own = _known(study.outputs, name, runs), study.output
    if name in study.output_names:
        return known
    if len(wishes.outputs) == len(study.outputs) == 1 and split_unit(name)[1] in ("", "%"):
        if not (known or wishes.transforms) and own.transform == "probit" and find_column(runs, own.name):
            warn(f"'{name}' is taken as a share, as the study's '{own.name}' is. If it is none, give --transform none.")
        return (known or {"transform": own.transform}) | {"name": name}
    column, inputs = named_column(runs, name, "the output"), matching_columns(runs, study.inputs)
    kind = output_kind(runs, column, list(filter(None, inputs)), cheap, wishes.failed)
    return (known or describe_output(runs, column, kind)) | {"name": str(column)}


def amended(study: Study, runs: Table, cheap: Sequence[Table], wishes: Wishes) -> Study:
    """What the user says of the columns overrides the study, and may add to it."""
    if wishes.kinds:
        raise InputError("The study gives the kind of each input. Change them there, or leave the study out.")
    inputs = [_input(study, runs, cheap, name) for name in wishes.inputs or study.names]
    outputs = [_output(study, runs, cheap, name, wishes) for name in wishes.outputs or study.output_names]
    for index, output in enumerate(outputs):
        output["transform"] = wished_transform(wishes, index, len(outputs)) or output["transform"]
    settled = [name for name in wishes.outputs if _known(study.outputs, name, runs) and is_harm(name)]
    query_goals([name for name in wishes.outputs if name not in settled], wishes.goals)
    return recast(study, runs, {"inputs": inputs, "outputs": outputs}, "The study")


def _is_no_longer_a_share(study: Study, output: Fields, runs: Table) -> bool:
    """Whether the study's figures for it are shares, while its percentages will now be fitted as they are."""
    was = _known(study.outputs, output["name"], runs)
    if was.get("transform") != "probit" or output["transform"] == "probit" or not (was["target"] or study.decision):
        return False
    column = find_column(runs, output["name"])
    return column is not None and bool((finite(runs[column]) > 1).any())


def _keeps_its_simulator(study: Study, inputs: list[str], output: str, runs: Table) -> bool:
    """With the same inputs, and the same first output, though perhaps under a new name."""
    is_the_same = _known([study.output], output, runs) or not find_column(runs, study.output.name)
    return inputs == study.names and bool(is_the_same)


def recast(study: Study, runs: Table, changes: Fields, source: str) -> Study:
    """With other inputs and outputs, and without whatever is about one that has gone."""
    content = study.model_dump(exclude={"output", "other_outputs"}) | changes
    inputs, outputs = ([each["name"] for each in content[part]] for part in ("inputs", "outputs"))
    content["beliefs"] = [own for own in content["beliefs"] if {*(own.get("inputs") or [own["input"]])} <= {*inputs}]
    if len(content["beliefs"]) < len(study.beliefs):
        gone = listing(f"'{name}'" for name in study.names if name not in inputs)
        warn(f"Any belief in the study about {gone} is left out, since no input has that name.")
    for own in (own for own in content["outputs"] if _is_no_longer_a_share(study, own, runs)):
        warn(
            f"'{own['name']}' is now a number such as 95 and not 0.95, so the study's target and decision are left out."
        )
        own["target"], content["decision"] = None, None
    if content["time"] and content["time"]["output"] not in (None, *outputs):
        content["time"] = None
    if study.simulator and not _keeps_its_simulator(study, inputs, outputs[0], runs):
        content["simulator"] = None
    if (decision := content["decision"]) and outputs[0] != study.output.name:
        decision["output"] = decision["output"] or study.output.name
    with suppress(InputError):
        return parse(Study, content, source)
    undecided = parse(Study, content | {"decision": None}, source)
    warn("The study's decision is left out, since it needs an input or an output that is not fitted.")
    return undecided


def with_goals(study: Study, goals: Sequence[str]) -> Study:
    if len(goals) not in (1, len(study.outputs)) or set(goals) - {"high", "low"}:
        raise InputError("A goal is 'high' or 'low'. Give one, or a list with one for each output.")
    first, *rest = (each.model_copy(update={"goal": goal}) for each, goal in zip(study.outputs, cycle(goals)))
    return study.model_copy(update={"output": first, "other_outputs": tuple(rest)})


def query_goals(names: Sequence[str], goals: Sequence[str]) -> None:
    """Warn of a goal that was not given for that output itself, and goes against its name."""
    if not goals and (harms := [f"'{name}'" for name in names if is_harm(name)]):
        remedy = "give the goal low" if len(names) == 1 else "give a goal, high or low, for each output"
        warn(f"More of {listing(harms)} is taken to be better. If less is, {remedy} (--goal).")
    if list(goals) == ["low"] and len(names) > 1 and (good := next(filter(is_availability, names), None)):
        warn(f"One goal serves all outputs, so less of '{good}' is taken to be better. Give a goal for each (--goal).")
