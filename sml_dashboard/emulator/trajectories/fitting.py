"""From a fitted output whose runs have series, to the model of their path and the outputs that they give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...aliases import Dispatch, Progress
from ...errors import InputError, counted, warn
from ...gp.likelihood import NotPositiveDefinite
from ...gp.noise.replicates import point_labels
from ...gp.threads import blas_threads
from ...study.runs import Runs
from ...study.timing import Timing
from ...study.variables import Output
from ..fitting import fit_runs
from ..model import FittedModel, Period
from .data import MOST_POINTS, Form, PathData, agrees
from .mode_search import find_mode, mode_near
from .paths import Paths
from .periods import Periods

Fitted = TypeVar("Fitted", bound=FittedModel)

_FEWEST_POINTS = 8
_POWER = 0.75
"""Of the envelope. At 1, times when the inputs hardly act would count for as much as those when they do.

An envelope suits inputs that act at some times only, but distorts a feature that moves and keeps its shape. So the path
is fitted with one and without, and left-out points decide."""
_CLEAR = 0.02
"""The envelope is dropped if that lowers their squared error by this share. Less is within the luck of the runs."""
_READ_OFF = "It is read off the model's series, and has no emulator of its own."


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


def _summarised(model: FittedModel, output: Output, runs: Runs | None) -> Runs | None:
    if not (runs and runs.series and model.study.time):
        return None
    present, summarise = runs.series.present, model.study.time.summariser([output], runs.series.times)
    return Runs(runs.x[present], summarise(runs.series.values[present])[:, 0])


def _constant(model: FittedModel, output: Output) -> float | None:
    runs = _summarised(model, output, model.runs[-1])
    return runs.y[0] if runs and np.ptp(runs.y) <= 1e-12 * np.abs(runs.y).max() else None


def _outputs(model: FittedModel) -> list[Output]:
    assert model.study.time
    return outputs_of(model.study.time, model.study.output, model.runs[-1])


def with_series(model: Fitted, paths: Paths, average: Fitted | None, kind: type[Period]) -> Fitted:
    """With its paths, and its periods of this ``kind``. ``average`` is any emulator of the series' mean."""
    timing = model.study.time
    derived: list[FittedModel] = [average] if average and paths.anchor is average else []
    outputs = [each for each in _outputs(model)[len(derived) :] if _constant(model, each) is None]
    if outputs and timing:
        source, x = Periods(paths, timing, outputs), paths.data.runs.x[paths.data.rows]
        shared = paths.anchor.draws, model.provenance.model_copy(update={"choices": (_READ_OFF,), "sampling": None})
        for output, y, bounds in zip(outputs, source.observed.T, source.bounds, strict=True):
            study, validation = model.study.about(output), _summarised(model, output, model.validation)
            derived.append(kind(study, (Runs(x, y),), *shared, validation, bounds, source=source))
    return replace(model, paths=paths, derived=tuple(derived))


def _fit_average(model: Fitted, outputs: Sequence[Output], progress: Progress, dispatch: Dispatch) -> Fitted | None:
    """The series' mean needs an emulator only if the output is neither that, nor their sum or last value."""
    if not (outputs and outputs[0].period == "all") or PathData.tied_to(model):
        return None
    runs, validation = (_summarised(model, outputs[0], each) for each in (model.runs[-1], model.validation))
    assert runs
    study, made = model.study.about(outputs[0]), model.provenance
    return fit_runs(
        type(model),
        study,
        [runs],
        preset=made.preset,
        seed=made.seed,
        dispatch=dispatch,
        validation=validation,
        progress=progress,
    )


def fit_series(model: Fitted, kind: type[Period], progress: Progress, dispatch: Dispatch) -> Fitted:
    for output in (outputs := _outputs(model)):
        if (value := _constant(model, output)) is None:
            continue
        if output.period == "all":
            raise InputError(f"Every series has the same mean, {value:g}. Give them before they are rescaled.")
        warn(f"{output.title} is {value:g} in every run, so it is no output.")
    average = _fit_average(model, outputs, lambda share, message: progress(share / 2, message), dispatch)
    data, done = PathData.of(model, average), 0.5 if average else 0.0
    if len(data.x) == MOST_POINTS:
        warn(f"The path and its periods are learnt from {MOST_POINTS} of the points. Its average uses them all.")
    try:
        with blas_threads():
            seed = model.provenance.seed
            plain = find_mode(data.waves, seed, lambda share, message: progress(done + (1 - done) * share, message))
            shape = Paths(data, plain).noise_shape
            forms = replace(data, form=Form(shape)), replace(data, form=Form(shape, _POWER))
            without, enveloped = (Paths(each, mode_near(plain, each.waves, seed)) for each in forms)
            clearly_better = 1 - without.explained < (1 - _CLEAR) * (1 - enveloped.explained)
    except NotPositiveDefinite:
        raise InputError("The series could not be fitted. Check them for values that are far out.") from None
    return with_series(model, without if clearly_better else enveloped, average, kind)
