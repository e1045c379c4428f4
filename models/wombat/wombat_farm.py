"""A small farm in WOMBAT, NREL's simulator of wind-farm operations (Apache licence): `pip install wombat`.

sml-dashboard simulate points.csv --function wombat_farm:run --out runs.csv
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from wombat import Simulation
from wombat.core.library import DINWOODIE, load_yaml

TURBINES, YEARS = 12, 2
HEAVY_LIFT = {"on request": ["hlv_requests.yaml"], "scheduled": ["hlv_1_scheduled.yaml", "hlv_3_scheduled.yaml"]}


def run(inputs: dict[str, Any], seed: int) -> dict[str, float]:
    # Every failure stops this turbine. WOMBAT's usual one runs on through most.
    turbine = load_yaml(DINWOODIE / "turbines", "vestas_v90_100pct_reduction.yaml")
    for failure in turbine["turbine"]["failures"]:
        failure["scale"] /= inputs["minor_failures" if failure["service_equipment"] == "CTV" else "major_failures"]
        failure["time"] *= inputs["repair_time"]
    layout = pd.read_csv(DINWOODIE / "project/plant/layout.csv")[: TURBINES + 1]
    layout.loc[layout.type == "turbine", "subassembly"] = "turbine"
    crew_vessels = [f"ctv{number + 1}.yaml" for number in range(inputs["crew_vessels"])]
    config = load_yaml(DINWOODIE / "project/config", "base.yaml") | {
        "layout": layout,
        "turbines": {"turbine": turbine},
        "service_equipment": [*crew_vessels, "fsv_requests.yaml", *HEAVY_LIFT[inputs["heavy_lift"]]],
        "project_capacity": 3 * TURBINES,
        "start_year": 2003,
        "end_year": 2002 + YEARS,
    }
    with TemporaryDirectory() as folder:  # WOMBAT writes its logs into the library that it reads.
        simulation = Simulation(shutil.copytree(DINWOODIE, Path(folder, "farm")), config, random_seed=seed)
        simulation.run()
        metrics = simulation.metrics
        whole, months = (metrics.time_based_availability(period, "windfarm") for period in ("project", "month-year"))
        outputs = {"availability": whole.iloc[0, 0], "cost": metrics.opex("project").iloc[0, 0] / YEARS / 1e6}
    outputs |= {f"month_{number}": share for number, share in enumerate(months.iloc[:, 0], 1)}
    return {name: round(float(value), 5) for name, value in outputs.items()}
