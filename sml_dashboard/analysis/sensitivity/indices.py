"""Which inputs matter: Sobol' indices of the mean and of the log noise, over posterior draws."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...aliases import Array
from ...study.variables import check_names
from .anova import Anovas
from .shapley import SampledVariances


class Interval(NamedTuple):
    """The median over posterior draws, and the central 95%."""

    median: float
    lower: float
    upper: float

    @classmethod
    def of(cls, draws: Array) -> "Interval":
        return cls(*map(float, np.quantile(draws, [0.5, 0.025, 0.975])))


class Indices:
    """Shares of the total variance, which is that of the surface plus the noise about it (Marrel et al.)."""

    def __init__(
        self, names: list[str], anova: Anovas, noise_variance: Array, sampled: SampledVariances | None = None
    ) -> None:
        """The ``anova`` takes the inputs as independent. If they are not, the variances are the ``sampled`` ones."""
        self.names, self.anova, self.noise_variance, self.sampled = names, anova, noise_variance, sampled
        self._variances = sampled or anova

    @cached_property
    def total_variance(self) -> Array:
        return np.maximum(self._variances.variance + self.noise_variance, 1e-300)

    @cached_property
    def first_order_draws(self) -> Array:
        return self._variances.first_order / self.total_variance

    @cached_property
    def total_draws(self) -> Array:
        return self._variances.total / self.total_variance

    @cached_property
    def shapley_draws(self) -> Array:
        return self._variances.shapley / self.total_variance

    @property
    def ranking_draws(self) -> Array:
        """Under dependence, first-order indices count what inputs share more than once. Shapley effects do not."""
        return self.shapley_draws if self.sampled else self.first_order_draws

    @cached_property
    def noise_draws(self) -> Array:
        return self.noise_variance / self.total_variance

    @property
    def first_order(self) -> dict[str, Interval]:
        return dict(zip(self.names, map(Interval.of, self.first_order_draws), strict=True))

    @property
    def total(self) -> dict[str, Interval]:
        return dict(zip(self.names, map(Interval.of, self.total_draws), strict=True))

    @property
    def shapley(self) -> dict[str, Interval]:
        return dict(zip(self.names, map(Interval.of, self.shapley_draws), strict=True))

    @property
    def second_order(self) -> dict[tuple[str, str], Interval]:
        return {
            (self.names[i], self.names[j]): Interval.of(variance / self.total_variance)
            for (i, j), variance in self._variances.second_order.items()
        }

    @property
    def noise(self) -> Interval:
        return Interval.of(self.noise_draws)

    def together(self, names: Iterable[str]) -> Interval:
        """The sum of these inputs' first-order indices; under dependence, of their Shapley effects."""
        check_names(names := list(dict.fromkeys(names)), self.names)
        return Interval.of(self.ranking_draws[[self.names.index(name) for name in names]].sum(axis=0))

    def to_dict(self) -> dict[str, Any]:
        return {
            "first_order": {name: value._asdict() for name, value in self.first_order.items()},
            "total": {name: value._asdict() for name, value in self.total.items()},
            "shapley": {name: value._asdict() for name, value in self.shapley.items()},
            "second_order": [{"inputs": list(pair), **value._asdict()} for pair, value in self.second_order.items()],
            "noise": self.noise._asdict(),
        }
