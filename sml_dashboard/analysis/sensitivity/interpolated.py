"""A mean that is no sum of products, in the form that quadrature takes.

That is so of a period, which is read off sample runs, and of a level that follows the one below along a curve. Its
values at many points, under each draw of the emulator, are interpolated by one that is: a fine curve in each input,
plus a product kernel for the interactions. That kernel's lengthscale along a column is longer the less the column
matters. Their common size, and the nugget, are those that best predict each point from the others.
"""

from itertools import product

import numpy as np

from ...aliases import Array
from ...emulator.model import FittedModel, Period
from ...gp.additive import AdditiveKernel
from ...gp.posterior import Posterior
from ...gp.process import Process
from ...gp.threads import blas_threads
from ..beliefs import overhanging, sobol
from ..joint.futures import Futures
from ..joint.sample import JointSample
from .expansion import Expansion, Terms, by_input, summed

_POINTS, _MOST_DRAWS = 512, 96
_HARMONICS = 32
_SMOOTHNESS, _NUGGETS = (2.0, 1.0, 0.5, 0.2), (1e-2, 1e-4)
_LEAST_EFFECT = 0.1
"""In units of the values' spread, as the nuggets are of their variance."""


def _interpolant(model: FittedModel, x: Array, values: Array) -> Posterior:
    scaling, warp = model.draws[0].scaling, model.draws[0].levels[-1].process.warp / 2
    least = model.source.resolution if isinstance(model, Period) else 1e-12
    spread, ones = max(float(values.std()), least), np.ones(len(scaling.centre))

    def fitted(sigma: float, lengthscales: Array, nugget: float) -> Posterior:
        curves = AdditiveKernel(spread * ones, ones, _HARMONICS)
        process = Process("matern52", sigma * spread, lengthscales, "constant", np.array([spread]), warp, curves)
        return Posterior(scaling, process, x, values, np.full(len(x), nugget * spread**2), offset=values.mean())

    alone = fitted(0.0, ones, 0.1)
    features = alone.embedding.features
    effects = by_input(features[:, 1:], (features.T @ alone.alpha)[1:, None], scaling).std(axis=(1, 2)) / spread
    sizes = np.repeat(effects, scaling.coding.widths or 1) + _LEAST_EFFECT
    tried = (fitted(0.5, smoothness / sizes, nugget) for smoothness, nugget in product(_SMOOTHNESS, _NUGGETS))
    return min(tried, key=lambda each: np.var(each.leave_one_out()[0] - values))


def _expansion(model: FittedModel, x: Array, values: Array, errors: Array) -> Expansion:
    """Of the ``values`` at the points, plus each draw's ``errors`` (points, draws)."""
    fitted = _interpolant(model, x, values)
    alpha = fitted.alpha[:, None] + fitted.whitener.T @ (fitted.whitener @ errors)
    scaled, features = fitted.embedding
    return summed(fitted, [Terms(fitted, scaled, fitted.process.sigma**2 * alpha, features.T @ alpha)])


def expand_interpolated(model: FittedModel, draws: int, seed: int) -> tuple[Expansion, Expansion]:
    """Its latent mean, and its log noise variance, which is the same in every draw. No draws gives the mean alone."""
    x = model.study.at(overhanging(sobol(_POINTS, len(model.study.inputs)), 0.01))
    run, errors = model.at(x), np.zeros((_POINTS, 1))
    if draws:
        sample = JointSample(model, x[:, None], Futures.drawn(1, 1), "function", seed, min(draws, _MOST_DRAWS), runs=2)
        means = sample.mean(sample.run().latent_mean)
        errors = means - means.mean(axis=1, keepdims=True)
    with blas_threads():
        mean = _expansion(model, x, run.latent_mean, errors)
        return mean, _expansion(model, x, np.log(run.noise_variance), np.zeros_like(errors))
