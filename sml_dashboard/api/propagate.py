"""What do beliefs about the inputs mean for the output?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..aliases import Array
from ..analysis.beliefs import InputDistribution
from ..analysis.decision.propagation import Propagation
from ..analysis.joint.futures import Estimate
from ..elicitation.beliefs import Distributions
from ..emulator.model import FittedModel, Period
from ..emulator.predictive import Predictive
from ..errors import InputError, warn
from ..plots.beliefs import density_plot, parties_plot
from ..plots.charts import Plot
from ..study.decision import Decision
from ..text.formats import OutputFormat, chance, fine_chance, one_in, share_range
from ..text.table import Bar, Table
from .arguments import chances, checked_beliefs, generator, numbers, whole
from .basis import assumed, assumed_shape, belief_outside, distrust, usual_target
from .decide.money import in_one_run
from .percentiles import percentiles, percentiles_card
from .predict import beside_inputs
from .result import Card, PlottedResult

Targets = Mapping[str, float]

_SOURCES = {"inputs": "The uncertain inputs", "emulator": "The emulator's own error", "noise": "The simulator's noise"}
_BLUR, _OWN_BLUR = 0.01, 0.05
"""A share of the variance. A period's density is drawn from sample runs, each spread by this much; and a real
run's, from fewer."""


def _without_nan(noun: str, values: Array) -> Array:
    if np.isnan(values).any():
        raise InputError(f"A {noun} is NaN. Give a number for each.")
    return values


class _Drawn:
    """One run's distribution as a plot takes it: without the far tails, and again and again in a workshop."""

    def __init__(self, run: Predictive) -> None:
        self._cdf, self._ppf = (lru_cache(maxsize=1)(each) for each in (run.cdf, run.ppf))

    def cdf(self, y: Array) -> Array:
        return self._cdf(tuple(y.tolist()))

    def ppf(self, q: Array) -> Array:
        return self._ppf(tuple(q.tolist()))


