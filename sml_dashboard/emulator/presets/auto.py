"""The ``auto`` preset: draws of the hyperparameters from their posterior, one level at a time.

A level is fitted to its own runs, given the cheaper levels. So cheap runs count for as much as the dearer ones
give them, through rho, and are never bent to suit those. For each level:

1. Climb to a mode from several starts, under each kernel, with normal noise of one size.
2. For the last level, let the noise vary, and add regimes while they predict left-out runs clearly better;
   and likewise let their chances follow the inputs.
3. Sample about that mode: Hamiltonian moves of the parameters, in turn with draws of each run's regime,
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
from ..hyperparameters import Hyperparameters, Level, base_of
from .level_fit import LevelFit, Sample, Walk
from .level_model import Below, LevelModel
from .search import find_mode, learn_noise

_SEARCHED = 300, 2000
_SAMPLED = 600, 20_000
"""The most points and runs on which modes are sought, and hyperparameters drawn. Every draw then uses all runs."""
_WARMING = 15


def _budget(points: int, last: bool, most: int) -> tuple[int, int]:
    """How many draws, and how many moves between them. Many points cost more, and leave less in doubt."""
    return (int(np.clip(12_000 // points, 3, most)), 4) if last else (3 if points < 1000 else 1, 5)


def _extended(fit: LevelFit, sample: Sample, rng: np.random.Generator) -> LevelFit:
    fit = fit.moved_to(sample)
    for _ in range(_WARMING):
        fit = fit.completed(rng)
    return fit


def _sample(
    whole: Sample,
    belows: Sequence[Below | None],
    last: bool,
    basis: BasisName,
    settings: Settings,
    most: int,
    rng: np.random.Generator,
    report: Progress,
) -> Iterator[tuple[int, LevelModel, Values]]:
    """Draws of one level's parameters, each with a model of all its runs, and the number of the `Below` it is under."""
    seed = rng.integers(2**63)
    samples = [replace(whole, below=below).thinned(*_SAMPLED, np.random.default_rng(seed)) for below in belows]
    report(0.0, "Choosing the kernel and warping")
    searched = samples[0].thinned(*_SEARCHED, rng)
    fit = find_mode(searched, basis, settings)
    if searched.cuts is not None:  # The first mode has bent to runs that all sit at their limit.
        fit = find_mode(Walk(fit, rng).step(2 * _WARMING, completing=True).sample, basis, settings)
    if last:
        report(0.25, "Learning the noise")
        fit = learn_noise(fit, rng)
    if searched is not samples[0]:
        fit = _extended(fit, samples[0], rng).climbed(None, 30)
    everything = None if samples[0].groups is whole.groups else _extended(fit, whole, rng).model
    walk, (count, moves) = Walk(fit, rng), _budget(len(whole.groups), last, most)
    walk.step(_WARMING, completing=True)
    for number in range(count):
        report(0.5 + 0.5 * number / count, "Sampling the hyperparameters")
        under = number * len(belows) // count
        if (below := samples[under].below) is not walk.fit.model.below:
            walk.fit = replace(walk.fit, model=replace(walk.fit.model, below=below))
        fit = walk.step(moves, completing=True)
        yield under, everything or fit.model, fit.values


def _in_own_units(
    model: LevelModel, values: Values, index: int, y: Sequence[Array], cut: bool
) -> tuple[Level, Regimes]:
    offset, scale = float(y[index].mean()), float(y[index].std())
    shift, variances = model.tally.pooled(model.noise.mixture(values))
    log_noise = np.log(variances * model.groups.count * scale**2)
    level = Level(
        runs=index,
        process=model.process(values).times(scale),
        rho=float(values["rho"][0] * scale / y[index - 1].std()) if index else 0.0,
        offset=offset,
        log_noise=log_noise[:1] if model.noise.guide is None else log_noise,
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
        last, cheaper, unit = index == len(groups) - 1, [draw.levels for draw in draws] or [()], y[index - 1].std()

        def report(share: float, message: str, index: int = index, last: bool = last) -> None:
            progress((index + share) / len(groups), message if last else f"Cheap runs: {message.lower()}")

        bases = (base_of(scaling, levels, groups, points.x) for levels in cheaper)
        belows = [Below(base.seen.mean / unit, base.covariance / unit**2) if base else None for base in bases]
        point, scale = point_labels(runs[index].x), y[index].std()
        deviations = (y[index] - points.mean[point]) / scale
        cuts = (cells[index] - points.mean[point]) / scale if np.less(*cells[index]).any() else None
        whole, draws = (
            Sample(points.rescaled(y[index].mean(), scale), scaling(points.x), point, deviations, belows[0], cuts),
            [],
        )
        with blas_threads():
            for under, model, values in _sample(whole, belows, last, basis, settings, most, rng, report):
                level, noise = _in_own_units(model, values, index, y, cuts is not None)
                draws.append(Hyperparameters(scaling, (*cheaper[under], level), noise))
    return draws
