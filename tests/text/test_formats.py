import re
from types import SimpleNamespace

import numpy as np
import pytest

import sml_dashboard as sml
from sml_dashboard.study.statements import Statement
from sml_dashboard.study.variables import Input, Output
from sml_dashboard.text.formats import OutputFormat, stretch_text, when_text
from sml_dashboard.text.statements import describe_statement


def format_of(y, transform):
    study = SimpleNamespace(output=Output(name="y", transform=transform))
    return OutputFormat.of(SimpleNamespace(study=study, runs=[SimpleNamespace(y=np.array(y))]))


@pytest.mark.parametrize(
    ("y", "transform", "value", "text"),
    [
        ([0.7, 0.98], "probit", 0.93456, "93.5%"),
        ([0.7, 0.98], "probit", 0.99996, "100.0%"),
        ([0.9999991, 0.9999999], "probit", 0.99999953, "99.999953%"),
        ([0.6, 0.999999], "probit", 0.999973, "99.9973%"),
        ([0.6, 0.999999], "probit", 0.83456, "83.5%"),
        ([0, 2e-6, 0.4], "probit", 3.1e-5, "0.0031%"),
        ([0, 1], "probit", 0.0001, "0.0%"),
        ([50.00001, 50.00009], "none", 50.0000512, "50.0000512"),
        ([1e-9, 9e-9], "none", -4.56789e-9, "−4.568e−09"),
        ([5e12, 5.0001e12], "none", 5.000046e12, "5.000046e+12"),
    ],
)
def test_a_prediction_keeps_the_digits_in_which_the_runs_differ(y, transform, value, text):
    assert format_of(y, transform)(value) == text


def test_any_prediction_reads_back_to_within_a_hundredth_of_the_spread_of_the_runs():
    rng = np.random.default_rng(0)
    for _ in range(500):
        spread = 10 ** rng.uniform(-12, 14)
        low = rng.choice([-1, 1]) * spread * 10 ** rng.uniform(-1, 8)
        value = low + spread * rng.random()
        text = format_of([low, low + spread], "none")(value)
        assert abs(float(text.replace(",", "").replace("−", "-")) - value) <= spread / 100


def test_a_small_difference_of_shares_keeps_its_sign_where_runs_come_that_near_to_certainty():
    assert format_of([0.9999, 0.9999999], "probit").amount(-1.85e-8, "+") == "−1.85e−06 points"
    assert format_of([0.7, 0.98], "probit").amount(-1.85e-8, "+") == "+0.0 points"


def test_judgements_in_a_narrow_range_keep_their_digits():
    item, limits = Input(name="f", lower=4999.991, upper=5000.009), {"lower": 4999.991, "upper": 5000.009}
    quartiles = Statement(method="quartiles", values=(4999.998, 5000.001, 5000.003), **limits)
    assert "4999.998, 5000.001, 5000.003; limits 4999.991 to 5000.009" in describe_statement(item, quartiles)
    chips = Statement(method="roulette", chips=(2, 5, 3), **limits)
    assert "5 from 4999.997 to 5000.003" in describe_statement(item, chips)
    assert item.allowed == "a number from 4999.991 to 5000.009"
    curve = sml.fit_judgements(quartiles.values, [0.25, 0.5, 0.75], **limits)
    assert float(re.search(r"even chance that the value is below (\d+\.\d+)", repr(curve))[1]) == pytest.approx(
        curve.ppf(0.5), abs=1e-4
    )


@pytest.mark.parametrize(
    ("start", "end", "first", "unit", "text"),
    [
        (3, 5, 0, "months", "from 3 to 5 months"),
        (3, 5, 0, "", "from time 3 to 5"),
        (1, 1, 0, "years", "at 1 year"),
        (2032, 2034, 2030, "years", "from 2032 to 2034"),
        (2032, 2032, 2030, "yr", "in 2032"),
        (2032, 2032, 2030, "hours", "at 2,032 hours"),
    ],
)
def test_a_stretch_of_time_is_said_in_its_unit_or_in_calendar_years(start, end, first, unit, text):
    assert stretch_text(start, end, first + np.arange(12.0), unit) == text.partition(" ")[2]
    assert when_text(start, end, first + np.arange(12.0), unit) == text
