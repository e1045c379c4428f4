"""How the ``auto`` preset learns the noise: a smooth surface for its logarithm, shrunk toward a constant.

Given the mean's posterior, each point has a residual sum of squares S on some effective degrees of freedom v.
The gradient of the exact marginal likelihood in the log noise g is (S exp(-g) - v) / 2, which is also that of
a gamma likelihood. So the surface is a gamma regression with a Gaussian process prior, fitted by Fisher
scoring: each step conditions the process on the working values g + S exp(-g) / v - 1, of variance 2 / v.
"""

from dataclasses import dataclass

import numpy as np

from ...aliases import Array
from ...gp.likelihood import Covariance
from ...gp.optimise import Objective, Values
from ...gp.posterior import Posterior
from ...gp.process import Process
from ...gp.replicates import Groups
from ...gp.scaling import Scaling
from ...study.settings import LogNormalPrior
from ..hyperparameters import NoiseSurface
from .priors import block

FLOOR = float(np.log(1e-9))
"""The least log noise, for an output of unit variance. It keeps the covariance of noise-free runs regular."""

_LEVEL_SD = 10.0
_SEARCH_POINTS = 400


@dataclass(frozen=True, eq=False)
class Scatter:
    """What the runs say about the noise at each distinct point."""

    x: Array
    squares: Array
    freedom: Array

    @classmethod
    def about(cls, posterior: Posterior, top: Groups) -> "Scatter":
        rows = slice(posterior.starts[-1], None)
        variances, precision = posterior.variances[rows], (posterior.whitener[rows, rows] ** 2).sum(axis=0)
        freedom = np.maximum(top.count - 1 + variances * precision, 1e-4)
        squares = top.squares + top.count * (variances * posterior.alpha[rows]) ** 2
        return cls(top.x, np.maximum(squares, freedom * np.exp(FLOOR)), freedom)

    @property
    def pooled(self) -> float:
        return float(np.log(self.squares.sum() / self.freedom.sum()))

    def working(self, log_noise: Array) -> Array:
        return log_noise + self.squares * np.exp(-log_noise) / self.freedom - 1

    def log_likelihood(self, log_noise: Array) -> float:
        return float(-0.5 * (self.freedom @ log_noise + self.squares @ np.exp(-log_noise)))

    def tempered(self, log_noise: Array) -> "Scatter":
        """Heavy-tailed noise makes squares less informative than their count, as Pearson's statistic shows."""
        dispersion = max(1.0, float(np.mean((self.working(log_noise) - log_noise) ** 2 * self.freedom / 2)))
        return Scatter(self.x, self.squares / dispersion, self.freedom / dispersion)


@dataclass(frozen=True, eq=False)
class NoiseFit:
    surface: NoiseSurface
    log_noise: Array
    evidence: float
    """Laplace's approximation to the log marginal likelihood, up to a constant."""


def fit_surface(scatter: Scatter, scaling: Scaling, process: Process, start: Array | None = None) -> NoiseFit:
    """The posterior mode of the log noise under a given process."""
    offset, variances = scatter.pooled, 2 / scatter.freedom
    covariance = Covariance([process], [0.0], [len(variances)], scatter.x, scaling(scatter.x), variances)
    log_noise = np.full(len(variances), offset) if start is None else start
    for _ in range(60):
        working = scatter.working(log_noise)
        alpha = covariance.solve(working - offset)
        proposed = working - variances * alpha
        change = np.abs(proposed - log_noise).max()
        if change < 1e-3:
            break
        log_noise = log_noise + (proposed - log_noise) * min(0.8, 1.5 / change)
    complexity = np.log(covariance.factor.diagonal()).sum() - 0.5 * np.log(variances).sum()
    evidence = scatter.log_likelihood(proposed) - 0.5 * alpha @ (proposed - offset) - complexity
    return NoiseFit(
        NoiseSurface(process, offset, working, variances, 0.0), np.maximum(proposed, FLOOR), float(evidence)
    )


def constant_noise(scatter: Scatter, scaling: Scaling) -> NoiseFit:
    flat = Process("squared-exponential", 0.0, np.ones(scatter.x.shape[1]), "constant", np.array([_LEVEL_SD]))
    return fit_surface(scatter, scaling, flat)


def _process(values: Values) -> Process:
    spread = np.concatenate([[_LEVEL_SD], np.exp(values["slopes"])])
    return Process("matern52", float(np.exp(values["sigma"][0])), np.exp(values["lengthscales"]), "linear", spread)


def varying_noise(scatter: Scatter, scaling: Scaling, start: Array) -> tuple[NoiseFit, float]:
    """The best surface, and how much more probable it is than constant noise, in log units."""
    count, inputs = scatter.x.shape
    slope, length = 0.25 / inputs**0.5, 2 * inputs**0.5
    blocks = {
        "sigma": block(1, LogNormalPrior(median=0.3, log_sd=1.2), (-6, 2), 0.6),
        "slopes": block(inputs, LogNormalPrior(median=slope, log_sd=1.2), (-8, 2), 1.0),
        "lengthscales": block(inputs, LogNormalPrior(median=length, log_sd=0.9), (-2.5, 5), 0.7),
    }
    rows = np.unique(np.linspace(0, count - 1, min(count, _SEARCH_POINTS)).astype(int))
    x, z = scatter.x[rows], scaling(scatter.x[rows])
    values = {
        "sigma": np.zeros(1),
        "slopes": np.full(inputs, np.log(slope)),
        "lengthscales": np.full(inputs, np.log(length)),
    }
    fit = fit_surface(scatter, scaling, _process(values), start)
    for _ in range(3):
        tempered = scatter.tempered(fit.log_noise)
        working, variances = (tempered.working(fit.log_noise) - tempered.pooled)[rows], 2 / tempered.freedom[rows]

        def log_likelihood(
            trial: Values, working: Array = working, variances: Array = variances
        ) -> tuple[float, Values]:
            covariance = Covariance([_process(trial)], [0.0], [len(x)], x, z, variances)
            density, gradient = covariance.log_density_and_gradient(working)
            return density, {
                "sigma": np.array(gradient.log_sigma),
                "slopes": gradient.log_coefficient_sd[0][1:],
                "lengthscales": gradient.log_lengthscales[0],
            }

        values = Objective(blocks, log_likelihood).maximise(values, tolerance=0.05, evaluations=25)[1]
        fit = fit_surface(tempered, scaling, _process(values), fit.log_noise)
    prior = sum(each.prior(values[name])[0] for name, each in blocks.items() if each.prior)
    return fit, fit.evidence + prior - constant_noise(tempered, scaling).evidence
