"""The distribution of one run at each of some points, where it is known by sample runs and not by a formula."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..aliases import Array
from ..gp.noise.quantiles import SCORES, Quantiles, tabulate
from ..study.variables import TransformName
from .bounds import Bounds
from .predictive import Predictive


@dataclass(frozen=True, eq=False)
class Tabulated(Predictive):
    """Its single normal has the runs' moments, and its ``quantiles`` their shape."""

    means: Array = field(kw_only=True)
    quantiles: Array = field(kw_only=True)
    """Latent (points, scores)."""

    _ARRAYS = (*Predictive._ARRAYS, "means", "quantiles")

    @classmethod
    def of(cls, transform: TransformName, means: Array, *moments: Array, quantiles: Array, bounds: Bounds) -> Self:
        """The latent ``moments`` are the mean, the emulator's variance and the noise's, each (points,)."""
        normal = Predictive.normal(transform, *(each[:, None] for each in moments))
        arrays = {name: getattr(normal, name) for name in Predictive._ARRAYS}
        return cls(transform, **arrays, bounds=bounds, means=means, quantiles=quantiles)

    @property
    def latent(self) -> Quantiles:
        return Quantiles(self.quantiles)

    def mean(self) -> Array:
        return self.means

    def _moved_means(self, by: Array) -> Array:
        """The mean, moved as far as that of the normal is when f is moved ``by`` (..., points)."""
        f = self.latent_means + by[..., None]
        return self.means + (self.conditional_means(f) - self.conditional_means(self.latent_means))[..., 0]

    def shifted(self, by: Array) -> "Tabulated":
        means = self._moved_means(by)
        return replace(self, latent_means=self.latent_means + by, means=means, quantiles=self.quantiles + by)

    def mean_interval(self) -> Array:
        ends = self._moved_means(np.array([[-1.96], [1.96]]) * np.sqrt(self.latent_variance))
        return ends if self.transform == "none" else ends.clip(0, 1 if self.transform == "probit" else np.inf)

    def merged(self, count: int) -> "Tabulated":
        normal, chances = super().merged(count), (np.arange(200)[:, None] + 0.5) / 200
        samples = self.latent.ppf(chances).T.reshape(len(normal), -1)
        quantiles = tabulate(samples) + 1e-7 * np.sqrt(normal.run_variance)[:, None] * SCORES
        moments = normal.latent_mean, normal.latent_variance, normal.noise_variance
        means = self.means.reshape(-1, count).mean(axis=1)
        return self.of(self.transform, means, *moments, quantiles=quantiles, bounds=self.bounds)
