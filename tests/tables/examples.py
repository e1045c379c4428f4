"""Small tables of known runs, and ways to write them."""

import gzip
import io

import numpy as np
import pandas as pd

from sml_dashboard.tables.files.reading import parse_table
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import sampled
from tests.tables import books

WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "windows": lambda table, path: path.write_bytes(table.to_csv(index=False, lineterminator="\r\r\n").encode()),
    "tabs": lambda table, path: table.to_csv(path, index=False, sep="\t", decimal=","),
    "gzip": lambda table, path: path.write_bytes(gzip.compress(table.to_csv(index=False).encode())),
    "lines": lambda table, path: table.to_json(path, orient="records", lines=True),
    "json": lambda table, path: table.to_json(path, orient="records"),
    "columns": lambda table, path: table.reset_index(drop=True).to_json(path),
    "parquet": lambda table, path: table.to_parquet(path, index=False),
    "xlsx": lambda table, path: books.xlsx(path, {"Runs": books.cells([list(table), *table.to_numpy().tolist()])}),
}


LABELS = {
    "numbers": (["1", "2", "4", "8", "9"], [1, 2, 4, 8, 9]),
    "dates": (["2030-01-30", "2030-01-31", "2030-02-02", "2030-03-01", "2030-03-02"], [0, 1, 3, 30, 31]),
    "months": (["2030-10", "2030-11", "2030-12", "2031-01", "2031-02"], [1, 2, 3, 4, 5]),
    "durations": (["0:00:00", "6:00:00", "12:00:00", "30:00:00", "48:00:00"], [0, 6, 12, 30, 48]),
}


def study_runs(rng, count=14):
    a, metal = rng.uniform(1, 2, count).round(4), rng.permutation(["tin", "steel"] * (count // 2))
    series = (a[:, None] * np.arange(3, 8) + rng.normal(0, 0.1, (count, 5))).round(4)
    return pd.DataFrame({"run": np.arange(count) + 1, "a": a, "metal": metal, "stock": series[:, -1]}), series


def long_table():
    runs, series = study_runs(np.random.default_rng(1))
    return runs.drop(columns="stock").loc[runs.index.repeat(5)].assign(year=[*range(5)] * 14, stock=series.ravel())


def written(text):
    return parse_table(io.BytesIO(text.encode()), "r.csv")


def uploaded(table):
    uploads = Uploads()
    uploads.add("runs.csv", table.to_csv(index=False).encode())
    return uploads


RUNS = sampled(lambda x: 5 + x[:, 0] + 2 * x[:, 1], 30, 2, noise=0.05).round(4)


def crossed(count, name="crews"):
    """Eight points of a design, and their results at each of so many values."""
    points = RUNS[["a", "b"]][:8].rename_axis("run").reset_index()
    table = points.merge(pd.DataFrame({name: np.arange(count) + 2}), how="cross")
    return points, table.assign(y=table.a + table.b + table[name] + np.random.default_rng(0).normal(0, 0.1, len(table)))


def through(times, count=12):
    """Numbered runs of one input, with a row for each of the ``times``. Those map columns' names to their values."""
    rng = np.random.default_rng(1)
    runs = pd.DataFrame({"run": np.arange(count) + 1, "a": rng.uniform(1, 2, count).round(3)})
    table = runs.merge(pd.DataFrame(times), how="cross")
    return table.assign(
        y=(table.a + np.sin(table.groupby("run").cumcount()) + rng.normal(0, 0.05, len(table))).round(3)
    )
