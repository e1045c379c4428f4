"""Reading runs, and fitting and loading an emulator."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

import pandas as pd

from ...aliases import Array, FilePath, Progress, quiet
from ...store.model_file import read_model
from ...study.study import Study
from ...study.variables import TransformName
from ...system.resources import model_paths
from ...tables.columns.roles import Wishes
from ...tables.reading import join_outputs, read_table
from ...tables.series.columns import check_width
from ...tables.series.joining import join_series
from ..arguments import A_TABLE, check_path, expect, listed, study_of, whole
from ..emulator import Emulator
from .prepare import fit_outputs, prepare


def read_runs(path: FilePath, *, outputs: FilePath | None = None, trajectories: FilePath | None = None) -> pd.DataFrame:
    """Read a table (runs, columns) from CSV, TSV, spaced text, an Excel workbook or a MATLAB file.

    ``outputs`` is a second file with one column, and ``trajectories`` one with a column for each time. Both are
    joined row for row. ``"book.xlsx#Sheet"`` picks a sheet and ``"runs.mat#X,y"`` picks variables. Columns with
    no header are named ``x1``, ``x2`` and so on.

    >>> _ = Path("runs.csv").write_text("load;life\\n1,5;20\\n2,5;14\\n")
    >>> sml.read_runs("runs.csv")["load"].tolist()
    [1.5, 2.5]
    """
    for each in (path, *(other for other in (outputs, trajectories) if other is not None)):
        check_path("table", each)
    table = read_table(path) if outputs is None else join_outputs(read_table(path), read_table(outputs))
    check_width(table, str(path))
    return table if trajectories is None else join_series(table, read_table(trajectories))


def fit(
    runs: pd.DataFrame,
    *,
    cheap: Sequence[pd.DataFrame] | pd.DataFrame = (),
    study: Study | Mapping[str, Any] | FilePath | None = None,
    preset: str = "auto",
    seed: int = 0,
    inputs: Sequence[str] | None = None,
    output: str | Sequence[str] | None = None,
    transform: TransformName | Sequence[TransformName] | None = None,
    goal: str | Sequence[str] | None = None,
    kinds: Mapping[str, str] | None = None,
    validation: pd.DataFrame | None = None,
    trajectories: pd.DataFrame | Array | None = None,
    progress: Progress = quiet,
) -> Emulator:
    """Fit an emulator to expensive ``runs`` and any ``cheap`` levels, cheapest first. Each is (runs, columns).

    Levels may instead be marked in a ``level`` column of ``runs``, as ``cheap`` or ``expensive``.
    With no ``study``, one is inferred from the tables, and ``kinds`` may map an input's name to ``real``, ``log``,
    ``integer`` or ``category``. ``inputs``, ``output``, ``transform`` and ``goal`` override the study's; the last three
    may be lists. The goal is "high" unless it is given as "low", as for a cost.
    ``validation`` runs are stored for the diagnostics, and play no part in the fit.

    ``trajectories`` (runs, times) has each run's series, row for row, with a header of times or none. Numbered
    columns of ``runs``, such as ``month_1`` to ``month_24``, serve too.

    >>> rng = np.random.default_rng(0)
    >>> load = rng.uniform(1, 3, 30)
    >>> runs = pd.DataFrame({"load": load, "life": 30 - 6 * load + rng.normal(0, 0.5, 30)})
    >>> emulator = sml.fit(runs, inputs=["load"], output="life")
    >>> round(emulator.predict({"load": 2})["mean"].item())
    18
    """
    expect("runs", runs, pd.DataFrame, A_TABLE)
    expect("validation runs", validation, pd.DataFrame | None, A_TABLE)
    expect("preset", preset, str, "'auto' or 'paper'")
    expect("kinds", kinds, Mapping | None, "a mapping such as {'crews': 'integer'}")
    listed("kinds", list((kinds or {}).values()), str, "real, log, integer or category for each input")
    expect("progress", progress, Callable, "a function that takes a share and a message")
    levels, seed = listed("cheap runs", cheap, pd.DataFrame, f"{A_TABLE}, or a list of them"), whole("seed", seed)
    names = _names("inputs", inputs), _names("output", output), _names("transform", transform)
    wishes = Wishes(*names, kinds or {}, _names("goal", goal))
    if trajectories is not None:
        runs = join_series(runs, trajectories)
    given = None if study is None else study_of(study)
    return fit_outputs(prepare(runs, levels, given, wishes, validation), preset, seed, progress)


def _names(name: str, given: str | Sequence[str] | None) -> list[str]:
    """A DataFrame's columns may be named by numbers."""
    return [each for each in listed(name, given, str | Integral, "a name, or a list of names") if each != ""]


def load(path: FilePath) -> Emulator:
    """Open a model file; or a bundled model, by the name ``"wind-farm"``, ``"wombat"`` or ``"one-input"``.

    >>> sml.load("wind-farm")
    <Emulator SML of 'availability', 190 + 590 runs>
    """
    check_path("model", path)
    whole = Emulator.from_record(record := read_model(model_paths([path])[0]))
    return whole[record.chosen] if record.chosen else whole
