"""Which inputs matter: Sobol' indices of the mean and of the log noise, over posterior draws."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...aliases import Array
from ...emulator.surface import Surface
from ...errors import InputError
from ...gp.posterior import Posterior
from ...gp.threads import blas_threads
from ..beliefs import Beliefs, InputDistributions
from .anova import Anova
from .expansion import Expansion, Uncertainty, expand

_NOISE_POINTS = 2048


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

    def __init__(self, names: list[str], anova: Anova, noise_variance: Array) -> None:
        self.names, self.anova, self.noise_variance = names, anova, noise_variance

    @cached_property
    def total_variance(self) -> Array:
        return np.maximum(self.anova.variance + self.noise_variance, 1e-300)

    @cached_property
    def first_order_draws(self) -> Array:
        return self.anova.first_order / self.total_variance

    @cached_property
    def total_draws(self) -> Array:
        return self.anova.total / self.total_variance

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
    def second_order(self) -> dict[tuple[str, str], Interval]:
        return {
            (self.names[i], self.names[j]): Interval.of(variance / self.total_variance)
            for (i, j), variance in self.anova.second_order.items()
        }

    @property
    def noise(self) -> Interval:
        return Interval.of(self.noise_draws)

    def together(self, names: Iterable[str]) -> Interval:
        """The sum of these inputs' first-order indices."""
        return Interval.of(self.first_order_draws[[self.names.index(name) for name in names]].sum(axis=0))

    def to_dict(self) -> dict[str, Any]:
        return {
            "first_order": {name: value._asdict() for name, value in self.first_order.items()},
            "total": {name: value._asdict() for name, value in self.total.items()},
            "second_order": [{"inputs": list(pair), **value._asdict()} for pair, value in self.second_order.items()],
            "noise": self.noise._asdict(),
        }


@dataclass(frozen=True, eq=False)
class PosteriorDraws:
    """Draws of an emulator's two surfaces. They serve any number of input distributions."""

    emulator: Surface
    uncertainty: Uncertainty
    mean: Expansion
    log_noise: Expansion
    seed: int


def draw(
    emulator: Surface, *, draws: int = 1000, seed: int = 0, uncertainty: Uncertainty | None = None
) -> PosteriorDraws:
    """By default the ``paper`` preset draws the coefficients alone, as the paper does."""
    uncertainty = uncertainty or ("coefficients" if emulator.provenance.preset == "paper" else "function")
    if uncertainty not in ("function", "coefficients"):
        raise InputError(f"There is no uncertainty '{uncertainty}'. Choose 'function' or 'coefficients'.")
    if not 0 <= draws <= 100_000 or seed < 0:
        raise InputError("Give from 0 to 100,000 draws, and a seed that is not negative.")
    rng, box = np.random.default_rng(seed), emulator.study.box
    with blas_threads():
        mean, log_noise = (
            expand(surface, *box, uncertainty=uncertainty, draws=draws, rng=rng)
            for surface in (emulator.posterior, emulator.log_noise)
        )
    return PosteriorDraws(emulator, uncertainty, mean, log_noise, seed)


def _nodes(posterior: Posterior) -> int:
    """Enough quadrature nodes to resolve the shortest lengthscale."""
    shortest = min(process.lengthscales.min() for process in posterior.processes)
    return int(np.clip(12 / shortest, 48, 400))


class Sensitivity(Indices):
    """The indices of the transformed output. ``log_noise`` holds those of the logarithm of its noise variance.

    ``first_order`` and ``total`` map an input's name to an `Interval`; ``second_order`` maps a pair of names.
    """

    def __init__(self, draws: PosteriorDraws, beliefs: Beliefs | None = None) -> None:
        self.draws, self.inputs = draws, InputDistributions(draws.emulator.study, beliefs or {})
        sample = self.inputs.sample(_NOISE_POINTS)
        if draws.uncertainty == "function":
            noise = np.exp(np.clip(draws.log_noise.values(sample), -500, 500)).mean(axis=0)
        else:
            noise = draws.emulator.noise_variance(sample).mean(keepdims=True)
        super().__init__(draws.emulator.study.names, self._anova(draws.mean), noise)

    def _anova(self, expansion: Expansion) -> Anova:
        return Anova(expansion, *self.inputs.quadrature(_nodes(expansion.posterior)))

    @cached_property
    def log_noise(self) -> Indices:
        noise = self.draws.emulator.hyperparameters.noise
        # Constant noise has no variance to share out, so all of it is counted as unexplained.
        nugget = 1.0 if noise.process.basis == "constant" else noise.nugget
        return Indices(self.names, self._anova(self.draws.log_noise), np.array([nugget]))

    def to_dict(self) -> dict[str, Any]:
        """Everything ``sml-dashboard sensitivity --json`` prints."""
        with blas_threads():
            return super().to_dict() | {
                "log_noise": self.log_noise.to_dict(),
                "uncertainty": self.draws.uncertainty,
                "outside_range": self.inputs.outside(),
            }
