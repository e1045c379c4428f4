"""From a fitted output whose runs have series, to the outputs that those give and the model of their path."""

from collections.abc import Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from ...aliases import Progress, quiet
from ...errors import InputError, counted, warn
from ...gp.likelihood import NotPositiveDefinite
from ...gp.noise.replicates import point_labels
from ...gp.threads import blas_threads
from ...study.runs import Runs, are_even
from ...study.timing import Timing
from ...study.variables import Output
from ..fitting import fit_runs
from ..surface import Surface
from .data import MOST_POINTS, PathData, agrees
from .mode_search import Mode, find_mode

Fitted = TypeVar("Fitted", bound=Surface)

_FEWEST_POINTS = 8


def outputs_of(timing: Timing, parent: Output, runs: Runs) -> list[Output]:
    """This also refuses series that cannot be fitted, so call it before any long work."""
    assert runs.series
    if (points := len(set(point_labels(runs.x)[runs.series.present]))) < _FEWEST_POINTS:
        raise InputError(
            f"There are series at only {counted(points, 'distinct point')}, and at least {_FEWEST_POINTS} are needed. "
            "Add runs, or leave the series out."
        )
    timing.check(runs.series.times)
    means = runs.series.values[runs.series.present] @ runs.series.weights
    return timing.outputs(parent, runs.series.times, is_average=agrees(means, runs.y[runs.series.present]))


def _summarised(timing: Timing, output: Output, runs: Runs | None) -> Runs | None:
    if not (runs and runs.series):
        return None
    present = runs.series.present
    return Runs(runs.x[present], timing.summaries([output], runs.series.take(present))[0])


def _fit_each(surface: Fitted, outputs: Sequence[Output], progress: Progress = quiet) -> list[Fitted]:
    timing, provenance, derived = surface.study.time, surface.provenance, []
    assert timing

    def report(index: int, title: str, share: float, message: str) -> None:
        progress((index + share) / len(outputs), title + message)

    for index, output in enumerate(outputs):
        runs, validation = (_summarised(timing, output, each) for each in (surface.runs[-1], surface.validation))
        assert runs
        if np.ptp(runs.y) <= 1e-12 * np.abs(runs.y).max():
            if output.period == "all":
                raise InputError(f"Every series has the same mean, {runs.y[0]:g}. Give them before they are rescaled.")
            warn(f"{output.title} is {runs.y[0]:g} in every run, so it is no output.")
            continue
        options = {"preset": provenance.preset, "seed": provenance.seed, "validation": validation}
        told = partial(report, index, f"{output.title}: ")
        derived.append(fit_runs(type(surface), surface.study.about(output), [runs], progress=told, **options))  # type: ignore[arg-type]
    return derived


def with_true_periods(surface: Fitted, derived: Sequence[Fitted]) -> list[Fitted]:
    """A stored model may have periods at uneven times that were averaged by another rule. Those are fitted again."""
    timing, series = surface.study.time, surface.runs[-1].series
    if not (timing and series) or are_even(series.times):
        return list(derived)
    means = timing.shares(series.times) @ series.values[series.present].T
    stored = ((each.study.output.period, each.runs[-1].y) for each in derived)
    if all(
        number <= len(means) and np.abs(y - means[number - 1]).max() <= 1e-9 * np.abs(means).max()
        for number, y in stored
        if isinstance(number, int)
    ):
        return list(derived)
    warn("This model's periods were averaged wrongly over its uneven times, so they are being fitted again.")
    overall = [each for each in derived if each.study.output.period == "all"]
    outputs = timing.outputs(surface.study.output, series.times, is_average=not overall)
    return overall + _fit_each(surface, outputs[len(overall) :])


def fit_series(surface: Fitted, outputs: Sequence[Output], progress: Progress) -> tuple[list[Fitted], Mode]:
    first = len(outputs) / (len(outputs) + 1)
    derived = _fit_each(surface, outputs, lambda share, message: progress(first * share, message))
    data, rng = PathData.of(surface, derived), np.random.default_rng(surface.provenance.seed)
    if len(data.x) == MOST_POINTS:
        warn(f"The path through time is learnt from {MOST_POINTS} of the points. Its average uses them all.")
    try:
        with blas_threads():
            mode = find_mode(data.waves, rng, lambda share, message: progress(first + (1 - first) * share, message))
    except NotPositiveDefinite:
        raise InputError("The series could not be fitted. Check them for values that are far out.") from None
    return derived, mode
