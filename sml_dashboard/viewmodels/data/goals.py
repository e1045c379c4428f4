"""Changing an output's goal or target. Neither plays a part in a fit, so none is needed."""

from collections.abc import Mapping
from typing import Any

from ...api.emulator import Emulator
from ...errors import InputError
from ...store.library import ModelLibrary
from ...store.model_file import ModelRecord
from ...study.variables import Output
from ...text.formats import OutputFormat
from ..decide.draft import Draft, scaled


def _changed(record: ModelRecord, changes: Mapping[str, Mapping[str, Any]]) -> ModelRecord:
    def output(old: Output) -> Output:
        return old.model_copy(update=changes.get(old.name, {}))

    study, own = record.study, changes.get(record.study.output.name, {})
    # A decision keeps a target of its own, but follows the study's.
    if (decision := study.decision) and not decision.conditions:
        about = next((each for each in study.outputs if each.name == (decision.output or study.output.name)), None)
        if about and about.target == decision.target and (target := output(about).target) is not None:
            study = study.model_copy(update={"decision": decision.model_copy(update={"target": target})})
    study = study.model_copy(
        update={"output": output(study.output), "other_outputs": tuple(map(output, study.other_outputs))}
    )
    others = [_changed(each, changes) for each in record.others]
    derived = record.derived and [_changed(each, {each.study.output.name: own}) for each in record.derived]
    return record.model_copy(update={"study": study, "others": others, "derived": derived})


class Goals:
    def __init__(self, emulator: Emulator, library: ModelLibrary) -> None:
        self._emulator, self._library = emulator, library
        self.formats = {each.name: OutputFormat.of(each) for each in emulator.stated}
        self.drafts: dict[str, Draft] = {
            each.name: {"goal": each.goal, "target": self._shown(each)} for each in emulator.study.outputs
        }
        """By the output's name, in the units on the page."""

    def _shown(self, output: Output) -> float | None:
        return None if output.target is None else scaled(output.target, self.formats[output.name].factor)

    def save(self) -> str:
        """As a new model, whose key this gives."""
        changes = {}
        for name, draft in self.drafts.items():
            shown, target = self.formats[name], draft["target"]
            if target is not None:
                if self._emulator[name].study.output.transform == "probit" and not 0 < target < 100:
                    raise InputError(f"The target for {shown.title} cannot be used. Give a number between 0 and 100.")
                self._emulator[name].check_target(target := scaled(target, 1 / shown.factor))
            changes[name] = draft | {"target": target}
        return self._library.add(_changed(self._emulator.to_record(), changes))
