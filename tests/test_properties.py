"""Seeded properties of the readers, and of saving and loading."""

import contextlib
import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.io import savemat

import sml_dashboard as sml
from sml_dashboard.store.model_file import model_text, parse_model
from sml_dashboard.store.study_file import parse_study, study_text
from sml_dashboard.store.workshop_file import parse_workshop, workshop_text
from sml_dashboard.study.runs import Runs
from sml_dashboard.study.timing import Timing
from sml_dashboard.tables.files.reading import parse_table
from sml_dashboard.tables.frames import frame_of, table_of
from sml_dashboard.tables.runs.series import to_series
from sml_dashboard.tables.shapes.joining import join_series
from sml_dashboard.tables.wishes import Wishes
from tests.support import STUDY, checked_runs, infer_study, known_runs
from tests.tables import books

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
numbers = st.floats(-1e30, 1e30, allow_subnormal=False)
CSV = known_runs(6, seed=0).round(3).to_csv(index=False)
SAMPLES = Path(__file__).parent / "samples"


def edits_of(text, letters):
    return st.lists(st.tuples(st.integers(0, len(text)), st.integers(0, 60), st.text(letters, max_size=4)), max_size=3)


def edited(text, edits):
    for start, length, new in edits:
        text = text[:start] + new + text[start + length :]
    return text


@pytest.mark.slow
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
        pd.testing.assert_frame_equal(frame_of(read).astype(float), table, check_exact=True)


@pytest.mark.slow
@settings(quick, max_examples=200)
@given(edits_of(CSV, '0.,;e-%"#\n\t x\x00é'))
def test_a_mangled_table_gives_finite_runs_or_a_message(edits):
    text = edited(CSV, edits)
    with warnings.catch_warnings(), contextlib.suppress(sml.InputError):
        warnings.simplefilter("ignore", sml.DataWarning)
        table = parse_table(io.BytesIO(text.encode()), "runs.csv")
        runs = checked_runs(table, infer_study(table))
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


def write_matlab(path, sheets):
    (sheet,) = sheets.values()
    columns = {column: name for (row, column), name in sheet.items() if row == 1}
    savemat(path, {name: [cell for (r, c), cell in sheet.items() if c == k and r > 1] for k, name in columns.items()})


WRITERS = {"xlsx": books.xlsx, "xlsb": books.xlsb, "xls": books.xls, "ods": books.ods, "mat": write_matlab}


@pytest.mark.parametrize("suffix", WRITERS)
@settings(quick, max_examples=20)
@given(values=arrays(float, st.tuples(st.integers(2, 6), st.integers(2, 4)), elements=numbers))
def test_a_workbook_reads_back_exactly(suffix, tmp_path_factory, values):
    table, path = pd.DataFrame(values).add_prefix("input_"), tmp_path_factory.mktemp("book") / f"runs.{suffix}"
    WRITERS[suffix](path, {"Runs": books.cells([list(table), *values.tolist()])})
    pd.testing.assert_frame_equal(sml.read_runs(path).astype(float), table, check_exact=True)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize("suffix", WRITERS)
@settings(quick, max_examples=40)
@given(place=st.floats(0, 1, exclude_max=True), new=st.binary(max_size=2) | st.none())
def test_a_damaged_workbook_gives_a_table_or_a_message(suffix, tmp_path_factory, place, new):
    path = tmp_path_factory.mktemp("book") / f"runs.{suffix}"
    WRITERS[suffix](path, {"Runs": books.cells([["a", "y"], [1.5, 2.0], [2.5, 3.0], [4.0, 1.0]])})
    cut = int(place * len(data := path.read_bytes()))
    path.write_bytes(data[:cut] if new is None else data[:cut] + new + data[cut + len(new) :])
    try:
        assert sml.read_runs(path).size
    except sml.InputError as error:
        assert path.name in str(error)


def series_of(text, means):
    runs = join_series(
        table_of(pd.DataFrame({"availability": means}), "runs"),
        parse_table(io.BytesIO(text.encode()), "series.csv"),
        Wishes(),
    )
    return to_series(runs, Timing(), STUDY.output, means, None)


@settings(quick, max_examples=60)
@given(
    seed=st.integers(0, 99),
    shape=st.tuples(st.integers(8, 12), st.integers(4, 9)),
    header=st.sampled_from([None, "{:g}", "t={:g}", "{:g} h", "week_{:g}"]),
    dialect=st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
    factor=st.sampled_from([1, 100]),
    numbered=st.booleans(),
)
def test_series_read_back_with_their_times(seed, shape, header, dialect, factor, numbered):
    values, times = np.random.default_rng(seed).uniform(0.1, 1, shape), 2.0 * np.arange(1, shape[1] + 1)
    table = pd.DataFrame(factor * values, columns=[(header or "{}").format(time) for time in times])
    options = {"header": bool(header), "index": numbered and bool(header), "sep": dialect[0], "decimal": dialect[1]}
    series = series_of(table.to_csv(index_label="run", **options), values.mean(axis=1))
    np.testing.assert_allclose(series.values, values, rtol=1e-12)
    np.testing.assert_array_equal(series.times, times if header else times / 2)


PATHS = np.random.default_rng(0).uniform(0.5, 1, (10, 4)).round(3)
PATHS_CSV = pd.DataFrame(PATHS).add_prefix("t").to_csv(index=False)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@quick
@given(edits_of(PATHS_CSV, '09.,;e-%"\n x'))
def test_mangled_series_are_whole_and_within_bounds_or_refused(edits):
    with contextlib.suppress(sml.InputError):
        series = series_of(edited(PATHS_CSV, edits), PATHS.mean(axis=1))
        assert len(series.values) == len(PATHS) and (np.diff(series.times) > 0).all()
        assert ((series.values[series.present] >= 0) & (series.values[series.present] <= 1)).all()


@pytest.mark.parametrize("version", [1, 2, 3])
@settings(quick, max_examples=100)
@given(data=st.data())
def test_a_mangled_study_is_refused_or_survives_being_saved(version, data):
    text = (SAMPLES / f"study-v{version}.toml").read_text(encoding="utf-8")
    lines = text.splitlines()
    row = data.draw(st.integers(0, len(lines) - 1))
    value = data.draw(
        st.sampled_from([None, "0", "-1", "2.5", "nan", "1e400", "true", '""', '"é\\n"', "[]", "[1]", "{}"])
    )
    lines[row] = "" if value is None else f"{lines[row].partition('=')[0]} = {value}"
    try:
        study = parse_study("\n".join(lines), "study.toml")
    except sml.InputError as error:
        assert "study.toml" in str(error)
    else:
        assert parse_study(study_text(study), "saved.toml").model_dump(exclude={"version"}) == study.model_dump(
            exclude={"version"}
        )


@pytest.mark.parametrize("version", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("kind", "parse", "write"), [("model", parse_model, model_text), ("workshop", parse_workshop, workshop_text)]
)
def test_every_version_is_saved_again_whole_and_damage_to_it_is_noticed(version, kind, parse, write):
    text, rng = (SAMPLES / f"{kind}-v{version}.json").read_text(encoding="utf-8"), np.random.default_rng(version)
    record = parse(text, "sample.json")
    assert parse(write(record), "again.json") == record
    for cut in rng.integers(len(text), size=12):
        with contextlib.suppress(sml.InputError):
            assert parse(text[:cut] + rng.choice(list('7"}-e')) + text[cut + 1 :], "sample.json") == record
