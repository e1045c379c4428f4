"""A Gaussian process over the inputs and time, whose features may move in time as an input changes.

The process is stationary in time, so each frequency w of the series is an independent complex process over the
inputs alone. A feature that comes ``slope * z`` later at the input value z is a phase, so

    K(w) = 1 + a(w) sum_k A_k + p(w) R + sum_j m_j(w) M_j exp(-i w slope_j (z_j - z_j')) + noise(w).

A and M are Matérn 3/2 kernels in one input, times an envelope, since an input often acts at one end of its range
only. R is a squared exponential in all inputs. The sizes a, p, m and the noise are powers of the frequency.
With alpha = inv(K) y and W = conj(alpha alpha* - inv(K)), a derivative is the sum of W dK over all entries.
Positive parameters are held as logarithms. Time runs from 0 to 1, and z is standardised.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...aliases import Array, Positions
from ...gp.kernels import KERNELS
from ...gp.likelihood import NotPositiveDefinite
from ...gp.optimise import Values

_FREQUENCIES = 64
_EDGE = 1.8
"""Beyond the runs, which lie within sqrt(3), an envelope holds still."""
_TURN = 30.0
"""Sizes are given at this frequency: about five cycles."""


def matern(distance: Array) -> Array:
    r = np.minimum(np.abs(distance), 100)
    return (1 + r) * np.exp(-r)


def _by_log_length(distance: Array) -> Array:
    """The derivative of the log of `matern`."""
    return distance**2 / (1 + np.abs(distance))


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Paths (points, times) as their average, plus waves at the frequencies where they differ most."""

    average: Array
    cycles: Positions
    """Over the padded length, strongest first."""
    sizes: Array
    waves: np.ndarray
    """(frequencies, points), divided by the ``sizes``."""

    @classmethod
    def of(cls, paths: Array) -> "Spectrum":
        """A straight bridge leads from each path's end back to its start, since waves repeat."""
        rest = paths - paths.mean(axis=0)
        bridge = np.linspace(rest[:, -1], rest[:, 0], paths.shape[1] // 4 + 2, axis=1)[:, 1:-1]
        waves = np.fft.rfft(np.hstack([rest, bridge])).T
        sizes = np.sqrt(np.mean(np.abs(waves) ** 2, axis=1)) + 1e-300
        cycles = np.argsort(-sizes, kind="stable")[:_FREQUENCIES]
        return cls(paths.mean(axis=0), cycles, sizes[cycles], waves[cycles] / sizes[cycles, None])

    @property
    def _length(self) -> int:
        return len(self.average) + len(self.average) // 4

    @property
    def frequencies(self) -> Array:
        return 2 * np.pi * self.cycles * len(self.average) / self._length

    def departures(self, waves: np.ndarray) -> Array:
        """From the average (points, times)."""
        whole = np.zeros((waves.shape[1], self._length // 2 + 1), dtype=complex)
        whole[:, self.cycles] = waves.T * self.sizes
        return np.fft.irfft(whole, self._length)[:, : len(self.average)]


class Kernels(NamedTuple):
    """Between some points and the runs' points."""

    alone: Array
    """(columns, points, runs' points)"""
    together: Array
    moving: Array
    """(moving columns, points, runs' points), without the phases."""


@dataclass(frozen=True, eq=False)
class Waves:
    z: Array
    """(points, columns)"""
    waves: np.ndarray
    frequencies: Array
    counts: Array
    standardised_mean: Array
    """Each point's standardised mean, which the size of its noise may follow."""
    moving: tuple[int, ...] = ()
    """The columns that move features in time."""

    def take(self, frequencies: Positions, points: Positions) -> "Waves":
        waves = self.waves[np.ix_(frequencies, points)]
        at_points = (self.counts[points], self.standardised_mean[points])
        return Waves(self.z[points], waves, self.frequencies[frequencies], *at_points, self.moving)

    @cached_property
    def pitch(self) -> Array:
        return np.log((self.frequencies + _TURN / 6) / _TURN)

    @cached_property
    def gaps(self) -> Array:
        return self.z.T[:, :, None] - self.z.T[:, None]

    @staticmethod
    def _envelope_basis(z: Array) -> Array:
        held = z.T.clip(-_EDGE, _EDGE)
        return np.array([held, held**2 - 1])

    def envelopes(self, v: Values, z: Array) -> Array:
        """(columns, points)"""
        line, curve = self._envelope_basis(z)
        return np.exp(v["tilts"][:, None] * line + v["curves"][:, None] * curve)

    def kernels(self, v: Values, z: Array) -> Kernels:
        gaps, moving, lengths = z.T[:, :, None] - self.z.T[:, None], list(self.moving), np.exp(v["joint lengths"])
        envelopes = self.envelopes(v, z)[:, :, None] * self.envelopes(v, self.z)[:, None]
        return Kernels(
            np.exp(v["sizes"])[:, None, None] * envelopes * matern(gaps / np.exp(v["lengths"])[:, None, None]),
            KERNELS["squared-exponential"].matrix(z / lengths, self.z / lengths),
            envelopes[moving] * matern(gaps[moving] / np.exp(v["moving lengths"])[:, None, None]),
        )

    def _sizes(self, v: Values) -> tuple[Array, Array, Array]:
        """At each frequency: of the inputs alone, of all together, and of each moving column."""
        moving = np.exp(v["moving sizes"][:, None] + v["moving powers"][:, None] * self.pitch)
        return np.exp(v["power"] * self.pitch), np.exp(v["joint size"] + v["joint power"] * self.pitch), moving

    def _phases(self, v: Values, z: Array) -> np.ndarray:
        """(moving columns, frequencies, points)"""
        return np.exp(-1j * self.frequencies[:, None] * (v["slopes"] * z[:, list(self.moving)]).T[:, None])

    def noise(self, v: Values) -> Array:
        """Of each point's average (frequencies, points)."""
        return (
            np.exp(v["noise"] + v["noise power"] * self.pitch[:, None] + v["by mean"] * self.standardised_mean)
            / self.counts
        )

    def _inverses(self, v: Values, kernels: Kernels) -> Iterator[tuple[np.ndarray, float, list[np.ndarray]]]:
        """At each frequency: the inverse of K, its log determinant, and its moving terms."""
        (alone, together, moving), phases, noise = self._sizes(v), self._phases(v, self.z), self.noise(v)
        summed = kernels.alone.sum(axis=0)
        for f in range(len(self.frequencies)):
            terms = [
                np.outer(size[f] * phase[f], phase[f].conj()) * kernel
                for size, phase, kernel in zip(moving, phases, kernels.moving, strict=True)
            ]
            matrix = sum(terms, (alone[f] * summed + together[f] * kernels.together + 1).astype(complex))
            matrix.flat[:: len(matrix) + 1] += noise[f] + 1e-8
            factor, failed = lapack.zpotrf(matrix, lower=1)
            if failed:
                raise NotPositiveDefinite
            lower = lapack.zpotri(factor, lower=1)[0]
            inverse = lower + lower.conj().T
            inverse.flat[:: len(matrix) + 1] /= 2
            yield inverse, 2 * float(np.log(factor.diagonal().real).sum()), terms

    def solve(self, v: Values) -> tuple[np.ndarray, Array]:
        """Alpha, and the diagonal of the inverse of K: each (frequencies, points)."""
        inverses = zip(self._inverses(v, self.kernels(v, self.z)), self.waves, strict=True)
        solved = np.array([(inverse @ y, inverse.diagonal()) for (inverse, *_), y in inverses])
        return solved[:, 0], solved[:, 1].real

    def mean(self, v: Values, alpha: np.ndarray, z: Array) -> np.ndarray:
        """The posterior mean (frequencies, points)."""
        kernels, (alone, together, moving) = self.kernels(v, z), self._sizes(v)
        result = alone[:, None] * (alpha @ kernels.alone.sum(axis=0).T) + alpha.sum(axis=1, keepdims=True)
        result += together[:, None] * (alpha @ kernels.together.T)
        shifted = (self._phases(v, self.z).conj() * alpha) @ kernels.moving.mT
        return result + (moving[..., None] * self._phases(v, z) * shifted).sum(axis=0)

    def pulls(self, v: Values, kernels: Kernels) -> Iterator[tuple[float, np.ndarray, list[np.ndarray]]]:
        """At each frequency: the log likelihood, W, and the moving terms."""
        for (inverse, log_determinant, terms), y in zip(self._inverses(v, kernels), self.waves, strict=True):
            alpha = inverse @ y
            yield -np.vdot(alpha, y).real - log_determinant, np.outer(alpha.conj(), alpha) - inverse.T, terms

    def log_likelihood(self, v: Values) -> tuple[float, Values]:
        kernels, (alone, together, _), moving = self.kernels(v, self.z), self._sizes(v), list(self.moving)
        total, real = 0.0, np.empty((len(self.frequencies), *kernels.together.shape))
        by_moving, by_phase = np.zeros((2, *kernels.moving.shape))
        by_power = np.zeros(len(moving))
        for f, (value, w, terms) in enumerate(self.pulls(v, kernels)):
            total, real[f] = total + value, w.real
            for j, term in enumerate(terms):
                term *= w
                by_moving[j] += term.real
                by_phase[j] += self.frequencies[f] * term.imag
                by_power[j] += self.pitch[f] * term.real.sum()
        summed = np.tensordot(np.array([alone, alone * self.pitch, together, together * self.pitch]), real, 1)
        by_alone, by_joint = kernels.alone * summed[0], kernels.together * summed[2]
        by_envelope, by_noise = 2 * by_alone.sum(axis=2), np.einsum("fii->fi", real) * self.noise(v)
        by_envelope[moving] += 2 * by_moving.sum(axis=2)
        tilts, curves = (self._envelope_basis(self.z) * by_envelope).sum(axis=2)

        def scaled(gaps: Array, name: str) -> Array:
            return gaps / np.exp(v[name])[:, None, None]

        return total, {
            "sizes": by_alone.sum(axis=(1, 2)),
            "power": np.sum(kernels.alone.sum(axis=0) * summed[1]),
            "lengths": (by_alone * _by_log_length(scaled(self.gaps, "lengths"))).sum(axis=(1, 2)),
            "tilts": tilts,
            "curves": curves,
            "joint size": by_joint.sum(),
            "joint power": np.sum(kernels.together * summed[3]),
            "joint lengths": 2 * (by_joint * scaled(self.gaps, "joint lengths") ** 2).sum(axis=(1, 2)),
            "noise": by_noise.sum(),
            "noise power": by_noise.sum(axis=1) @ self.pitch,
            "by mean": by_noise.sum(axis=0) @ self.standardised_mean,
            "moving sizes": by_moving.sum(axis=(1, 2)),
            "moving powers": by_power,
            "moving lengths": (by_moving * _by_log_length(scaled(self.gaps[moving], "moving lengths"))).sum((1, 2)),
            "slopes": (by_phase * self.gaps[moving]).sum(axis=(1, 2)),
        }
