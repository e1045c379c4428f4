"""The cards of one emulator's checks, or of several emulators' side by side."""

from collections.abc import Callable, Mapping

import numpy as np

from ...analysis.validation.calibration import worth
from ...analysis.validation.findings import Topic
from ...analysis.validation.through_time import PathCheck
from ...analysis.validation.verdict import Verdict
from ...emulator.model import FittedModel, Period
from ...emulator.trajectories.spread import smoothed
from ...emulator.transforms import to_output
from ...errors import counted
from ...gp.noise.replicates import point_labels
from ...plots import validation as plots
from ...plots.charts import Axis, Chart, Plot, padded
from ...text.formats import OutputFormat, when_text
from ...text.table import Table
from ..basis import advice, problems
from ..result import Card

_NOMINAL = np.linspace(0.05, 0.95, 19)
_STRAYS = 3
"""Of those levels, one or two may lie outside what chance allows."""


def _errors(verdict: Verdict) -> str:
    return "its errors are too small to matter" if verdict.exact else "its errors are the size it says"


def _summary(verdict: Verdict) -> str:
    """What follows the emulator's name in a sentence."""
    if verdict.findings:
        return f"{'can be trusted, though' if verdict.trusted else 'needs care:'} {problems(verdict)}"
    return f"can be trusted: {_errors(verdict)}{'' if verdict.exact else ', with no pattern'}"


def _answer(verdict: Verdict, topic: Topic, sound: str) -> str:
    found = [finding for finding in verdict.findings if finding.topic == topic]
    if serious := [finding.problem for finding in found if finding.serious]:
        return f"No: {', and '.join(serious)}"
    return f"Yes, though {', and '.join(finding.problem for finding in found)}" if found else f"Yes: {sound}"


def _answers(_: FittedModel, verdict: Verdict) -> dict[str, str]:
    bands = (
        "Not judged while a code is among the runs" if verdict.coded else _answer(verdict, "bands", _errors(verdict))
    )
    return {
        "Are the bands honest?": bands,
        "How much do the inputs explain?": f"{verdict.explained:.0%} of the variation between runs",
        "Can these runs show what is claimed?": _answer(verdict, "design", "no blind spot was found"),
    }


def _scores(emulator: FittedModel, verdict: Verdict) -> dict[str, str]:
    found, shown, transform = verdict.validation, OutputFormat.of(emulator), emulator.study.output.transform
    least = shown.step / shown.factor
    unseen = found.rmse_original < least / 2 and not shown.relative
    typical = f"under {shown.amount(least)}" if unseen else shown.amount(found.rmse_original)
    chains = emulator.provenance.sampling
    distances = found.mahalanobis, *found.mahalanobis_range
    return {
        "Expensive runs": f"{len(emulator.runs[-1]):,}",
        "Cheap runs": " + ".join(f"{len(level):,}" for level in emulator.runs[:-1]) or "none",
        "Typical error (RMSE of the median)": typical,
        "RMSE of the mean" if transform == "none" else f"RMSE on the {transform} scale": f"{found.rmse:.4g}",
        "Score (higher is better)": f"{found.score:,.1f}",
        "Log score of a run (higher is better)": f"{found.log_score:.3f}",
        "Distance from what happened (CRPS; lower is better)": f"{found.crps:.3g}",
        "Runs inside the 95% interval": f"{found.coverage_95:.0%}",
        "Mahalanobis distance (usual range)": "{:,.0f} ({:,.0f} to {:,.0f})".format(*distances),
        "Weight of the cheap level (rho)": "–" if emulator.rho is None else f"{emulator.rho:.3g}",
        "Agreement of the fit's chains (R-hat; 1 is best)": f"{chains.r_hat:.2f}" if chains else "–",
        "Effective sample size": f"{chains.effective_size:.0f}" if chains else "–",
    }


