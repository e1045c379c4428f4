"""Pooling several experts' distributions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..aliases import Array
from .distribution import Distribution


@dataclass(frozen=True)
class LinearPool:
    """The weighted mean of some distributions' CDFs."""

    members: tuple[Distribution, ...]
    weights: tuple[float, ...]

    def cdf(self, x: Any) -> Any:
        return np.average([member.cdf(x) for member in self.members], axis=0, weights=self.weights)[()]

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        chances = ndtr(np.linspace(-6, 6, 600))
        x = np.unique([member.ppf(chances) for member in self.members])
        return np.maximum.accumulate(self.cdf(x)), x

    def ppf(self, q: Any) -> Any:
        return np.interp(q, *self._table)
