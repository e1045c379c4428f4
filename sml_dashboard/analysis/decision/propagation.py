"""The distribution of a run when the inputs are uncertain."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from ...aliases import Array
from ...emulator.model import FittedModel, Period
from ...emulator.predictive import Predictive
from ...gp.noise.mixtures import Normals
from ..beliefs import InputDistribution
from ..joint.futures import Estimate, Futures
from ..joint.marginal import Marginal, any_far_out
from ..joint.rare_events import LEAST
from ..joint.sample import JointSample

_FUTURES, _FUTURES_FOR_VARIANCES = 1024, 256
_RUNS = 8192
_SAMPLED_AT_ONCE = 20_000
_LEAST_OF_RUNS = 2e-3
"""A chance that rests on some thousands of sample runs, and that none of them bears out, is under this."""


class Propagation:
    """Of one output, in its own units."""

    def __init__(
        self,
        emulator: FittedModel,
        beliefs: InputDistribution,
        *,
        tails: bool = True,
        sample: JointSample | None = None,
    ) -> None:
        """``tails`` is as for `Marginal`. The ``sample`` is that of another output, under the same beliefs."""
        self.emulator, self.beliefs, self._tails = emulator, beliefs, tails and not beliefs.continues
        self._futures = Futures.drawn(1 if beliefs.fixed else _FUTURES, len(emulator.study.inputs)).under(beliefs)
        self._sample = sample or self._sample_in(self._futures, runs=_RUNS // len(self._futures))
        self._rows, self._others = self._sample.run(emulator), dict[str, Propagation]()
        self.mean = float(self._sample.mean(self._rows.mean())[0])

    def _sample_in(self, futures: Futures, seed: int = 0, runs: int = 0) -> JointSample:
        chances, rows = self.beliefs.placed(futures.unit)
        x, own = self.beliefs.at(chances)[None], self.beliefs.continued(rows)
        return JointSample(self.emulator, x, futures, "hyperparameters", seed, runs=runs, own=own)

    @cached_property
    def run(self) -> Predictive:
        """At a single point, which stands for all the futures. It does not resolve their far tails."""
        return self._rows if self.beliefs.fixed else self._rows.pooled()

    @cached_property
    def _marginal(self) -> Marginal:
        def read(futures: Futures) -> Normals:
            return self._sample_in(futures).run().normals

        return Marginal(read, self._futures, self._rows.normals, tails=self._tails)

    @cached_property
    def variances(self) -> dict[str, float]:
        """Due to the ``inputs``, the ``emulator`` and the ``noise``: the law of total variance, twice."""
        run = self.emulator.at(self._sample.x[0, :_FUTURES_FOR_VARIANCES])
        doubt, noise = run.variances_of_a_run()
        parts = np.array([run.mean().var(), doubt.mean(), noise.mean()])
        if self.beliefs.continues:  # What is left of a real run's is shared out as a new run's would be.
            parts *= self._sample.values(self.emulator).var() / (parts.sum() + 1e-300)
        return dict(zip(("inputs", "emulator", "noise"), parts.tolist(), strict=True))

    @property
    def outside(self) -> float:
        """The chance that some input is beyond its range, where it is held at the limit."""
        return self.beliefs.any_outside()

    def ppf(self, q: Array) -> Array:
        if self.beliefs.fixed:
            return self.run.ppf(q[..., None])[..., 0]
        return np.where(
            np.isin(q, (0, 1)), self.run.ppf(q.round()[..., None])[..., 0], self.run.outputs(self._marginal.ppf(q))
        )

    def cdf(self, y: Array) -> Array:
        return self.run.cdf(y[..., None])[..., 0] if self.beliefs.fixed else self._marginal.cdf(self.run.cell(y)[1])

    def of(self, name: str) -> "Propagation":
        """Of another output. Periods share this one's runs, if those are the runs that they would make themselves."""
        if name != self.emulator.name and name not in self._others:
            other = self.emulator[name]
            sample = None if isinstance(other, Period) and other.anchor.name != self.emulator.name else self._sample
            self._others[name] = Propagation(other, self.beliefs, tails=self._tails, sample=sample)
        return self._others.get(name, self)

    def exceeded(self, chances: Array) -> Array:
        """The targets that a run meets with these chances: P90, for 0.9."""
        return Propagation.ppf(self, 1 - chances if self.emulator.study.output.goal == "high" else chances)

    def _meeting(self, target: float) -> Estimate:
        goal, (least, most) = self.emulator.study.output.goal, self.run.cell(np.array(target))
        if self.beliefs.fixed:
            return Estimate(float(self.run.chance_of_meeting(target, goal)[0]), 0.0)
        return self._marginal.chance_below(-least, -1) if goal == "high" else self._marginal.chance_below(most)

    def meeting(self, targets: Mapping[str, float]) -> Estimate:
        """The chance that one run meets all the ``targets``.

        For several, it is the chance that the least of their margins is not negative. That rests on sample runs, so it
        is kept within the bounds that the targets' own chances set (Fréchet's).
        """
        alone = [self.of(name)._meeting(target) for name, target in targets.items()]
        if len(alone) == 1:
            return alone[0]
        outputs = [self.emulator[name] for name in targets]

        def least_margin(futures: Futures) -> Normals:
            sample = self._sample if futures is self._futures else self._sample_in(futures)
            margins = np.min([margin(each, sample.values(each), targets[each.name]) for each in outputs], axis=0)
            return Normals(np.full_like(margins, 1 / margins.shape[1]), -margins - 1e-10, np.full_like(margins, 1e-12))

        plain = least_margin(self._futures)
        if self.beliefs.fixed:
            share = float(plain.cdf(np.array(0.0))[0])
            found = Estimate(share, float(np.sqrt(share * (1 - share) / plain.means.size)))
        else:
            found = Marginal(least_margin, self._futures, plain, tails=self._tails).chance_below(0.0)
        chances = np.array([each.value for each in alone])
        kept = float(np.clip(found.value, 1 - (1 - chances).sum(), chances.min()))
        return found if kept == found.value else Estimate(kept, max(found.error, alone[chances.argmin()].error))

    def rests_on_shape(self, y: float) -> bool:
        """Whether a run passes ``y`` mostly by noise that is rarer than the runs show, and not by rare inputs."""
        least = self.emulator.rarest
        if self.beliefs.fixed:
            return any_far_out(self.run.cdf(y), least)
        return not self.beliefs.continues and self._marginal.from_far_tails(float(self.run.cell(np.array(y))[1]), least)

    def bound_on(self, rare: Estimate, targets: Mapping[str, float]) -> float | None:
        """What a ``rare`` chance of meeting the ``targets``, or of missing, is under; None if it is known better."""
        sampled = len(targets) > 1 or any(isinstance(self.emulator[name], Period) for name in targets)
        least = _LEAST_OF_RUNS if sampled or self.beliefs.continues else LEAST
        known = rare.value >= max(2 * rare.error, least if self.beliefs.fixed else LEAST)
        return None if known else max(least, rare.value + 2 * rare.error)

    def whole_runs(self, count: int, seed: int) -> Iterator[tuple[Array, dict[str, Array]]]:
        """Independent runs, some at a time: their inputs, and every output by name."""
        rng = np.random.default_rng(seed)
        for start in range(0, max(count, 1), _SAMPLED_AT_ONCE):
            rows = min(count - start, _SAMPLED_AT_ONCE)
            futures = Futures(rng.random((max(rows, 2), len(self.emulator.study.inputs))), np.ones(max(rows, 2)))
            sample = self._sample_in(futures, int(rng.integers(2**62)), runs=1)
            order = rng.permutation(len(futures))[:rows]
            yield sample.x[0, order], {each.name: sample.values(each)[order, 0] for each in self.emulator.whole.each}


def margin(output: FittedModel, values: Array, target: float) -> Array:
    """By how much runs beat a target, in units of the training runs' spread."""
    return (values - target) / output.runs[-1].y.std() * (1 if output.study.output.goal == "high" else -1)
