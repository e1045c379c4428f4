"""`sensitivity`, and its result."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from ...aliases import Progress, quiet
from ...analysis.beliefs import InputDistribution
from ...analysis.sensitivity import indices, sobol
from ...analysis.sensitivity.draws import draw
from ...analysis.sensitivity.expansion import Uncertainty
from ...elicitation.beliefs import Distributions
from ...emulator.model import FittedModel
from ...errors import warn
from ..arguments import checked_beliefs, expect, listed, whole
from ..basis import belief_outside
from ..elicit.plan import plan_sentence
from ..result import Card, PlottedResult
from .shares import Shares


class _Indices(PlottedResult, indices.Indices):
    def together(self, names: Iterable[str]) -> indices.Interval:
        """The sum of these inputs' first-order indices; under dependence, of their Shapley effects."""
        return super().together(listed("inputs", names, str, "a list of their names"))

    def to_frame(self) -> pd.DataFrame:
        """A row for each input, by name: ``first_order`` and ``total``, each with its ``_lower`` and ``_upper``.

        Under dependence it has ``shapley`` too.
        """
        kinds = {"first_order": self.first_order, "total": self.total}
        if self.sampled:
            kinds["shapley"] = self.shapley
        columns = [kind + end for kind in kinds for end in ("", "_lower", "_upper")]
        rows = [[value for own in kinds.values() for value in own[name]] for name in self.names]
        return pd.DataFrame(rows, index=pd.Index(self.names, name="input"), columns=columns)


class NoiseSensitivity(_Indices):
    """The indices of the logarithm of the noise's variance."""

    def __init__(self, whole: "Sensitivity", found: indices.Indices) -> None:
        super().__init__(found.names, found.anova, found.noise_variance, found.sampled)
        self._whole = whole

    @property
    def cards(self) -> Sequence[Card]:
        return [Shares({"": self._whole}, of_noise=True).card()]


class Sensitivity(_Indices, sobol.Sensitivity):
    """What `sensitivity` gives."""

    @property
    def cards(self) -> Sequence[Card]:
        return [Shares({"": self}).card()]

    @cached_property
    def log_noise(self) -> NoiseSensitivity:
        """The same indices, of the logarithm of the noise's variance."""
        return NoiseSensitivity(self, super().log_noise)

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard sensitivity --json`` prints."""
        return {"plan": plan_sentence(self.plan)} | super().to_dict()


def sensitivity(
    emulator: FittedModel,
    distributions: Distributions | None = None,
    *,
    draws: int = 1000,
    seed: int = 0,
    uncertainty: Uncertainty | None = None,
    progress: Progress = quiet,
) -> Sensitivity:
    """Sobol' indices of the transformed output, by quadrature, with intervals over posterior draws.

    ``distributions`` maps an input's name to a fixed value, a fitted judgement or any of SciPy's distributions; or,
    for a category, to a mapping from its values to their chances. Other inputs are uniform on their ranges.
    It may also be `Beliefs`, a table of joint draws, or what `update` gave. Inputs that depend on each other are
    ranked by Shapley effects, which are sampled, with ``progress``. ``draws=0`` analyses the posterior mean alone.

    ``first_order``, ``total`` and ``shapley`` map each input's name to a ``median``, ``lower`` and ``upper``;
    ``second_order`` maps pairs of names, and ``noise`` is the noise's share. ``to_frame()`` has a row for each input.

    >>> shares = sml.sensitivity(sml.load("wind-farm"), {"tower": stats.Uniform(a=1, b=3)}, draws=100)
    >>> shares.to_frame()["first_order"].idxmax()
    'blades'
    >>> shares.together(["blades", "generator"]).median > 0.5
    True
    """
    beliefs = checked_beliefs(emulator, distributions)
    expect("uncertainty", uncertainty, str | None, "'function' or 'coefficients'")
    expect("progress", progress, Callable, "a function of a share and a message")
    warn(belief_outside(InputDistribution(emulator.study, beliefs)))
    made = draw(emulator, draws=whole("number of draws", draws), seed=whole("seed", seed), uncertainty=uncertainty)
    return Sensitivity(made, beliefs, progress)
