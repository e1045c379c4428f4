"""Whole numbers, categories, log scales and several outputs, from the study file to the decision."""

import io
from itertools import product

import numpy as np
import pandas as pd
import pytest

import sml_dashboard as sml
from sml_dashboard.analysis.design.hypercubes import nested_design
from sml_dashboard.emulator.profiles import Profiler
from sml_dashboard.store.study_file import parse_study, study_text
from sml_dashboard.study.decision import Decision
from sml_dashboard.system.resources import bundled
from tests.support import METALS, MIXED, mixed_life, mixed_runs

POINT = {"load": 1.0, "crews": 2, "metal": "None"}


def known_indices(metals=(1 / 3, 1 / 3, 1 / 3)):
    """By summing over a grid: first-order and total shares."""
    loads, weights = np.polynomial.legendre.leggauss(5)
    f = mixed_life(*np.meshgrid(100.0**loads, [1, 2, 3, 4], list(METALS.values()), indexing="ij"))
    w = np.einsum("i,j,k->ijk", weights / 2, np.full(4, 0.25), metals)

    def variance_given(*kept):
        others = tuple({0, 1, 2} - set(kept))
        mass = w.sum(axis=others, keepdims=True)
        return (mass * ((w * f).sum(axis=others, keepdims=True) / mass - (w * f).sum()) ** 2).sum()

    whole = variance_given(0, 1, 2)
    shares = [(variance_given(k), whole - variance_given(*{0, 1, 2} - {k})) for k in range(3)]
    return np.array(shares).T / (whole + 0.05**2)


@pytest.mark.parametrize("chances", [None, (0.7, 0.1, 0.2)])
def test_indices_match_their_known_values(mixed, chances):
    result = sml.sensitivity(mixed, chances and {"metal": dict(zip(METALS, chances, strict=True))}, draws=96)
    found = [[share.median for share in shares.values()] for shares in (result.first_order, result.total)]
    np.testing.assert_allclose(found, known_indices(*filter(None, [chances])), atol=0.015)


def test_profiles_agree_with_plain_predictions(mixed):
    grid, point = np.array([[0.1, 1, 0], [1, 3, 1], [30, 4, 2]]), np.array([2.0, 2, 1])
    x = [np.where(np.arange(3) == k, row, point) for k in range(3) for row in grid]
    quick, plain = Profiler.of(mixed, grid).at(point), mixed.at(np.array([*x, point]))
    np.testing.assert_allclose(quick.interval(), plain.interval(), atol=1e-6)


def test_each_output_is_predicted_saved_and_checked(mixed, tmp_path, command):
    mixed.save(path := tmp_path / "m.json")
    pd.DataFrame([POINT]).to_csv(points := tmp_path / "p.csv", index=False)
    for name, truth in (("life", 3.2), ("cost", np.exp(2))):
        printed = pd.read_csv(io.StringIO(command("predict", path, points, "--output", name)[1]), keep_default_na=False)
        pd.testing.assert_frame_equal(printed, mixed[name].predict(POINT))
        assert printed["median"][0] == pytest.approx(truth, rel=0.1)  # The spread of one run's cost.
        assert sml.validate(sml.load(path)[name]).coverage_95 > 0.85
    mixed["cost"].save(path)
    assert sml.load(path).study.output_names == ["cost"]
    assert "Choose among 'cost'" in command("validate", path, "--output", "life")[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"metal": "gold"}, "row 1, column 'metal': 'gold' cannot be used. Give one of 'steel'"),
        ({"crews": 2.5}, "Give a whole number from 1 to 4"),
        ({"load": 0}, "log scale needs positive"),
    ],
)
def test_what_the_study_rules_out_is_refused(mixed, change, message):
    with pytest.raises(sml.InputError, match=message):
        mixed.predict(POINT | change)


def test_a_value_that_was_never_run_is_refused():
    runs = mixed_runs(30, seed=0)
    with pytest.raises(sml.InputError, match="No run has 'metal' at 'steel'"):
        sml.fit(runs[runs.metal != "steel"], study=MIXED)


