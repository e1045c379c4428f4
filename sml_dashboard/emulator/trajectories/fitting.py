"""From a fitted output whose runs have series, to the outputs that those give and the model of their path."""

from collections.abc import Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from ...aliases import Progress
from ...errors import InputError, counted, warn
from ...gp.likelihood import NotPositiveDefinite
from ...gp.noise.replicates import point_labels
from ...gp.threads import blas_threads
from ...study.runs import Runs
from ...study.timing import Timing
from ...study.variables import Output
from ..fitting import fit_runs
from ..surface import Surface
from .data import MOST_POINTS, PathData, agrees
from .search import Mode, find_mode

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
    means = runs.series.values[runs.series.present] @ runs.series.weights
    return timing.outputs(parent, runs.series.times, is_average=agrees(means, runs.y[runs.series.present]))


def _summarised(timing: Timing, output: Output, runs: Runs | None) -> Runs | None:
    if not (runs and runs.series):
        return None
    present = runs.series.present
    return Runs(runs.x[present], timing.summaries([output], runs.series.take(present))[0])


def fit_series(surface: Fitted, outputs: Sequence[Output], progress: Progress) -> tuple[list[Fitted], Mode]:
    timing, provenance, derived = surface.study.time, surface.provenance, []
    assert timing

    def report(index: int, title: str, share: float, message: str) -> None:
        progress((index + share) / (len(outputs) + 1), title + message)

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
    data = PathData.of(surface, derived)
    if len(data.x) == MOST_POINTS:
        warn(f"The path through time is learnt from {MOST_POINTS} of the points. Its average uses them all.")
    try:
        with blas_threads():
            mode = find_mode(data.waves, np.random.default_rng(provenance.seed), partial(report, len(outputs), ""))
    except NotPositiveDefinite:
        raise InputError("The series could not be fitted. Check them for values that are far out.") from None
    return derived, mode
