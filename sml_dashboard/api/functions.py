"""Fitting, loading, validating and analysing an emulator."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ..aliases import Array, FilePath, Progress, quiet
from ..analysis.beliefs import Beliefs, InputDistributions
from ..analysis.sensitivity.draws import draw
from ..analysis.sensitivity.expansion import Uncertainty
from ..analysis.sensitivity.indices import Sensitivity
from ..analysis.validation.diagnostics import Validation, check
from ..errors import listing, warn
from ..store.model_file import read_model
from ..store.study_file import read_study
from ..study.runs import Runs
from ..study.study import Study
from ..study.variables import TransformName
from ..system.resources import model_paths
from ..tables.columns.roles import Wishes
from ..tables.matching import to_runs
from ..tables.reading import join_outputs, read_table
from ..tables.series.columns import check_width
from ..tables.series.joining import join_series
from .emulator import Emulator
from .preparing import fit_outputs, prepare


def read_runs(path: FilePath, *, outputs: FilePath | None = None, trajectories: FilePath | None = None) -> pd.DataFrame:
    """Read a table with a run in each row: CSV, TSV, spaced text, an Excel workbook or a MATLAB file.

    ``outputs`` is a second file with one column, and ``trajectories`` one with a column for each time. Both are
    joined row for row. ``"book.xlsx#Sheet"`` picks a sheet and ``"runs.mat#X,y"`` picks variables. Columns with
    no header are named ``x1``, ``x2`` and so on.
    """
    table = read_table(path) if outputs is None else join_outputs(read_table(path), read_table(outputs))
    check_width(table, str(path))
    return table if trajectories is None else join_series(table, read_table(trajectories))


def fit(
    runs: pd.DataFrame,
    *,
    cheap: Sequence[pd.DataFrame] | pd.DataFrame = (),
    study: Study | FilePath | None = None,
    preset: str = "auto",
    seed: int = 0,
    inputs: Sequence[str] | None = None,
    output: str | Sequence[str] | None = None,
    transform: TransformName | Sequence[TransformName] | None = None,
    kinds: Mapping[str, str] | None = None,
    validation: pd.DataFrame | None = None,
    trajectories: pd.DataFrame | Array | None = None,
    progress: Progress = quiet,
) -> Emulator:
    """Fit an emulator to expensive ``runs`` and any ``cheap`` levels, cheapest first.

    Levels may instead be marked in a ``level`` column of ``runs``, as ``cheap`` or ``expensive``.
    With no ``study``, one is inferred from the tables, and ``kinds`` may map an input's name to ``real``, ``log``,
    ``integer`` or ``category``. ``inputs``, ``output`` and ``transform`` override the study's; the last two may be
    lists. ``validation`` runs are stored for the diagnostics, and play no part in the fit.

    ``trajectories`` has each run's series, row for row, with a header of times or none. Numbered columns of
    ``runs``, such as ``month_1`` to ``month_24``, serve too.
    """
    if trajectories is not None and isinstance(runs, pd.DataFrame):
        runs = join_series(runs, trajectories)
    cheap = [cheap] if isinstance(cheap, pd.DataFrame) else list(cheap)
    wishes = Wishes(_listed(inputs), _listed(output), _listed(transform), kinds or {})
    given = study if study is None or isinstance(study, Study) else read_study(study)
    return fit_outputs(prepare(runs, cheap, given, wishes, validation), preset, seed, progress)


def _listed(names: str | Sequence[str] | None) -> list[str]:
    return [] if names is None else list(filter(None, [names])) if isinstance(names, str) else list(names)


def load(path: FilePath) -> Emulator:
    """Open a model file; or a bundled model, by the name ``"wind-farm"``, ``"wombat"`` or ``"one-input"``."""
    return Emulator.from_record(read_model(model_paths([path])[0]))


def checked_runs(emulator: Emulator, runs: pd.DataFrame | None) -> Runs | None:
    """The runs to check an emulator against: these, else its own, if it has any."""
    if runs is None:
        return emulator.validation
    held_out = to_runs(runs, emulator.study, "the validation runs", like=emulator.runs[-1], whole=False)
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

    ``distributions`` maps an input's name to a fixed value, or to anything with ``cdf`` and ``ppf``; or,
    for a category, to a mapping from its values to their chances. Other inputs are uniform on their ranges.
    ``draws=0`` analyses the posterior mean alone.
    """
    result = Sensitivity(draw(emulator, draws=draws, seed=seed, uncertainty=uncertainty), distributions)
    warn_of_belief_outside(result.inputs)
    return result


def warn_of_belief_outside(inputs: InputDistributions) -> None:
    if outside := inputs.outside():
        shares = listing(f"{share:.2%} for {name}" for name, share in outside.items())
        warn(f"Some belief lies beyond the study's range and is held at the nearest limit: {shares}.")
