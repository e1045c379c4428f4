"""All that release cfb53cb offered, as it recorded it: names, arguments, flags, and one model's answers.

The model has series, a category, a choice and two outputs. Never regenerate the samples.
"""

import json
import re
from pathlib import Path

import pytest

import sml_dashboard as sml
from tests.released import answers, signatures

SAMPLES = Path(__file__).parents[1] / "samples"
EXACT = {"rel": 1e-6, "abs": 1e-9}
TOLERANCES = {"indices": {"abs": 0.02}, "decision": {"rel": 0.02, "abs": 0.02}, "batches": {"abs": 0.02}}
"""These rest on pivots, and on ties between them, that another processor may break another way."""
SAMPLED = {
    "series/periods/.*/latent_variance": {"rel": 1.5},
    "series/periods/.*/noise_variance": {"rel": 0.3},
    "series/periods/.*/chance": {"abs": 0.05},
    "series/(periods|run)/.*(lower|upper)": {"abs": 0.007},
    "series/periods/.*/latent_mean": {"abs": 0.004},
    "series": {"abs": 0.0015},
    "validation/.*/over_time/coverage_by_time": {"abs": 0.07},
    "validation/.*/over_time": {"rel": 0.01},
    "requirements/fixed": {"abs": 0.01},
    "requirements/uncertain": {"abs": 0.03},
    "decision/.*/(worth|cost)": {"rel": 0.03, "abs": 0.02},
    "outcomes/.*/chance": {"abs": 0.004},
    "outcomes/.*_variance": {"rel": 0.2},
    "outcomes": {"rel": 0.003},
}
"""Places whose values come from sample runs or futures, and so hold only to the error of those that the release used.

A period had an emulator of its own, which was another fit to the same runs. The first pattern that matches counts."""


def sample(name):
    return json.loads((SAMPLES / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def model():
    return sml.load(SAMPLES / "model-v4-whole.json")


def leaves(content, place=""):
    if not isinstance(content, dict | list):
        return {place: content}
    parts = content.items() if isinstance(content, dict) else enumerate(content)
    return {path: leaf for key, part in parts for path, leaf in leaves(part, f"{place}/{key}").items()}


@pytest.mark.parametrize("question", answers.QUESTIONS)
def test_the_model_answers_as_it_did(model, question):
    """An answer may gain parts."""
    expected, found = leaves(sample("model-v4-whole-answers")[question]), leaves(answers.answer(question, model))
    for place, value in expected.items():
        sampled = (own for pattern, own in SAMPLED.items() if re.match(pattern, question + place))
        tolerance = next(sampled, TOLERANCES.get(question, EXACT))
        assert found[place] == (pytest.approx(value, **tolerance) if isinstance(value, float) else value), place


def test_every_name_takes_the_arguments_that_it_did(model):
    objects = signatures.objects(model)
    for path, expected in sample("interface-python").items():
        owner, name = path.split(".")
        found = signatures.arguments(getattr(objects[owner], name))
        assert (found is None) == (expected is None), path
        for place, argument in enumerate(expected or ()):
            assert argument in found if argument[1] == "KEYWORD_ONLY" else found[place] == argument, path
        assert all(each in expected or each[2] is not None for each in found or ()), f"{path} needs a new argument"


def test_every_command_takes_the_flags_that_it_did():
    expected = sample("interface-commands")
    found = {f"{command} {name}": flag for command, own in signatures.flags().items() for name, flag in own.items()}
    assert {name: found.get(name) for name in expected} == expected
    commands = {name.split()[0] for name in expected}
    assert not [name for name in found.keys() - expected if name.split()[0] in commands and found[name]["required"]]
