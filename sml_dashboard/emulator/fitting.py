"""From checked runs to a fitted emulator."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import TypeVar

import numpy as np

from .. import limits
from ..aliases import Array, BasisName, Dispatch, Progress, quiet
from ..errors import InputError, counted, listing, warn
from ..gp.likelihood import NotPositiveDefinite
from ..gp.noise.replicates import Groups
from ..gp.threads import blas_threads
from ..study.runs import Runs
from ..study.study import Study
from ..study.variables import Output, TransformName
from .bounds import UNBOUNDED, Bounds
from .cross_validation import folds_of, held_out
from .hyperparameters import coding_of
from .presets.auto import fit_auto
from .presets.choices import describe_choices
from .presets.paper import fit_paper
from .provenance import Provenance
from .sampling import sampling_of, unsettled
from .surface import Surface, grouped
from .suspects import copies
from .transforms import observed_latent, to_latent

Fitted = TypeVar("Fitted", bound=Surface)

_FEWEST_POINTS = 3
_MATRICES = 3
"""Any fit holds at least so many square matrices of a level's points at once."""
_DRAWS = 24
"""The most draws of the hyperparameters that a model keeps."""


def fit_runs(
    kind: type[Fitted],
    study: Study,
    runs: Sequence[Runs],
    *,
    preset: str,
    seed: int,
    dispatch: Dispatch,
    validation: Runs | None = None,
    progress: Progress = quiet,
) -> Fitted:
    """Fit a surface of this ``kind``. ``runs`` go from the cheapest level to the expensive one."""
    if preset not in ("auto", "paper"):
        raise InputError(f"There is no preset '{preset}'. Choose 'auto' or 'paper'.")
    checked = study.output.period is not None  # The runs that a series' means come from have been already.
    runs = [level if checked else _without_copies(level, _name(index, len(runs))) for index, level in enumerate(runs)]
    groups = [grouped(level, study.output.transform) for level in runs]
    if not checked:
        _check(study, runs, groups)
    np.empty((_MATRICES, side := max(map(len, groups)), side))  # If memory is short, say so before the work.
    coding = coding_of(study)
    output = study.output if preset == "auto" else study.output.model_copy(update={"bounded": False})
    bounds = [Bounds.of_runs(output, level.y).skewed_for(output.transform) for level in runs]
    if not checked:
        _check_ends(output, runs, bounds)
    rng, folds = np.random.default_rng(seed), folds_of(groups)
    provenance = Provenance(
        preset="paper" if preset == "paper" else "auto", seed=seed, software=version("sml-dashboard")
    )
    try:
        with blas_threads(sum(map(len, groups))):
            if preset == "paper":
                fits = fit_paper(groups, folds, coding, _basis(study, groups, "log"), study.emulator, rng, progress)
            else:
                latent, cells = zip(*map(partial(_latent, output.transform), runs, bounds), strict=True)
                basis = _basis(study, groups, "linear")
                fits = fit_auto(latent, cells, groups, folds, study, basis, _DRAWS, rng, progress, dispatch)
        own = replace(bounds[-1], largest=runs[-1].y.max())
        emulator = kind(study, tuple(runs), tuple(fits.draws), provenance, validation, own)
        predictions = held_out(emulator, folds, fits.refits)
        # Describing it needs predictions, so a fit that cannot predict fails now and not when it is first used.
        found = {"choices": describe_choices(emulator), "sampling": sampling_of(emulator, fits.traces)}
        emulator = replace(emulator, provenance=provenance.model_copy(update=found), held_out=predictions)
    except NotPositiveDefinite:
        raise InputError(
            "These runs could not be fitted: the priors do not suit the scale of the output, or runs with no noise. "
            "Use the 'auto' preset with its own priors."
        ) from None
    warn(unsettled(emulator))
    if validation:
        emulator.check_domain(validation.x)
    return emulator


def _latent(transform: TransformName, runs: Runs, bounds: Bounds) -> tuple[Runs, Array]:
    """The runs on the transformed scale, and the least and greatest value (2, runs) that each stands for there."""
    y = observed_latent(transform, runs.y, runs.y)
    cells = np.where(bounds.loose(runs.y), to_latent(transform, np.array(bounds.cell(runs.y))), y)
    return Runs(runs.x, y.clip(*cells)), cells


