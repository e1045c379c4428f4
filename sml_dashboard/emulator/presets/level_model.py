"""The ``auto`` preset's posterior for one level of standardised runs, given the levels below it.

The level below arrives as a mean m and a covariance C at these points, so their values are normal with

    mean = rho m + curve(m),   K = (g g') ∘ C + sigma^2 R + F F' + diag(variances),   g = rho + curve'(m).

With alpha = inv(K) (values - mean) and W = alpha alpha' - inv(K), a derivative in the covariance is
tr(W dK) / 2 (Rasmussen and Williams, equation 5.9). One in the noise is the expectation, over f at the points,
of the derivative for the runs given f (Fisher's identity).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ...aliases import Array, BasisName, KernelName, Positions
from ...gp.additive import AdditiveKernel, pull_back_harmonics
from ...gp.curve import DEGREE, TILTED, curve_basis
from ...gp.kernels import KERNELS
from ...gp.likelihood import NotPositiveDefinite
from ...gp.noise.regimes import Mixture, SufficientStatistics
from ...gp.noise.replicates import Groups
from ...gp.optimise import Block, Normal, Objective, Values
from ...gp.process import Embedding, Process
from ...gp.scaling import warp_gradient
from ...study.settings import LogNormalPrior, NormalPrior, Priors
from .noise_model import NoiseModel
from .priors import sampled_block

_MOST_WARP = 6.0
"""The slope at one end of a span is then 400 times that at the other."""


def _harmonics(columns: int) -> int:
    """Of the additive kernel. With few inputs the runs lie close along each, and can show quicker change."""
    return 32 if columns < 3 else 16 if columns < 9 else 12


class CheaperMoments(NamedTuple):
    """What the cheaper runs say of their own function, at this level's points."""

    mean: Array
    covariance: Array
    span: Array
    """Of that function, over the points of all levels."""

    def take(self, rows: Positions) -> "CheaperMoments":
        return CheaperMoments(self.mean[rows], self.covariance[np.ix_(rows, rows)], self.span)


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A level's points under one setting of the parameters. Matrices hold their lower triangles."""

    process: Process
    embedding: Embedding
    correlation: Array
    noise: Mixture
    shift: Array
    """From the mean of each point's runs to the one value that they amount to."""
    variances: Array
    alpha: Array
    precision: Array
    log_density: float

    @property
    def fitted(self) -> Array:
        """The posterior mean of f, less the mean of each point's runs."""
        return self.shift - self.variances * self.alpha

    def loo(self) -> tuple[Array, Array]:
        """The same from the other points alone, and its variance (Rasmussen and Williams, equation 5.12)."""
        diagonal = self.precision.diagonal()
        return self.shift - self.alpha / diagonal, np.maximum(1 / diagonal - self.variances, 0)

    def covariance(self) -> Array:
        """Of f at the points, in the posterior."""
        precision = self.precision + np.tril(self.precision, -1).T
        return np.diag(self.variances) - self.variances[:, None] * precision * self.variances


