"""One emulator's indices and main effects, as they are plotted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...aliases import Array
from ...analysis.sensitivity.indices import Indices
from ...analysis.sensitivity.plan import ranked
from ...emulator.surface import Surface
from ...emulator.transforms import to_output
from ...text.formats import OutputFormat

_BOX = [0.025, 0.25, 0.5, 0.75, 0.975]


@dataclass(frozen=True, eq=False)
class Shares:
    emulator: Surface
    indices: Indices
    of_noise: bool = False

    @property
    def order(self) -> list[int]:
        """The inputs, most important first."""
        study = self.emulator.study
        return [study.names.index(item.name) for item, _ in ranked(study.inputs, self.indices)]

    def labels(self, order: Sequence[int]) -> list[str]:
        return [*(self.emulator.study.inputs[k].title for k in order), "Unexplained" if self.of_noise else "Noise"]

    def boxes(self, order: list[int], *, total: bool) -> Array:
        """In percent, (labels, 5): the 95% interval's ends, the quartiles and the median, in rising order."""
        draws = self.indices.total_draws if total else self.indices.first_order_draws
        return 100 * np.quantile(np.vstack([draws[order], self.indices.noise_draws]), _BOX, axis=1).T

    @property
    def effect_axis(self) -> str:
        return "Size of the noise (% of usual)" if self.of_noise else OutputFormat.of(self.emulator).axis

    @property
    def effect_caution(self) -> str:
        """Main effects are averaged on the scale of the fit."""
        cautions = {
            "log": "The average is geometric, so it lies below the ordinary mean.",
            "probit": "These are typical values, not means. Close to 100%, the mean is lower; close to 0%, higher.",
        }
        return "" if self.of_noise else cautions.get(self.emulator.study.output.transform, "")

    def main_effects(self) -> Array:
        """The 95% band with its median (3, inputs, points), as shown, at even positions across each range."""
        study, anova = self.emulator.study, self.indices.anova
        unit = np.linspace(0, 1, 160 if len(study.inputs) < 3 else 61)[:, None]
        effects = anova.main_effects(study.at(np.tile(unit, len(study.inputs))))
        if self.of_noise:
            return 100 * np.exp(np.quantile(effects - anova.mean, _BOX[::2], axis=2) / 2)
        outputs = to_output(study.output.transform, np.quantile(effects, _BOX[::2], axis=2))
        return OutputFormat.of(self.emulator).factor * self.emulator.bounds.held(outputs)
