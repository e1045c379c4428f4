"""A belief about a category."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError

_SLACK = 0.015
"""Three chances of 33% are meant to be thirds."""


@dataclass(frozen=True)
class Chances:
    """A distribution over the numbers of a category's values."""

    chances: tuple[float, ...]

    @classmethod
    def of(cls, chances: Sequence[float]) -> "Chances":
        if not all(isinstance(chance, Real) and 0 <= chance <= 1 for chance in chances):
            raise InputError("Each chance must be from 0 to 100%, and 50% is 0.5 in Python or a file. Correct them.")
        if abs((total := sum(chances)) - 1) > _SLACK:
            raise InputError(f"The chances add up to {total:.0%}. Make them add up to 100%.")
        return cls(tuple(chance / total for chance in chances))

    def cdf(self, x: Any) -> Any:
        return np.cumsum([0, *self.chances])[np.searchsorted(np.arange(len(self.chances)), x, side="right")]

    def ppf(self, q: Any) -> Any:
        return 1.0 * np.searchsorted(np.cumsum(self.chances[:-1]), np.clip(q, 1e-12, 1 - 1e-12))
