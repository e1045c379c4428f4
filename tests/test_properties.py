"""Seeded properties of the readers, and of saving and loading."""

import contextlib
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import sml_dashboard as sml
from sml_dashboard.store.model_file import model_text, parse_model
from sml_dashboard.study.runs import Runs
from sml_dashboard.tables.matching import to_runs
from sml_dashboard.tables.reading import parse_table
from tests.support import infer_study, known_runs

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
numbers = st.floats(-1e30, 1e30, allow_subnormal=False)
CSV = known_runs(6, seed=0).round(3).to_csv(index=False)


@quick
@given(
    values=arrays(float, st.tuples(st.integers(2, 6), st.integers(2, 5)), elements=numbers),
    dialect=st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."), ("|", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Résultats\n", "# made today\n\n"]),
)
def test_a_table_reads_back_exactly_or_is_called_ambiguous(values, dialect, encoding, newline, title):
    table = pd.DataFrame(values).add_prefix("input_")
    text = title + table.to_csv(index=False, sep=dialect[0], decimal=dialect[1], lineterminator="\n")
    try:
        read = parse_table(io.BytesIO(text.replace("\n", newline).encode(encoding)), "runs.csv")
    except sml.InputError as error:
        assert "could mark decimals or thousands" in str(error)
    else:
        pd.testing.assert_frame_equal(read.astype(float), table, check_exact=True)


@settings(quick, max_examples=400)
@given(
    st.lists(
        st.tuples(st.integers(0, len(CSV)), st.integers(0, 60), st.text('0.,;e-%"#\n\t x\x00é', max_size=4)), max_size=3
    )
)
def test_a_mangled_table_gives_finite_runs_or_a_message(edits):
    text = CSV
    for start, length, new in edits:
        text = text[:start] + new + text[start + length :]
    with warnings.catch_warnings(), contextlib.suppress(sml.InputError):
        warnings.simplefilter("ignore", sml.DataWarning)
        table = parse_table(io.BytesIO(text.encode()), "runs.csv")
        runs = to_runs(table, infer_study(table))
        assert np.isfinite(runs.x).all() and np.isfinite(runs.y).all()


@settings(quick, max_examples=40)
@given(title=st.text(), x=arrays(float, (4, 3), elements=numbers), y=arrays(float, 4, elements=st.floats(0, 1)))
def test_any_text_and_numbers_survive_saving(one_level, title, x, y):
    study = one_level.study.model_copy(update={"title": title})
    record = sml.Emulator(study, one_level.runs, one_level.draws, one_level.provenance, Runs(x, y)).to_record()
    assert parse_model(model_text(record), "model.json") == record


@quick
@given(place=st.floats(0, 1, exclude_max=True), new=st.sampled_from(["", "7", '"', "}", "-", "\x00", None]))
def test_a_damaged_model_is_refused_or_unchanged(one_level, place, new):
    record = one_level.to_record()
    text = model_text(record)
    cut = int(place * len(text))
    with contextlib.suppress(sml.InputError):
        assert parse_model(text[:cut] if new is None else text[:cut] + new + text[cut + 1 :], "model.json") == record


@pytest.mark.parametrize("seed", range(3))
def test_random_bytes_get_a_message(seed):
    with pytest.raises(sml.InputError, match=r"junk\.bin"):
        parse_table(io.BytesIO(np.random.default_rng(seed).bytes(5000)), "junk.bin")
