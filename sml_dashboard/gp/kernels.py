"""Correlation functions in product form. Points arrive already divided by their lengthscales."""

from typing import Protocol

import numpy as np
from scipy.linalg.blas import dsymm

from ..aliases import Array

_BLOCK = 2**14  # elements handled at once, to stay in the processor's cache


class Kernel(Protocol):
    def factor(self, distance: Array) -> Array:
        """The correlation along one input."""

    def spectrum(self, frequency: Array) -> tuple[Array, Array]:
        """A factor's log spectral density, up to a constant, and its derivative by the log frequency."""

    def frequencies(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        """Independent draws from that density."""

    def matrix(self, a: Array, b: Array) -> Array:
        """Correlations (n, m) between points a (n, d) and b (m, d)."""

    def lower(self, a: Array) -> Array:
        """Correlations among ``a`` in Fortran order. Only the lower triangle is to be read."""

    def pull_back(self, weighted: Array, a: Array, gains: Array) -> tuple[Array, Array]:
        """For G = W ∘ R given as a lower triangle: ``G gains`` and ``sum_j gains_j G_ij dlog(R_ij)/da_i``."""


class SquaredExponential:
    """``exp(-sum(d^2))``, with no factor of a half, as in the paper."""

    def factor(self, distance: Array) -> Array:
        exponent = np.square(distance)
        return np.exp(np.maximum(np.negative(exponent, out=exponent), -200, out=exponent), out=exponent)

    def spectrum(self, frequency: Array) -> tuple[Array, Array]:
        return -(frequency**2) / 4, -(frequency**2) / 2

    def frequencies(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        return np.sqrt(2) * rng.standard_normal(shape)

    @staticmethod
    def _sides(a: Array, b: Array) -> tuple[Array, Array]:
        """Two matrices whose product is ``-|a - b|^2``."""
        left, right = np.ones((a.shape[1] + 2, len(a))), np.ones((b.shape[1] + 2, len(b)))
        left[:-2], left[-2] = 2 * a.T, -np.einsum("nk,nk->n", a, a)
        right[:-2], right[-1] = b.T, left[-2] if b is a else -np.einsum("nk,nk->n", b, b)
        return left.T, right

    @staticmethod
    def _exp(exponent: Array, out: Array) -> Array:
        # The floor keeps later products clear of slow subnormal numbers.
        return np.exp(exponent.clip(-100, 0, out=exponent), out=out)

    def matrix(self, a: Array, b: Array) -> Array:
        exponent = np.matmul(*self._sides(a, b))
        return self._exp(exponent, exponent)

    def lower(self, a: Array) -> Array:
        (left, right), result = self._sides(a, a), np.zeros((len(a), len(a)))
        step = max(1, 2 * _BLOCK // len(a))
        for start in range(0, len(a), step):
            rows = slice(start, start + step)
            self._exp(left[rows] @ right[:, start:], result[rows, start:])
        return result.T

    def pull_back(self, weighted: Array, a: Array, gains: Array) -> tuple[Array, Array]:
        product = dsymm(1.0, weighted, np.column_stack([gains, gains[:, None] * a]), lower=1)
        return product[:, 0], 2 * (product[:, 1:] - a * product[:, :1])


class Matern52:
    """A product of Matérn 5/2 factors, scaled so that a lengthscale means much the same in both kernels."""

    _RATE = np.sqrt(10)

    def factor(self, distance: Array) -> Array:
        r = np.minimum(self._RATE * np.abs(distance), 200)
        return (1 + r + r * r / 3) * np.exp(-r)

    def spectrum(self, frequency: Array) -> tuple[Array, Array]:
        ratio = (frequency / self._RATE) ** 2
        return -3 * np.log1p(ratio), -6 * ratio / (1 + ratio)

    def frequencies(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        return self._RATE / np.sqrt(5) * rng.standard_t(5, shape)

    @staticmethod
    def _rows_at_once(count: int) -> int:
        """For a triangle. Unless it is small it takes at least two blocks, so that part of the square is skipped."""
        return min(max(1, _BLOCK // count), max(count // 2, 40))

    def _block(self, a: Array, b: Array) -> Array:
        """Here points are columns, and are multiplied by the rate."""
        polynomial, total = np.ones((a.shape[1], b.shape[1])), np.zeros((a.shape[1], b.shape[1]))
        for left, right in zip(a, b, strict=True):
            r = np.abs(left[:, None] - right)
            total -= r
            r += 1.5  # 1 + r + r^2 / 3 = ((r + 1.5)^2 + 0.75) / 3
            r *= r
            r += 0.75
            polynomial *= r
        near = total > -150
        return np.where(near, polynomial, 0) * np.exp(np.maximum(total, -150) - len(a) * np.log(3))

    def matrix(self, a: Array, b: Array) -> Array:
        left, right = self._RATE * a.T, np.ascontiguousarray(self._RATE * b.T)
        result = np.empty((len(a), len(b)))
        step = max(1, _BLOCK // max(len(b), 1))
        with np.errstate(over="ignore"):
            for start in range(0, len(a), step):
                # Along a profile or across a map most inputs stand still, and their factors serve every row.
                part = left[:, start : start + step]
                still = (part == part[:, :1]).all(axis=1)
                result[start : start + step] = self._block(part[~still], right[~still])
                if still.any():
                    result[start : start + step] *= self._block(part[still, :1], right[still])
        return result

    def lower(self, a: Array) -> Array:
        scaled = np.ascontiguousarray(self._RATE * a.T)
        result = np.zeros((len(a), len(a)))
        step = self._rows_at_once(len(a))
        with np.errstate(over="ignore"):
            for start in range(0, len(a), step):
                rows = slice(start, start + step)
                result[rows, start:] = self._block(scaled[:, rows], scaled[:, start:])
        return result.T

    def pull_back(self, weighted: Array, a: Array, gains: Array) -> tuple[Array, Array]:
        scaled = np.ascontiguousarray(self._RATE * a.T)
        slopes = np.zeros_like(scaled)
        step = self._rows_at_once(len(a))
        for start in range(0, len(a), step):
            rows = slice(start, start + step)
            block = np.ascontiguousarray(weighted.T[rows, start:])
            for values, slope in zip(scaled, slopes, strict=True):
                term = values[rows, None] - values[start:]
                r = np.abs(term)
                r += 1  # dlog(R)/dd = -d (1 + r) / (3 + 3 r + r^2) = -d / (s + 1 + 1 / s), s = 1 + r
                r += 1 / r
                r += 1
                term /= r
                term *= block
                slope[rows] -= term @ gains[start:]
                slope[start:] += gains[rows] @ term
        return dsymm(1.0, weighted, gains[:, None], lower=1)[:, 0], self._RATE * slopes.T


KERNELS: dict[str, Kernel] = {"squared-exponential": SquaredExponential(), "matern52": Matern52()}
