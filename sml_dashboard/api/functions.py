"""Fitting, loading, validating and analysing an emulator."""

from collections.abc import Sequence

import pandas as pd

from ..aliases import FilePath, Progress, quiet
from ..analysis.beliefs import Beliefs
from ..analysis.sensitivity.draws import draw
from ..analysis.sensitivity.expansion import Uncertainty
from ..analysis.sensitivity.indices import Sensitivity
from ..analysis.validation.diagnostics import Validation, check
from ..emulator.fitting import fit_runs
from ..errors import InputError, listing, warn
from ..store.model_file import read_model
from ..store.study_file import read_study
from ..study.levels import EXPENSIVE
from ..study.record import parse
from ..study.runs import Runs
from ..study.study import Study, TransformName
from ..system.resources import model_paths
from ..tables.inference import infer_study
from ..tables.levels import split_levels
from ..tables.matching import check_same_columns, to_runs
from .emulator import Emulator


def fit(
    runs: pd.DataFrame,
    *,
    cheap: Sequence[pd.DataFrame] | pd.DataFrame = (),
    study: Study | FilePath | None = None,
    preset: str = "auto",
    seed: int = 0,
    output: str | None = None,
    transform: TransformName | None = None,
    validation: pd.DataFrame | None = None,
    progress: Progress = quiet,
) -> Emulator:
    """Fit an emulator to expensive ``runs`` and any ``cheap`` levels, cheapest first.

    Levels may instead be marked in a ``level`` column of ``runs``, as ``cheap`` or ``expensive``.
    With no ``study``, one is inferred from the tables. ``output`` and ``transform`` override the study's.
    ``validation`` runs are stored for the diagnostics, and play no part in the fit.
    """
    cheap = [cheap] if isinstance(cheap, pd.DataFrame) else list(cheap)
    if not all(isinstance(table, pd.DataFrame) for table in [runs, *cheap]):
        raise InputError("Give runs as DataFrames, such as read_runs(path) returns.")
    if len(parts := split_levels(runs)) > 1 and (cheap or EXPENSIVE not in parts):
        raise InputError("The runs have a column of levels. Mark some as expensive, and give no other cheap runs.")
    *lower, runs = parts.values()
    cheap = cheap or lower
    if study is None:
        study = infer_study(runs, cheap, output=output, transform=transform)
        for table in cheap:
            check_same_columns(table, runs, study)
    else:
        study = _with_output(study if isinstance(study, Study) else read_study(study), output, transform)
    expensive = to_runs(runs, study)
    levels = [to_runs(table, study, f"cheap level {number + 1}") for number, table in enumerate(cheap)]
    held_out = None if validation is None else to_runs(validation, study, "the validation runs")
    return fit_runs(
        Emulator, study, [*levels, expensive], preset=preset, seed=seed, validation=held_out, progress=progress
    )


def _with_output(study: Study, name: str | None, transform: TransformName | None) -> Study:
    content = study.model_dump()
    if name and name != study.output.name:
        content["output"] = {"name": name, "transform": study.output.transform}
    if transform:
        content["output"]["transform"] = transform
    return parse(Study, content, "The study")


def load(path: FilePath) -> Emulator:
    """Open a model file; or a bundled SML, by the name ``"wind-farm"`` or ``"one-input"``."""
    return Emulator.from_record(read_model(model_paths([path])[0]))


def checked_runs(emulator: Emulator, runs: pd.DataFrame | None) -> Runs | None:
    """The runs to check an emulator against: these, else its own, if it has any."""
    if runs is None:
        return emulator.validation
    held_out = to_runs(runs, emulator.study, "the validation runs")
    emulator.check_points(held_out.x)
    return held_out


def validate(emulator: Emulator, runs: pd.DataFrame | None = None) -> Validation:
    """Check against ``runs``, else the model's own validation runs, else by leaving one run out at a time."""
    result = check(emulator, checked_runs(emulator, runs))
    if runs is not None and result.seen:
        warn(f"{result.seen:,} of these runs were used in the fit, so this check flatters it.")
    return result


def sensitivity(
    emulator: Emulator,
    distributions: Beliefs | None = None,
    *,
    draws: int = 1000,
    seed: int = 0,
    uncertainty: Uncertainty | None = None,
) -> Sensitivity:
    """Sobol' indices by quadrature, with intervals over posterior draws.

    ``distributions`` maps an input's name to a fixed value, or to anything with ``cdf`` and ``ppf``. Other
    inputs are uniform on their ranges. ``draws=0`` analyses the posterior mean alone.
    """
    result = Sensitivity(draw(emulator, draws=draws, seed=seed, uncertainty=uncertainty), distributions)
    if outside := result.inputs.outside():
        shares = listing(f"{share:.2%} for {name}" for name, share in outside.items())
        warn(f"Some belief lies beyond the study's range and is held at the nearest limit: {shares}.")
    return result
