"""The ``auto`` preset: fitting with and without the cheap levels, and keeping those that help."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...aliases import Array, BasisName, Progress
from ...gp.replicates import Groups
from ...gp.scaling import Scaling
from ...gp.threads import blas_threads
from ...study.settings import Settings
from ..hyperparameters import Hyperparameters, mean_posterior
from ..provenance import CheapVerdict
from .auto import AutoModel, Mode, Overfit
from .mean_model import thinned

_SEARCH_POINTS = 450
_MARGIN = 2 * np.log(10)
"""The gain in score that counts as clear: the runs become ten times as probable."""
_CLEAR_SIGNAL = 10.0
"""The log odds against pure noise past which cheap runs have a shape of their own."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fit to some of the levels, and how well it predicts expensive points that it is not shown."""

    used: tuple[int, ...]
    hyperparameters: Hyperparameters
    score: float


def _in_own_units(fit: Hyperparameters, used: Sequence[int], offsets: Array, scales: Array) -> Hyperparameters:
    levels = []
    for position, (level, index) in enumerate(zip(fit.levels, used, strict=True)):
        scale, process = float(scales[index]), level.process
        levels.append(
            replace(
                level,
                runs=index,
                process=replace(process, sigma=scale * process.sigma, coefficient_sd=scale * process.coefficient_sd),
                rho=level.rho * scale / float(scales[used[position - 1]]),
                offset=float(offsets[index]),
                log_noise=level.log_noise + 2 * np.log(scale),
            )
        )
    shift = float(2 * np.log(scales[-1]))
    noise = replace(fit.noise, offset=fit.noise.offset + shift, values=fit.noise.values + shift)
    return Hyperparameters(fit.scaling, tuple(levels), noise)


def _cross_validate(fit: Hyperparameters, groups: Sequence[Groups], overfit: Overfit) -> float:
    """A score at the expensive points, with every cheap run kept in.

    The score averages two schemes, each charged for the hyperparameters having seen the runs: predicting each
    point from all the others, and from those before it. The second is much the steadier with few points.
    """
    # A point's own residual must not set the noise that it is judged by.
    log_noise = fit.noise.posterior(fit.scaling, groups[-1].x).leave_one_out()[0]
    top = replace(fit.levels[-1], log_noise=np.maximum(log_noise, fit.levels[-1].log_noise.min()))
    posterior = mean_posterior(fit.scaling, (*fit.levels[:-1], top), groups)
    rows = slice(posterior.starts[-1], None)
    mean, variance = posterior.leave_one_out()
    errors, variance = groups[-1].mean - mean, variance + posterior.variances[rows]
    from_all = -np.sum(errors**2 / variance + np.log(variance)) - 2 * overfit.parameters
    whitened = posterior.whitener[rows] @ posterior.values
    in_turn = -whitened @ whitened + 2 * np.log(posterior.whitener.diagonal()[rows]).sum() - 2 * overfit.charge
    return float(from_all + in_turn) / 2


class Selection:
    def __init__(
        self,
        groups: Sequence[Groups],
        basis: BasisName,
        settings: Settings,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        self.groups, self.basis, self.settings, self.rng, self.progress = groups, basis, settings, rng, progress
        self.offsets = np.array([level.mean.mean() for level in groups])
        self.scales = np.sqrt([level.mean.var() + level.squares.sum() / level.count.sum() for level in groups])
        self._alone: dict[int, tuple[AutoModel, Mode]] = {}
        self._steps = 0

    def _report(self, message: str) -> None:
        # How many steps there will be depends on what is found, so the share only approaches one.
        self.progress(1 - 0.55 ** (self._steps / len(self.groups) ** 1.5), message)
        self._steps += 1

    def _model(self, used: Sequence[int], most: int | None = None) -> AutoModel:
        levels = [self.groups[index].rescaled(self.offsets[index], self.scales[index]) for index in used]
        scaling = Scaling.spanning(np.vstack([level.x for level in levels]))
        return AutoModel(thinned(levels, most, self.rng) if most else levels, scaling, self.basis, self.settings)

    def _level_alone(self, index: int) -> tuple[AutoModel, Mode]:
        if index not in self._alone:
            self._report(
                "Choosing the kernel and warping" if index == len(self.groups) - 1 else "Learning the cheap runs"
            )
            model = self._model([index], _SEARCH_POINTS)
            self._alone[index] = model, model.search_one_level(self.rng)
        return self._alone[index]

    def margin(self, index: int) -> float:
        """The gain in score by which a cheap level must earn its place.

        One that is nearly all noise lends the model a second process to bend to the expensive runs, and so gains
        a little by chance. One with a clear shape cannot, and is costly to lose, so any gain will do.
        """
        with blas_threads():
            model, mode = self._level_alone(index)
            level = model.groups[0]
            runs, centre = level.count.sum(), np.average(level.mean, weights=level.count)
            variance = (level.count @ (level.mean - centre) ** 2 + level.squares.sum()) / runs
            return 0.0 if mode.evidence + runs / 2 * (np.log(2 * np.pi * variance) + 1) > _CLEAR_SIGNAL else _MARGIN

    def candidate(self, used: tuple[int, ...]) -> Candidate:
        with blas_threads():
            model, mode = self._level_alone(used[0])
            if len(used) > 1:
                self._report("Fitting the levels together")
                model = self._model(used, _SEARCH_POINTS)
                mode = model.search_levels(mode, self._level_alone(used[-1])[1])
            overfit = model.overfit(mode)
        runs = self.groups[-1].count.sum()
        settled = min(overfit.parameters - 1, runs / 2)  # The noise variance itself is not counted.
        fit = self._model(used).finish(mode, self._report)
        score = _cross_validate(_in_own_units(fit, used, self.offsets, self.scales), self.groups, overfit)
        # Variances fitted to the runs fall short on new ones, by Akaike's final prediction error.
        # Scaling them all alike widens the intervals and leaves the mean where it is.
        widening = float(np.sqrt((runs + settled) / (runs - settled)))
        return Candidate(used, _in_own_units(fit, used, self.offsets, widening * self.scales), score)


def fit_auto(
    groups: Sequence[Groups], basis: BasisName, settings: Settings, rng: np.random.Generator, progress: Progress
) -> tuple[Hyperparameters, CheapVerdict | None]:
    selection = Selection(groups, basis, settings, rng, progress)
    without = selection.candidate((len(groups) - 1,))
    if len(groups) == 1:
        return without.hyperparameters, None
    best = selection.candidate(tuple(range(len(groups))))
    while len(best.used) > 2:  # Drop cheap levels one at a time, while one of them clearly does harm.
        fewer = [selection.candidate(best.used[:k] + best.used[k + 1 :]) for k in range(len(best.used) - 1)]
        simpler = max(fewer, key=lambda candidate: candidate.score)
        if simpler.score < best.score + _MARGIN:
            break
        best = simpler
    helped = bool(best.score > without.score + min(map(selection.margin, best.used[:-1])))
    verdict = CheapVerdict(
        helped=helped,
        score_with=best.score,
        score_without=without.score,
    )
    return (best if helped else without).hyperparameters, verdict
