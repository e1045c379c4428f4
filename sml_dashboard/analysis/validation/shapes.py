"""Telling skewed and two-peaked errors from normal ones."""

from typing import Literal

import numpy as np
from scipy import stats
from scipy.optimize import minimize
from scipy.special import log_ndtr

from ...aliases import Array

Shape = Literal["normal", "skewed", "two-peaked", "heavy-tailed"]

_FEWEST = 30
_MIXTURE_GAIN = 6.5
"""In log likelihood. Normal samples of 30 to 2,000 pass it less than one time in a hundred."""


def _two_normals(z: Array) -> tuple[float, bool]:
    """The best log likelihood of two normals of one width, and whether their density has two peaks."""
    best = (-np.inf, False)
    for split in (0.2, 0.5, 0.8):
        upper = (z > np.quantile(z, split)).astype(float)
        for _ in range(60):
            shares = np.stack([1 - upper, upper]) + 1e-12
            weights = shares.mean(axis=1, keepdims=True)
            means = (shares @ z)[:, None] / shares.sum(axis=1, keepdims=True)
            variance = max(float((shares * (z - means) ** 2).sum() / len(z)), 1e-4)
            parts = np.log(weights) - 0.5 * ((z - means) ** 2 / variance + np.log(2 * np.pi * variance))
            total = np.logaddexp(*parts)
            upper = np.exp(parts[1] - total)
        between = np.linspace(means.min(), means.max(), 50)
        density = (weights * np.exp(-0.5 * (between - means) ** 2 / variance)).sum(axis=0)
        dips = density.min() < 0.95 * min(density[0], density[-1])
        best = max(best, (float(total.sum()), bool(dips and weights.min() > 0.1)))
    return best


def _skew_normal(z: Array) -> float:
    def loss(parameters: Array) -> float:
        centre, log_width, slant = parameters
        t = (z - centre) / np.exp(log_width)
        return float(np.sum(0.5 * t * t + log_width + 0.5 * np.log(np.pi / 2) - log_ndtr(slant * t)))

    sign = np.sign(np.mean(z**3))
    bounds = [(-5, 5), (-3, 3), (-50, 50)]
    return -float(minimize(loss, [-sign, 0.3, 3 * sign], method="L-BFGS-B", bounds=bounds).fun)


def shape_of(errors: Array) -> Shape:
    """Each departure is tested at about the 1% level."""
    if len(errors) < _FEWEST or errors.std() == 0:
        return "normal"
    errors = errors[:: 1 + len(errors) // 2000]
    z = (errors - errors.mean()) / errors.std()
    mixture, dips = _two_normals(z)
    if dips and mixture > stats.norm.logpdf(z).sum() + _MIXTURE_GAIN and mixture > _skew_normal(z):
        return "two-peaked"
    if stats.skewtest(z).pvalue < 0.01 and abs(stats.skew(z)) > 0.4:
        return "skewed"
    heavy = stats.kurtosistest(z, alternative="greater").pvalue < 0.005 and stats.kurtosis(z) > 1
    return "heavy-tailed" if heavy else "normal"
