"""Cooke's classical model, against Anduryl's scores for two of the TU Delft studies, and by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml

NUMBER = r"-?\d\.\d+E[+-]\d+"
COLUMNS = ["expert", "question", "5%", "50%", "95%"]


def read_case(folder, name, probabilities):
    def lines(suffix):
        return (folder / f"{name}.{suffix}").read_text(encoding="latin-1").splitlines()

    def number(text):
        return np.nan if -1000 <= float(text) <= -990 else float(text)

    answers = [
        [line[5:14].strip(), int(line[14:19]), *map(number, found[: len(probabilities)])]
        for line in lines("dtt")
        if (found := re.findall(NUMBER, line))
    ]
    truths = {int(line[:5]): found for line in lines("rls") if (found := re.search(rf"({NUMBER}) (\w+)", line))}
    log = [question for question, found in truths.items() if found[2].upper() == "LOG"]
    table = pd.DataFrame(answers, columns=["expert", "question", *probabilities])
    return sml.score_experts(table, {question: number(found[1]) for question, found in truths.items()}, log=log)


@pytest.mark.parametrize(
    ("name", "probabilities", "expected"),
    [
        ("Arkansas", [0.05, 0.25, 0.5, 0.75, 0.95], [[0.3858, 0.1975], [0.4988, 0.3372]]),
        ("liander", [0.05, 0.5, 0.95], [[0.2281, 0.4844], [0.2281, 0.5242]]),
    ],
)
def test_the_pools_score_as_in_anduryl(outside, name, probabilities, expected):
    found = read_case(outside, name, probabilities)
    np.testing.assert_allclose(found.to_frame("pools")[["calibration", "information"]], expected, atol=6e-5)
    assert found.to_frame().weight.sum() == pytest.approx(1)


def test_one_expert_by_hand_with_a_tie_and_too_few_questions():
    table = pd.DataFrame([("A", 1, 0, 4, 10), ("A", 2, 0, 4, 10)], columns=COLUMNS)
    with pytest.warns(sml.DataWarning, match="2 questions.* tell little"):
        (found,) = sml.score_experts(table, {1: 4, 2: 3}).to_frame().itertuples()
    chances, widths = np.array([0.05, 0.45, 0.45, 0.05]), np.array([1, 4, 6, 1]) / 12
    assert found.calibration == pytest.approx(stats.chi2.sf(4 * np.log(1 / 0.45), 3))
    assert found.information == pytest.approx(chances @ np.log(chances / widths))


@pytest.mark.parametrize(
    ("row", "truths", "log", "message"),
    [
        (("B", 1, 3, 2, 4), {1: 2}, (), "expert 'B', question '1': the quantiles do not rise"),
        (("B", 1, 1, None, 4), {1: 2}, (), "a quantile is blank"),
        (("A", 1, 1, 2, 4), {1: 2}, (), "two rows"),
        (("B", 1, 0, 2, 4), {1: 2}, [1], "above 0"),
        (("B", 1, 1, 2, 4), {"1": 2}, (), "Name them alike"),
        (("B", 1, 1, 2, 4), {1: "two"}, (), "true value of '1'"),
    ],
)
def test_judgements_that_cannot_be_scored_are_named(row, truths, log, message):
    with pytest.raises(sml.InputError, match=message):
        sml.score_experts(pd.DataFrame([("A", 1, 1, 2, 3), row], columns=COLUMNS), truths, log=log)
