"""Every stated limit at its edge, each in a process of its own that may have 3 GB. Linux only."""

import resource
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import sml_dashboard as sml
from sml_dashboard import limits
from sml_dashboard.api.fit.prepare import prepare
from sml_dashboard.cli.console import print_csv
from sml_dashboard.tables.files.reading import read_table
from sml_dashboard.tables.wishes import Wishes
from tests.tables import books

from .measure import duration, heading, met, row

CAP = 3 * 10**9
AT_ONCE = 60
"""Seconds within which a refusal must come."""
FARM_TIMES = 240
Work = Callable[[], object]


def _runs(rows: int, inputs: int = 2, points: int = 100) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x = pd.DataFrame(rng.random((points, inputs)).round(2 + (points > 100))).add_prefix("x")
    runs = x.iloc[np.arange(rows) % points].reset_index(drop=True)
    return runs.assign(y=(np.sin(3 * runs.x0) + runs.x1 + rng.normal(0, 0.1, rows)).round(5))


def _checked(path: Path) -> Work:
    return lambda: prepare(read_table(path), [], None, Wishes(), None)


def _text(path: Path, header: str, line: str, rows: int) -> Path:
    with path.open("w") as file:
        file.write(header)
        file.writelines(line.replace("#", f"{k % 997:03}") for k in range(rows))
    return path


def rows(path: Path) -> Work:
    _runs(limits.ROWS).to_csv(path, index=False)
    return lambda: sml.fit(sml.read_runs(path))


