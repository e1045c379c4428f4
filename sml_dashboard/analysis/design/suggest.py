"""Choosing the next runs: greedily, by the fall in integrated variance of the expensive mean for each unit of cost.

A posterior variance does not depend on the outputs, so the whole batch and its gain are known before any run.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import blas

from ...aliases import Array
from ...emulator.surface import Surface
from ...errors import InputError, counted, listing
from ...gp.posterior import Posterior
from ...gp.process import Process
from ...gp.threads import blas_threads
from ...study.levels import level_names
from ..beliefs import Beliefs, InputDistributions, sobol
from .hypercubes import check_costs

_REFERENCE = 512
_FRESH = 256
_MOST_EXISTING = 300
_DETAIL_VARIANCE = 0.15
"""As a share of the noise variance."""
_MOST_RUNS = 3000
_REPLICATE_BONUS = 1.02
"""A replicate wins a near tie, since it adds nothing to the cost of a fit."""


@dataclass(frozen=True, eq=False)
class Batch:
    table: pd.DataFrame
    """The inputs, any ``level``, the number of each run's ``replicate``, and a blank column for the output."""
    counts: dict[str, int]
    replicates: int
    cost: float
    gain: float
    """The share by which the root of the integrated variance is expected to fall."""

    @property
    def sentence(self) -> str:
        runs = listing(
            counted(count, f"{name} run" if len(self.counts) > 1 else "run")
            for name, count in self.counts.items()
            if count
        )
        return (
            f"{runs}, costing {self.cost:,.6g} in all, should cut the emulator's error in the mean by {self.gain:.0%}."
            + (f" Repeats of a point make up {self.replicates:,} of them." if self.replicates else "")
        )


def _fresh_points(emulator: Surface, inputs: InputDistributions, seed: int) -> Array:
    """Spread evenly, as the beliefs are, and as the warping is; the stretch puts some on the ends of ranges."""
    study = emulator.study
    even, believed, warped = np.clip(1.1 * sobol(4 * _FRESH, len(study.inputs), seed + 1) - 0.05, 0, 1).reshape(
        4, _FRESH, -1
    )[:3]
    points = np.vstack(
        [
            InputDistributions(study, {}).quantiles(even),
            inputs.quantiles(believed.clip(1e-4, 1 - 1e-4)),
            emulator.posterior.scaling.spread(warped, *study.box),
        ]
    )
    digits = 4 - np.floor(np.log10(np.subtract(study.upper, study.lower))).astype(int)
    rounded = np.column_stack([np.round(column, places) for column, places in zip(points.T, digits, strict=True)])
    return np.unique(np.clip(rounded, study.lower, study.upper), axis=0)


def _wary_posterior(emulator: Surface) -> Posterior:
    """The fitted process, plus detail too small and too fine for the runs so far to have shown.

    Trusting the fit outright piles runs on a few points, such as the ends of what looks like a straight line,
    and so never finds out that it is wrong. The detail is one more level, which takes over the expensive runs.
    """
    fitted, levels, top = emulator.posterior, emulator.hyperparameters.levels, emulator.groups[-1]
    # Twice the spacing of the points along the input that matters most, and in proportion along the others.
    spacing = np.ptp(fitted.z, axis=0) * len(top) ** (-1 / top.x.shape[1])
    lengthscales = 2 * spacing * levels[-1].process.lengthscales / levels[-1].process.lengthscales.min()
    sigma = float(np.sqrt(_DETAIL_VARIANCE * np.exp(levels[-1].log_noise).mean()))
    detail = Process("matern52", sigma, lengthscales, "constant", np.zeros(1))
    points = [*(emulator.groups[level.runs].x for level in levels[:-1]), top.x[:0], top.x]
    rhos = [*(level.rho for level in levels), 1.0]
    return Posterior(fitted.scaling, [*fitted.processes, detail], rhos, points, fitted.values, fitted.variances, 0.0)


class _Candidates:
    """Every point and level on offer, and their covariance with the reference points as runs are added."""

    def __init__(self, emulator: Surface, fresh: Array, reference: Array, rng: np.random.Generator) -> None:
        posterior, levels = _wary_posterior(emulator), emulator.hyperparameters.levels
        self._numbers = [*range(len(levels) - 1), -1]
        self.posterior, self.sets, noise = posterior, [], []
        for level in levels:
            known = emulator.groups[level.runs].x
            self.sets.append(np.unique(np.vstack([fresh, rng.permutation(known)[:_MOST_EXISTING]]), axis=0))
            last = level is levels[-1]
            noise.append(
                emulator.noise_variance(self.sets[-1])
                if last
                else np.full(len(self.sets[-1]), np.exp(level.log_noise[0]))
            )
        self.x, self.noise = np.vstack(self.sets), np.concatenate(noise)
        self.level = np.repeat(np.arange(len(levels)), [len(points) for points in self.sets])
        self.whitened = np.hstack(
            [posterior.whitened(points, n) for n, points in zip(self._numbers, self.sets, strict=True)]
        )
        prior = np.concatenate(
            [posterior.prior_variance(points, n) for n, points in zip(self._numbers, self.sets, strict=True)]
        )
        self.variance = np.maximum(prior - (self.whitened**2).sum(axis=0), 0)
        self.noise += 1e-12 * prior  # Where there is no noise, rounding must not pass for information.
        self.shared = np.asfortranarray(self._covariance(reference, -1, posterior.whitened(reference)))
        self._updates: list[Array] = []

    def _covariance(self, x: Array, level: int, whitened: Array) -> Array:
        prior = [
            self.posterior.prior_covariance(x, points, level, n)
            for n, points in zip(self._numbers, self.sets, strict=True)
        ]
        return np.hstack(prior) - whitened.T @ self.whitened

    def gains(self) -> Array:
        """By how much one run at each would lower the mean variance over the reference points."""
        return np.einsum("rc,rc->c", self.shared, self.shared) / len(self.shared) / (self.variance + self.noise)

    def add(self, index: int) -> None:
        column = self._covariance(self.x[[index]], self._numbers[self.level[index]], self.whitened[:, [index]])[0]
        for earlier in self._updates:
            column -= earlier[index] * earlier
        root = np.sqrt(self.variance[index] + self.noise[index])
        self._updates.append(update := column / root)
        self.shared = blas.dger(-1.0, self.shared[:, index] / root, update, a=self.shared, overwrite_a=1)
        self.variance = np.maximum(self.variance - update**2, 0)


