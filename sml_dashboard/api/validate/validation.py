"""`validate`, and its result."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import pandas as pd

from ...analysis.validation import diagnostics
from ...analysis.validation.findings import Finding
from ...analysis.validation.verdict import Verdict, judge
from ...emulator.model import FittedModel
from ...errors import InputError, warn
from ...study.runs import Runs
from ...tables.runs.checking import to_runs
from ..arguments import check_emulator, given_codes, table
from ..basis import advice, verdict_on
from ..fit.prepare import read_for
from ..predict import beside_inputs
from ..result import Card, PlottedResult, fields_of
from .checks import Checks


@dataclass(frozen=True, eq=False, repr=False)
class Validation(PlottedResult, diagnostics.Validation):
    """What `validate` gives."""

    emulator: FittedModel = field(kw_only=True)
    judged: Verdict = field(kw_only=True)

    @classmethod
    def of(cls, emulator: FittedModel, runs: Runs | None = None) -> Self:
        judged = judge(emulator, runs) if runs else verdict_on(emulator)
        return cls(**fields_of(judged.validation), emulator=emulator, judged=judged)

    @property
    def cards(self) -> Sequence[Card]:
        return Checks({self.emulator.kind: (self.emulator, self.judged)}).cards

    @property
    def verdict(self) -> str:
        """In a sentence."""
        return self.cards[0].sentence

    @property
    def trusted(self) -> bool:
        """Whether no finding is serious."""
        return self.judged.trusted

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Each has a ``topic``, a ``problem``, ``advice``, and whether it is ``serious``."""
        return self.judged.findings

    @property
    def explained(self) -> float:
        """The share of the variation between runs that the inputs explain."""
        return self.judged.explained

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``sml-dashboard validate --json`` prints."""
        words = {
            "verdict": self.verdict,
            "advice": advice(self.judged),
            "rho": self.emulator.rho,
            "trusted": self.trusted,
            "findings": list(map(asdict, self.findings)),
            "explained": self.explained,
            "sampling": chains.model_dump() if (chains := self.emulator.provenance.sampling) else None,
        }
        over_time = self.judged.path_check
        return words | ({"over_time": over_time.to_dict()} if over_time else {}) | super().to_dict()

    def to_frame(self) -> pd.DataFrame:
        """A row for each run: its inputs, what was ``observed``, the prediction, and the two kinds of error."""
        predicted = self.prediction.summary()
        results = {"observed": self.runs.y} | {name: predicted[name] for name in ("median", "lower", "upper")}
        results |= {"standardised_error": self.standardised_errors, "cholesky_error": self.cholesky_errors}
        return beside_inputs(self.emulator.study, self.runs.x, results)


def validate(
    emulator: FittedModel, runs: pd.DataFrame | None = None, *, failed: float | Sequence[float] | None = None
) -> Validation:
    """Check against ``runs`` (runs, columns), else the model's own validation runs, else the fit's cross-validation.

    The result has the ``verdict``, ``trusted`` and ``findings``; scores such as ``rmse`` and ``coverage_95``; and
    ``cholesky_errors`` and ``pivoted_errors``, each (runs,). ``failed`` is as in `fit`.

    >>> check = sml.validate(sml.load("wind-farm"))
    >>> check.trusted, check.cholesky_errors.shape, check.to_frame().shape
    (True, (100,), (100, 15))
    """
    check_emulator(emulator)
    codes = given_codes(failed)
    if runs is None:
        if codes:
            raise InputError("Values that mark failed runs go with the runs to check against. Give those too.")
        return Validation.of(emulator)
    given = read_for(emulator, table("validation runs", runs), codes)
    held_out = to_runs(given, emulator.study, like=emulator.runs[-1], failed=codes, whole=False)
    emulator.check_points(held_out.x)
    result = Validation.of(emulator, held_out)
    if result.training_runs:
        warn(f"{result.training_runs:,} of these runs were used in the fit, so this check flatters it.")
    return result
