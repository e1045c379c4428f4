import pandas as pd
import pytest

import sml_dashboard as sml


@pytest.mark.slow
def test_design_simulate_and_fit_follow_on(command, tmp_path):
    points, runs, paths = (tmp_path / f"{name}.csv" for name in ("points", "runs", "paths"))
    (tmp_path / "farm.toml").write_text(
        command("simulate", "--print-farm")[1].replace("turbines = 200", "turbines = 20")
    )
    assert command("design", "--budget", 400, "--costs", "1,12", "--out", points)[0] == 0
    code, out, _ = command("simulate", points, "--out", runs, "--farm", tmp_path / "farm.toml", "--trajectories", paths)
    assert (code, out) == (0, "")
    table = pd.read_csv(runs)
    pd.testing.assert_frame_equal(table.drop(columns="availability"), pd.read_csv(points))
    assert pd.read_csv(paths).mean(axis=1).to_numpy() == pytest.approx(table.availability, abs=0.005)
    assert command("fit", runs, "--preset", "paper", "--out", tmp_path / "m.json")[0] == 0
    assert [len(level) for level in sml.load(tmp_path / "m.json").runs] == [40, 30]


def test_replicates_and_repeated_rows_are_independent_runs(command, tmp_path):
    names = sml.load("wind-farm").study.names
    pd.DataFrame(1.0, index=[0, 1], columns=names).to_csv(tmp_path / "points.csv", index=False)
    command("simulate", tmp_path / "points.csv", "--out", tmp_path / "runs.csv", "--replicates", 3, "--time-step", 0.01)
    table = pd.read_csv(tmp_path / "runs.csv")
    assert list(table) == [*names, "availability"]
    assert table.availability.nunique() == 6


def test_bad_points_and_options_are_refused(command, tmp_path):
    good = pd.DataFrame(1.0, index=[0, 1], columns=sml.load("wind-farm").study.names)
    for table, options, message in [
        (good.assign(tower=[1, -1]), [], "row 3, column 'tower'"),
        (good.drop(columns="blades"), [], "no column for 'blades'"),
        (good.assign(level="rough"), [], "'rough' is no level"),
        (good.assign(level="cheap3"), [], "no time step for cheap3"),
        (good, ["--time-step", 0], "above zero"),
        (good, ["--time-step", 1e-12], "cannot be run"),
    ]:
        table.to_csv(tmp_path / "points.csv", index=False)
        code, _, err = command("simulate", tmp_path / "points.csv", "--out", tmp_path / "runs.csv", *options)
        assert (code, message in err) == (2, True), err
    assert [path.name for path in tmp_path.iterdir()] == ["points.csv"]
    assert command("design", "--counts", "5,10")[0] == command("design")[0] == 2
