"""The ``auto`` preset: draws of the hyperparameters from their posterior, one level at a time.

A level is fitted to its own runs, given the cheaper levels. So cheap runs count for as much as the dearer ones
give them, through rho, and are never bent to suit those. For each level:

1. Climb to a mode from several starts, under each kernel, with normal noise of one size.
2. For the last level, let the noise vary, and add regimes while they predict left-out runs clearly better.
3. Sample about that mode: Hamiltonian moves of the parameters, in turn with draws of each run's regime.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...aliases import BasisName, KernelName, Progress
from ...gp.likelihood import NotPositiveDefinite
from ...gp.optimise import Start
from ...gp.replicates import Groups, point_labels
from ...gp.sampling import Chain
from ...gp.scaling import Scaling
from ...gp.threads import blas_threads
from ...study.runs import Runs
from ...study.settings import LogNormalPrior, Priors, Settings
from ..hyperparameters import Hyperparameters, Level, base_of
from .level_fit import LeftOut, LevelFit, Sample
from .level_model import Below, LevelModel
from .noise_model import NoiseModel

_KERNELS: tuple[KernelName, ...] = ("squared-exponential", "matern52")
_SEARCHED = 300, 2000
_SAMPLED = 800, 20_000
"""The most points and runs on which modes are sought, and hyperparameters drawn. Every draw then uses all runs."""
_SETTLING = 24
_HINT = 2.5
_REGIME_GAIN = 7.0
"""In log density of left-out runs: what one more regime must add."""
_NEW_REGIMES = ((-1.5, 3.0, 0.0), (-1.5, -3.0, 0.0), (0.0, 3.0, 0.0), (-2.0, 0.0, 2.0))
"""Starting odds, offsets and widths, beside the commonest regime's: rare and high, rare and low, even, and wide."""


def _highest(fits: Sequence[LevelFit]) -> LevelFit:
    best = max(fits, key=lambda fit: fit.height)
    if not np.isfinite(best.height):
        raise NotPositiveDefinite
    return best


def _mode(sample: Sample, basis: BasisName, settings: Settings) -> LevelFit:
    kernels = (settings.kernel,) if settings.kernel else _KERNELS
    noise = NoiseModel(sample.z, sample.groups.mean, settings.priors)
    model = LevelModel(sample.groups, sample.below, kernels[0], basis, settings.priors, noise, sample.one_regime)
    rho = np.polyfit(sample.below.mean, sample.groups.mean, 1, rcond=1e-6)[0].clip(-2, 2) if sample.below else 0.0

    def start(sigma: float, length: float, size: float, part_length: float, noise: float) -> Start:
        positive = {"sigma": sigma, "lengthscales": length * model.usual_length, "noise": noise}
        positive |= {
            "slope sizes": 0.1,
            "part sizes": size / sample.z.shape[1] ** 0.5,
            "part lengthscales": part_length,
        }
        return {name: np.log(value) for name, value in positive.items()} | {"warps": 0.0, "warp size": 0.0, "rho": rho}

    # Mostly the parts; mostly the product, and exact; and both, bending quickly.
    starts = start(0.2, 1.0, 0.5, 2.0, 0.2), start(1.0, 0.5, 0.1, 2.0, 0.003), start(0.5, 0.25, 0.5, 0.6, 0.1)
    best = _highest([LevelFit(sample, model, {}).climbed(each, 40) for each in starts])
    return _highest([replace(best, model=replace(model, kernel=kernel)).climbed(None, 30) for kernel in kernels])


class _Walk:
    """A Markov chain over a level's parameters and its runs' regimes, shaped by the curvature where it starts."""

    def __init__(self, fit: LevelFit, rng: np.random.Generator) -> None:
        self.fit, self._rng, objective = fit, rng, fit.model.objective
        self._chain = Chain(objective.attempt, objective.pack(fit.values), rng)

    def step(self, moves: int) -> LevelFit:
        for _ in range(moves):
            objective = self.fit.model.objective
            self._chain.move(objective.attempt)
            self.fit = replace(self.fit, values=objective.unpack(self._chain.position)).relabelled(self._rng)
        return self.fit


