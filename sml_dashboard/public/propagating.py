"""What do beliefs about the inputs mean for the output?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..analysis.beliefs import Beliefs
from ..analysis.decision import propagation
from ..analysis.sensitivity.plan import stated_choices
from ..api.arguments import chances, generator, numbers
from ..api.emulator import Emulator
from ..errors import InputError
from ..text.formats import OutputFormat, chance
from ..text.table import Table
from ..wording.targets import target_text
from .results import Result, checked_beliefs, doubt_about, fields_of, warn_of_belief_outside

if TYPE_CHECKING:
    from ..views.pictures.picture import Picture

_SOURCES = {"inputs": "The uncertain inputs", "emulator": "The emulator's own error", "noise": "The simulator's noise"}


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Result, propagation.Outcome):
    """What `propagate` gives."""

    _emulator: Emulator
    _beliefs: Beliefs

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
        return float(self.run.chance_of_meeting(target, self._emulator.study.output.goal)[0])

    def rvs(self, size: int | None = None, random_state: Any = None) -> Any:
        """Independent runs, each with inputs of its own: one, or an array (size,)."""
        return self.run.rvs(size, generator(random_state))[..., 0][()]

    def _summary(self) -> tuple[Sequence[str], Table]:
        study, shown = self._emulator.study, OutputFormat.of(self._emulator)
        interval = shown.between(*self.ppf([0.025, 0.975]))
        said = f"{shown.title} is expected to be {shown(self.mean)} (95% of runs: {interval})"
        if (target := study.output.target) is not None:
            said += f"; the chance of {target_text(study.output, shown, target)} is {chance(self.chance(target))}"
        notes = [
            "Unknowns with no distribution are equally likely anywhere in their range."
            * any(self._beliefs.get(item.name) is None for item in study.unknowns),
            f"The choices are: {stated_choices(study, self._beliefs)}." * bool(study.choices),
            f"{self.outside:.1%} of the belief lies beyond the study's range." * (self.outside >= 0.001),
        ]
        total = max(sum(self.variances.values()), 1e-300)
        rows = [[_SOURCES[name], f"{variance / total:.0%}"] for name, variance in self.variances.items()]
        return [f"{said}.", *notes, doubt_about(self._emulator)], Table(["Source", "Share of the variance"], rows)

    def to_frame(self) -> pd.DataFrame:
        """One row: ``mean``, ``median``, ``lower``, ``upper`` (95%), each source's variance, and ``outside``."""
        row = {name: values[0] for name, values in self.run.summary().items()} | {"mean": self.mean}
        row |= {f"{name}_variance": variance for name, variance in self.variances.items()}
        return pd.DataFrame([row | {"outside": self.outside}])

    def plot(self) -> "Picture":
        """The density of one run."""
        from ..views.pictures.beliefs import density

        shown, target = OutputFormat.of(self._emulator), self._emulator.study.output.target
        axis = f"A single run: {shown.axis}"
        return density(self, axis, factor=shown.factor, target=target, whole=self.run.bounds.whole)


def propagate(emulator: Emulator, distributions: Beliefs | None = None) -> Outcome:
    """One run's distribution when the inputs are uncertain, with the emulator's own error and the noise.

    ``distributions`` are as for `sensitivity`, but choices that are left out stay at their stated values. The result
    has a ``mean``, ``chance(target)``, and ``cdf(y)`` and ``ppf(q)``, which keep the shape of their argument.

    >>> outcome = sml.propagate(sml.load("wind-farm"), {"blades": stats.uniform(0.5, 1)})
    >>> outcome.ppf([0.05, 0.95]).shape, 0 < outcome.chance(0.95) < 0.6, list(outcome.variances)
    ((2,), True, ['inputs', 'emulator', 'noise'])
    """
    beliefs = checked_beliefs(emulator, distributions)
    warn_of_belief_outside(emulator, beliefs)
    return Outcome(**fields_of(propagation.propagate(emulator, beliefs)), _emulator=emulator, _beliefs=beliefs)
