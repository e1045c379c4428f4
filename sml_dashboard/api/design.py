"""Which runs should be made?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import pandas as pd

from ..aliases import FilePath
from ..analysis.beliefs import InputDistribution
from ..analysis.design import suggest as sequential
from ..analysis.design.hypercubes import counts_for_budget, nested_design
from ..elicitation.beliefs import Distributions
from ..emulator.model import FittedModel, Period
from ..errors import InputError, counted, listing, warn
from ..gp.likelihood import NotPositiveDefinite
from ..study.study import Study
from ..text.table import preview
from .arguments import checked_beliefs, expect, listed, number, study_of, whole, wrong
from .basis import belief_outside, distrust
from .decide.conclusion import Conclusion
from .require import Requirement
from .result import Card, Result, fields_of


def _costs(given: object) -> list[float]:
    return [number("cost", each) for each in listed("costs", given, Real, "a number for each level, cheapest first")]


def design(
    study: Study | Mapping[str, Any] | FilePath,
    counts: int | Sequence[int] | None = None,
    *,
    budget: float | None = None,
    costs: Sequence[float] | None = None,
    cheap_share: float = 0.05,
    seed: int = 0,
) -> pd.DataFrame:
    """Choose the first runs: nested maximin Latin hypercubes, as a table (runs, inputs), with any ``level``.

    ``counts`` are the runs at each level, cheapest first. Or give a ``budget`` and each level's ``costs``: each
    cheap level then gets ``cheap_share`` of the budget.

    >>> study = {"output": {"name": "life"}, "inputs": [{"name": "load", "lower": 1, "upper": 3}]}
    >>> sml.design(study, [30, 10])["level"].value_counts().to_dict()
    {'cheap': 30, 'expensive': 10}
    """
    sizes = [whole("count", each) for each in listed("counts", counts, Real, "a whole number for each level")]
    if not 0 <= number("cheap share", cheap_share) <= 1:
        raise wrong("cheap share", cheap_share, "one from 0 to 1")
    if (prices := _costs(costs)) and budget is not None and not sizes:
        sizes = counts_for_budget(number("budget", budget), prices, cheap_share)
    elif prices or budget is not None or not sizes:
        raise InputError("Give either counts, as in [295, 95], or both a budget and costs.")
    return nested_design(study_of(study), sizes, whole("seed", seed))


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Result, sequential.Batch):
    """What `suggest` gives."""

    _emulator: FittedModel
    _beliefs: InputDistribution

    @classmethod
    def of(
        cls,
        about: FittedModel | Requirement | Conclusion,
        budget: float,
        costs: Sequence[float],
        beliefs: Distributions,
        outputs: Sequence[str],
        seed: int = 0,
    ) -> Self:
        """``about`` is an output, to be learnt where the ``beliefs`` lie; or an answer, which has its own."""
        if isinstance(about, FittedModel):
            emulator, own, aim = about, InputDistribution(about.study, beliefs), None
        else:
            emulator, own, aim = about.emulator, about.beliefs, about.aim()
        try:
            batch = sequential.suggest(emulator, budget, costs, own, seed, outputs, aim)
        except NotPositiveDefinite:
            raise InputError(
                "No runs can be chosen with this model: its priors do not suit the scale of the output. "
                "Fit it again with the 'auto' preset and its own priors."
            ) from None
        return cls(**fields_of(batch), _emulator=emulator, _beliefs=own)

    def __len__(self) -> int:
        return len(self.table)

    @property
    def sentence(self) -> str:
        if self.table.empty:
            known = f"under {sequential.KNOWN:.1%} of the output's spread"
            return f"No runs are needed: the error in {self.subject} is {known}."
        kinds = {f"{name} run" if len(self.counts) > 1 else "run": count for name, count in self.counts.items()}
        runs = listing(counted(count, kind) for kind, count in kinds.items() if count)
        repeats = f" Repeats of a point make up {self.replicates:,} of them." if self.replicates else ""
        gain = f"should cut the emulator's error in {self.subject} by {self.gain:.0%}"
        return f"{runs}, costing {self.cost:,.6g} in all, {gain}.{repeats}"

    @property
    def cards(self) -> Sequence[Card]:
        cautions = distrust(self._emulator), belief_outside(self._beliefs)
        notes = []
        if isinstance(self._emulator, Period):
            anchor = self._emulator.anchor.study.output.title
            notes = [f"The cut is that in the error of {anchor}, to which the series and their periods are tied."]
        return [Card(self.sentence, (), cautions, table=preview(self.table) if len(self) else None, notes=notes)]

    def to_frame(self) -> pd.DataFrame:
        """A row for each run: the inputs, any ``level``, its ``replicate`` number, and a blank for each output."""
        return self.table.copy()


def suggest(
    emulator: FittedModel,
    budget: float,
    *,
    costs: Sequence[float] | None = None,
    distributions: Distributions | None = None,
    aim: Requirement | Conclusion | None = None,
    seed: int = 0,
) -> Batch:
    """Choose the next runs: the points, levels and replicates that teach the emulator most for the ``budget``.

    ``costs`` are of a run at each level, cheapest first; with one level and no costs, the budget is in runs.
    The runs lower the error averaged over the ``distributions``; or, if ``aim`` is what `require` or `decide` gave,
    the error in that answer. The result has the expected ``gain``, and ``to_frame()`` is (runs, columns).

    >>> farm = sml.load("wind-farm")
    >>> found = sml.require(farm, "blades", target=0.93, chance=0.8)
    >>> batch = sml.suggest(farm, 50, costs=[1, 10], aim=found)
    >>> batch.cost <= 50, batch.gain > 0, abs(batch.to_frame()["blades"].median() - found.value).item() < 0.5
    (True, True, True)
    """
    beliefs, seed = checked_beliefs(emulator, distributions), whole("seed", seed)
    budget, prices = number("budget", budget), _costs(costs) or [1.0]
    expect("aim", aim, Requirement | Conclusion | None, "what require or decide returned")
    if aim and beliefs:
        raise InputError("An aim has beliefs of its own. Give the distributions to require or decide instead.")
    if aim and aim.emulator.whole is not emulator.whole:
        raise InputError("That aim was worked out with another emulator. Ask require or decide again with this one.")
    warn(belief_outside(InputDistribution(emulator.study, beliefs)))
    return Batch.of(aim or emulator, budget, prices, beliefs, emulator.study.output_names, seed)
