"""Which runs should be made?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import pandas as pd

from ..aliases import FilePath
from ..analysis.beliefs import Beliefs
from ..analysis.design import suggest as suggesting
from ..analysis.design.hypercubes import counts_for_budget, nested_design
from ..api.arguments import expect, listed, number, study_of, whole, wrong
from ..api.emulator import Emulator
from ..errors import InputError
from ..study.study import Study
from .deciding import Conclusion, Requirement
from .results import Result, checked_beliefs, fields_of, warn_of_belief_outside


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
class Batch(Result, suggesting.Batch):
    """What `suggest` gives."""

    def __len__(self) -> int:
        return len(self.table)

    def _summary(self) -> tuple[Sequence[str], None]:
        return [self.sentence, "to_frame() has the runs." * bool(self)], None

    def to_frame(self) -> pd.DataFrame:
        """A row for each run: the inputs, any ``level``, its ``replicate`` number, and a blank for each output."""
        return self.table.copy()


def suggest(
    emulator: Emulator,
    budget: float,
    *,
    costs: Sequence[float] | None = None,
    distributions: Beliefs | None = None,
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
    if aim and aim._emulator not in emulator.each:
        raise InputError("That aim was worked out with another emulator. Ask require or decide again with this one.")
    warn_of_belief_outside(emulator, beliefs)
    about, target = aim._aim() if aim else (emulator, None)
    beliefs = aim._beliefs if aim else beliefs
    return Batch(
        **fields_of(suggesting.suggest(about, budget, prices, beliefs, seed, emulator.study.output_names, target))
    )
