"""What the Diagnostics and Coverage tabs say and plot."""

from dataclasses import dataclass

import numpy as np
import param
from scipy.special import ndtri

from ..aliases import Array, Indices
from ..emulator.replicates import point_labels
from ..emulator.transforms import to_output
from ..errors import counted
from .formats import OutputFormat
from .models import Model, Models
from .table import Table

_MOST_DRAWN = 1000
NOMINAL = np.linspace(0.05, 0.95, 19)


def drawn(count: int) -> Indices:
    """Evenly spread rows, few enough to plot."""
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_DRAWN)).round().astype(np.intp))


@dataclass(frozen=True, eq=False)
class SharedPoints:
    """The typical output of two levels wherever both were run."""

    cheap: Array
    expensive: Array


class Diagnostics(param.Parameterized):
    pivoted = param.Boolean(False, doc="Whether errors in order are the pivoted ones.")

    def __init__(self, models: Models) -> None:
        super().__init__()
        self.models, self.study = models, models[0].emulator.study
        self.format = OutputFormat.of(models[0].emulator)

    @property
    def sentence(self) -> str:
        summaries = {model.verdict.summary for model in self.models}
        if len(summaries) == 1:
            return f"{'The' if len(self.models) == 1 else 'Each'} emulator {summaries.pop()}."
        return " ".join(f"{model.name} {model.verdict.summary}." for model in self.models)

    @property
    def basis(self) -> str:
        validation = self.models[0].validation
        runs = counted(len(validation.runs), "run")
        if validation.method == "validation":
            seen = any(model.validation.seen for model in self.models)
            return f"Checked against {runs}{'' if seen else ' that played no part in the fit'}."
        return (
            f"There are no validation runs, so each of the {runs} was left out in turn and predicted from the "
            "rest. That flatters a fit a little, and the errors are not independent of each other."
        )

    @property
    def error_name(self) -> str:
        return "Cholesky error" if self.models[0].validation.method == "validation" else "Standardised error"

    @property
    def advice(self) -> list[str]:
        """Each finding once, with the models it applies to."""
        found: dict[str, list[str]] = {}
        for model in self.models:
            for finding in model.verdict.findings:
                text = f"{finding.problem[0].upper()}{finding.problem[1:]}. {finding.advice}"
                found.setdefault(text, []).append(model.name)
        return [
            text if len(names) == len(self.models) else f"{', '.join(names)}: {text}" for text, names in found.items()
        ]

    def errors_in_order(self, model: Model) -> tuple[Indices, Array]:
        errors = model.validation.pivoted_errors if self.pivoted else model.validation.cholesky_errors
        rows = drawn(len(errors))
        return rows + 1, errors[rows]

    def errors_by_input(self, model: Model, index: int) -> tuple[Array, Array]:
        rows = drawn(len(model.validation.runs))
        return model.validation.runs.x[rows, index], model.validation.cholesky_errors[rows]

    def quantiles(self, model: Model) -> tuple[Array, Array]:
        """Normal quantiles, and the errors'."""
        errors = np.sort(model.validation.cholesky_errors)
        rows = drawn(len(errors))
        return ndtri((rows + 0.5) / len(errors)), errors[rows]

    def observed_and_predicted(self, model: Model) -> tuple[Array, ...]:
        """Observed, predicted, and the ends of the interval, as shown."""
        validation = model.validation
        columns = validation.runs.y, validation.prediction.median, *validation.prediction.run_interval()
        return tuple(self.format.factor * column[drawn(len(column))] for column in columns)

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

    def scores(self) -> Table:
        transform = self.study.output.transform
        names = [
            "Expensive runs",
            "Cheap runs",
            "Typical error (RMSE)",
            "RMSE to four figures" if transform == "none" else f"RMSE on the {transform} scale",
            "Score (higher is better)",
            "Runs inside the 95% interval",
            "Mahalanobis distance (usual range)",
            "Weight of the cheap level (rho)",
        ]
        columns = []
        for model in self.models:
            emulator, validation = model.emulator, model.validation
            columns.append(
                [
                    f"{len(emulator.runs[-1]):,}",
                    " + ".join(f"{len(level):,}" for level in emulator.runs[:-1]) or "none",
                    self.format.amount(validation.rmse_original),
                    f"{validation.rmse:.4g}",
                    f"{validation.score:,.1f}",
                    f"{validation.coverage_95:.0%}",
                    "{:,.0f} ({:,.0f} to {:,.0f})".format(validation.mahalanobis, *validation.mahalanobis_range),
                    "–" if emulator.rho is None else f"{emulator.rho:.3g}",
                ]
            )
        return Table(["", *(model.name for model in self.models)], list(zip(names, *columns, strict=True)))

    def coverage_sentence(self) -> str:
        parts = []
        for model in self.models:
            share = model.validation.coverage_95
            low, high = (float(end[0]) for end in model.validation.coverage_band(np.array([0.95])))
            judgement = "too few" if share < low else "more than they need" if share > high else "as they should"
            owner = "The" if len(self.models) == 1 else f"{model.name}'s"
            parts.append(f"{owner} 95% intervals hold {share:.0%} of the runs: {judgement}.")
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