def test_a_released_program_may_ignore_kinds_that_were_inferred():
    runs = mixed_runs(40, seed=0).drop(columns="cost")
    emulator = sml.fit(runs, preset="paper")
    each = emulator.distribution(POINT | {"metal": list(METALS)})
    for points in ({"load": 1, "crews": 2}, [1, 2]):
        with pytest.warns(sml.DataWarning, match="averaged over"):
            averaged, table = emulator.distribution(points), emulator.predict(points)
        assert (averaged.mean()[0], averaged.cdf(2)[0]) == pytest.approx((each.mean().mean(), each.cdf(2).mean()))
        assert list(table)[:3] == ["load", "crews", "mean"]
    with pytest.warns(sml.DataWarning, match="'crews' is a fraction"):
        assert emulator.predict(POINT | {"crews": [2, 2.5, 3]})["mean"].is_monotonic_increasing
    with pytest.warns(sml.DataWarning, match="averaged over"):
        assert sml.validate(emulator, mixed_runs(40, seed=1).drop(columns="metal")).coverage_95 > 0.9


def test_designs_and_suggestions_keep_to_each_kind(mixed, tmp_path, command):
    design = nested_design(MIXED, [24], 0)
    assert (set(design.crews.value_counts()), set(design.metal.value_counts())) == ({6}, {8})
    assert np.histogram(np.log10(design.load), 4, (-2, 2))[0].tolist() == [6] * 4
    mixed.save(tmp_path / "m.json")
    command("suggest", tmp_path / "m.json", "--budget", 6, "--output", "cost", "--out", tmp_path / "b.csv")
    batch = sml.read_runs(tmp_path / "b.csv")
    assert list(batch) == [*MIXED.names, "replicate", "life", "cost"] and batch.crews.dtype.kind == "i"
    assert set(mixed.predict(batch).metal) <= set(METALS)


def test_choices_stay_at_their_stated_values(mixed):
    assert sml.propagate(mixed, {}).mean == pytest.approx(1.2 + 2.5 / 3, abs=0.05)
    options = [{"name": "Two", "inputs": {"metal": "=tin"}}, {"name": "Three", "inputs": {"crews": 3}}]
    advice = sml.decide(mixed, Decision(value=1, target=0, options=options)).advice
    assert [each.output.value for each in advice.prospects] == pytest.approx([1.7, 2.7 + 2.5 / 3], abs=0.05)
    assert {question.input for question in advice.questions} == {"load", "metal"}


@pytest.mark.slow
def test_the_order_of_a_category_s_values_does_not_matter(mixed):
    content = MIXED.model_dump() | {"other_outputs": ()}
    content["inputs"][2]["values"] = ["None", "=tin", "steel"]
    other = sml.fit(mixed_runs(48, seed=0), study=sml.Study(**content))
    points = [dict(zip(MIXED.names, each, strict=True)) for each in product([0.1, 10], [1, 4], METALS)]
    np.testing.assert_allclose(other.predict(points)["mean"], mixed.predict(points)["mean"], atol=0.05)


@pytest.mark.parametrize("name", ["wind-farm", "wombat"])
def test_a_written_study_reads_back(name):
    for study in (MIXED, sml.load(name).study):
        assert parse_study(study_text(study), "s.toml") == study.model_copy(update={"version": 4})


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('type = "category"\nvalues = ["a"]', "at least two values"),
        ('type = "category"\nvalues = ["a", "a"]', "blank or repeated"),
        ('type = "category"\nvalues = ["1.1", "1.10"]', "would read the value '1.10' as 1.1"),
        ('values = ["a", "b"]', "only a category has values"),
        ('type = "integer"\nlower = 0.5\nupper = 3', "limits must be too"),
        ('scale = "log"\nlower = 0\nupper = 3', "limits above 0"),
        ("lower = 0\nupper = 3\ndefault = 4", "not a value that it takes"),
    ],
)
def test_an_impossible_input_gets_a_clear_message(lines, message):
    with pytest.raises(sml.InputError, match=f"s.toml, inputs > entry 1: .*{message}"):
        parse_study(f'[output]\nname = "y"\n[[inputs]]\nname = "x"\n{lines}', "s.toml")


def test_the_wombat_study_holds_its_fresh_runs_and_keeps_their_months():
    model, runs = sml.load("wombat"), sml.read_runs(bundled("models", "wombat", "runs.csv"))
    assert [0.9 <= sml.validate(each).coverage_95 <= 0.99 for each in model.each] == [True] * 5
    np.testing.assert_array_equal(model["cost"].runs[0].y, runs.cost)
    np.testing.assert_allclose(runs.filter(like="month_").mean(axis=1), runs.availability, atol=0.005)