class Checks:
    def __init__(self, models: Mapping[str, tuple[FittedModel, Verdict]]) -> None:
        """By name. They are of one output, and were checked on the same runs."""
        self._models, (emulator, verdict) = models, next(iter(models.values()))
        self._verdicts = {name: verdict for name, (_, verdict) in models.items()}
        self._validations = {name: verdict.validation for name, verdict in self._verdicts.items()}
        self._study = emulator.study
        self._shown = OutputFormat.of(emulator)
        self._first = verdict.validation
        self._unit = f" ({self._shown.unit})" if self._shown.unit else ""
        self._is_period = isinstance(emulator, Period)
        self._error_name = "Cholesky error" if self._first.method == "validation" else "Standardised error"

    def _table(self, cells: Callable[[FittedModel, Verdict], dict[str, str]]) -> Table:
        columns = [cells(*model) for model in self._models.values()]
        return Table(["", *self._models], [[name, *(column[name] for column in columns)] for name in columns[0]])

    def _whose(self, name: str, text: str) -> str:
        return f"{name}: {text}" if len(self._models) > 1 else text

    @property
    def _sentence(self) -> str:
        summaries = {name: _summary(verdict) for name, verdict in self._verdicts.items()}
        if len(distinct := set(summaries.values())) == 1:
            return f"{'The' if len(summaries) == 1 else 'Each'} emulator {distinct.pop()}."
        return " ".join(f"{name} {summary}." for name, summary in summaries.items())

    @property
    def _basis(self) -> str:
        runs, title = counted(len(self._first.runs), "run"), self._study.output.title
        if self._first.method == "validation":
            used = any(each.training_runs for each in self._validations.values())
            alike = (
                " All the models share the validation runs of the first that has any." if len(self._models) > 1 else ""
            )
            return f"{title} was checked against {runs}{'' if used else ' that played no part in the fit'}.{alike}"
        methods = {each.method for each in self._validations.values()}
        if methods == {"cross-validation"}:
            return (
                f"There are no validation runs of {title}, so each point of the {runs} was held out whole, and "
                "predicted from the others (cross-validation)."
            )
        if self._is_period:
            return f"There are no validation runs of {title}, so each point of the {runs} was left out in turn."
        return (
            f"There are no validation runs of {title}, so each of the {runs} was left out in turn. Its replicates "
            "stayed in and nothing was refitted, which flatters a fit. That is all that a model from an earlier "
            "release allows: fit it again for a check at new points."
        )

    @property
    def _unseen(self) -> str:
        return (
            f"This check could miss chances that are out by under {100 / np.sqrt(worth(self._first)):.0f} points, and "
            "faults in rare events or in a small part of the range. It says nothing of places unlike those that were "
            "run, nor of how near the simulator is to the real thing."
        )

    @property
    def _advice(self) -> list[str]:
        """Each finding once, with the models that it applies to."""
        found: dict[str, list[str]] = {}
        for name, verdict in self._verdicts.items():
            for text in advice(verdict):
                found.setdefault(text, []).append(name)
        everyone = len(self._models)
        return [text if len(names) == everyone else f"{', '.join(names)}: {text}" for text, names in found.items()]

    def _coverage_chart(self) -> Chart:
        held = {name: (100 * _NOMINAL, 100 * each.coverage(_NOMINAL)) for name, each in self._validations.items()}
        return plots.coverage_chart(held, 100 * np.array([_NOMINAL, *self._first.coverage_band(_NOMINAL)]))

    def _overview(self) -> list[Plot]:
        runs, reliability = {}, {}
        for name, each in self._validations.items():
            rows = plots.drawn(len(each.runs))
            run, diagram = each.prediction[rows], each.reliability_diagram.telling
            runs[name] = self._shown.factor * np.array([run.median(), each.runs.y[rows], *run.interval()])
            reliability[name] = 100 * diagram.said, 100 * diagram.seen
        errors = {name: each.cholesky_errors for name, each in self._validations.items()}
        said, _, _, error = self._first.reliability_diagram.telling
        allowed = 100 * np.clip([said, said - 2 * error, said + 2 * error], 0, 1)
        charts = [plots.predictions_chart(runs, self._unit), plots.reliability_chart(reliability, allowed)]
        return [Plot([*charts, plots.quantiles_chart(errors, self._error_name), self._coverage_chart()], 280)]

    def _path_sentence(self, check: PathCheck) -> str:
        start, end = check.times[check.weakest[[0, -1]]]
        when = when_text(start, end, check.times, self._study.time.unit if self._study.time else "")
        weakest = f"{check.inside[:, check.weakest].mean():.0%} {when}"
        held = f"Through time, the 95% bands hold {check.coverage:.0%} of the values, and at their weakest {weakest}"
        return f"{held}." if check.trusted else f"{held}: too few."

    def _through_time(self) -> list[Card]:
        checks = {name: verdict.path_check for name, verdict in self._verdicts.items() if verdict.path_check}
        if not (checks and (timing := self._study.time)):
            return []
        first = next(iter(checks.values()))
        basis = f"That is on {len(first.inside):,} validation runs."
        if first.method != "validation":
            basis = (
                f"No validation run has a series, so {len(first.inside):,} runs were each left out with their "
                "replicates. The bands are made from the errors of such runs, so this check flatters them."
            )
        sentence = " ".join(self._whose(name, self._path_sentence(check)) for name, check in checks.items())
        held = {name: (each.times, 100 * smoothed(each.inside.mean(axis=0), 0.015)) for name, each in checks.items()}
        return [Card(sentence, [basis], plots=lambda: [plots.path_coverage_plot(held, timing.axis)])]

    @property
    def cards(self) -> list[Card]:
        failed = not all(verdict.trusted for _, verdict in self._models.values())
        details = [self._basis, *self._advice]
        verdict = Card(
            self._sentence,
            details,
            plots=self._overview,
            table=self._table(_answers),
            notes=[self._unseen],
            warns=failed,
        )
        return [verdict, *self._through_time(), Card("Scores", table=self._table(_scores))]

    def _levels(self) -> list[Card]:
        """The two most accurate levels of the first model that has cheap runs."""
        if not (groups := next((each.groups for each, _ in self._models.values() if len(each.groups) > 1), None)):
            return []
        cheap, top = groups[-2:]
        labels = point_labels(np.vstack([cheap.x, top.x]))[len(cheap) :]
        if not (shared := labels < len(cheap)).any():
            return [Card("The two levels", ["They share no points, so cannot be plotted against each other."])]
        means = np.array([cheap.mean[labels[shared]], top.mean[shared]])
        x, y = self._shown.factor * to_output(self._study.output.transform, means)
        return [
            Card("The two levels, at the points that they share", plots=lambda: [plots.levels_plot(x, y, self._unit)])
        ]

    def _error_plots(self) -> list[Plot]:
        errors = {name: each.cholesky_errors for name, each in self._validations.items()}
        pivoted = {name: each.pivoted_errors for name, each in self._validations.items()}
        limits = padded([-3, 3], *errors.values(), *pivoted.values())

        x, order = self._first.runs.x, np.arange(1, len(self._first.runs) + 1, dtype=float)
        by_input = [
            plots.errors_chart(item.position(x[:, k]), errors, Axis.along(item), limits)
            for k, item in enumerate(self._study.inputs)
        ]
        in_order = [
            plots.errors_chart(order, errors, Axis("Runs, in the order given"), limits),
            plots.errors_chart(order, pivoted, Axis("Runs, least certain first (pivoted)"), limits),
        ]
        return [Plot(by_input, 190), Plot(in_order, 230, f"{self._error_name}s in order")]

    @property
    def workings(self) -> list[Card]:
        """More for the page, which has room."""
        reading = (
            "These are the runs' errors on a common scale. Sound ones are a shapeless cloud, with about 19 in 20 "
            "between the lines."
        )
        return [Card(f"{self._error_name}s against each input", [reading], plots=self._error_plots), *self._levels()]

    @property
    def coverage(self) -> Card:
        """Whether each interval holds the share of runs that it should."""
        said = []
        for name, each in self._validations.items():
            share, ((low,), (high,)) = each.coverage_95, each.coverage_band(np.array([0.95]))
            judgement = "too few" if share < low else "more than they need" if share > high else "as they should"
            owner = "The" if len(self._models) == 1 else f"{name}'s"
            said.append(f"{owner} 95% intervals hold {share:.0%} of the runs: {judgement}.")
            held, (least, most) = each.coverage(_NOMINAL), each.coverage_band(_NOMINAL)
            if low <= share <= high and max(few := np.sum(held < least), np.sum(held > most)) >= _STRAYS:
                said.append(f"Some narrower ones hold {'too few' if few >= _STRAYS else 'more than they need'}.")
        levels = np.array([0.5, 0.8, 0.9, 0.95, 0.99])
        observed = (each.coverage(levels) for each in self._validations.values())
        rows = [
            [f"{level:.0%}", f"{low:.0%} to {high:.0%}", *(f"{share:.0%}" for share in shares)]
            for level, low, high, *shares in zip(levels, *self._first.coverage_band(levels), *observed, strict=True)
        ]
        reading = (
            "An honest 80% interval holds about 80% of the runs, and so on along the diagonal. Points below the grey "
            "band mean the emulator is too sure of itself; points above it mean it is too cautious. One or two may "
            "stray there by chance."
        )
        table = Table(["Interval", "Chance allows", *self._models], rows)
        return Card(" ".join(said), [self._basis], (), lambda: [Plot([self._coverage_chart()], 500)], table, [reading])
