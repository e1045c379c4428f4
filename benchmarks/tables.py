"""Reading a table with a row for each run and time, up to its checked runs."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from sml_dashboard.api.fit.prepare import prepare
from sml_dashboard.tables.files.reading import read_table
from sml_dashboard.tables.wishes import Wishes

from .measure import ratio_row, seconds, targets

TIMES = 200


def long_table(rows: int) -> pd.DataFrame:
    rng, count = np.random.default_rng(0), rows // TIMES
    runs = pd.DataFrame(rng.random((count, 4)).round(5)).add_prefix("x").assign(run=[f"run {k}" for k in range(count)])
    table = runs.loc[runs.index.repeat(TIMES)]
    dates = np.tile(pd.date_range("2030-01-01", periods=TIMES).astype(str), count)
    return table.assign(date=dates, stock=(10 + table.x0 + rng.normal(0, 0.1, rows)).round(4)).sample(frac=1)


def _read(path: Path) -> None:
    assert prepare(read_table(path), [], None, Wishes(), None).runs[0][0].series.values.shape[1] == TIMES


def run() -> None:
    targets("A long table: shuffled, with run names and dates")
    with TemporaryDirectory() as folder:
        for name, write in (("CSV", pd.DataFrame.to_csv), ("Parquet", pd.DataFrame.to_parquet)):
            paths = [Path(folder, f"{rows}") for rows in (10**6, 10**5)]
            for path in paths:
                write(long_table(int(path.name)), path, index=False)
            large, small = (seconds(partial(_read, path)) for path in paths)
            ratio_row(f"A million rows of {name}", large, "a tenth as many", small, 12)
