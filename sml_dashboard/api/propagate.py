"""What do beliefs about the inputs mean for the output?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from ..analysis.beliefs import Beliefs
from ..analysis.decision import propagation
from ..emulator.model import FittedModel
from ..errors import InputError, warn
from ..plots.beliefs import density_plot, parties_plot
from ..plots.charts import Plot
from ..text.formats import OutputFormat, chance, share_range
from ..text.table import Bar, Table
from .arguments import chances, checked_beliefs, generator, numbers
from .basis import assumed, belief_outside, distrust, usual_target
from .result import Card, PlottedResult, fields_of

_SOURCES = {"inputs": "The uncertain inputs", "emulator": "The emulator's own error", "noise": "The simulator's noise"}


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(PlottedResult, propagation.Outcome):
    """What `propagate` gives."""

    _emulator: FittedModel
    _beliefs: Beliefs

    @classmethod
    def of(cls, emulator: FittedModel, beliefs: Beliefs) -> Self:
        return cls(**fields_of(propagation.propagate(emulator, beliefs)), _emulator=emulator, _beliefs=beliefs)

    def cdf(self, y: Any) -> Any:
        """The chance that one run is at most ``y``."""
        values = numbers("value", y)
        if self.run.transform == "probit" and (np.isfinite(values) & (values > 1)).any():
            raise InputError("The output is a share, from 0 to 1: write 0.95 for 95%.")
        return super().cdf(values)[()]

    def ppf(self, q: Any) -> Any:
        """The value with the chance ``q`` below it."""
        return super().ppf(chances(q))[()]

    def chance(self, target: float) -> float:
        """That one run is at least the target, or at most if the study's goal is low."""
        self._emulator.check_target(target)
        return self._met(target)

    def rvs(self, size: int | None = None, random_state: Any = None) -> Any:
        """Independent runs, each with inputs of its own: one, or an array (size,)."""
        return self.run.rvs(size, generator(random_state))[..., 0][()]

    def _met(self, target: float) -> float:
        return float(self.run.chance_of_meeting(target, self._emulator.study.output.goal)[0])

    @cached_property
    def _interval(self) -> str:
        return OutputFormat.of(self._emulator).between(*self.ppf([0.025, 0.975]))

    def _share(self, source: str) -> str:
        share = self.variances[source] / max(sum(self.variances.values()), 1e-300)
        return share_range((share, share, share))

    def card(self, target: float) -> Card:
        study, shown = self._emulator.study, OutputFormat.of(self._emulator)
        sentence = (
            f"{shown.title} is expected to be {shown(self.mean)} (95% of runs: {self._interval}); "
            f"the chance of {shown.target(target)} is {chance(self._met(target))}."
        )

        def plots() -> list[Plot]:
            label = f"A single run: {shown.axis}"
            return [density_plot(self, label, factor=shown.factor, target=target, whole=self.run.bounds.whole)]

        cautions = distrust(self._emulator), belief_outside(study, self._beliefs)
        table = Table(["Source", "Share of the variance"], [[_SOURCES[each], self._share(each)] for each in _SOURCES])
        return Card(sentence, (), cautions, plots, table, [assumed(study, {**study.choices, **self._beliefs})])

    @property
    def cards(self) -> Sequence[Card]:
        return [self.card(usual_target(self._emulator))]

    def parties_card(self, parties: Mapping[str, "Outcome"], experts: Sequence[str], target: float) -> Card:
        """Its card, with a table and a plot of what a workshop's ``parties`` believe. The first is before any did."""
        shown, rows = OutputFormat.of(self._emulator), []
        for name, each in parties.items():
            met, beyond = each._met(target), chance(each.outside) if each.outside else "none"
            rows.append(
                [name, shown(each.mean), each._interval, Bar(chance(met), met), each._share("emulator"), beyond]
            )
        header = ["Whose belief", "Expected", "95% of runs", f"Chance of {shown.target(target)}"]
        table = Table([*header, "Variance that more runs could remove", "Belief beyond the range"], rows)
        drawn = dict(list(parties.items())[1:]) or parties
        plot = partial(parties_plot, drawn, experts, f"A single run: {shown.axis}", factor=shown.factor)
        return replace(self.card(target), plots=lambda: [plot()], table=table)

    def to_frame(self) -> pd.DataFrame:
        """One row: ``mean``, ``median``, ``lower``, ``upper`` (95%), each source's variance, and ``outside``."""
        row = {name: values[0] for name, values in self.run.summary().items()} | {"mean": self.mean}
        row |= {f"{name}_variance": variance for name, variance in self.variances.items()}
        return pd.DataFrame([row | {"outside": self.outside}])

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard propagate --json`` prints."""
        return {"sentence": self.cards[0].sentence} | self.to_frame().iloc[0].to_dict()


def propagate(emulator: FittedModel, distributions: Beliefs | None = None) -> Outcome:
    """One run's distribution when the inputs are uncertain, with the emulator's own error and the noise.

    ``distributions`` are as for `sensitivity`, but choices that are left out stay at their stated values. The result
    has a ``mean``, ``chance(target)``, and ``cdf(y)`` and ``ppf(q)``, which keep the shape of their argument.

    >>> outcome = sml.propagate(sml.load("wind-farm"), {"blades": stats.uniform(0.5, 1)})
    >>> outcome.ppf([0.05, 0.95]).shape, 0 < outcome.chance(0.95) < 0.6, list(outcome.variances)
    ((2,), True, ['inputs', 'emulator', 'noise'])
    """
    beliefs = checked_beliefs(emulator, distributions)
    warn(belief_outside(emulator.study, beliefs))
    return Outcome.of(emulator, beliefs)