def cells(path: Path) -> Work:
    header = ",".join(f"c{k}" for k in range(limits.COLUMNS)) + "\n"
    line = ",".join(["#.5"[k % 2 :] for k in range(limits.COLUMNS)]) + "\n"
    return partial(sml.read_runs, _text(path, header, line, limits.CELLS // limits.COLUMNS))


def file_bytes(path: Path) -> Work:
    line = f"0.#,1#.25,{'a note ' * 20}#,#.5\n"
    return _checked(_text(path, "a,b,note,y\n", line, (limits.FILE_BYTES - 20) // len(line.replace("#", "000"))))


def parquet(path: Path) -> Work:
    _runs(limits.ROWS, limits.CELLS // limits.ROWS - 1).to_parquet(path)
    return partial(sml.read_runs, path)


def workbook_cells(path: Path) -> Work:
    """Only rows that repeat reach the limit on cells before that on bytes."""
    rows = np.random.default_rng(0).random((100, 100)).tolist()
    books.ods(path, {"Runs": books.cells(rows)}, repeat=limits.SHEET_CELLS // 100**2)
    return partial(sml.read_runs, path)


def workbook_bytes(path: Path) -> Work:
    row = np.random.default_rng(0).random(10).round(3).tolist()
    books.xlsx(path, {"Runs": books.cells([row] * (limits.FILE_BYTES // 410))})
    return partial(sml.read_runs, path)


def json_values(path: Path) -> Work:
    _runs(limits.JSON_VALUES // 5, 4).to_json(path, orient="records", lines=True)
    return _checked(path)


def series_values(_: Path) -> Work:
    runs, times = _runs(limits.SERIES_VALUES // limits.TIMES), np.linspace(0, 1, limits.TIMES)
    series = runs.y.to_numpy()[:, None] + np.outer(runs.x0, np.cos(2 * np.pi * times))
    series += np.random.default_rng(0).normal(0, 0.05, series.shape)
    return partial(sml.fit, runs.assign(y=series.mean(axis=1)), trajectories=series)


def kernel_columns(_: Path) -> Work:
    count = limits.KERNEL_COLUMNS - 2 * limits.CATEGORIES
    runs, rng = _runs(150, count, 150), np.random.default_rng(0)
    for name in ("site", "vessel"):
        runs.insert(0, name, [f"kind {k % limits.CATEGORIES}" for k in rng.permutation(len(runs))])
    return lambda: sml.sensitivity(sml.fit(runs, inputs=list(runs)[:-1]))


def inputs(_: Path) -> Work:
    runs = _runs(150, limits.INPUTS, 150)
    return lambda: sml.sensitivity(sml.fit(runs, inputs=list(runs)[:-1]))


def distinct_points(_: Path) -> Work:
    return partial(sml.fit, _runs(limits.DISTINCT_POINTS, 4, limits.DISTINCT_POINTS))


def designed_points(_: Path) -> Work:
    return partial(sml.design, sml.load("wind-farm").study, [limits.DISTINCT_POINTS - 1000, 1000])


def futures(_: Path) -> Work:
    runs = _runs(60)
    outputs = {f"y{k}": runs.y + k * runs.x0 + np.roll(runs.y, k + 1) / 9 for k in range(limits.OUTPUTS)}
    model = sml.fit(runs.assign(**outputs), inputs=["x0", "x1"], output=list(outputs))
    return partial(sml.propagate(model).sample, limits.FUTURES)


def _farm_points(count: int) -> tuple[sml.Emulator, pd.DataFrame]:
    study = (farm := sml.load("wind-farm")).study
    return farm, pd.DataFrame(np.random.default_rng(0).uniform(1, 4, (count, len(study.names))), columns=study.names)


def draws(_: Path) -> Work:
    farm, table = _farm_points(limits.DRAWS)
    return lambda: [str(ask(farm, distributions=table)) for ask in (sml.propagate, sml.sensitivity, sml.decide)]


def record_rows(_: Path) -> Work:
    dates = pd.date_range("2030-01-01", periods=limits.RECORD_ROWS, freq="2h")
    record = pd.Series(np.random.default_rng(0).uniform(0.9, 0.99, len(dates)), dates)
    return lambda: str(sml.update(sml.load("wind-farm"), record))


def path_rows(path: Path) -> Work:
    farm, points = _farm_points(limits.PATH_ROWS // FARM_TIMES)

    def work() -> None:
        with path.open("w") as file, redirect_stdout(file):
            print_csv(farm.trajectory(points))

    return work


def sampled_values(_: Path) -> Work:
    farm, points = _farm_points(1)
    return partial(farm.sample_trajectories, points, limits.SAMPLED_VALUES // FARM_TIMES)


EDGES = {
    "Rows, fitted": rows,
    "Cells and columns of CSV, read": cells,
    "Bytes of CSV, checked": file_bytes,
    "Cells of Parquet, read": parquet,
    "Cells of a workbook, read": workbook_cells,
    "Bytes of a workbook, unpacked and read": workbook_bytes,
    "Values of JSON, checked": json_values,
    "Times and values of series, fitted": series_values,
    "Values of categories, fitted, with sensitivity": kernel_columns,
    "Inputs, fitted, with sensitivity": inputs,
    "Distinct points, fitted": distinct_points,
    "Distinct points, designed": designed_points,
    "Outputs and futures": futures,
    "Draws, as the beliefs of three questions": draws,
    "Rows of a record": record_rows,
    "Rows of `trajectory`, printed": path_rows,
    "Values of `sample_trajectories`": sampled_values,
}


def _capped(edge: Callable[[Path], Work]) -> tuple[str, float, int]:
    """What came of the work, after how many seconds, and the most memory that the process had, in KiB."""
    warnings.simplefilter("ignore")
    with TemporaryDirectory() as folder:
        work = edge(Path(folder, "table"))
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
        start, outcome = time.perf_counter(), "Works"
        try:
            work()
        except (sml.InputError, MemoryError) as error:
            outcome = f"{type(error).__name__}: {error}"
    return outcome, time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def run() -> None:
    heading("Limits at their edges, under 3 GB", ["Limit", "Outcome", "After", "Peak", "Result"])
    for name, edge in EDGES.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            outcome, taken, peak = pool.submit(_capped, edge).result()
        passed = outcome == "Works" or ("more memory than is free" in outcome and taken < AT_ONCE)
        row(name, outcome, duration(taken), f"{peak / 2**20:.1f} GiB", met(passed))
