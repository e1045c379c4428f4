"""Can the emulator be trusted?"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..analysis.validation import diagnostics
from ..analysis.validation.findings import Finding
from ..api.arguments import expect
from ..api.emulator import Emulator, beside_inputs
from ..api.fit.functions import A_TABLE
from ..errors import warn
from ..tables.matching import to_runs
from ..text.table import Table
from ..wording.checks import Checked, CheckText
from .results import Result, check_emulator, fields_of

if TYPE_CHECKING:
    from ..views.pictures.picture import Picture


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Result, diagnostics.Validation):
    """What `validate` gives."""

    _checked: Checked = field(kw_only=True)

    @property
    def _text(self) -> CheckText:
        return CheckText([self._checked])

    @property
    def verdict(self) -> str:
        """In a sentence."""
        return self._text.sentence

    @property
    def trusted(self) -> bool:
        """Whether no finding is serious."""
        return self._checked.verdict.trusted

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Each has a ``topic``, a ``problem``, ``advice``, and whether it is ``serious``."""
        return self._checked.verdict.findings

    @property
    def explained(self) -> float:
        """The share of the variation between runs that the inputs explain."""
        return self._checked.verdict.explained

    def _summary(self) -> tuple[Sequence[str], Table]:
        about = f"The output is {self._checked.emulator.study.output.title}. {self._text.basis}"
        return [self.verdict, about, *self._text.advice], self._text.scores()

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard validate --json`` prints."""
        words = {
            "verdict": self.verdict,
            "advice": self._text.advice,
            "rho": self._checked.emulator.rho,
            "trusted": self.trusted,
            "findings": list(map(asdict, self.findings)),
            "explained": self.explained,
        }
        over_time = self._checked.path_check
        return words | ({"over_time": over_time.to_dict()} if over_time else {}) | super().to_dict()

    def to_frame(self) -> pd.DataFrame:
        """A row for each run: its inputs, what was ``observed``, the prediction, and the two kinds of error."""
        predicted = self.prediction.summary()
        results = {"observed": self.runs.y} | {name: predicted[name] for name in ("median", "lower", "upper")}
        results |= {"standardised_error": self.standardised_errors, "cholesky_error": self.cholesky_errors}
        return beside_inputs(self._checked.emulator.study, self.runs.x, results)

    def plot(self) -> "Picture":
        """Observed against predicted, chances said against seen, the errors' quantiles, and coverage."""
        from ..viewmodels.diagnostics.tab import Diagnostics
        from ..views.pictures.checks import checks

        return checks(Diagnostics([self._checked]))


def validate(emulator: Emulator, runs: pd.DataFrame | None = None) -> Validation:
    """Check against ``runs`` (runs, columns), else the model's own validation runs, else by leaving one out at a time.

    The result has the ``verdict``, ``trusted`` and ``findings``; scores such as ``rmse`` and ``coverage_95``; and
    ``cholesky_errors`` and ``pivoted_errors``, each (runs,).

    >>> check = sml.validate(sml.load("wind-farm"))
    >>> check.trusted, check.cholesky_errors.shape, check.to_frame().shape
    (True, (100,), (100, 15))
    """
    check_emulator(emulator)
    expect("runs", runs, pd.DataFrame | None, A_TABLE)
    held_out = emulator.validation
    if runs is not None:
        held_out = to_runs(runs, emulator.study, "the validation runs", like=emulator.runs[-1], whole=False)
        emulator.check_points(held_out.x)
    checked = Checked(emulator.kind, emulator, held_out)
    if runs is not None and checked.validation.training_runs:
        warn(f"{checked.validation.training_runs:,} of these runs were used in the fit, so this check flatters it.")
    return Validation(**fields_of(checked.validation), _checked=checked)
