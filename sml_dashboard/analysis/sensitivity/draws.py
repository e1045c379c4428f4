"""Posterior draws of an emulator's mean and of its noise, shared out among the draws of its hyperparameters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import qmc

from ...aliases import Array
from ...emulator.hyperparameters import NoiseSurface
from ...emulator.member import Member
from ...emulator.model import FittedModel, Period
from ...errors import InputError
from ...gp.noise.regimes import Regimes
from ...gp.threads import blas_threads
from ..beliefs import overhanging
from .expansion import Expansion, Uncertainty, by_input, expand
from .interpolated import expand_interpolated
from .regime_mean import with_regime_mean

_UNEXPLAINED = 1e6
"""Noise that is the same everywhere has no variance to share out: this nugget leaves all of it unexplained."""
_ANCHORS, _ANCHORS_EACH = 256, 64
"""For a single draw of the hyperparameters, and for each of several: those have their own, and so need fewer."""
_CANDIDATES_PER_ANCHOR = 4
_OVERHANG = 0.03
_REGIME_MEAN_POINTS = 256


def _is_interpolated(emulator: FittedModel) -> bool:
    return isinstance(emulator, Period) or emulator.curved


@dataclass(frozen=True, eq=False)
class MemberDraws:
    mean: Expansion
    log_noise: Expansion
    nugget: float
    """The variance of the log noise that no input explains."""


@dataclass(frozen=True, eq=False)
class PosteriorDraws:
    """They serve any number of input distributions."""

    emulator: FittedModel
    uncertainty: Uncertainty
    members: list[MemberDraws]
    seed: int

    def __len__(self) -> int:
        return sum(len(each.mean.constant) for each in self.members)

    @cached_property
    def means(self) -> "PosteriorDraws":
        """The posterior mean alone, under each draw of the hyperparameters."""
        return draw(self.emulator, draws=0, seed=self.seed, uncertainty=self.uncertainty)

    def noise_variance(self, x: Array) -> Array:
        """For each draw, averaged over the points. Only the paper's noise is a function to be drawn."""
        drawn = self.uncertainty == "function" and isinstance(self.emulator.draws[0].noise, NoiseSurface)
        if drawn or _is_interpolated(self.emulator):
            return np.hstack([np.exp(each.log_noise.values(x).clip(-500, 500)).mean(axis=0) for each in self.members])
        counts = [len(each.mean.constant) for each in self.members]
        return np.repeat(self.emulator.at(x).noise_variances.mean(axis=0)[: len(counts)], counts)


def _log_noise(member: Member, noise: Regimes, mean: Expansion) -> Expansion:
    """The log noise variance is linear in the mean and in cosines of each input; with regimes, to first order."""
    centre = noise.covariates(member.posterior.scaling(member.posterior.x), member.posterior.values).mean(axis=1)
    weights, offsets, variances, gains = (np.ravel(part) for part in noise.at(centre[:, None], centre[1:2]))
    offsets, gains = offsets - weights @ offsets, gains - weights @ (gains - 1)
    total = weights @ (offsets**2 + variances)
    slopes = (2 * weights @ offsets**2 * noise.log_gap + weights @ variances * noise.log_spread) / total
    slopes[1] += 2 * weights @ (offsets * (gains - 1)) / total
    if noise.loadings.size:
        slopes[2:] += (
            weights @ ((noise.loadings - weights @ noise.loadings) * (offsets**2 + variances)) / total * noise.log_odds
        )
    constant = np.log(total) - slopes[1:] @ centre[1:]

    def alone(x: Array) -> Array:
        cosines = noise.covariates(member.posterior.scaling(x), np.zeros(len(x)))[2:].T
        return slopes[1] * mean.alone(x) + by_input(cosines, slopes[2:, None], member.posterior.scaling)

    return Expansion(constant + slopes[1] * mean.constant, alone, mean.terms, slopes[1])


def draw(
    emulator: FittedModel, *, draws: int = 1000, seed: int = 0, uncertainty: Uncertainty | None = None
) -> PosteriorDraws:
    """By default the ``paper`` preset draws the coefficients alone, as the paper does."""
    uncertainty = uncertainty or ("coefficients" if emulator.provenance.preset == "paper" else "function")
    if uncertainty not in ("function", "coefficients"):
        raise InputError(f"There is no uncertainty '{uncertainty}'. Choose 'function' or 'coefficients'.")
    if draws > 100_000:
        raise InputError("Give from 0 to 100,000 draws.")
    flat = not emulator.noise_varies
    if _is_interpolated(emulator):
        only = MemberDraws(*expand_interpolated(emulator, draws, seed), _UNEXPLAINED if flat else 0.0)
        return PosteriorDraws(emulator, "function", [only], seed)
    rng = np.random.default_rng(seed)
    study = emulator.study
    members = []
    counts = [len(share) for share in np.array_split(range(draws), len(emulator.draws))]
    anchors = 0 if uncertainty == "coefficients" else _ANCHORS if len(counts) == 1 else _ANCHORS_EACH
    with blas_threads():
        for member, hyperparameters, count in zip(emulator.members, emulator.draws, counts, strict=True):
            if draws and not count:
                break
            unit = qmc.Sobol(len(study.inputs), rng=rng).random(_CANDIDATES_PER_ANCHOR * anchors)
            candidates = study.at(overhanging(unit, _OVERHANG))
            mean, noise = expand(member.posterior, candidates, anchors, count, rng), member.noise
            log_noise = (
                _log_noise(member, noise, mean)
                if isinstance(noise, Regimes)
                else expand(noise, candidates, anchors, count, rng)
            )
            if isinstance(noise, Regimes) and noise.loadings.size:
                x = study.at(qmc.Sobol(len(study.inputs), rng=rng).random(_REGIME_MEAN_POINTS))
                mean = with_regime_mean(mean, member.posterior, noise, x)
            own = hyperparameters.noise.nugget if isinstance(hyperparameters.noise, NoiseSurface) else 0.0
            members.append(MemberDraws(mean, log_noise, _UNEXPLAINED if flat else own))
    return PosteriorDraws(emulator, uncertainty, members, seed)
