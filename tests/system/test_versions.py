import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.mark.parametrize(
    ("name", "faulty"),
    [
        ("panel", "1.9.0"),  # imports any module that a visitor names in a /components/ URL
        ("python-calamine", "0.3.0"),  # aborts the process on a far cell
        ("scipy", "1.16.3"),  # has no t quantile at 0 or 1
    ],
)
def test_versions_known_to_be_faulty_cannot_be_installed(name, faulty):
    (ours,) = (each for each in map(Requirement, PROJECT["dependencies"]) if each.name == name)
    assert faulty not in ours.specifier
