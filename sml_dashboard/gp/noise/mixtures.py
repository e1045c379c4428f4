"""Mixtures of normal distributions, one at each of some points."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri, ndtri_exp

from ...aliases import Array

_ROOT_TAU = np.sqrt(2 * np.pi)
_PAIRS_AT_ONCE = 2**19


def _score_and_slopes(t: Array, weights: Array, means: Array, sds: Array) -> tuple[Array, Array, Array]:
    """A mixture's normal score at ``t`` (points,), its slope there, and the slope of that slope's logarithm."""
    z = (t[:, None] - means) / sds
    score = ndtri(np.einsum("nc,nc->n", weights, ndtr(z)).clip(1e-300, 1 - 1e-16))
    densities = weights / sds * np.exp(-0.5 * np.minimum(z * z, 1400))
    density = np.maximum(densities.sum(axis=1), 1e-300)
    slope = (density * np.exp(np.minimum(0.5 * score**2, 600))).clip(1e-100, 1e100)
    return score, slope, score * slope - np.einsum("nc,nc->n", densities, z / sds) / density


class Normals(NamedTuple):
    """Each array is (points, components). Arguments broadcast against the points."""

    weights: Array
    means: Array
    sds: Array

    def mirrored(self) -> "Normals":
        return Normals(self.weights, -self.means, self.sds)

    def _standardised(self, t: Array) -> Array:
        return (t[..., None] - self.means) / self.sds

    def cdf(self, t: Array) -> Array:
        return np.minimum((self.weights * ndtr(self._standardised(t))).sum(axis=-1), 1)

    def logpdf(self, t: Array) -> Array:
        return logsumexp(-0.5 * self._standardised(t) ** 2, b=self.weights / (_ROOT_TAU * self.sds), axis=-1)

    def log_chance(self, low: Array, high: Array) -> Array:
        """Of falling between two values. Each component uses its nearer tail, which keeps its digits."""
        a, b = self._standardised(low), self._standardised(high)
        inner, outer = log_ndtr(np.where(a > 0, -a, b)), log_ndtr(np.where(a > 0, -b, a))
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(outer < inner, inner + np.log(-np.expm1(outer - inner)), -np.inf)
            return logsumexp(logs, b=self.weights, axis=-1)

    def scores(self, t: Array) -> Array:
        """The standard normal values that have the same chance below them, accurate far into either tail."""
        z = self._standardised(t)
        below, above = (logsumexp(log_ndtr(side * z), b=self.weights, axis=-1) for side in (1, -1))
        return np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above))

    def ppf(self, q: Array, near: Array | None = None) -> Array:
        """By Halley's method on the normal score, which is nearly linear, kept within a bracket by bisection.

        A guess that is ``near`` the answer saves steps.
        """
        score, point = np.broadcast_arrays(ndtri(q), np.arange(len(self.means)))
        result, todo = score.flatten(), np.flatnonzero(np.isfinite(score))
        # An upper quantile is a lower one of the mirror image, where small chances keep their digits.
        side = np.where(result[todo] > 0, -1, 1)
        wanted = -np.abs(result[todo])
        point = point.ravel()[todo]
        weights = self.weights[point]
        means = side[:, None] * self.means[point]
        sds = self.sds[point]
        ends = means + wanted[:, None] * sds
        low = ends.min(axis=1)
        high = ends.max(axis=1)
        t = (np.einsum("nc,nc->n", weights, ends) if near is None else side * near.ravel()[todo]).clip(low, high)
        narrowest = sds.min(axis=1)
        live = np.flatnonzero(high > low)
        for _ in range(100):
            if not len(live):
                break
            here = t[live]
            found, slope, bend = _score_and_slopes(
                here, *(a if len(live) == len(a) else a[live] for a in (weights, means, sds))
            )
            miss = wanted[live] - found
            low[live], high[live] = np.where(miss > 0, here, low[live]), np.where(miss > 0, high[live], here)
            newton = miss / slope
            step = here + newton / (1 + (newton * bend / 2).clip(-0.5, 0.5))
            inside = (step >= low[live]) & (step <= high[live]) & (np.abs(step - here) <= (high - low)[live] * 0.9)
            t[live] = np.where(inside, step, (low[live] + high[live]) / 2)
            # Halley's error is the cube of its last step.
            enough = np.where(inside, 2e-3, 1e-7) * narrowest[live] + 1e-15 * np.abs(here)
            live = live[np.abs(t[live] - here) > enough]
        result[todo] = side * t
        return result.reshape(score.shape)

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        """``shape`` ends in the number of points."""
        points, count = self.means.shape
        # Shifting each point's running total by its number lets one search serve all the points.
        totals = (np.minimum(self.weights.cumsum(axis=1), 1) + np.arange(points)[:, None]).ravel()
        first = count * np.arange(points)
        chosen = np.searchsorted(totals, rng.random(shape) + np.arange(points)).clip(first, first + count - 1)
        return self.means.ravel()[chosen] + self.sds.ravel()[chosen] * rng.standard_normal(shape)

    def crps(self, t: Array) -> Array:
        """The continuous ranked probability score at each point: ``E|X - t| - E|X - X'| / 2``. Lower is better."""

        def distance(mean: Array, spread: Array) -> Array:
            z = mean / spread
            return mean * (2 * ndtr(z) - 1) + 2 * spread * np.exp(-0.5 * np.minimum(z * z, 1400)) / _ROOT_TAU

        result = (self.weights * distance(t[:, None] - self.means, self.sds)).sum(axis=1)
        step = max(1, _PAIRS_AT_ONCE // self.means.shape[1] ** 2)
        for start in range(0, len(t), step):
            weights, means, sds = (array[start : start + step, :, None] for array in self)
            pairs = distance(means - means.mT, np.hypot(sds, sds.mT))
            result[start : start + step] -= (weights * weights.mT * pairs).sum(axis=(1, 2)) / 2
        return result
