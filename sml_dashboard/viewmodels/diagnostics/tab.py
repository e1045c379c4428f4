"""What the Diagnostics and Coverage tabs say and plot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import param
from scipy.special import ndtri

from ...aliases import Array, Positions
from ...emulator.transforms import to_output
from ...gp.noise.replicates import point_labels
from ...text.table import Table
from ...wording.checks import Checked, CheckText
from .through_time import TimeCoverage

_MOST_DRAWN = 1000
NOMINAL = np.linspace(0.05, 0.95, 19)


def drawn(count: int) -> Positions:
    """Evenly spread rows, few enough to plot."""
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_DRAWN)).round().astype(np.intp))


@dataclass(frozen=True, eq=False)
class SharedPoints:
    """The typical output of two levels wherever both were run."""

    cheap: Array
    expensive: Array


class Diagnostics(param.Parameterized, CheckText):
    pivoted = param.Boolean(False, doc="Whether errors in order are the pivoted ones.")

    def __init__(self, models: Sequence[Checked]) -> None:
        param.Parameterized.__init__(self)
        CheckText.__init__(self, models)
        self.through_time = TimeCoverage(models)

    @property
    def error_name(self) -> str:
        return "Cholesky error" if self.models[0].validation.method == "validation" else "Standardised error"

    def errors_in_order(self, model: Checked) -> tuple[Positions, Array]:
        errors = model.validation.pivoted_errors if self.pivoted else model.validation.cholesky_errors
        rows = drawn(len(errors))
        return rows + 1, errors[rows]

    def errors_by_input(self, model: Checked, index: int) -> tuple[Array, Array]:
        rows = drawn(len(model.validation.runs))
        positions = self.study.inputs[index].position(model.validation.runs.x[rows, index])
        return positions, model.validation.cholesky_errors[rows]

    def quantiles(self, model: Checked) -> tuple[Array, Array]:
        """Normal quantiles, and the errors'."""
        errors = np.sort(model.validation.cholesky_errors)
        rows = drawn(len(errors))
        return ndtri((rows + 0.5) / len(errors)), errors[rows]

    def observed_and_predicted(self, model: Checked) -> tuple[Array, ...]:
        """Observed, predicted, and the ends of the interval, as shown."""
        rows = drawn(len(model.validation.runs))
        prediction = model.validation.prediction[rows]
        return tuple(
            self.format.factor * y for y in (model.validation.runs.y[rows], prediction.median(), *prediction.interval())
        )

    def said_and_seen(self, model: Checked) -> tuple[Array, Array]:
        """In percent, leaving out chances that were hardly ever given."""
        said, seen, count = model.validation.reliability()
        return 100 * said[count >= 20], 100 * seen[count >= 20]

    def shared_points(self) -> SharedPoints | None:
        """For the two most accurate levels of the first model that has cheap runs; None if none has."""
        for model in self.models:
            if len(model.emulator.groups) > 1:
                cheap, top = model.emulator.groups[-2:]
                labels = point_labels(np.vstack([cheap.x, top.x]))[len(cheap) :]
                shared = np.flatnonzero(labels < len(cheap))
                shared = shared[drawn(len(shared))]
                pair = cheap.mean[labels[shared]], top.mean[shared]
                return SharedPoints(*(self.format.factor * to_output(self.study.output.transform, y) for y in pair))
        return None

    def coverage_sentence(self) -> str:
        parts = []
        for model in self.models:
            share = model.validation.coverage_95
            low, high = (float(end[0]) for end in model.validation.coverage_band(np.array([0.95])))
            judgement = "too few" if share < low else "more than they need" if share > high else "as they should"
            owner = "The" if len(self.models) == 1 else f"{model.name}'s"
            parts.append(f"{owner} 95% intervals hold {share:.0%} of the runs: {judgement}.")
            held, (least, most) = model.validation.coverage(NOMINAL), model.validation.coverage_band(NOMINAL)
            if low <= share <= high and max(few := np.sum(held < least), np.sum(held > most)) >= 3:
                parts.append(f"Some narrower ones hold {'too few' if few >= 3 else 'more than they need'}.")
        return " ".join(parts)

    def coverage_table(self) -> Table:
        levels = np.array([0.5, 0.8, 0.9, 0.95, 0.99])
        band = self.models[0].validation.coverage_band(levels)
        observed = [model.validation.coverage(levels) for model in self.models]
        rows = [
            [f"{level:.0%}", f"{low:.0%} to {high:.0%}", *(f"{share:.0%}" for share in shares)]
            for level, low, high, *shares in zip(levels, *band, *observed, strict=True)
        ]
        return Table(["Interval", "Chance allows", *(model.name for model in self.models)], rows)
