"""The ``auto`` preset's noise as a function of free parameters, with their priors and gradients.

``noise`` is the log of the usual noise variance. The regimes' ``odds``, ``offsets`` and ``widths`` only give it
a shape, since the mixture is centred and scaled to unit variance. ``by mean`` and ``by inputs`` make its size
vary, the second times ``sizes by input`` that are mostly tiny.
The gap between regimes ``follows`` the second to some power, and has a ``tilt`` with the mean.
With input-dependent weights, each regime's loading is its offset, on ``odds by input`` that are mostly tiny.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...aliases import Array
from ...gp.noise.regimes import MOST_LOG_RATIO, Mixture, Regimes, covariates
from ...gp.optimise import Block, Normal, Values
from ...study.settings import LogNormalPrior, Priors
from .priors import sampled_block, student

FLOOR = 1e-9
"""The least noise variance, for an output of unit variance. It keeps the covariance of exact runs regular."""


@dataclass(frozen=True, eq=False)
class NoiseModel:
    z: Array
    means: Array
    """Of each point's runs. The mixture is given at these values of f."""
    priors: Priors
    loo_mean: Array | None = None
    """The leave-one-out mean at each point. With none, the noise is the same everywhere."""
    regimes: int = 1
    input_dependent_weights: bool = False
    by_mean: bool = True
    """Whether its size may follow the mean. A cheap level's may not: it would pass off that level's peaks as noise."""

    @cached_property
    def _decay(self) -> Array:
        """The prior scale of each cosine's coefficient, beside the first's: (cosines, 1). Fewer inputs get more."""
        return np.arange(1, {1: 12, 2: 5, 3: 3}.get(self.z.shape[1], 2) + 1, dtype=float)[:, None] ** -1.5

    def _scales(self, values: Values) -> Array:
        return (self._decay * np.exp(values["sizes by input"])).ravel()

    @cached_property
    def _table(self) -> Array:
        return covariates(
            self.z, self.loo_mean if self.by_mean and self.loo_mean is not None else 0 * self.means, len(self._decay)
        )

    @property
    def cosines(self) -> Array:
        return self._table[2:]

    @cached_property
    def _centre(self) -> Array:
        return self._table[1:].mean(axis=1)

    @cached_property
    def blocks(self) -> dict[str, Block]:
        level = self.priors.nugget_variance or LogNormalPrior(median=0.1, log_sd=2.5)
        blocks = {"noise": sampled_block(1, level, (-25, 5), 0.5)}
        if self.loo_mean is not None:
            inputs = self.z.shape[1]
            blocks |= {
                "by mean": Block(1, partial(student, 0.25), (-8, 8), 0.35),
                "by inputs": Block(self._decay.size * inputs, Normal(0, 1), (-30, 30), 1.0),
                "sizes by input": Block(inputs, Normal(np.log(0.25 / inputs), 1.2), (-12, 2.5), 1.0),
            }
        if self.regimes > 1:
            blocks |= {
                "odds": Block(self.regimes, Normal(0, 1), (-8, 8), 0.8),
                "offsets": Block(self.regimes, Normal(0, 2.5), (-40, 40), 1.5),
                "widths": Block(self.regimes, Normal(0, 0.7), (-8, 8), 0.6),
                "follows": Block(1, Normal(0.5, 0.5), (-3, 4), 0.5),
                "tilt": Block(1, Normal(0, 0.35), (-3, 3), 0.3),
            }
        if self.input_dependent_weights:
            blocks["odds by input"] = Block(
                self._decay.size * self.z.shape[1], partial(student, 0.4 / self.z.shape[1] ** 0.5), (-30, 30), 0.15
            )
        return blocks

    @cached_property
    def _odds_scales(self) -> Array:
        return np.repeat(self._decay[:, 0], self.z.shape[1])

    def _shape(self, values: Values) -> tuple[Array, Array, Array, float]:
        """Weights, offsets and variances, and the total variance by which they were scaled."""
        if self.regimes == 1:
            return np.ones(1), np.zeros(1), np.ones(1), 1.0
        weights, variances = np.exp(values["odds"]), np.exp(values["widths"])
        weights /= weights.sum()
        offsets = values["offsets"] - weights @ values["offsets"]
        total = float(weights @ (offsets**2 + variances))
        return weights, offsets / np.sqrt(total), variances / total, total

    def _slopes(self, values: Values) -> tuple[Array, Array]:
        """Of the log gap and the log spread, in each covariate after the first."""
        if self.loo_mean is None:
            return np.zeros(len(self._centre)), np.zeros(len(self._centre))
        spread = np.concatenate([values["by mean"], values["by inputs"] * self._scales(values)])
        gap = values.get("follows", 0.0) * spread / 2
        gap[0] = 0
        return gap, spread

    def regimes_at(self, values: Values, offset: float = 0.0, scale: float = 1.0) -> Regimes:
        """For an output that is ``offset + scale *`` the standardised one."""
        weights, offsets, variances, _ = self._shape(values)
        level = np.exp(values["noise"][0]) * scale**2

        def line(slopes: Array) -> Array:
            constant = -slopes @ self._centre - slopes[0] * offset / scale
            return np.concatenate([[constant, slopes[0] / scale], slopes[1:]])

        means = offset + scale * np.array([self._table[1].min(), self._table[1].max()])
        gap, spread = map(line, self._slopes(values))
        logits = (offsets, values["odds by input"] * self._odds_scales) if self.input_dependent_weights else ()
        offsets = np.sqrt(level) * offsets
        tilts = offsets * values["tilt"] / scale if self.regimes > 1 else offsets
        return Regimes(weights, offsets - tilts * offset, tilts, level * variances, gap, spread, means, *logits)

    def mixture(self, values: Values) -> Mixture:
        noise = self.regimes_at(values).at(self._table, self.means)
        return noise._replace(variances=noise.variances + FLOOR)

    def pull_back(self, values: Values, noise: Mixture, by: Mixture) -> Values:
        """The gradient, from that ``by`` each part of the mixture; for the weights, by their logarithms."""
        by_log_variance = by.variances * (noise.variances - FLOOR)
        by_log_gap = (by.offsets * noise.offsets + by.gains * (noise.gains - 1)).sum(axis=0)
        by_log_spread = by_log_variance.sum(axis=0)
        by_level = by_log_gap.sum(keepdims=True) / 2 + by_log_spread.sum()
        slopes = {"noise": by_level}
        if self.loo_mean is None:
            return slopes
        (gap, spread), centred = self._slopes(values), self._table[1:] - self._centre[:, None]
        by_gap = centred @ (by_log_gap * (np.abs(gap @ centred) < MOST_LOG_RATIO / 2))
        by_spread = centred @ (by_log_spread * (np.abs(spread @ centred) < MOST_LOG_RATIO))
        by_input = (by_spread[1:] + values.get("follows", 0.0) * by_gap[1:] / 2) * self._scales(values)
        by_size = (by_input * values["by inputs"]).reshape(len(self._decay), -1).sum(axis=0)
        slopes |= {"by mean": by_spread[:1], "by inputs": by_input, "sizes by input": by_size}
        if self.regimes == 1:
            return slopes
        weights, offsets, variances, total = self._shape(values)
        size = np.exp(values["noise"] / 2 + (gap @ centred).clip(-MOST_LOG_RATIO / 2, MOST_LOG_RATIO / 2))
        by_tilted = (by.offsets * self.means + by.gains) @ size
        by_shape = by.offsets @ size + values["tilt"] * by_tilted
        by_logit = by.weights - noise.weights * by.weights.sum(axis=0)
        if self.input_dependent_weights:
            by_loading = by_logit @ ((values["odds by input"] * self._odds_scales) @ self.cosines)
            by_shape, by_level = by_shape + by_loading, by_level + by_loading @ offsets / 2
            slopes["odds by input"] = self.cosines @ (offsets @ by_logit) * self._odds_scales
        # Dividing by the total variance acts as a change of level does, and centring as a common shift.
        by_weight = by_logit.sum(axis=1) - weights * (by_shape.sum() * offsets + by_level * (offsets**2 + variances))
        return slopes | {
            "odds": by_weight - weights * by_weight.sum(),
            "offsets": (by_shape - weights * (by_shape.sum() + 2 * by_level * offsets)) / np.sqrt(total),
            "widths": by_log_variance.sum(axis=1) - by_level * weights * variances,
            "follows": np.array([by_gap[1:] @ spread[1:] / 2]),
            "tilt": np.array([offsets @ by_tilted]),
        }