def _check_ends(output: Output, runs: Sequence[Runs], bounds: Sequence[Bounds]) -> None:
    ends = {"probit": [0, 1], "log": [0], "none": []}[output.transform]
    for index, (level, own) in enumerate(zip(runs, bounds, strict=True)):
        if own == UNBOUNDED and (count := int(np.isin(level.y, ends).sum())):
            warn(
                f"{_name(index, len(runs))} have '{output.name}' of exactly {' or '.join(map(str, ends))} in "
                f"{counted(count, 'row')}. The {output.transform} scale has no such value, so each is moved a "
                "little inside, and no prediction reaches it."
            )


def _check_inputs(study: Study, x: Array) -> None:
    if (columns := sum(coding_of(study).widths)) > limits.KERNEL_COLUMNS:
        raise InputError(
            f"Counting each value of a category, there are {columns} inputs, past the limit of "
            f"{limits.KERNEL_COLUMNS}. Merge some values, or keep the inputs that matter."
        )
    for item, values in zip(study.inputs, x.T, strict=True):
        if unrun := [f"'{label}'" for k, label in enumerate(item.labels) if k not in values]:
            raise InputError(f"No run has '{item.name}' at {listing(unrun)}. Add some, or take it out of the study.")
        if item.scale == "log" and values.min() <= 0:
            raise InputError(f"'{item.name}' is on a log scale, but a run has {values.min():g}. Correct one of them.")


def _name(index: int, levels: int) -> str:
    return "The runs" if index == levels - 1 else f"The runs of cheap level {index + 1}"


def _without_copies(runs: Runs, name: str) -> Runs:
    """Copies would pass for replicates that agree exactly, and so for a simulator with no noise."""
    if not (copied := copies(runs.x, runs.y)).any():
        return runs
    warn(
        f"{name} have {counted(int(copied.sum()), 'copied row')}, the same as another in every input and in the "
        "output. Each counts once. If they were meant as replicates, give each its own seed."
    )
    return runs.take(~copied)


def _basis(study: Study, groups: Sequence[Groups], default: BasisName) -> BasisName:
    lowest = np.min([study.lower, *(level.x.min(axis=0) for level in groups)], axis=0)
    unloggable = [name for name, low in zip(study.names, lowest, strict=True) if low <= 0]
    if study.emulator.basis == "log" and unloggable:
        raise InputError(
            f"The log basis needs positive inputs, but the range of {listing(unloggable)} reaches zero or "
            'below. Set basis = "linear" in the study file.'
        )
    return study.emulator.basis or ("linear" if unloggable else default)


def _check(study: Study, runs: Sequence[Runs], groups: Sequence[Groups]) -> None:
    """Refuse runs that cannot give a usable fit, and warn of those that give a weak one."""
    output, top = study.output.name, groups[-1]
    if (total := sum(map(len, groups))) > limits.DISTINCT_POINTS:
        raise InputError(
            f"The runs are at {total:,} distinct points, past the limit of {limits.DISTINCT_POINTS:,}. "
            "Use fewer points; replicates at a point do not count."
        )
    for index, (level, points) in enumerate(zip(runs, groups, strict=True)):
        name = _name(index, len(runs))
        if len(points) < _FEWEST_POINTS:
            raise InputError(
                f"{name} are at only {counted(len(points), 'distinct point')}, too few to fit. At least "
                f"{_FEWEST_POINTS} are needed, and about ten for each input is a good start."
            )
        if np.ptp(level.y) <= 1e-13 * np.abs(level.y).max():
            raise InputError(
                f"{name} have a constant '{output}' of {level.y[0]:g}, so there is nothing to learn from "
                "them. If that is the wrong column, name the output (--output)."
            )
    x = np.vstack([level.x for level in groups])
    _check_inputs(study, x)
    for item, low, high, spread in zip(study.inputs, x.min(axis=0), x.max(axis=0), np.ptp(top.x, axis=0), strict=True):
        if spread == 0:
            raise InputError(
                f"The input '{item.name}' is constant in the runs, so its effect cannot be learnt. "
                "Vary it, or take it out of the study."
            )
        margin = 1e-6 * (item.upper - item.lower)
        if low < item.lower - margin or high > item.upper + margin:
            warn(
                f"'{item.name}' runs from {low:.10g} to {high:.10g}, beyond the study's range of {item.lower:.10g} to "
                f"{item.upper:.10g}. Check its units; sliders and analyses keep to the study's range."
            )
    if len(top) < 2 * len(study.inputs) + 3:
        warn(
            f"Only {counted(len(top), 'distinct point')} for {counted(len(study.inputs), 'input')}: expect "
            "wide intervals. About ten runs for each input is a good start."
        )
