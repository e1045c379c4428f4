"""The ``auto`` preset: draws of the hyperparameters from their posterior, one level at a time.

A level is fitted to its own runs, given the cheaper levels. So cheap runs count for as much as the dearer ones
give them, through rho, and are never bent to suit those. For each level:

1. Maximise the posterior from several starts, under each kernel, with normal noise of one size.
2. For the last level, let the noise vary, and add regimes while they predict left-out runs clearly better;
   and likewise let their weights depend on the inputs.
3. Sample about that mode: HMC moves of the parameters, in turn with draws of each run's regime,
   and of the values of runs that are cut off at a bound.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...aliases import Array, BasisName, Progress
from ...gp.noise.regimes import Regimes
from ...gp.noise.replicates import Groups, point_labels
from ...gp.optimise import Values
from ...gp.scaling import Coding, Scaling
from ...gp.threads import blas_threads
from ...study.runs import Runs
from ...study.settings import Settings
from ..hyperparameters import Hyperparameters, Level, cheaper_levels
from .level_fit import GibbsHMC, LevelFit, LevelRuns
from .level_model import CheaperMoments, LevelModel
from .mode_search import find_mode, select_noise_model

_SEARCHED = 300, 2000
_SAMPLED = 600, 20_000
"""The most points and runs on which modes are sought, and hyperparameters drawn. Every draw then uses all runs."""
_BURN_IN = 15
"""Moves. So few serve because the chain starts at a mode, with the Hessian as its mass matrix."""
_POINTS_TIMES_DRAWS = 12_000
"""Each draw holds a square matrix of the points, and many points leave little doubt about the hyperparameters."""
_FEWEST_DRAWS = 3


def _budget(points: int, last: bool, most: int) -> tuple[int, int]:
    """How many draws, and the thinning: how many moves there are between them."""
    if last:
        return int(np.clip(_POINTS_TIMES_DRAWS // points, _FEWEST_DRAWS, most)), 4
    return _FEWEST_DRAWS if points < 1000 else 1, 5


def _extended(fit: LevelFit, sample: LevelRuns, rng: np.random.Generator) -> LevelFit:
    fit = fit.extended_to(sample)
    for _ in range(_BURN_IN):
        fit = fit.imputed(rng)
    return fit


def _sample(
    whole: LevelRuns,
    belows: Sequence[CheaperMoments | None],
    last: bool,
    basis: BasisName,
    settings: Settings,
    most: int,
    rng: np.random.Generator,
    report: Progress,
) -> Iterator[tuple[int, LevelModel, Values]]:
    """Draws of one level's parameters, each with the number of its cheaper levels' draw, and a model of all runs."""
    seed = rng.integers(2**63)
    samples = [replace(whole, below=below).thinned(*_SAMPLED, np.random.default_rng(seed)) for below in belows]
    report(0.0, "Choosing the kernel and warping")
    searched = samples[0].thinned(*_SEARCHED, rng)
    fit = find_mode(searched, basis, settings)
    if searched.cuts is not None:  # The first mode has bent to runs that all sit at their limit.
        fit = find_mode(GibbsHMC(fit, rng).step(2 * _BURN_IN, impute=True).sample, basis, settings)
    if last:
        report(0.25, "Learning the noise")
        fit = select_noise_model(fit, rng)
    if searched is not samples[0]:
        fit = _extended(fit, samples[0], rng).maximised(None, 30)
    everything = None if samples[0].groups is whole.groups else _extended(fit, whole, rng).model
    chain, (count, moves) = GibbsHMC(fit, rng), _budget(len(whole.groups), last, most)
    chain.step(_BURN_IN, impute=True)
    for number in range(count):
        report(0.5 + 0.5 * number / count, "Sampling the hyperparameters")
        under = number * len(belows) // count
        if (below := samples[under].below) is not chain.fit.model.below:
            chain.fit = replace(chain.fit, model=replace(chain.fit.model, below=below))
        fit = chain.step(moves, impute=True)
        yield under, everything or fit.model, fit.values


def _in_own_units(
    model: LevelModel, values: Values, index: int, y: Sequence[Array], cut: bool
) -> tuple[Level, Regimes]:
    offset, scale = float(y[index].mean()), float(y[index].std())
    shift, variances = model.statistics.pooled(model.noise.mixture(values))
    log_noise = np.log(variances * model.groups.count * scale**2)
    level = Level(
        runs=index,
        process=model.process(values).times(scale),
        rho=float(values["rho"][0] * scale / y[index - 1].std()) if index else 0.0,
        offset=offset,
        log_noise=log_noise[:1] if model.noise.loo_mean is None else log_noise,
        shift=scale * shift if cut or model.noise.regimes > 1 else None,
    )
    return level, model.noise.regimes_at(values, offset, scale)


def fit_auto(
    runs: Sequence[Runs],
    cells: Sequence[Array],
    groups: Sequence[Groups],
    coding: Coding,
    basis: BasisName,
    settings: Settings,
    most: int,
    rng: np.random.Generator,
    progress: Progress,
) -> list[Hyperparameters]:
    """``runs`` are on the transformed scale, cheapest first, and ``groups`` are their distinct points.

    ``cells`` (2, runs) are the least and greatest value that each run stands for. There are ``most`` draws, or fewer.
    """
    # A warp is steepest at the end of the span, so that lies where the design's range is likely to: a gap further out.
    scaling = Scaling.spanning(np.vstack([level.x for level in groups]), coding, 1 / max(*map(len, groups), 20))
    y, draws = [level.y for level in runs], list[Hyperparameters]()
    for index, points in enumerate(groups):
        last = index == len(groups) - 1
        cheaper = [draw.levels for draw in draws] or [()]
        unit = y[index - 1].std()

        def report(share: float, message: str, index: int = index, last: bool = last) -> None:
            progress((index + share) / len(groups), message if last else f"Cheap runs: {message.lower()}")

        bases = (cheaper_levels(scaling, levels, groups, points.x) for levels in cheaper)
        belows = [
            CheaperMoments(base.projection.mean / unit, base.covariance / unit**2) if base else None for base in bases
        ]
        point, scale = point_labels(runs[index].x), y[index].std()
        deviations = (y[index] - points.mean[point]) / scale
        cuts = (cells[index] - points.mean[point]) / scale if np.less(*cells[index]).any() else None
        whole = LevelRuns(
            points.rescaled(y[index].mean(), scale), scaling(points.x), point, deviations, belows[0], cuts
        )
        draws = []
        with blas_threads():
            for under, model, values in _sample(whole, belows, last, basis, settings, most, rng, report):
                level, noise = _in_own_units(model, values, index, y, cuts is not None)
                draws.append(Hyperparameters(scaling, (*cheaper[under], level), noise))
    return draws