def _gain(emulator: Surface, new: Sequence[Array], reference: Array) -> float:
    """Under the fitted process, from adding these runs at each of its levels."""
    levels, fitted = emulator.hyperparameters.levels, emulator.posterior
    points, variances = [], []
    for level, known, x in zip(levels, np.split(fitted.variances, fitted.starts[1:]), new, strict=True):
        distinct, counts = np.unique(x, axis=0, return_counts=True)
        noise = emulator.noise_variance(distinct) if level is levels[-1] else np.exp(level.log_noise[0])
        points.append(np.vstack([emulator.groups[level.runs].x, distinct]))
        variances += [*known, *(noise / counts)]
    rhos, unseen = [level.rho for level in levels], np.zeros(len(variances))
    later = Posterior(fitted.scaling, fitted.processes, rhos, points, unseen, np.array(variances), 0.0)
    before, after = (posterior.moments(reference)[1].mean() for posterior in (fitted, later))
    return float(1 - np.sqrt(after / max(before, 1e-300)))


def suggest(
    emulator: Surface, budget: float, costs: Sequence[float], beliefs: Beliefs | None = None, seed: int = 0
) -> Batch:
    """``costs`` has one for each level of the emulator's runs, cheapest first. ``beliefs`` weight the integral."""
    names, study = level_names(len(emulator.runs)), emulator.study
    if len(costs) != len(names):
        raise InputError(f"This model has {counted(len(names), 'level')}. Give a cost for each: {listing(names)}.")
    check_costs(budget, costs)
    used = np.array([level.runs for level in emulator.hyperparameters.levels])
    if budget < costs[used[0]]:
        aside = " The cheaper runs did not help this model, so none is proposed." if used[0] else ""
        raise InputError(f"A budget of {budget:g} does not pay for one run at {costs[used[0]]:g}.{aside} Raise it.")
    inputs = InputDistributions(study, beliefs or {})
    made = Counter(
        {
            (n, *x): int(count)
            for n, g in enumerate(emulator.groups)
            for x, count in zip(g.x.tolist(), g.count, strict=True)
        }
    )
    with blas_threads():
        reference = inputs.sample(_REFERENCE)
        candidates = _Candidates(
            emulator, _fresh_points(emulator, inputs, seed), reference, np.random.default_rng(seed)
        )
        keys = [(n, *x) for n, x in zip(used[candidates.level].tolist(), candidates.x.tolist(), strict=True)]
        price, bonus = (
            np.asarray(costs)[used[candidates.level]],
            np.where([key in made for key in keys], _REPLICATE_BONUS, 1),
        )
        spent = 0.0
        rows: list[tuple[float, ...]] = []
        while (affordable := spent + price <= budget * (1 + 1e-9)).any():
            if len(rows) == _MOST_RUNS:
                raise InputError(
                    f"That budget buys more than {_MOST_RUNS:,} runs. Spend {spent:,.0f} now, refit, and ask again."
                )
            gains = candidates.gains()
            best = int(np.where(affordable, bonus * gains / price, -1).argmax())
            candidates.add(best)
            made[keys[best]] += 1
            spent, bonus[best] = spent + price[best], _REPLICATE_BONUS
            rows.append((*keys[best], made[keys[best]]))

    chosen = np.array(sorted(rows, key=lambda row: -row[0]))
    table, levels = pd.DataFrame(chosen[:, 1:-1], columns=study.names), np.array(names)[chosen[:, 0].astype(int)]
    extra = {"level": levels} if len(names) > 1 else {}
    extra |= {"replicate": chosen[:, -1].astype(int), study.output.name: np.full(len(table), np.nan)}
    counts = {name: int(np.sum(levels == name)) for name in reversed(names)}
    gain = _gain(emulator, [chosen[chosen[:, 0] == index, 1:-1] for index in used], reference)
    return Batch(pd.concat([table, pd.DataFrame(extra)], axis=1), counts, int(np.sum(chosen[:, -1] > 1)), spent, gain)
