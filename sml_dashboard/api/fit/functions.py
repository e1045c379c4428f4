"""Reading runs, and fitting and loading an emulator."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

import pandas as pd

from ...aliases import Array, FilePath, Progress, quiet
from ...errors import warn
from ...store.model_file import read_model
from ...study.study import Study
from ...study.variables import TransformName
from ...system.resources import model_paths
from ...tables.frames import are_indexed_in_two_orders, frame_of
from ...tables.shapes.joining import join_series
from ...tables.wishes import Wishes
from ..arguments import check_path, expect, given_codes, listed, series_table, study_of, table, tables, whole
from ..emulator import Emulator
from .prepare import fit_outputs, prepare, read_files


def read_runs(path: FilePath, *, outputs: FilePath | None = None, trajectories: FilePath | None = None) -> pd.DataFrame:
    """Read a table (runs, columns) from text, a workbook, Parquet, JSON lines or a MATLAB file, gzipped or not.

    ``outputs`` is a second file of results, and ``trajectories`` one of series. Each is joined by the key that it
    shares with the runs, or else row for row. ``"book.xlsx#Sheet"`` picks a sheet, and ``"runs.mat#X,y"`` variables
    or a struct. Columns with no header are named ``x1``, ``x2`` and so on.

    >>> _ = Path("runs.csv").write_text("load;life\\n1,5;20\\n2,5;14\\n")
    >>> sml.read_runs("runs.csv")["load"].tolist()
    [1.5, 2.5]
    """
    for each in (path, *(other for other in (outputs, trajectories) if other is not None)):
        check_path("table", each)
    return frame_of(read_files(path, outputs, trajectories, Wishes()))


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
    time: str | None = None,
    failed: float | Sequence[float] | None = None,
    progress: Progress = quiet,
) -> Emulator:
    """Fit an emulator to expensive ``runs`` and any ``cheap`` levels, cheapest first. Each is (runs, columns).

    Levels may instead be marked in a ``level`` column of ``runs``, as ``cheap`` or ``expensive``.
    With no ``study``, one is inferred from the tables, and ``kinds`` may map an input's name to ``real``, ``log``,
    ``integer`` or ``category``. ``inputs``, ``output``, ``transform`` and ``goal`` override the study's; the last three
    may be lists. The goal is "high" unless it is given as "low", as for a cost.
    ``validation`` runs are stored for the diagnostics, and play no part in the fit.

    ``trajectories`` (runs, times) has each run's series, by key or row for row, with a header of times or none.
    Numbered columns of ``runs``, such as ``month_1`` to ``month_24``, serve too. So do rows for each run and time, in
    either table: ``time`` names that column, where it is not clear, and "none" makes each row a run.
    ``failed`` has values of an output that stand for a failed run, such as -1; or NaN, for a gap in a series. An
    empty list keeps every value.

    >>> rng = np.random.default_rng(0)
    >>> load = rng.uniform(1, 3, 30)
    >>> runs = pd.DataFrame({"load": load, "life": 30 - 6 * load + rng.normal(0, 0.5, 30)})
    >>> emulator = sml.fit(runs, inputs=["load"], output="life")
    >>> round(emulator.predict({"load": 2})["mean"].item())
    18
    """
    expect("time", time, str | None, "the name of a column")
    expect("preset", preset, str, "'auto' or 'paper'")
    expect("kinds", kinds, Mapping | None, "a mapping such as {'crews': 'integer'}")
    listed("kinds", list((kinds or {}).values()), str, "real, log, integer or category for each input")
    expect("progress", progress, Callable, "a function that takes a share and a message")
    names = _names("inputs", inputs), _names("output", output), _names("transform", transform)
    wishes, seed = Wishes(*names, kinds or {}, _names("goal", goal), time, given_codes(failed)), whole("seed", seed)
    given, expensive = None if study is None else study_of(study), table("runs", runs)
    if trajectories is not None:
        expensive = join_series(expensive, series_table(trajectories), wishes.under(given) if given else wishes)
        if not expensive.key and are_indexed_in_two_orders(runs, trajectories):
            warn(
                "The runs and the trajectories have one index in two orders, but pair row for row. "
                "To join them by it, give both indexes a name, as with .rename_axis('run')."
            )
    held_out = None if validation is None else table("validation runs", validation)
    return fit_outputs(prepare(expensive, tables("cheap runs", cheap), given, wishes, held_out), preset, seed, progress)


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
