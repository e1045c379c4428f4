"""What does an expert believe?"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import pandas as pd

from ...elicitation.judgements import NOTICEABLE, Fitted, beyond, fit_points
from ...errors import warn
from ...plots.beliefs import density_plot
from ...study.variables import Input
from ...text.formats import chance, digits_to, input_text
from ...text.table import Table
from ..arguments import chances, expect, generator, listed, numbers, whole
from ..result import Card, PlottedResult

_ODDS = {0.1: "One chance in ten", 0.5: "An even chance", 0.9: "Nine chances in ten"}
_MISS = 0.05
"""A curve that is further than this from a stated chance no longer says what was said."""


@dataclass(frozen=True, repr=False)
class Judgement(PlottedResult):
    """What `fit_judgements` gives. Its methods keep the shape of their argument."""

    _curve: Fitted
    _values: tuple[float, ...] = field(compare=False)
    _probabilities: tuple[float, ...] = field(compare=False)
    _item: Input | None = field(default=None, compare=False)
    """What it is about, if that is known."""
    _emulated: Input | None = field(default=None, compare=False)
    """The same, with the range that an emulator covers, if any does."""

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

    @property
    def adjustments(self) -> list[str]:
        """The cautions that are also warnings in Python."""
        if (share := beyond(self._curve, self._curve.lower, self._curve.upper)) <= NOTICEABLE:
            return []
        return [
            f"The {self.family} curve puts {share:.1%} beyond the limits. The default, as stated, keeps within them."
        ]

    @property
    def cards(self) -> Sequence[Card]:
        item, (low, median, high) = self._item, self.ppf([0.05, 0.5, 0.95])
        digits = digits_to(median, (high - low) / 100)

        def text(value: float) -> str:
            return input_text(item, value) if item else f"{value:.{digits}g}"

        phrase = item.phrase or f"{item.title} is below" if item else "the value is below"
        odds = [f"{words} that {phrase} {text(self.ppf(q))}." for q, words in _ODDS.items()]
        named = ", ".join(f"{name} {value:.{digits}g}" for name, value in self.parameters.items())
        kind = "The curve through the stated values" if self.family == "stated" else f"A {self.family} curve ({named})"
        table, cautions = self.to_frame(), self.adjustments
        if (miss := (table.fitted - table.probability).abs().max()) > _MISS:
            cautions.append(f"The curve misses what was said by up to {100 * miss:.0f} points. Try another shape.")
        if (own := self._emulated) and (share := beyond(self._curve, *own.edges)) > NOTICEABLE:
            limits = f"{own.lower:.10g} to {input_text(own, own.upper)}"
            cautions.append(f"{chance(share)} lies outside the emulator's range of {limits}, and is held at its ends.")
        rows = [[text(x), f"{said:.0%}", f"{fitted:.0%}"] for x, said, fitted in table.to_numpy() if 0 < said < 1]
        plot = partial(density_plot, self, item.title_with_unit if item else "Value", stated=self._values)
        return [Card(f"{kind}.", odds, cautions, lambda: [plot()], Table(["Chance below", "Said", "The curve"], rows))]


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
    result = Judgement(curve, tuple(map(float, values)), tuple(map(float, probabilities)))
    warn(*result.adjustments)
    return result
