"""The scale on which the output is modelled."""

import numpy as np
from scipy.special import ndtr, ndtri

from ..aliases import Array
from ..study.variables import TransformName


def to_latent(transform: TransformName, y: Array) -> Array:
    """Values at or past the ends of the transform's domain become infinite."""
    if transform == "probit":
        return ndtri(np.clip(y, 0, 1))
    if transform == "log":
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(y, 0))
    return np.asarray(y, dtype=float)


def moved_inside(transform: TransformName, y: Array) -> tuple[float, float]:
    """Where runs of exactly 0 and 1 are put: halfway to the nearest other run, and for a share within 0.01."""
    if transform != "probit":
        return float(y[y > 0].min(initial=1e100) / 2), np.inf
    inside = y[(y > 0) & (y < 1)]
    return float(inside.min(initial=0.02) / 2), min(float(1 + inside.max(initial=0.98)) / 2, 1 - 1e-15)


def observed_latent(transform: TransformName, y: Array, reference: Array) -> Array:
    """Like `to_latent`, with values that have none moved inside, as the runs in ``reference`` suggest."""
    if transform != "none":
        low, high = moved_inside(transform, reference)
        y = np.where(y <= 0, low, np.where(y >= 1, high, y) if transform == "probit" else y)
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