@dataclass(frozen=True, eq=False)
class LevelModel:
    """Positive parameters are held as logarithms."""

    groups: Groups
    below: CheaperMoments | None
    kernel: KernelName
    basis: BasisName
    priors: Priors
    noise: NoiseModel
    statistics: SufficientStatistics
    curved: bool = False

    @property
    def usual_length(self) -> float:
        """With more inputs, points are further apart and each is less likely to matter. A category counts as one."""
        return 2 * self.groups.x.shape[1] ** 0.75

    @cached_property
    def objective(self) -> Objective:
        priors, inputs = self.priors, self.noise.z.shape[1]
        length = priors.lengthscale or LogNormalPrior(median=self.usual_length, log_sd=1.5)
        size = priors.sigma or LogNormalPrior(median=0.12 / inputs**0.5, log_sd=1.4)
        part_length = priors.lengthscale or LogNormalPrior(median=1.7, log_sd=0.9)
        blocks = {
            "sigma": sampled_block(1, priors.sigma or LogNormalPrior(median=0.2, log_sd=1.5), (-12, 6), 1.0),
            "lengthscales": sampled_block(inputs, length, (-5, 10), 1.2),
            "part sizes": sampled_block(inputs, size, (-12, 6), 1.1),
            "part lengthscales": sampled_block(inputs, part_length, (-4, 6), 0.8),
            # Inputs are often of one kind, so their warps share a size; but not a sign, since any may be reversed.
            "warps": Block(inputs, Normal(0, 1), (-4, 4), 0.9),
            "warp size": Block(1, Normal(0, 1), (-6, 1.8), 0.8),
        }
        if self.basis != "constant" and not priors.coefficient_sd:
            blocks["slope sizes"] = Block(inputs, Normal(np.log(0.08 / inputs**0.5), 1.7), (-14, 5), 1.3)
        if self.below:
            blocks["rho"] = sampled_block(1, priors.rho or NormalPrior(mean=0, sd=1.5), (-30, 30), 0.7)
        if self.curved:
            blocks["curve"] = Block(len(self.curve_sds), Normal(0, 1), (-30, 30), 0.3)
        return Objective(blocks | self.noise.blocks, self.log_likelihood)

    @cached_property
    def curve_sds(self) -> Array:
        """The prior scale of each coefficient. Higher degrees add less, and the tilts are shared among the inputs."""
        inputs = self.noise.z.shape[1]
        return np.append(0.7 * 0.35 ** np.arange(DEGREE - 1), np.full(TILTED * inputs, 0.25 / inputs))

    @cached_property
    def link_basis(self) -> tuple[Array, Array]:
        """What rho, and then each parameter of any curve, adds to the mean and to the gain g: (points, parameters)."""
        assert self.below
        terms, slopes = self.below.mean[:, None], np.ones((len(self.groups), 1))
        if not self.curved:
            return terms, slopes
        more, steeper = curve_basis(self.below.span, self.below.mean, self.noise.z)
        return np.hstack([terms, more * self.curve_sds]), np.hstack([slopes, steeper * self.curve_sds])

    def _link(self, values: Values) -> tuple[Array, Array]:
        parameters = np.append(values["rho"], values["curve"] if self.curved else ())
        return self.link_basis[0] @ parameters, self.link_basis[1] @ parameters

    def process(self, values: Values) -> Process:
        sizes, given = np.exp(values["part sizes"]), self.priors.coefficient_sd
        if self.basis == "constant":
            slopes = np.zeros(0)
        else:
            slopes = np.full(len(sizes), given) if given else np.exp(values["slope sizes"])
        additive = AdditiveKernel(sizes, np.exp(values["part lengthscales"]), _harmonics(len(sizes)))
        sigma, lengthscales = float(np.exp(values["sigma"][0])), np.exp(values["lengthscales"])
        return Process(
            self.kernel,
            sigma,
            lengthscales,
            self.basis,
            np.concatenate([[given or 1.0], slopes]),
            _MOST_WARP * np.tanh(values["warps"] * np.exp(values["warp size"]) / _MOST_WARP),
            additive,
        )

    def solve(self, values: Values) -> Conditioned:
        process, noise = self.process(values), self.noise.mixture(values)
        embedding = process.embed(self.groups.x, self.noise.z)
        shift, variances = self.statistics.pooled(noise)
        correlation, residuals = KERNELS[self.kernel].lower(embedding.scaled), self.groups.mean + shift
        matrix = blas.dsyrk(1.0, embedding.features, beta=process.sigma**2, c=correlation, lower=1)
        if self.below:
            inherited, gains = self._link(values)
            matrix += (gains[:, None] * self.below.covariance * gains).T
            residuals = residuals - inherited
        matrix.T.flat[:: len(matrix) + 1] += variances
        factor, failed = lapack.dpotrf(matrix, lower=1, overwrite_a=1)
        if failed:
            raise NotPositiveDefinite
        alpha = lapack.dpotrs(factor, residuals, lower=1)[0]
        between = -0.5 * residuals @ alpha - np.log(factor.diagonal()).sum() + 0.5 * np.log(variances).sum()
        by_regime = self.statistics.counts * (np.log(noise.weights) - 0.5 * np.log(2 * np.pi * noise.variances))
        within = (by_regime - 0.5 * self.statistics.errors(noise, shift)[1] / noise.variances).sum()
        precision = lapack.dpotri(factor, lower=1, overwrite_c=1)[0]
        return Conditioned(
            process, embedding, correlation, noise, shift, variances, alpha, precision, float(between + within)
        )

    def log_likelihood(self, values: Values) -> tuple[float, Values]:
        solved = self.solve(values)
        slopes = self._noise_slopes(values, solved)
        minus_w = blas.dsyr(-1.0, solved.alpha, a=solved.precision, lower=1, overwrite_a=1)
        if self.below:
            by_gain = blas.dsymv(-1.0, minus_w * self.below.covariance.T, self._link(values)[1], lower=1)
            by_link = solved.alpha @ self.link_basis[0] + by_gain @ self.link_basis[1]
            slopes |= {"rho": by_link[:1], "curve": by_link[1:]}
        return solved.log_density, slopes | self._process_slopes(values, solved, minus_w)

    def _noise_slopes(self, values: Values, solved: Conditioned) -> Values:
        noise, count = solved.noise, self.statistics.counts
        latent_variance = solved.variances * (1 - solved.variances * solved.precision.diagonal())
        sums, squares = self.statistics.errors(noise, solved.fitted)
        by_variance = ((squares + count * noise.gains**2 * latent_variance) / noise.variances - count) / (
            2 * noise.variances
        )
        by_gain = (sums * solved.fitted - count * noise.gains * latent_variance) / noise.variances
        return self.noise.pull_back(values, noise, Mixture(count, sums / noise.variances, by_variance, by_gain))

    def _process_slopes(self, values: Values, solved: Conditioned, minus_w: Array) -> Values:
        process = solved.process
        scaled, features = solved.embedding
        kernel = KERNELS[self.kernel]
        points, inputs = scaled.shape
        fixed = len(process.coefficient_sd)
        sds, by_length = process.harmonic_sds
        sums, by_scaled = kernel.pull_back(solved.correlation * minus_w, scaled, np.ones(points))
        by_scaled *= -(process.sigma**2)
        by_feature = blas.dsymm(-1.0, minus_w, features, lower=1).T
        by_log_sd = np.einsum("fn,fn->f", by_feature, features.T)
        by_wave = by_log_sd[fixed:].reshape(sds.shape)
        waves, by_waves = (each[fixed:].reshape(-1, inputs, points) for each in (features.T, by_feature))
        by_warped = by_scaled / process.lengthscales + pull_back_harmonics(waves, by_waves, sds)
        if self.basis == "linear":
            by_warped += by_feature[1:fixed].T * process.coefficient_sd[1:]
        by_warp = (by_warped * warp_gradient(self.noise.z, process.warp)).sum(axis=0)
        by_warp *= (1 - (process.warp / _MOST_WARP) ** 2) * np.exp(values["warp size"])
        return {
            "sigma": -(process.sigma**2) * sums.sum(keepdims=True),
            "lengthscales": -(by_scaled * scaled).sum(axis=0),
            "part sizes": by_wave.sum(axis=0),
            "slope sizes": by_log_sd[1:fixed],
            "part lengthscales": (by_wave * by_length).sum(axis=0),
            "warps": by_warp,
            "warp size": np.array([by_warp @ values["warps"]]),
        }
