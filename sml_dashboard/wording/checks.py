"""Emulators' verdicts and scores, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..analysis.validation.diagnostics import Validation, check
from ..analysis.validation.findings import Finding, Topic
from ..analysis.validation.through_time import PathCheck, check_paths
from ..analysis.validation.verdict import Verdict, judge
from ..api.emulator import Emulator
from ..emulator.surface import Surface
from ..errors import counted
from ..study.runs import Runs
from ..text.formats import OutputFormat
from ..text.table import Table
from .through_time import coverage_sentence


@dataclass(frozen=True, eq=False)
class Checked:
    name: str
    emulator: Surface
    held_out: Runs | None

    @cached_property
    def validation(self) -> Validation:
        return check(self.emulator, self.held_out)

    @cached_property
    def path_check(self) -> PathCheck | None:
        paths = self.emulator.paths if isinstance(self.emulator, Emulator) else None
        return check_paths(paths, self.held_out) if paths else None

    @cached_property
    def verdict(self) -> Verdict:
        verdict = judge(self.emulator, self.validation)
        if not self.path_check or self.path_check.trusted:
            return verdict
        finding = Finding(
            "bands",
            "its bands through time are too narrow",
            coverage_sentence(self.emulator.study, self.path_check),
            True,
        )
        return replace(verdict, findings=(*verdict.findings, finding))


def _answer(verdict: Verdict, topic: Topic, sound: str) -> str:
    found = [finding for finding in verdict.findings if finding.topic == topic]
    if serious := [finding.problem for finding in found if finding.serious]:
        return f"No: {', and '.join(serious)}"
    return f"Yes, though {', and '.join(finding.problem for finding in found)}" if found else f"Yes: {sound}"


class CheckText:
    def __init__(self, models: Sequence[Checked]) -> None:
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
            seen = any(model.validation.training_runs for model in self.models)
            return f"Checked against {runs}{'' if seen else ' that played no part in the fit'}."
        return (
            f"There are no validation runs, so each of the {runs} was left out in turn and predicted from the "
            "rest. That flatters a fit a little, and the errors are not independent of each other."
        )

    def answers(self) -> Table:
        """The three things that the verdict rests on."""
        questions = ["Are the bands honest?", "How much do the inputs explain?", "Can these runs show what is claimed?"]
        columns = [
            [
                _answer(model.verdict, "bands", model.verdict.errors),
                f"{model.verdict.explained:.0%} of the variation between runs",
                _answer(model.verdict, "design", "no blind spot was found"),
            ]
            for model in self.models
        ]
        return Table(["", *(model.name for model in self.models)], list(zip(questions, *columns, strict=True)))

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

    def _error(self, size: float) -> str:
        shown = self.format
        return (
            f"under {shown.amount(shown.step / shown.factor)}"
            if size * shown.factor < shown.step / 2 and not shown.relative
            else shown.amount(size)
        )

    def scores(self) -> Table:
        transform = self.study.output.transform
        names = [
            "Expensive runs",
            "Cheap runs",
            "Typical error (RMSE of the median)",
            "RMSE of the mean" if transform == "none" else f"RMSE on the {transform} scale",
            "Score (higher is better)",
            "Log score of a run (higher is better)",
            "Distance from what happened (CRPS; lower is better)",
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
                    self._error(validation.rmse_original),
                    f"{validation.rmse:.4g}",
                    f"{validation.score:,.1f}",
                    f"{validation.log_score:.3f}",
                    f"{validation.crps:.3g}",
                    f"{validation.coverage_95:.0%}",
                    "{:,.0f} ({:,.0f} to {:,.0f})".format(validation.mahalanobis, *validation.mahalanobis_range),
                    "–" if emulator.rho is None else f"{emulator.rho:.3g}",
                ]
            )
        return Table(["", *(model.name for model in self.models)], list(zip(names, *columns, strict=True)))
