"""The emulators on show, each with the analyses that all browsers share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..aliases import Array, FilePath
from ..analysis.decision.propagation import Outcome, propagate
from ..analysis.sensitivity.draws import PosteriorDraws, draw
from ..analysis.sensitivity.indices import Sensitivity
from ..analysis.sensitivity.plan import Plan, make_plan
from ..analysis.sensitivity.through_time import total_effect_sd
from ..api.deciding import Conclusion, conclude
from ..api.emulator import Emulator
from ..emulator.predictive import Predictive
from ..emulator.profiles import Profiler, profile_grid
from ..errors import InputError
from ..simulator.simulators import simulator_of
from ..store.model_file import ModelRecord, read_model
from ..study.runs import Runs
from ..study.study import Study
from ..wording.checks import Checked

MOST_MODELS = 3

Frozen = tuple[tuple[str, Any], ...]


def frozen(beliefs: Mapping[str, Any]) -> Frozen:
    return tuple(sorted(beliefs.items()))


@dataclass(frozen=True, eq=False)
class Model(Checked):
    """The analyses that take beliefs take them `frozen`, and remember their answers."""

    emulator: Emulator
    others: tuple["Model", ...] = ()
    """Of the study's other outputs, and of those that come from series."""

    @cached_property
    def swings(self) -> Callable[[Frozen], Array]:
        paths = self.emulator.paths
        assert paths
        return lru_cache(maxsize=4)(lambda beliefs: total_effect_sd(paths, dict(beliefs)))

    @cached_property
    def profiler(self) -> Callable[..., Profiler]:
        """On the grid of the model that it is given; if ``quick``, a coarser one, and with the sketch's few draws."""
        return lru_cache(maxsize=2)(
            lambda first, quick: Profiler(
                self.emulator.sketch if quick else self.emulator, profile_grid(first.emulator, coarse=quick)
            )
        )

    @cached_property
    def at_point(self) -> Callable[[Array], Predictive]:
        return Profiler(self.emulator, np.empty((0, len(self.emulator.study.inputs)))).at

    def warm_up(self, first: "Model") -> None:
        """Do the shared work that the first drag, and the other tabs, would otherwise wait for."""
        _ = self.profiler(first, True), self.at_point, self.verdict, self.plan

    @cached_property
    def influence(self) -> Array:
        """Each input's total index, roughly and at once: enough to lay out a page by."""
        return Sensitivity(draw(self.emulator.sketch, draws=0)).total_draws.mean(axis=1)

    @cached_property
    def draws(self) -> PosteriorDraws:
        return draw(self.emulator)

    @cached_property
    def sensitivity(self) -> Callable[[Frozen], Sensitivity]:
        return lru_cache(maxsize=4)(lambda beliefs: Sensitivity(self.draws, dict(beliefs)))

    @cached_property
    def outcome(self) -> Callable[..., Outcome]:
        return lru_cache(maxsize=256)(lambda beliefs: propagate(self.emulator, dict(beliefs)))

    @cached_property
    def plan_under(self) -> Callable[..., Plan]:
        @lru_cache(maxsize=256)
        def plan(beliefs: Frozen) -> Plan:
            given = {**self.emulator.study.choices, **dict(beliefs)}
            return make_plan(self.emulator.study, self.sensitivity(frozen(given)))

        return plan

    @cached_property
    def conclusion(self) -> Callable[..., Conclusion]:
        """Of a decision about any output. Only the model of the first knows them all."""
        return lru_cache(maxsize=32)(lambda decision, beliefs: conclude(self.emulator, decision, dict(beliefs)))

    @cached_property
    def plan(self) -> Plan:
        return self.plan_under(())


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

    def model(name: str, emulator: Emulator, others: Sequence[Emulator] = ()) -> Model:
        same = (each for whole in emulators for each in whole.each if _name(each) == _name(emulator))
        held_out = next((each.validation for each in same if each.validation), None)
        if held_out and held_out.series and emulator.path_mode and not _same_times(held_out, emulator.runs[-1]):
            held_out = replace(held_out, series=None)
        return Model(name, emulator, held_out, tuple(model(name, other) for other in others))

    return tuple(model(name, emulator, emulator.each[1:]) for name, emulator in zip(names, emulators, strict=True))


def _name(emulator: Emulator) -> str:
    return emulator.study.output.name


def _same_times(held_out: Runs, runs: Runs) -> bool:
    return bool(held_out.series and runs.series and np.array_equal(held_out.series.times, runs.series.times))


def by_output(models: Models) -> list[Models]:
    """For each output of the first, the models that have it."""
    every = [each for model in models for each in (model, *model.others)]
    return [[each for each in every if _name(each.emulator) == _name(own)] for own in models[0].emulator.each]


def open_models(paths: Sequence[FilePath]) -> Models:
    return side_by_side([Emulator.from_record(read_model(path)) for path in paths], [str(path) for path in paths])


def stored_models(records: Sequence[ModelRecord]) -> Models:
    return side_by_side(list(map(Emulator.from_record, records)), [str(number + 1) for number in range(len(records))])