class Outcome(PlottedResult, Propagation):
    """What `propagate` gives."""

    def __init__(self, emulator: FittedModel, distributions: Distributions, targets: Targets | None = None) -> None:
        """Its cards are about the ``targets``, or else the output's usual one."""
        super().__init__(emulator, InputDistribution(emulator.study, distributions, "choices stay"))
        self._targets = self._checked(targets) if targets else {emulator.name: usual_target(emulator)}
        self._shown = OutputFormat.of(emulator)

    def _checked(self, target: float | Targets) -> dict[str, float]:
        targets = dict(target) if isinstance(target, Mapping | pd.Series) else {self.emulator.name: target}
        if not targets:
            raise InputError("There is no target. Map at least one output's name to its target.")
        for name, value in targets.items():
            output = self.emulator[name]
            try:
                output.check_target(value)
            except InputError as error:
                raise InputError(f"{name}: {error}") if isinstance(target, Mapping) else error from None
        return targets

    def cdf(self, y: Any) -> Any:
        """The chance that one run is at most ``y``."""
        values = numbers("value", y)
        if self.run.transform == "probit" and (np.isfinite(values) & (values > 1)).any():
            raise InputError("The output is a share, from 0 to 1: write 0.95 for 95%.")
        found = super().cdf(_without_nan("value", values))
        self._warn_of_tails(values, found)
        return found[()]

    def ppf(self, q: Any) -> Any:
        """The value with the chance ``q`` below it."""
        values = super().ppf(_without_nan("chance", chances(q)))
        self._warn_of_tails(values, chances(q))
        return values[()]

    def _warn_of_tails(self, values: Array, below: Array) -> None:
        """Of the rare ones, the least rare decides."""
        rare = np.minimum(below, 1 - below)
        if (rare := np.where(rare < self.emulator.rarest, rare, 0)).any():
            warn(self._far_tail({self.emulator.name: float(values.flat[rare.argmax()])}))

    def _far_tail(self, targets: Targets) -> str:
        """A joint chance is left to the caution on sample runs."""
        (name, target), *others = targets.items()
        return assumed_shape(self.emulator[name]) if not others and self.of(name).rests_on_shape(target) else ""

    def chance(self, target: float | Targets) -> float:
        """That one run is at least the target, or at most if the goal is low; or meets all of several, by name.

        >>> outcome = sml.propagate(sml.load("wombat"))
        >>> outcome.chance({"availability": 0.85, "cost": 3}) < min(outcome.chance(0.85), outcome.chance({"cost": 3}))
        True
        """
        warn(self._far_tail(targets := self._checked(target)))
        return self.meeting(targets).value

    def chance_error(self, target: float | Targets) -> float:
        """The standard error that sampling leaves in `chance`."""
        return self.meeting(self._checked(target)).error

    def rvs(self, size: int | None = None, random_state: Any = None) -> Any:
        """Independent runs, each with inputs of its own: one, or an array (size,)."""
        return self.run.rvs(size, generator(random_state))[..., 0][()]

    def sample(self, n: int, seed: int = 0) -> pd.DataFrame:
        """A table of ``n`` equally likely futures, each one whole run: the inputs, every output and every period.

        >>> futures = sml.propagate(sml.load("wind-farm")).sample(100)
        >>> futures.shape, bool(futures["worst_year"].le(futures["year_2"]).all())
        ((100, 16), True)
        """
        if (n := whole("number of futures", n)) > limits.FUTURES:
            raise InputError(
                f"{n:,} futures are past the limit of {limits.FUTURES:,}. Ask for fewer, with other seeds."
            )
        parts = (beside_inputs(self.emulator.study, *part) for part in self.whole_runs(n, whole("seed", seed)))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def interval(self) -> str:
        return self._shown.between(*self.ppf([0.025, 0.975]))

    @cached_property
    def _percentiles(self) -> dict[str, dict[str, float]]:
        return percentiles(self)

    @cached_property
    def _drawn(self) -> _Drawn:
        run, sampled = self.run, isinstance(self.emulator, Period) and not self.beliefs.fixed
        blur = _OWN_BLUR if self.beliefs.continues else _BLUR if sampled else 0
        return _Drawn(replace(run, variances=run.variances + blur * run.run_variance) if blur else run)

    def _share(self, source: str) -> str:
        share = self.variances[source] / max(sum(self.variances.values()), 1e-300)
        return share_range((share, share, share))

    def _rare(self, targets: Targets, met: Estimate) -> str:
        """What "under 1%" or "over 99%" leaves unsaid."""
        if (rare := min(met.value, 1 - met.value)) >= 0.005 or self.beliefs.continues:
            return ""
        event = f"The chance of {'meeting' if met.value < 0.5 else 'missing'} that is"
        if bound := self.bound_on(Estimate(rare, met.error), targets):
            size = f"under {one_in(bound)}"
        else:
            error = f", give or take {max(met.error / rare, 0.01):.0%} of that for sampling" if met.error else ""
            size = f"about {fine_chance(rare, 0)}, or {one_in(rare)}{error}"
        return f"{event} {size}. So far out, it rests on the tails that are assumed for the beliefs and the noise."

    def card(self, target: float | Targets) -> Card:
        targets, shown = target if isinstance(target, Mapping) else {self.emulator.name: target}, self._shown
        met, outputs = self.meeting(targets), [self.emulator[name] for name in targets]
        wanted = [OutputFormat.of(each).target(targets[each.name]) for each in outputs]
        if list(targets) != [self.emulator.name]:
            wanted = [f"{each.study.output.title} {own}" for each, own in zip(outputs, wanted, strict=True)]
        sentence = (
            f"{shown.title} is expected to be {shown(self.mean)} (95% of runs: {self.interval}); "
            f"the chance of {in_one_run(wanted)} is {chance(met.value)}."
        )

        def plots() -> list[Plot]:
            label, line = f"A single run: {shown.axis}", targets.get(self.emulator.name)
            return [density_plot(self._drawn, label, factor=shown.factor, target=line, whole=self.run.bounds.whole)]

        cautions = *map(distrust, (self.emulator, *outputs)), belief_outside(self.beliefs), self._far_tail(targets)
        table = Table(["Source", "Share of the variance"], [[_SOURCES[each], self._share(each)] for each in _SOURCES])
        return Card(sentence, [self._rare(targets, met)], cautions, plots, table, [assumed(self.beliefs)])

    def percentiles_card(self, decision: Decision | None = None) -> Card:
        """The ``decision``, or else the study's, may say what the output yields."""
        return percentiles_card(self, self._percentiles, decision or self.emulator.whole.study.decision)

    @property
    def cards(self) -> Sequence[Card]:
        first = self.card(self._targets)
        return [first, self.percentiles_card().after(first)]

    def parties_card(self, parties: Mapping[str, "Outcome"], experts: Sequence[str], target: float) -> Card:
        """Its card, with a table and a plot of what a workshop's ``parties`` believe. The first is before any did."""
        shown, rows = self._shown, []
        for name, each in parties.items():
            met = each.meeting({each.emulator.name: target}).value
            beyond = chance(each.outside) if each.outside else "none"
            rows.append([name, shown(each.mean), each.interval, Bar(chance(met), met), each._share("emulator"), beyond])
        header = ["Whose belief", "Expected", "95% of runs", f"Chance of {shown.target(target)}"]
        table = Table([*header, "Variance that more runs could remove", "Belief beyond the range"], rows)
        drawn = {name: parties[name]._drawn for name in list(parties)[1:] or parties}
        plot = partial(parties_plot, drawn, experts, f"A single run: {shown.axis}", factor=shown.factor)
        return replace(self.card(target), plots=lambda: [plot()], table=table)

    def to_frame(self) -> pd.DataFrame:
        """One row: ``mean``, ``median``, ``lower``, ``upper`` (95%), each source's variance, and ``outside``."""
        row = {name: values[0] for name, values in self.run.summary().items()} | {"mean": self.mean}
        row |= {f"{name}_variance": variance for name, variance in self.variances.items()}
        return pd.DataFrame([row | {"outside": self.outside}])

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard propagate --json`` prints."""
        met = self.meeting(self._targets)
        asked = {"targets": self._targets, "chance": met.value, "chance_error": met.error}
        (_, own), *periods = self._percentiles.items()
        numbers = self.to_frame().iloc[0].to_dict() | own | {"periods": dict(periods)}
        return {"sentence": self.cards[0].sentence} | numbers | asked


def propagate(emulator: FittedModel, distributions: Distributions | None = None) -> Outcome:
    """One run's distribution when the inputs are uncertain, with the emulator's own error and the noise.

    ``distributions`` are as for `sensitivity`, but choices that are left out stay at their stated values. The result
    has a ``mean``, ``chance(target)`` and ``sample(n)``; and ``cdf(y)`` and ``ppf(q)``, which take arrays.

    >>> outcome = sml.propagate(sml.load("wind-farm"), {"blades": stats.uniform(0.5, 1)})
    >>> outcome.ppf([0.05, 0.95]).shape, 0 < outcome.chance(0.95) < 0.6, list(outcome.variances)
    ((2,), True, ['inputs', 'emulator', 'noise'])
    """
    outcome = Outcome(emulator, checked_beliefs(emulator, distributions))
    warn(belief_outside(outcome.beliefs))
    return outcome
