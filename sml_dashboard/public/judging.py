"""What does an expert believe?"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..api.arguments import chances, expect, generator, listed, numbers, whole
from ..elicitation.judgements import NOTICEABLE, Fitted, beyond, fit_points
from ..errors import warn
from ..text.formats import digits_to
from ..text.table import Table
from .results import Result

if TYPE_CHECKING:
    from ..views.pictures.picture import Picture


@dataclass(frozen=True, repr=False)
class Judgement(Result):
    """What `fit_judgements` gives. Its methods keep the shape of their argument."""

    _curve: Fitted
    _values: tuple[float, ...] = field(compare=False)
    _probabilities: tuple[float, ...] = field(compare=False)

    @property
    def family(self) -> str:
        return self._curve.family

    @property
    def parameters(self) -> dict[str, float]:
        """Of the distance from the lower limit; from the upper, if mirrored; for beta, of the share between."""
        return self._curve.parameters

    @property
    def sum_of_squares(self) -> float:
        """Of the differences between the stated and the fitted probabilities."""
        return self._curve.sum_of_squares

    def cdf(self, x: Any) -> Any:
        """The chance of being at most ``x``."""
        return self._curve.cdf(numbers("value", x))

    def pdf(self, x: Any) -> Any:
        """The density at ``x``."""
        return self._curve.pdf(numbers("value", x))

    def ppf(self, q: Any) -> Any:
        """The value with the chance ``q`` below it."""
        return self._curve.ppf(chances(q))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """One random value, or an array of this ``size``. ``random_state`` is a seed or a generator."""
        shape = [whole("size", each) for each in listed("size", size, Real, "a whole number, or a shape")]
        return self._curve.ppf(generator(random_state).random(shape).clip(1e-16))

    def to_frame(self) -> pd.DataFrame:
        """A row for each stated ``value``, with its ``probability`` and the ``fitted`` one."""
        return pd.DataFrame(
            {"value": self._values, "probability": self._probabilities, "fitted": self.cdf(self._values)}
        )

    def _summary(self) -> tuple[Sequence[str], Table]:
        median, low, high = self.ppf([0.5, 0.05, 0.95])
        digits = digits_to(median, (high - low) / 100)
        named = ", ".join(f"{name} {value:.{digits}g}" for name, value in self.parameters.items())
        kind = "The curve through the stated values" if self.family == "stated" else f"A {self.family} curve ({named})"
        rows = [[f"{value:.10g}", f"{said:.1%}", f"{fitted:.1%}"] for value, said, fitted in self.to_frame().to_numpy()]
        said = f"{kind}: its median is {median:.{digits}g}, and 90% lies from {low:.{digits}g} to {high:.{digits}g}."
        return [said], Table(["Below", "Stated", "Fitted"], rows)

    def plot(self) -> "Picture":
        """The density, with the stated values marked."""
        from ..views.pictures.beliefs import density

        return density(self, "Value", marks=self._values)


def fit_judgements(
    values: Sequence[float],
    probabilities: Sequence[float],
    *,
    lower: float | None,
    upper: float | None,
    family: str | None = None,
) -> Judgement:
    """Fit a distribution to judgements that the chance of being below each value is its probability. Both are (n,).

    By default the curve passes through them and keeps within the limits. ``family`` may instead be one of SHELF's:
    beta, gamma, lognormal, mirror-gamma, mirror-lognormal, normal or t; or "best", for the one of those with the least
    sum of squares. A limit may be None or infinite, which rules out the families that need it.

    >>> blades = sml.fit_judgements([1, 2, 2.8], [0.25, 0.5, 0.75], lower=0.1, upper=5)
    >>> blades.cdf([0.1, 1, 2, 5]).round(2).tolist(), blades.rvs(100, random_state=0).shape
    ([0.0, 0.25, 0.5, 1.0], (100,))
    """
    expect("family", family, str | None, "its name, such as 'beta'")
    for limit in (lower, upper):
        expect("limit", limit, Real | None, "a number, or None")
    curve = fit_points(values, probabilities, lower, upper, family)
    if (share := beyond(curve, curve.lower, curve.upper)) > NOTICEABLE:
        warn(f"The {curve.family} curve puts {share:.1%} beyond the limits. Leave out the family to keep within them.")
    return Judgement(curve, tuple(map(float, values)), tuple(map(float, probabilities)))
