"""Whether an output is better modelled on the log scale, by the evidence of its runs in their own units.

A quick Gaussian process, whose noise may vary, is fitted on each scale, and predicts each point from the others. The
logarithm must give the runs a higher density. That alone rewards small values, and cannot see a mean that
explodes; so it must also be about as near in CRPS, and keep the mean. And it must be needed, since it changes what
Sobol' indices are shares of: the runs span decades, or errors would otherwise reach below 0.
"""

from dataclasses import replace

import numpy as np

from ..aliases import Array
from ..gp.likelihood import NotPositiveDefinite
from ..gp.noise.replicates import group, point_labels
from ..gp.scaling import Scaling
from ..gp.threads import blas_threads
from ..study.runs import Runs
from ..study.variables import Output, TransformName
from .bounds import Bounds
from .predictive import Predictive
from .presets.level_fit import LevelRuns
from .presets.mode_search import quick_fit
from .transforms import observed_latent

_FEWEST_RUNS, _MOST_POINTS, _MOST_RUNS = 10, 120, 1000
_LEAST_RATIO, _WIDE, _DECADES = 3, 10, 100
"""Of the greatest run to the least above 0. Under the first, the logarithm is nearly a straight line."""
_NEARER, _ABOUT_AS_NEAR, _MEAN_KEPT = 0.9, 1.3, 1.5
"""The logarithm's CRPS over the other's, and its mean over the runs'."""
_DOUBT_ELSEWHERE = 2
"""The variance of the mean at new points, under all the hyperparameters' draws, is up to so many times this fit's."""


def _left_out(transform: TransformName, x: Array, y: Array) -> Predictive:
    latent = observed_latent(transform, y, y)
    points = group(x, latent)
    sample = LevelRuns.of(Runs(x, latent), np.array([latent, latent]), points, Scaling.spanning(x)(points.x), None)
    fit = quick_fit(sample)
    solved, scale = fit.model.solve(fit.values), latent.std()
    (change, variance), noise = solved.loo(), solved.noise.variance
    moments = points.mean + scale * change, scale**2 * variance, scale**2 * noise
    run = Predictive.normal(transform, *(each[sample.point, None] for each in moments))
    return replace(run, bounds=Bounds.of_runs(Output(name="y", transform=transform), y))


def _sample(y: Array, x: Array) -> tuple[Array, Array]:
    rows = np.flatnonzero(np.isfinite(y) & np.isfinite(x).all(axis=1))
    if len(rows) < _FEWEST_RUNS or not x.shape[1]:
        return y[:0], x[:0]
    point, rng = point_labels(x[rows]), np.random.default_rng(0)
    rows = rng.permutation(rows[rng.permutation(point.max() + 1)[point] < _MOST_POINTS])[:_MOST_RUNS]
    return (y[rows], x[rows]) if point.max() > 1 else (y[:0], x[:0])


def varies_by_ratios(y: Array, x: Array, *, suspected: bool = False) -> bool:
    """``x`` is (runs, any), and rows with NaN are passed over.

    Where a fit is ``suspected`` of needing the logarithm, that need not be shown again, but it must be the nearer.
    """
    if (y < 0).any():
        return False
    y, x = _sample(y, x)
    ratio = y.max(initial=0) / y[y > 0].min(initial=np.inf)
    if ratio < (_LEAST_RATIO if suspected else _WIDE):
        return False
    try:
        with blas_threads():
            plain = _left_out("none", x, y)
            reaches_0 = 2 * np.std(y - plain.latent_mean) > np.quantile(y[y > 0], 0.1)
            if not (suspected or reaches_0 or ratio > _DECADES):
                return False
            logged = _left_out("log", x, y)
    except NotPositiveDefinite:
        return False
    doubtful = replace(logged, latent_variances=_DOUBT_ELSEWHERE * logged.latent_variances)
    return bool(
        logged.logpdf(y).clip(-1e6).mean() > plain.logpdf(y).clip(-1e6).mean()
        and logged.crps(y).mean() < (_NEARER if suspected else _ABOUT_AS_NEAR) * plain.crps(y).mean()
        and doubtful.mean().mean() < _MEAN_KEPT * y.mean()
    )