def _settled(fit: LevelFit, rng: np.random.Generator) -> tuple[LevelFit, LeftOut]:
    """The middle of a short walk, and its predictions. A mode would not do: the highest has often fitted the noise."""
    walk = _Walk(fit, rng)
    states = [walk.step(1) for _ in range(_SETTLING)][_SETTLING // 2 :]
    values = {name: np.mean([state.values[name] for state in states], axis=0) for name in states[0].values}
    left_out = LeftOut.averaged([state.left_out() for state in states])
    return replace(states[-1], values=values).explaining(left_out, fit.model.noise.regimes), left_out


def _one_more_regime(fit: LevelFit, left_out: LeftOut) -> LevelFit:
    known = [fit.values[name] if fit.model.noise.regimes > 1 else np.zeros(1) for name in ("odds", "offsets", "widths")]
    starts = [
        {"follows": 0.5, "tilt": 0.0}
        | {
            name: np.append(old, old[known[0].argmax()] + step) - step / 2
            for name, old, step in zip(("odds", "offsets", "widths"), known, steps, strict=True)
        }
        for steps in _NEW_REGIMES
    ]
    return _highest([fit.explaining(left_out, len(known[0]) + 1, start) for start in starts])


def _stiffened(mode: LevelFit, left_out: LeftOut) -> LevelFit:
    """The mode when all of the error is taken as noise. Otherwise a kernel can pass regimes off as fine detail."""
    error = float(np.mean((mode.sample.deviations - left_out.predicted) ** 2))
    pinned = Priors(nugget_variance=LogNormalPrior(median=error, log_sd=0.02))
    model = replace(mode.model, noise=replace(mode.model.noise, priors=pinned))
    start = {"sigma": np.log(0.2), "lengthscales": np.log(model.usual_length), "noise": np.log(error)}
    return replace(
        replace(mode, model=model).climbed(start | {"warps": mode.values["warps"] / 2}, 40), model=mode.model
    )


def _with_noise(mode: LevelFit, rng: np.random.Generator) -> LevelFit:
    """Noise that may vary, with one more regime for as long as there is a hint of it and a walk bears that out."""
    best, left_out = _settled(mode.explaining(mode.left_out(), 1), rng)
    start = _stiffened(mode, left_out)
    left_out = start.left_out()
    for regimes in (1, 2):
        plain = left_out._replace(unknown=left_out.unknown / 10)
        fewer = start.explaining(plain, regimes)
        trial = _one_more_regime(fewer, plain)
        if trial.height < fewer.height + _HINT:
            break
        trial, left_out = _settled(trial.climbed({"sigma": trial.values["sigma"] - 1}, 20), rng)
        # Both are judged on the same predictions, since the walk may simply have found a better mean.
        fewer = trial.explaining(left_out, regimes, {name: fewer.values[name] for name in fewer.model.noise.blocks})
        if trial.height < fewer.height + _REGIME_GAIN:
            break
        best = start = trial
    return best


def _chain(fit: LevelFit, belows: Sequence[Below | None], moves: int, rng: np.random.Generator) -> Iterator[LevelFit]:
    """A draw under each of ``belows``, with ``moves`` between one and the next."""
    walk = _Walk(fit, rng)
    walk.step(15)
    for below in belows:
        walk.fit = replace(walk.fit, model=replace(walk.fit.model, below=below))
        yield walk.step(moves)


@dataclass(frozen=True, eq=False)
class _Fitter:
    runs: Sequence[Runs]
    """On the transformed scale."""
    groups: Sequence[Groups]
    basis: BasisName
    settings: Settings
    rng: np.random.Generator
    progress: Progress

    def _report(self, index: int, share: float, message: str) -> None:
        level = "" if index == len(self.groups) - 1 else " of the cheap runs"
        self.progress((index + share) / len(self.groups), message + level)

    def _counts(self, index: int) -> tuple[int, int]:
        """How many draws, and how many moves between them. Many points cost more, and leave less in doubt."""
        points = len(self.groups[index])
        if index < len(self.groups) - 1:
            return (3 if points < 1000 else 1), 5
        return int(np.clip(8000 // points, 2, 24)), 4

    def draws(self, index: int, scaling: Scaling, cheaper: Sequence[Hyperparameters]) -> list[Hyperparameters]:
        """Of the levels up to this one, given draws of those below it."""
        runs, groups, (count, moves) = self.runs[index], self.groups[index], self._counts(index)
        offset, scale, point = float(runs.y.mean()), float(runs.y.std()), point_labels(runs.x)
        unit = float(self.runs[index - 1].y.std())
        families = [draw.levels for draw in cheaper] or [()]
        with blas_threads(sum(map(len, self.groups))):
            bases = [base_of(scaling, levels, self.groups, groups.x) for levels in families]
            belows = [Below(base.seen.mean / unit, base.covariance / unit**2) if base else None for base in bases]
        deviations = (runs.y - groups.mean[point]) / scale
        whole = Sample(groups.rescaled(offset, scale), scaling(groups.x), point, deviations, belows[0])
        seed = self.rng.integers(2**63)
        samples = [replace(whole, below=below).thinned(*_SAMPLED, np.random.default_rng(seed)) for below in belows]

        with blas_threads():
            self._report(index, 0.0, "Choosing the kernel and warping")
            fit = _mode(samples[0].thinned(*_SEARCHED, self.rng), self.basis, self.settings)
            if index == len(self.groups) - 1:
                self._report(index, 0.25, "Learning the noise")
                fit = _with_noise(fit, self.rng)
            if fit.sample is not samples[0]:
                fit = fit.moved_to(samples[0]).climbed(None, 40)
            everything = None if samples[0].groups is whole.groups else fit.moved_to(whole).model
            chosen, draws = np.arange(count) * len(families) // count, list[Hyperparameters]()
            for family, draw in zip(
                chosen, _chain(fit, [samples[k].below for k in chosen], moves, self.rng), strict=True
            ):
                self._report(index, 0.4 + 0.6 * len(draws) / count, "Sampling the hyperparameters")
                model, values = everything or draw.model, draw.values
                shift, variances = model.tally.pooled(model.noise.mixture(values))
                log_noise = np.log(variances * groups.count * scale**2)
                level = Level(
                    index,
                    model.process(values).times(scale),
                    float(values["rho"][0]) * scale / unit if cheaper else 0.0,
                    offset,
                    log_noise[:1] if model.noise.guide is None else log_noise,
                    scale * shift if model.noise.regimes > 1 else None,
                )
                draws.append(
                    Hyperparameters(scaling, (*families[family], level), model.noise.regimes_at(values, offset, scale))
                )
        return draws


def fit_auto(
    runs: Sequence[Runs],
    groups: Sequence[Groups],
    basis: BasisName,
    settings: Settings,
    rng: np.random.Generator,
    progress: Progress,
) -> list[Hyperparameters]:
    """``runs`` are on the transformed scale, cheapest first, and ``groups`` are their distinct points."""
    fitter = _Fitter(runs, groups, basis, settings, rng, progress)
    # A warp is steepest at the end of the span, so that lies where the design's range is likely to: a gap further out.
    scaling = Scaling.spanning(np.vstack([level.x for level in groups]), 1 / max(*map(len, groups), 20))
    draws: list[Hyperparameters] = []
    for index in range(len(groups)):
        draws = fitter.draws(index, scaling, draws)
    return draws
