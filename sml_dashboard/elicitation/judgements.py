"""From judgements to a distribution: the curve through them, or a family fitted by least squares as SHELF does."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from ..aliases import Array
from ..errors import InputError, listing
from ..study.statements import Statement
from ..study.variables import Input
from .chances import Chances
from .distribution import Distribution
from .families import FAMILIES, Family
from .stated import StatedCurve


@dataclass(frozen=True)
class FittedDistribution:
    family: str
    first: float
    second: float
    lower: float
    upper: float
    sum_of_squares: float

    @property
    def parameters(self) -> dict[str, float]:
        """Of the distance from the lower limit; from the upper, if mirrored; for beta, of the share between."""
        return dict(zip(FAMILIES[self.family].parameters, (self.first, self.second), strict=True))

    def cdf(self, x: Any) -> Any:
        family = FAMILIES[self.family]
        standard = family.standard(np.asarray(x, dtype=float), self.lower, self.upper)
        return family.oriented(family.cdf(standard, self.first, self.second))[()]

    def pdf(self, x: Any) -> Any:
        family, x = FAMILIES[self.family], np.asarray(x, dtype=float).clip(-1e100, 1e100)
        start, end = family.unstandard(np.array([0.0, 1.0]), self.lower, self.upper)
        density = family.pdf(family.standard(x, self.lower, self.upper), self.first, self.second) / abs(end - start)
        return np.where((family.uses_lower & (x < self.lower)) | (family.uses_upper & (x > self.upper)), 0, density)[()]

    def ppf(self, q: Any) -> Any:
        family = FAMILIES[self.family]
        standard = family.ppf(family.oriented(np.asarray(q, dtype=float)), self.first, self.second)
        return family.unstandard(standard, self.lower, self.upper)[()]


Fitted = FittedDistribution | StatedCurve
NOTICEABLE = 0.005
"""A share of belief."""


def _fit(name: str, family: Family, x: Array, p: Array, lower: float, upper: float) -> FittedDistribution:
    t, q = family.standard(x, lower, upper), family.oriented(p)
    spread = abs(np.ptp(t) / np.ptp(ndtri(q)))
    order = np.argsort(q, kind="stable")
    first, second = family.from_moments(float(np.interp(0.5, q[order], t[order])), float(spread))

    def parameters(free: Array) -> tuple[float, float]:
        # The search is relative to the start, so that the units of the values do not matter.
        growth = np.exp(np.clip(free, -40, 40))
        return float(first + second * free[0] if family.located else first * growth[0]), float(second * growth[1])

    best = min(
        (
            least_squares(
                lambda free: family.cdf(t, *parameters(free)) - q,
                start,
                method="lm",
                xtol=1e-11,
                ftol=1e-13,
                max_nfev=300,
            )
            for start in ([0.0, 0.0], [0.0, -1.0] if family.located else [1.5, 1.5])
        ),
        key=lambda result: result.cost,
    )
    return FittedDistribution(name, *parameters(best.x), lower, upper, 2 * float(best.cost))


def _checked(
    values: Sequence[float], probabilities: Sequence[float], lower: float, upper: float
) -> tuple[Array, Array]:
    """The points that a fit uses, in rising order."""
    try:
        x, p = np.asarray(values, dtype=float), np.asarray(probabilities, dtype=float)
    except (TypeError, ValueError):
        raise InputError("Values and probabilities must be numbers.") from None
    if x.ndim != 1 or x.shape != p.shape or not (np.abs([x, p]) < 1e100).all():
        raise InputError("Give one probability for each value, all of them finite numbers.")
    if not lower < upper:
        raise InputError(f"The lower limit, {lower:.10g}, must be below the upper limit, {upper:.10g}.")
    if ((p < 0) | (p > 1)).any():
        raise InputError("Probabilities must be from 0 to 1: write 0.25 for 25%.")
    order = np.lexsort((x, p))
    x, p = x[order], p[order]
    if (wrong := np.flatnonzero(np.diff(x) <= 0)).size:
        k = wrong[0]
        raise InputError(
            f"The values are out of order: {x[k + 1]:.10g} (with a {p[k + 1]:.0%} chance below it) must be larger "
            f"than {x[k]:.10g} ({p[k]:.0%}). Correct one of them."
        )
    inner = (p > 0) & (p < 1)
    if (wrong := np.flatnonzero((x < lower) | (x > upper) | (inner & ((x == lower) | (x == upper))))).size:
        raise InputError(
            f"{x[wrong[0]]:.10g} is on or beyond a limit, yet the limits say that the truth lies between "
            f"{lower:.10g} and {upper:.10g}. Move the value inward, or widen the limits."
        )
    if len(np.unique(p[inner])) < 2:
        raise InputError("A fit needs at least two different probabilities between 0 and 1. Add a judgement.")
    return x[inner], p[inner]


def beyond(fit: Distribution, lower: float, upper: float) -> float:
    return float(fit.cdf(lower) + 1 - fit.cdf(upper))


def fit_points(
    values: Sequence[float],
    probabilities: Sequence[float],
    lower: float | None,
    upper: float | None,
    family: str | None,
) -> Fitted:
    lower, upper = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    x, p = _checked(values, probabilities, lower, upper)
    if family is None or family == StatedCurve.family:
        # A chance of 0 or 1, as empty bins give, is a closer limit.
        said = list(zip(map(float, values), probabilities, strict=True))
        low, high = max([lower, *(v for v, q in said if q == 0)]), min([upper, *(v for v, q in said if q == 1)])
        return StatedCurve(tuple(x.tolist()), tuple(p.tolist()), low, high)
    possible = {
        name: each
        for name, each in FAMILIES.items()
        if (math.isfinite(lower) or not each.uses_lower) and (math.isfinite(upper) or not each.uses_upper)
    }
    if family != "best":
        named = [name for name in possible if name.replace("-", "") == re.sub(r"[-_ ]|ed(?=.[gl])", "", family.lower())]
        if not named:
            raise InputError(f"No family called '{family}' suits these limits. Choose among {listing(possible)}.")
        possible = {named[0]: possible[named[0]]}
    fits = [_fit(name, each, x, p, lower, upper) for name, each in possible.items()]
    least = np.nanmin([fit.sum_of_squares for fit in fits])
    return next(fit for fit in fits if fit.sum_of_squares <= least + 1e-12)


@lru_cache(maxsize=4096)
def fit_curve(statement: Statement) -> Fitted:
    if statement.method == "roulette" and (used := np.count_nonzero(statement.chips)) < 3:
        problem = ("There are no chips yet", "All the chips are in one bin", "The chips are in only two bins")[used]
        raise InputError(
            f"{problem}, which is too little to fit a shape to. Put chips in at least three bins; if you are surer "
            "than that, narrow the limits."
        )
    return fit_points(*statement.points(), statement.lower, statement.upper, statement.family)


def fit_statement(statement: Statement) -> Fitted | Chances:
    return Chances.of(statement.values) if statement.method == "chances" else fit_curve(statement)


def belief_about(item: Input, statement: Statement) -> Fitted | Chances:
    """Refuses a statement that does not suit the input."""
    if len(item.values) != (len(statement.values) if statement.method == "chances" else 0):
        wanted = (
            f"a chance for each of {listing(item.labels, most=30)}" if item.values else "quartiles, tertiles or chips"
        )
        raise InputError(f"That judgement does not suit {item.title}. Give {wanted}.")
    return fit_statement(statement)
