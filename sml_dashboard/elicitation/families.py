"""SHELF's families of distributions, each with two parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from ..aliases import Array

T_FREEDOM = 3
"""SHELF's default."""

Formula = Callable[[Array, float, float], Array]


@dataclass(frozen=True)
class Family:
    """A family on its standard support. A fit shifts it to the lower limit, mirrors it at the upper, or both."""

    title: str
    parameters: tuple[str, str]
    cdf: Formula
    ppf: Formula
    pdf: Formula
    from_moments: Callable[[float, float], tuple[float, float]]
    """Parameters for roughly this median and spread: where a search starts."""
    uses_lower: bool = False
    uses_upper: bool = False

    @property
    def located(self) -> bool:
        """Whether the first parameter may be negative."""
        return self.parameters[0] not in ("alpha", "shape")

    def standard(self, x: Array, lower: float, upper: float) -> Array:
        if self.uses_lower and self.uses_upper:
            return np.clip((x - lower) / (upper - lower), 0, 1)
        if self.uses_lower or self.uses_upper:
            return np.maximum(x - lower if self.uses_lower else upper - x, 0)
        return x

    def unstandard(self, t: Array, lower: float, upper: float) -> Array:
        if self.uses_lower:
            return lower + t * (upper - lower if self.uses_upper else 1)
        return upper - t if self.uses_upper else t

    def oriented(self, chance: Array) -> Array:
        """Mirroring swaps the chances of below and above."""
        return 1 - chance if self.uses_upper and not self.uses_lower else chance


def _beta_ppf(q: Array, a: float, b: float) -> Array:
    """SciPy 1.17's is wrong where both shapes are within rounding of 1."""
    return np.asarray(q, dtype=float) if max(abs(a - 1), abs(b - 1)) < 1e-12 else special.betaincinv(a, b, q)


def _beta_start(mean: float, sd: float) -> tuple[float, float]:
    size = max(mean * (1 - mean) / sd**2 - 1, 0.5)
    return mean * size, (1 - mean) * size


def _gamma(title: str, **limit: bool) -> Family:
    return Family(
        title,
        ("shape", "rate"),
        lambda t, shape, rate: special.gammainc(shape, rate * t),
        lambda q, shape, rate: special.gammaincinv(shape, q) / rate,
        lambda t, shape, rate: stats.gamma.pdf(t, shape, scale=1 / rate),
        lambda mean, sd: ((mean / sd) ** 2, mean / sd**2),
        **limit,
    )


def _lognormal(title: str, **limit: bool) -> Family:
    return Family(
        title,
        ("log_mean", "log_sd"),
        lambda t, mean, sd: np.where(t > 0, special.ndtr((np.log(np.maximum(t, 1e-300)) - mean) / sd), 0.0),
        lambda q, mean, sd: np.where(q == 1, np.inf, np.exp(np.minimum(mean + sd * special.ndtri(q), 700))),
        lambda t, mean, sd: stats.lognorm.pdf(t, sd, scale=np.exp(mean)),
        lambda median, sd: (np.log(median), min(sd / median, 3)),
        **limit,
    )


# Where fits tie, as any two points make them, the earlier is taken: so one that respects both limits.
FAMILIES = {
    "beta": Family(
        "Beta",
        ("alpha", "beta"),
        lambda t, a, b: special.betainc(a, b, t),
        _beta_ppf,
        stats.beta.pdf,
        _beta_start,
        uses_lower=True,
        uses_upper=True,
    ),
    "gamma": _gamma("Gamma", uses_lower=True),
    "lognormal": _lognormal("Lognormal", uses_lower=True),
    "mirror-gamma": _gamma("Mirrored gamma", uses_upper=True),
    "mirror-lognormal": _lognormal("Mirrored lognormal", uses_upper=True),
    "normal": Family(
        "Normal",
        ("mean", "sd"),
        lambda t, mean, sd: special.ndtr((t - mean) / sd),
        lambda q, mean, sd: mean + sd * special.ndtri(q),
        stats.norm.pdf,
        lambda mean, sd: (mean, sd),
    ),
    "t": Family(
        "Student's t",
        ("location", "scale"),
        lambda t, location, scale: special.stdtr(T_FREEDOM, (t - location) / scale),
        lambda q, location, scale: location + scale * np.copysign(special.stdtrit(T_FREEDOM, q), q - 0.5),
        lambda t, location, scale: stats.t.pdf(t, T_FREEDOM, location, scale),
        lambda mean, sd: (mean, sd),
    ),
}
