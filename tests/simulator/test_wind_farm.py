import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import sml_dashboard as sml
from benchmarks.simulator import real_trajectories, simulated_trajectories
from sml_dashboard.simulator.wind_farm.farm import Farm, bundled_farm_text, parse_farm
from sml_dashboard.simulator.wind_farm.model import run_farm
from sml_dashboard.system.resources import bundled

FARM = parse_farm(bundled_farm_text())
LATE = dict.fromkeys(FARM.inputs, 4.0)


def plain_farm(*, vessels=1000, parts=2, **changes):
    """Constant hazards, with no flaws or overhauls."""
    content = FARM.model_dump()
    content["ageing"]["infant_shape"], content["overhauls"]["campaigns"] = 1, []
    for repair, hours in zip(content["repairs"].values(), (240, 120, 300), strict=True):
        repair |= {"hours": hours, "weather_days": 2, "lead_days": 0, "vessel": "crew"}
    content["repairs"]["major"]["lead_days"] = 20
    part = {"failures_per_year": 4, "minor": 0.5, "moderate": 0.3, "major": 0.2, "onset": 1000}
    content |= {"turbines": 10, "years": 40, "vessels": {"crew": vessels}}
    return Farm(**content | {"subassemblies": [part | {"name": f"part{n}"} for n in range(parts)]} | changes)


def average(farm, step, runs=12, onsets=LATE):
    return np.mean([run_farm(farm, onsets, step, seed)[0] for seed in range(runs)])


def test_availability_tends_to_the_renewal_value_as_the_step_shrinks():
    down = np.array([0.5 * (10 + 2), 0.3 * (5 + 2), 0.2 * (12.5 + 2 + 20)]) / 365
    cycle = 1 / 4 + down.sum()
    working, running = (1 / 4 / cycle) ** 2, ((1 / 4 + down[0]) / cycle) ** 2
    expected = working + 0.85 * (running - working)
    errors = [abs(average(plain_farm(), step) - expected) for step in (0.05, 0.0002)]
    assert errors[1] < 0.0025 < errors[0]


def test_one_vessel_gives_the_machine_repair_queue():
    part = {"name": "part", "failures_per_year": 6, "minor": 0, "moderate": 1, "major": 0, "onset": 1000}
    load = 6 * 7 / 365
    chances = np.cumprod([1, *(load * (10 - down) for down in range(10))])
    expected = 1 - np.arange(11) @ chances / chances.sum() / 10
    assert average(plain_farm(vessels=1, subassemblies=[part]), 0.0002) == pytest.approx(expected, abs=0.008)


def test_an_overhaul_stops_each_turbine_in_turn():
    part = {"name": "part", "failures_per_year": 0, "minor": 1, "moderate": 0, "major": 0, "onset": 1000}
    overhauls = {"campaigns": [{"start": 1, "end": 3}], "stop_years": 0.2, "age_factor": 0.8}
    mean, trajectory = run_farm(plain_farm(subassemblies=[part], overhauls=overhauls, years=4), {}, 0.001, 0)
    assert mean == pytest.approx(0.95)
    np.testing.assert_allclose(trajectory, np.repeat([1, 0.9, 0.9, 1], 60))


def test_a_run_is_fixed_by_its_seed():
    first, again, other = (run_farm(FARM, LATE, 0.01, seed) for seed in (1, 1, 2))
    assert first[0] == again[0] != other[0]
    assert first[1].mean() == pytest.approx(first[0], abs=0.001)


def test_early_blade_wear_lasts_until_its_retrofit():
    trajectory = run_farm(FARM, LATE | {"blades": 0.4}, 0.001, 0)[1]
    assert trajectory[:24].mean() > 0.94 and trajectory[48:96].mean() < 0.75 and trajectory[170:].mean() > 0.96


@pytest.mark.slow
def test_it_resembles_the_real_runs(athena):
    ours, cheap = (
        simulated_trajectories(FARM, level, replicates=4, seed=7, first=40) for level in ("expensive", "cheap")
    )
    real = real_trajectories("expensive")[:40]
    assert ours.mean() == pytest.approx(real.mean(), abs=0.005)
    np.testing.assert_allclose(*(runs.reshape(160, 5, -1).mean(axis=(0, 2)) for runs in (ours, real)), atol=0.015)
    a, b, c = (ndtri(runs.mean(axis=2)) for runs in (ours, real, cheap))
    assert np.sqrt(np.mean((a.mean(axis=1) - b.mean(axis=1)) ** 2)) < 0.11
    assert 0.11 < np.sqrt(a.var(axis=1, ddof=1).mean()) < 0.17
    assert cheap.mean() == pytest.approx(real_trajectories("cheap")[:40].mean(), abs=0.015)
    assert np.corrcoef(a.mean(axis=1), c.mean(axis=1))[0, 1] > 0.3


@pytest.mark.slow
def test_the_bundled_study_comes_from_the_bundled_farm(command, tmp_path):
    emulator = sml.load("wind-farm")
    assert emulator.study.simulator.settings == bundled_farm_text(), "Run `make models`"
    runs = sml.read_runs(bundled("models", "wind-farm", "expensive.csv"))
    np.testing.assert_array_equal(emulator.runs[-1].y, runs.availability)
    runs[:4:2].to_csv(tmp_path / "points.csv", index=False)
    command("simulate", tmp_path / "points.csv", "--out", tmp_path / "runs.csv", "--replicates", 2)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "runs.csv"), runs[:4], atol=1e-6)
    shares = sml.sensitivity(emulator).first_order
    assert sorted(shares, key=shares.get)[-2:] == ["generator", "blades"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("turbines = 200", "turbines = 0", "turbines: input should be greater than or equal to 1"),
        ("minor = 0.64", "minor = 0.7", "'gearbox' add up to 1.06"),
        ('"field_support"', '"barge"', "vessel 'barge' is not under"),
        ("stop_years", "stop_yeras", "overhauls > stop_yeras"),
        ("start = 3.0, end = 4.0", "start = 4.0, end = 3.0", "end comes before its start"),
        ("version = 1", "version = 2", "from a newer"),
    ],
)
def test_a_bad_farm_gets_a_clear_message(old, new, message):
    with pytest.raises(sml.InputError, match=rf"mine\.toml.*{message}"):
        parse_farm(bundled_farm_text().replace(old, new, 1), "mine.toml")
