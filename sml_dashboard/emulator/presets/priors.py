"""Log prior densities, up to constants, with their derivatives."""

import math
from functools import partial

import numpy as np

from ...aliases import Array
from ...gp.optimise import Block, Normal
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
    mean, sd = _as_normal(prior)
    return -0.5 * float(np.sum((free - mean) ** 2)) / sd**2, (mean - free) / sd**2


def _as_normal(prior: NormalPrior | LogNormalPrior) -> Normal:
    if isinstance(prior, NormalPrior):
        return Normal(prior.mean, prior.sd)
    return Normal(math.log(prior.median), prior.log_sd)


def sampled_block(size: int, prior: Prior, bounds: tuple[float, float], step: float) -> Block:
    """For sampling, which needs the density of what is moved, and so the Jacobian that `log_prior` leaves out."""
    if isinstance(prior, NormalPrior | LogNormalPrior):
        return Block(size, _as_normal(prior), bounds, step)
    return Block(size, partial(_with_jacobian, prior), bounds, step)


def _with_jacobian(prior: Prior, free: Array) -> tuple[float, Array]:
    value, slope = log_prior(prior, free)
    return value + free.sum(), slope + 1


def student(scale: float, free: Array) -> tuple[float, Array]:
    """Student's t with two degrees of freedom: near zero, unless the runs insist."""
    room = 2 * scale**2 + free**2
    return float(-1.5 * np.log(room).sum()), -3 * free / room
