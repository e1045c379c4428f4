"""Which inputs matter?"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..analysis.beliefs import Beliefs
from ..analysis.sensitivity import indices
from ..analysis.sensitivity.draws import draw
from ..analysis.sensitivity.expansion import Uncertainty
from ..analysis.sensitivity.plan import Plan, leader_sentence, make_plan, ranked
from ..api.arguments import expect, listed, whole
from ..api.emulator import Emulator
from ..api.fit.describe import scale_of_indices
from ..emulator.surface import Surface
from ..text.formats import share_text
from ..text.table import Table
from .results import Result, belief_outside, checked_beliefs, doubt_about, warn_of_belief_outside

if TYPE_CHECKING:
    from ..views.pictures.picture import Picture


class _Shares(Result, indices.Indices):
    _emulator: Surface
    _rest = "Noise"

    def together(self, names: Iterable[str]) -> indices.Interval:
        """The sum of these inputs' first-order indices."""
        return super().together(listed("inputs", names, str, "a list of their names"))

    def _table(self) -> Table:
        totals, order = self.total, ranked(self._emulator.study.inputs, self)
        rows = [[item.title, share_text(share), share_text(totals[item.name])] for item, share in order]
        return Table(
            ["Input", "Alone (95%)", "With interactions (95%)"], [*rows, [self._rest, share_text(self.noise), ""]]
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each input, by name: ``first_order`` and ``total``, each with its ``_lower`` and ``_upper``."""
        first, total = self.first_order, self.total
        columns = [kind + end for kind in ("first_order", "total") for end in ("", "_lower", "_upper")]
        rows = [(*first[name], *total[name]) for name in self.names]
        return pd.DataFrame(rows, index=pd.Index(self.names, name="input"), columns=columns)

    def plot(self) -> "Picture":
        """Boxplots of the indices, and the main effects of the leading inputs."""
        from ..viewmodels.sensitivity.shares import Shares
        from ..views.pictures.sensitivity import shares

        return shares(Shares(self._emulator, self, of_noise=isinstance(self, NoiseSensitivity)))


class NoiseSensitivity(_Shares):
    """The indices of the logarithm of the noise's variance."""

    _rest = "Unexplained"

    def __init__(self, emulator: Surface, found: indices.Indices) -> None:
        super().__init__(found.names, found.anova, found.noise_variance)
        self._emulator = emulator

    def _summary(self) -> tuple[Sequence[str], Table | None]:
        if not self._emulator.noise_varies:
            return ["The runs show no clear sign that the noise varies, so no input is given a share in it."], None
        return ["Shares of the variation in the size of the noise."], self._table()


class Sensitivity(_Shares, indices.Sensitivity):
    """What `sensitivity` gives."""

    @property
    def _emulator(self) -> Surface:  # type: ignore[override]
        return self.draws.emulator

    @cached_property
    def log_noise(self) -> NoiseSensitivity:
        """The same indices, of the logarithm of the noise's variance."""
        return NoiseSensitivity(self._emulator, super().log_noise)

    @cached_property
    def _plan(self) -> Plan:
        study, beliefs = self._emulator.study, self.inputs.beliefs
        held = indices.Sensitivity(self.draws, {**study.choices, **beliefs}) if study.choices else self
        return make_plan(study, held, beliefs)

    def _sentences(self) -> list[str]:
        study, plan = self._emulator.study, self._plan
        varied = set(study.choices) - set(self.inputs.beliefs)
        said = (
            [leader_sentence(study, self), f"Among the unknowns: {plan.sentence}"]
            if varied
            else [plan.sentence, plan.noise_sentence]
        )
        return list(filter(None, [*said, scale_of_indices(self._emulator)]))

    def _summary(self) -> tuple[Sequence[str], Table]:
        cautions = belief_outside(self._emulator, self.inputs.beliefs), doubt_about(self._emulator)
        return [*self._sentences(), *cautions], self._table()

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard sensitivity --json`` prints."""
        return {"plan": self._plan.sentence} | super().to_dict()


def sensitivity(
    emulator: Emulator,
    distributions: Beliefs | None = None,
    *,
    draws: int = 1000,
    seed: int = 0,
    uncertainty: Uncertainty | None = None,
) -> Sensitivity:
    """Sobol' indices of the transformed output, by quadrature, with intervals over posterior draws.

    ``distributions`` maps an input's name to a fixed value, a fitted judgement or any of SciPy's distributions; or,
    for a category, to a mapping from its values to their chances. Other inputs are uniform on their ranges.
    ``draws=0`` analyses the posterior mean alone.

    ``first_order`` and ``total`` map each input's name to a ``median``, ``lower`` and ``upper``; ``second_order``
    maps pairs of names, and ``noise`` is the noise's share. ``to_frame()`` is (inputs, 6).

    >>> shares = sml.sensitivity(sml.load("wind-farm"), {"tower": stats.Uniform(a=1, b=3)}, draws=100)
    >>> shares.to_frame()["first_order"].idxmax()
    'blades'
    >>> shares.together(["blades", "generator"]).median > 0.5
    True
    """
    beliefs = checked_beliefs(emulator, distributions)
    expect("uncertainty", uncertainty, str | None, "'function' or 'coefficients'")
    warn_of_belief_outside(emulator, beliefs)
    made = draw(emulator, draws=whole("number of draws", draws), seed=whole("seed", seed), uncertainty=uncertainty)
    return Sensitivity(made, beliefs)
