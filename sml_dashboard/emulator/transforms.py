"""The scale on which the output is modelled."""

import numpy as np
from scipy.special import ndtr, ndtri

from ..aliases import Array
from ..study.study import TransformName


def to_latent(transform: TransformName, y: Array) -> Array:
    """Values at or past the ends of the transform's domain become infinite."""
    if transform == "probit":
        return ndtri(np.clip(y, 0, 1))
    if transform == "log":
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(y, 0))
    return np.asarray(y, dtype=float)


def observed_latent(transform: TransformName, y: Array, reference: Array) -> Array:
    """Like `to_latent`, with a share of exactly 0 or 1 moved halfway to the nearest in ``reference``."""
    if transform == "probit":
        inside = reference[(reference > 0) & (reference < 1)]
        low, high = inside.min(initial=0.02) / 2, (1 + inside.max(initial=0.98)) / 2
        y = np.where(y <= 0, low, np.where(y >= 1, min(high, 1 - 1e-15), y))
    return to_latent(transform, y)


def to_output(transform: TransformName, latent: Array) -> Array:
    if transform == "probit":
        return ndtr(latent)
    return np.exp(np.minimum(latent, 700)) if transform == "log" else latent


def log_slope(transform: TransformName, latent: Array) -> Array:
    """The log of the output's derivative by its transform."""
    if transform == "probit":
        return -0.5 * (latent**2 + np.log(2 * np.pi))
    return latent if transform == "log" else np.zeros_like(latent)


def expected_output(transform: TransformName, mean: Array, variance: Array | float) -> Array:
    """The expectation of the output, when its transform is normal with this mean and variance."""
    if transform == "probit":
        return ndtr(mean / np.sqrt(1 + variance))
    return to_output("log", mean + variance / 2) if transform == "log" else mean
