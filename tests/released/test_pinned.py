"""All that release cfb53cb offered, as it recorded it: names, arguments, flags, and one model's answers.

The model has series, a category, a choice and two outputs. Never regenerate the samples.
"""

import json
from pathlib import Path

import pytest

import sml_dashboard as sml
from tests.released import answers, signatures

SAMPLES = Path(__file__).parents[1] / "samples"
EXACT = {"rel": 1e-6, "abs": 1e-9}
TOLERANCES = {"indices": {"abs": 0.02}, "decision": {"rel": 0.02, "abs": 0.02}, "batches": {"abs": 0.02}}
"""These rest on pivots, and on ties between them, that another processor may break another way."""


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
    tolerance = TOLERANCES.get(question, EXACT)
    for place, value in expected.items():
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
