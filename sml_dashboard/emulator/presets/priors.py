"""Log prior densities, up to constants, with their derivatives."""

from functools import partial

import numpy as np

from ...aliases import Array
from ...gp.optimise import Block
from ...study.settings import GammaPrior, InverseGammaPrior, LogNormalPrior, NormalPrior

Prior = GammaPrior | InverseGammaPrior | LogNormalPrior | NormalPrior


def block(size: int, prior: Prior, bounds: tuple[float, float], step: float) -> Block:
    return Block(size, partial(log_prior, prior), bounds, step)


def log_prior(prior: Prior, free: Array) -> tuple[float, Array]:
    """``free`` is what the optimiser moves: a positive parameter's logarithm, or a real one itself.

    As in the paper, gamma and inverse gamma are densities of the parameter itself, with no Jacobian.
    Lognormal is a normal density of the logarithm, so that its mode is its median.
    """
    if isinstance(prior, GammaPrior):
        pull = prior.rate * np.exp(free)
        return float(((prior.shape - 1) * free - pull).sum()), prior.shape - 1 - pull
    if isinstance(prior, InverseGammaPrior):
        pull = prior.scale * np.exp(-free)
        return float((-(prior.shape + 1) * free - pull).sum()), pull - prior.shape - 1
    mean, sd = (prior.mean, prior.sd) if isinstance(prior, NormalPrior) else (np.log(prior.median), prior.log_sd)
    deviation = (free - mean) / sd
    return float(-0.5 * deviation @ deviation), -deviation / sd
