"""Rebuild the bundled studies' runs and emulators: `make models`, or `make models ARGS=wombat`."""

import sys
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd

import sml_dashboard as sml
from sml_dashboard.analysis.design.hypercubes import nested_design
from sml_dashboard.simulator import one_input
from sml_dashboard.simulator.jobs import plan_campaign
from sml_dashboard.simulator.simulators import PythonFunction, simulator_of
from sml_dashboard.simulator.wind_farm.farm import parse_farm
from sml_dashboard.simulator.wind_farm.model import run_farm
from sml_dashboard.simulator.workers import local_workers
from sml_dashboard.store.study_file import read_study
from sml_dashboard.system.cores import core_count
from sml_dashboard.system.files import write_text
from sml_dashboard.tables.export import to_csv
from sml_dashboard.tables.shapes.wide import JOINED

HERE = Path(__file__).parent


def build(folder: Path, tables: dict[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        bare = table.drop(columns=table.filter(like=JOINED))
        write_text(folder / f"{name}.csv", to_csv(bare))
        if name in ("expensive", "validation") and bare.shape != table.shape:
            series = table.drop(columns=bare.columns).rename(columns=lambda name: name.removeprefix(JOINED))
            write_text(folder / f"{name}_trajectories.csv", to_csv(series))
    shared = {"study": folder / "study.toml", "validation": tables["validation"]}
    sml.fit(tables["expensive"], cheap=[tables["cheap"]], **shared).save(folder / "sml.json")
    sml.fit(tables["equal_cost"], **shared).save(folder / "hetgp.json")
    print(f"Rebuilt {folder.name}")


def wind_farm_runs(study: sml.Study) -> dict[str, pd.DataFrame]:
    """The paper's design: at its cost ratio of 60, 295 cheap points stand in for 5 of HetGP's 100.

    Each point is run twice, because a hundred single runs say too little about noise with two peaks.
    """

    def simulate(points: pd.DataFrame, replicates: int = 2) -> pd.DataFrame:
        campaign = plan_campaign(simulator_of(study), points.round(4), replicates=replicates)
        with local_workers(core_count()) as workers:
            results = sorted(workers.results(campaign, iter(range(len(campaign)))))
        runs = campaign.rows(np.arange(len(campaign))).assign(availability=[round(r.output, 6) for _, r in results])
        series = pd.DataFrame([r.trajectory for _, r in results], columns=simulator_of(study).times.round(6))
        return runs.join(series.round(4).add_prefix(JOINED))

    levels = simulate(nested_design(study, [295, 95], seed=1)).groupby("level")
    tables = {str(name): runs.drop(columns="level") for name, runs in levels}
    tables["equal_cost"] = pd.concat([tables["expensive"], simulate(nested_design(study, [5], seed=2))])
    return tables | {"validation": simulate(nested_design(study, [100], seed=3), replicates=1)}


def example_record(study: sml.Study) -> None:
    """The first 18 months of one run, in which the blades start to degrade after 8 months."""
    farm, onsets = parse_farm(simulator_of(study).text), study.usual | {"blades": 0.67}
    months = run_farm(farm, onsets, farm.time_steps["expensive"], seed=1)[1].reshape(60, -1).mean(axis=1)[:18]
    table = pd.DataFrame({"month": np.arange(1, 19), "simulated_availability": months.round(4)})
    write_text(HERE / "wind-farm" / "record.csv", to_csv(table))


def build_wombat(folder: Path) -> None:
    """It needs the ``wombat`` extra, and takes about ten seconds of one core for each run."""
    study, tables = read_study(folder / "study.toml"), {}
    for name, count, seed in (("runs", 160, 1), ("validation", 100, 2)):
        points = nested_design(study, [count], seed=seed).round(4)
        campaign = plan_campaign(PythonFunction("wombat_farm:run", "y"), points)
        with chdir(folder), local_workers(core_count()) as workers:
            results = sorted(workers.results(campaign, iter(range(count))))
        tables[name] = points.join(pd.DataFrame([result.outputs for _, result in results]))
        write_text(folder / f"{name}.csv", to_csv(tables[name]))
    sml.fit(tables["runs"], study=study, validation=tables["validation"]).save(folder / "hetgp.json")


if __name__ == "__main__":
    if sys.argv[1:] == ["wombat"]:
        build_wombat(HERE / "wombat")
    else:
        build(HERE / "wind-farm", wind_farm_runs(read_study(HERE / "wind-farm" / "study.toml")))
        example_record(read_study(HERE / "wind-farm" / "study.toml"))
        build(HERE / "one-input", one_input.paper_runs(seed=0))
