"""Rebuild the bundled studies' runs and emulators: `make models`."""

from pathlib import Path

import pandas as pd

import sml_dashboard as sml
from sml_dashboard.simulator import one_input
from sml_dashboard.storage.export import to_csv
from sml_dashboard.storage.files import write_text

HERE = Path(__file__).parent


def build(folder: Path, tables: dict[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        write_text(folder / f"{name}.csv", to_csv(table))
    shared = {"study": folder / "study.toml", "validation": tables["validation"], "preset": "paper"}
    sml.fit(tables["expensive"], cheap=[tables["cheap"]], **shared).save(folder / "sml.json")
    sml.fit(tables["equal_cost"], **shared).save(folder / "hetgp.json")
    print(f"Rebuilt {folder.name}")


if __name__ == "__main__":
    build(HERE / "one-input", one_input.paper_runs(seed=0))
