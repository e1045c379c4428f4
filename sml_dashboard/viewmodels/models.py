"""The emulators on show, each with the analyses that all browsers share."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from ..aliases import Array, FilePath, Progress, quiet
from ..analysis.beliefs import InputDistribution
from ..analysis.sensitivity.draws import PosteriorDraws, draw
from ..analysis.sensitivity.plan import Plan
from ..api.basis import verdict_on
from ..api.decide.conclusion import Conclusion
from ..api.emulator import Emulator
from ..api.propagate import Outcome
from ..api.record.update import beliefs_under
from ..api.sensitivity.indices import Sensitivity
from ..api.validate.checks import Checks
from ..elicitation.beliefs import Beliefs
from ..elicitation.opinions import Opinions
from ..emulator.predictive import Predictive
from ..emulator.profiles import Profiler, profile_grid
from ..errors import InputError
from ..simulator.simulators import simulator_of
from ..store.model_file import ModelRecord, read_model
from ..study.runs import Runs
from ..study.study import Study

MOST_MODELS = 3
PROGRESS: ContextVar[Progress] = ContextVar("progress", default=quiet)
"""Of the part of a page that is waiting for the work."""


@dataclass(frozen=True, eq=False)
class Model:
    """It remembers the results of questions."""

    name: str
    emulator: Emulator
    """With the validation runs on which all the models on show are checked."""
    stored: Emulator
    """With its own."""
    others: tuple["Model", ...] = ()
    """Of the study's other outputs, and of those that come from series."""

    @cached_property
    def profiler(self) -> Callable[..., Profiler]:
        """On the grid of the model that it is given; if ``quick``, a coarser one, and with the sketch's few draws."""
        return lru_cache(maxsize=2)(
            lambda first, quick: Profiler.of(
                self.emulator.sketch if quick else self.emulator, profile_grid(first.emulator, coarse=quick)
            )
        )

    @cached_property
    def at_point(self) -> Callable[[Array], Predictive]:
        return Profiler.of(self.emulator, np.empty((0, len(self.emulator.study.inputs)))).at

    def warm_up(self, first: "Model") -> None:
        """Do the shared work that the first drag, and the other tabs, would otherwise wait for."""
        _ = self.profiler(first, True), self.at_point, verdict_on(self.emulator), self.plan(Beliefs())

    @cached_property
    def influence(self) -> Array:
        """Each input's total index, roughly and at once: enough to lay out a page by."""
        sketch = self.emulator.sketch
        over_ranges = (
            replace(sketch, study=sketch.study.model_copy(update={"beliefs": ()})) if sketch.study.beliefs else sketch
        )
        return Sensitivity(draw(over_ranges, draws=0)).total_draws.mean(axis=1)

    @cached_property
    def draws(self) -> PosteriorDraws:
        return draw(self.emulator)

    @cached_property
    def sensitivity(self) -> Callable[[Beliefs], Sensitivity]:
        return lru_cache(maxsize=4)(lambda beliefs: Sensitivity(self.draws, beliefs, PROGRESS.get()))

    @cached_property
    def outcome(self) -> Callable[..., Outcome]:
        return lru_cache(maxsize=256)(lambda beliefs: Outcome(self.emulator, beliefs))

    @cached_property
    def plan(self) -> Callable[..., Plan]:
        def plan(beliefs: Beliefs) -> Plan:
            held = InputDistribution(self.emulator.study, beliefs, "choices stay").defaults
            return self.sensitivity(held | beliefs).plan

        return lru_cache(maxsize=256)(plan)

    @cached_property
    def conclusion(self) -> Callable[..., Conclusion]:
        """Of a decision about any output. Only the model of the first knows them all."""
        return lru_cache(maxsize=32)(lambda decision, beliefs: Conclusion(self.emulator, decision, beliefs))


Models = Sequence[Model]
"""Of one study. The first gives the headline answers."""


def _layout(study: Study) -> object:
    return [(item.name, item.values) for item in study.inputs], [(each.name, each.transform) for each in study.outputs]


def side_by_side(emulators: Sequence[Emulator], labels: Sequence[str]) -> Models:
    """Name the emulators, and check them all on the same runs, if any of them has validation runs."""
    if len(emulators) > MOST_MODELS:
        raise InputError(f"At most {MOST_MODELS} models fit side by side, not {len(emulators)}. Give fewer.")
    first = emulators[0].study
    for emulator, label in zip(emulators, labels, strict=True):
        if _layout(emulator.study) != _layout(first):
            raise InputError(
                f"{label} and {labels[0]} differ in their inputs, output or transform. "
                "Open models of one study together, or each alone."
            )
    simulator_of(first)  # A study that names a simulator wrongly is refused now, not by the first browser.
    names = [emulator.kind for emulator in emulators]
    if len(set(names)) < len(names):
        stems = [Path(label).stem for label in labels]
        marks = stems if len(set(stems)) == len(stems) else range(1, len(stems) + 1)
        names = [f"{name} ({mark})" for name, mark in zip(names, marks, strict=True)]
    models = []
    for name, stored in zip(names, emulators, strict=True):
        alike = _checked_alike(stored, emulators) if len(emulators) > 1 else stored
        others = (Model(name, *pair) for pair in zip(alike.each[1:], stored.each[1:], strict=True))
        models.append(Model(name, alike, stored, tuple(others)))
    return tuple(models)


def _checked_alike(emulator: Emulator, emulators: Sequence[Emulator]) -> Emulator:
    """Each output gets the validation runs of the first of the ``emulators`` that has any."""
    same = (each for whole in emulators for each in whole.each if each.name == emulator.name)
    held_out = next((each.validation for each in same if each.validation), None)
    if held_out and held_out.series and emulator.paths and not _same_times(held_out, emulator.runs[-1]):
        held_out = replace(held_out, series=None)
    others, derived = (
        tuple(_checked_alike(each, emulators) for each in own) for own in (emulator.others, emulator.derived)
    )
    return replace(emulator, validation=held_out, others=others, derived=derived)


def checks_of(models: Models) -> Checks:
    return Checks({model.name: (model.emulator, verdict_on(model.emulator)) for model in models})


def sensitivities_of(models: Models, opinions: Opinions) -> dict[str, Sensitivity]:
    return {model.name: model.sensitivity(beliefs_under(model.emulator, opinions)) for model in models}


def _same_times(held_out: Runs, runs: Runs) -> bool:
    return bool(held_out.series and runs.series and np.array_equal(held_out.series.times, runs.series.times))


def by_output(models: Models) -> list[Models]:
    """For each output of the first, the models that have it."""
    every = [each for model in models for each in (model, *model.others)]
    return [[each for each in every if each.emulator.name == own.name] for own in models[0].emulator.each]


def open_models(paths: Sequence[FilePath]) -> Models:
    return side_by_side([Emulator.from_record(read_model(path)) for path in paths], [str(path) for path in paths])


def stored_models(records: Sequence[ModelRecord]) -> Models:
    return side_by_side(list(map(Emulator.from_record, records)), [str(number + 1) for number in range(len(records))])
