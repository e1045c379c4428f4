"""The docstrings' examples and the tutorial, run as a reader would."""

import ast
import doctest
import inspect
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml

ROOT = Path(__file__).parents[2]
METHODS = ("predict", "distribution", "trajectory", "sample_trajectories", "plot", "save")
PUBLIC = {name: getattr(sml, name) for name in sml.__all__} | {name: getattr(sml.Emulator, name) for name in METHODS}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_docstring_has_an_example_that_works(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"sml": sml, "np": np, "pd": pd, "stats": stats, "Path": Path}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, None, None)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Extrapolating")
@pytest.mark.all_draws
def test_the_tutorial_runs_and_comes_to_what_it_says(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", Path("docs/tutorial.md").read_text(encoding="utf-8"), re.S):
        *steps, last = ast.parse(block).body
        exec(compile(ast.Module(steps, []), "tutorial.md", "exec"), names)
        shown = eval(compile(ast.Expression(last.value), "tutorial.md", "eval"), names)
        assert isinstance(shown, float) or len(shown._repr_html_() or shown._repr_png_()) > 200
    assert names["check"].coverage_95 > 0.85
    assert set(names["shares"].to_frame().first_order.nlargest(2).index) == {"blades", "generator"}
    assert 1 < names["needed"].value < 2
    assert names["result"].choice == "Proven"
    assert len(names["batch"]) == 20
