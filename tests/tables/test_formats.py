"""What a cell means is the same in every format."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

import sml_dashboard as sml
from sml_dashboard.tables.files.reading import read_table
from sml_dashboard.tables.frames import table_of
from sml_dashboard.tables.runs.checking import to_points
from sml_dashboard.viewmodels.data.uploads import Uploads
from tests.support import CASES, checked_runs, infer_study, prepared
from tests.tables import books
from tests.tables.examples import RUNS

ROWS = [["a", "b", "y"], *([n / 8, n * n / 4, n + 0.5] for n in range(1, 7))]
every_format = pytest.mark.parametrize("write", [books.csv, books.xlsx, books.xlsb, books.xls, books.ods])


def read(tmp_path, write, changes, rows=ROWS, **options):
    write(tmp_path / "runs", {"Runs": books.cells(rows) | changes}, **options)
    return sml.read_runs(tmp_path / "runs")


def runs_of(table):
    return checked_runs(table, infer_study(table))


@every_format
@pytest.mark.parametrize("row", [2, 7])
def test_an_error_is_a_crash_in_the_output_and_refused_in_an_input(tmp_path, write, row):
    for columns in ([3], [1, 2, 3]):
        with pytest.warns(sml.DataWarning, match=f"row {row}: no value for 'y'"):
            runs = runs_of(read(tmp_path, write, {(row, column): books.ERROR for column in columns}))
        assert runs.y.tolist() == [line[2] for line in ROWS[1 : row - 1] + ROWS[row:]]
    with pytest.raises(sml.InputError, match=f"row {row}, column 'a': the value is blank or an error"):
        runs_of(read(tmp_path, write, {(row, 1): books.ERROR}))


@every_format
def test_errors_keep_their_places_in_a_file_of_outputs(tmp_path, write):
    table = read(tmp_path, write, {}, [[books.ERROR], [1.5], [2.5], [books.ERROR]])
    np.testing.assert_array_equal(table.x1, [np.nan, 1.5, 2.5, np.nan])


@pytest.mark.parametrize("error", ["", 'office:value-type="string" office:string-value=""'])
def test_an_error_that_is_saved_as_a_blank_keeps_its_place_too(tmp_path, error):
    table = read(tmp_path, books.ods, {}, [[books.ERROR], [1.5], [2.5], [books.ERROR]], error=error)
    np.testing.assert_array_equal(table.x1, [np.nan, 1.5, 2.5, np.nan])


@pytest.mark.parametrize("error", ["#VALUE!", "#NUM!", "#NAME?", "#REF!", "#ZAHL!", "#¡VALOR!", "Err:502"])
def test_other_errors(tmp_path, error):
    assert read(tmp_path, books.csv, {(3, 3): error}).y.isna().tolist() == [False, True, *[False] * 4]


@every_format
@pytest.mark.parametrize("last", [3, 7])
def test_true_among_numbers_is_refused(tmp_path, write, last):
    with pytest.raises(sml.InputError, match="row 3, column 'b': 'True' is not a number"):
        read(tmp_path, write, {(row, 2): True for row in range(3, last + 1)})


@every_format
def test_a_column_wholly_of_truths_is_read(tmp_path, write):
    column = read(tmp_path, write, {(row, 2): True for row in range(2, 8)}).b
    assert column.dtype == bool and column.all()


@pytest.mark.parametrize(
    ("write", "options"),
    [(books.ods, {}), (books.xlsx, {}), (books.xlsx, {"placed": False}), (books.xlsx, {"formula": "<v>0</v>"})],
)
def test_formulas_with_no_saved_values_are_refused(tmp_path, write, options):
    with pytest.raises(sml.InputError, match="no saved values, as in cell C4"):
        read(tmp_path, write, {(4, 3): books.FORMULA}, **options)


def test_other_formulas_do_no_harm(tmp_path):
    assert read(tmp_path, books.xlsx, {(4, 3): books.FORMULA}, formula="<v>2</v>").y[2] == 2
    with pytest.warns(sml.DataWarning, match="no saved values, as in cell C9"):
        assert read(tmp_path, books.xlsx, {(9, 3): books.FORMULA}).to_numpy().tolist() == ROWS[1:]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("true_among_numbers.xlsx", "row 5, column 'a': 'True' is not a number"),
        ("uncalculated_formulas.xlsx", "formulas with no saved values, as in cell C2"),
        ("too_wide.xlsx", "300 columns, past the limit of 200"),
    ],
)
def test_saved_files_that_are_refused(name, message):
    with pytest.raises(sml.InputError, match=message):
        sml.read_runs(CASES / name)


def test_saved_files_that_are_read_with_a_warning():
    with pytest.warns(sml.DataWarning, match="encoding is a guess"):
        sml.read_runs(CASES / "header_gbk.csv")
    with pytest.warns(sml.DataWarning, match="row 5: no value for 'y'"):
        runs_of(sml.read_runs(CASES / "error_cell.csv"))


def test_a_code_page_that_shows_only_late_gets_a_warning(tmp_path):
    (tmp_path / "runs.csv").write_bytes(b"a,y,note\n" + b"1,2,fine\n" * 40_000 + b"1,2,d\xe9j\xe0\n")
    with pytest.warns(sml.DataWarning, match="row 40002: some letters could not be read"):
        sml.read_runs(tmp_path / "runs.csv")


@pytest.mark.parametrize("amounts", [("$1,200.50", "-$4.75"), ("1.200,50 €", "-4,75 €")])
def test_amounts_of_money_are_numbers(tmp_path, amounts):
    (tmp_path / "runs.csv").write_text("a;b;cost\n1;2;{}\n3;4;{}\n".format(*amounts), "utf-8")
    assert sml.read_runs(tmp_path / "runs.csv").cost.tolist() == [1200.5, -4.75]


def test_matlab_version_4():
    saved = loadmat(CASES / "version_4.mat")
    np.testing.assert_array_equal(sml.read_runs(CASES / "version_4.mat"), np.hstack([saved["X"], saved["y"]]))


def test_variables_can_be_named_beside_one_that_is_too_large(tmp_path):
    values = np.array(ROWS[1:])
    content = {"field": np.zeros((9, 900)), "X": values[:, :2], "results": {"y": values[:, 2]}, "note": "text"}
    savemat(tmp_path / "runs.mat", content, do_compression=True)
    np.testing.assert_array_equal(sml.read_runs(tmp_path / "runs.mat#X,y"), values)


@pytest.mark.parametrize(
    "written",
    [
        *(partial(RUNS.to_json, orient=orient, index=False) for orient in ("records", "split", "table")),
        partial(RUNS.to_json, indent=2),
        lambda: json.dumps(RUNS.to_dict("list")),
        lambda: RUNS.to_json(orient="index"),
        lambda: json.dumps({"model": {"name": "pump"}, "runs": RUNS.to_dict("records")}, indent=2),
    ],
)
def test_json_gives_the_same_runs_in_any_layout(tmp_path, written):
    (tmp_path / "runs.json").write_text(written())
    pd.testing.assert_frame_equal(sml.read_runs(tmp_path / "runs.json"), RUNS)


@pytest.mark.parametrize("text", ['{"a": [1, 2], "y": [3]}', '{"columns": ["a", "y"], "data": [[1, 2], [3]]}'])
def test_json_with_a_value_too_few_is_refused(tmp_path, text):
    (tmp_path / "runs.json").write_text(text)
    with pytest.raises(sml.InputError, match="lists of different lengths"):
        sml.read_runs(tmp_path / "runs.json")


@pytest.mark.parametrize("text", ["2.4.1", "10.0.0.4"])
def test_a_version_is_text_but_among_numbers_is_a_slip(tmp_path, text):
    RUNS.assign(solver=text).to_csv(tmp_path / "runs.csv", index=False)
    assert set(sml.read_runs(tmp_path / "runs.csv").solver) == {text}
    RUNS.assign(y=[text, *RUNS.y[1:]]).to_csv(tmp_path / "runs.csv", index=False)
    with pytest.raises(sml.InputError, match="row 2, column 'y'"):
        sml.read_runs(tmp_path / "runs.csv")


def test_the_data_tab_joins_two_sheets_of_one_workbook(tmp_path):
    runs = RUNS.rename_axis("run").reset_index()
    sheets = {"Inputs": runs[["run", "a", "b"]], "Results": runs[["run", "y"]][::-1]}
    books.xlsx(tmp_path / "w", {name: books.cells([list(own), *own.values.tolist()]) for name, own in sheets.items()})
    (uploads := Uploads()).add("w.xlsx", (tmp_path / "w").read_bytes())
    uploads.choose("w.xlsx", "Each, as a table of its own")
    assert uploads.roles == {"w.xlsx#Inputs": "expensive", "w.xlsx#Results": "outputs of w.xlsx#Inputs"}
    np.testing.assert_array_equal(uploads.prepare().runs[0][0].y, RUNS.y)


@pytest.mark.parametrize(
    ("cells", "values"), [(["None", "$5", "$10"], ["$10", "$5", "None"]), (['"no"', '"5"'], ["5", "no"])]
)
def test_a_currency_sign_stays_in_a_category_unlike_quotation_marks(tmp_path, cells, values):
    RUNS.assign(b=cells * (30 // len(cells))).to_csv(tmp_path / "r.csv", index=False)
    assert list(prepared(sml.read_runs(tmp_path / "r.csv")).study.inputs[1].values) == values


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", ["", "\n", "\n\n"])
@pytest.mark.parametrize("gaps", [["b"], ["a", "y"], ["a", "b"]])
def test_a_blank_among_aligned_columns_stays_in_its_own(tmp_path, gaps, ending):
    table = RUNS.assign(y=RUNS.y**3)
    for row, name in enumerate(gaps):
        table.loc[3 * row, name] = np.nan
    (tmp_path / "r.txt").write_text(table.to_string(index=False, na_rep="") + ending)
    np.testing.assert_allclose(sml.read_runs(tmp_path / "r.txt"), table, atol=1e-5)


@pytest.mark.parametrize("word", ["NA", "None"])
def test_a_single_point_may_have_a_word_for_nothing_as_its_category(tmp_path, word):
    study = prepared(RUNS.assign(b=["EU", word, "APAC"] * 10)).study
    (tmp_path / "p.csv").write_text(f"a,b\n0.5,{word}\n")
    for table in (read_table(tmp_path / "p.csv"), table_of(sml.read_runs(tmp_path / "p.csv"), "points")):
        assert to_points(table, study).tolist() == [[0.5, 2]]
    (tmp_path / "p.csv").write_text("a,b\n0.5,\n")
    with pytest.raises(sml.InputError, match="blank"):
        to_points(read_table(tmp_path / "p.csv"), study)


def test_the_example_in_a_question_of_variables_may_join_a_field_and_a_loose_vector(tmp_path):
    x, y = RUNS[["a", "b"]].to_numpy(), RUNS.y.to_numpy()
    savemat(path := tmp_path / "r.mat", {"doe": {"X": x, "lb": [0.0, 0.0]}, "Y": y, "old": {"Y": 2 * y}})
    with pytest.raises(sml.InputError, match=r"#doe\.X,Y'"):
        sml.read_runs(path)
    np.testing.assert_array_equal(sml.read_runs(f"{path}#doe.X,Y"), RUNS)


@pytest.mark.filterwarnings("error::sml_dashboard.DataWarning")
@pytest.mark.parametrize("above", ["", "Results of 12 March 2030\n\n", "# model v2.1, seed 12\n"])
@pytest.mark.parametrize(("separator", "mark"), [(", ", "."), (" ", ","), ("\t", ","), (" ", "."), (";", ",")])
@pytest.mark.parametrize("columns", [["count", "y"], ["a", "metal", "y"], ["metal", "y"]])
def test_a_title_or_a_category_does_not_change_the_separator(tmp_path, above, separator, mark, columns):
    runs = RUNS.assign(count=range(2000, 2030), metal=["tin", "zinc"] * 15, y=RUNS.y.round(3 if mark == "." else 4))
    text = runs[columns].to_csv(index=False, sep="|", decimal=mark).replace("|", separator)
    (tmp_path / "r").write_text(above + text + "# end\n")
    assert sml.read_runs(tmp_path / "r").to_dict("list") == runs[columns].to_dict("list")


def test_whole_numbers_after_a_date_in_words_are_no_decimals(tmp_path):
    (tmp_path / "r").write_text("date,count\n" + "".join(f"{k} Jan 2030,{90 + k}\n" for k in range(1, 9)))
    assert sml.read_runs(tmp_path / "r")["count"].tolist() == [*range(91, 99)]


def test_a_blank_keeps_its_place_in_aligned_columns_with_no_header(tmp_path):
    runs = RUNS.assign(a=RUNS.a.mask(RUNS.index == 3))
    (tmp_path / "r").write_text(runs.to_string(index=False, header=False, na_rep=""))
    np.testing.assert_array_equal(sml.read_runs(tmp_path / "r"), runs)


def test_one_column_with_decimal_commas_and_no_header_is_not_two_unsaid(tmp_path):
    (tmp_path / "y").write_text("7,25\n7,05\n8\n-1,5\n")
    assert sml.read_runs(tmp_path / "y").x1.tolist() == [7.25, 7.05, 8, -1.5]
    (tmp_path / "y").write_text("7,25\n7,15\n8,1\n-1,5\n")
    with pytest.warns(sml.DataWarning, match="two columns of whole numbers"):
        sml.read_runs(tmp_path / "y")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1234,5 2210,75 987,1", [1234.5, 2210.75, 987.1]),
        ("90,9 90 90,1", [90.9, 90, 90.1]),
        ("-17,5 2,75 9,1", [-17.5, 2.75, 9.1]),
        ("1.234,5 2.210,75 987,1", [1234.5, 2210.75, 987.1]),
        ("1,5E-03 2,7E-03 3,1E-02", [0.0015, 0.0027, 0.031]),
        ("12,5_% 13,75_% 19,1_%", [0.125, 0.1375, 0.191]),
        ("12,50_€ 13,75_€ 19,10_€", [12.5, 13.75, 19.1]),
        ("1,25 2,5 3,18 4,7", [25, 5, 18, 7]),  # R's row names, which have no name of their own.
    ],
)
def test_one_named_column_with_decimal_commas_keeps_its_whole_parts(tmp_path, cells, values):
    lines = ["Kosten gesamt", *(cell.replace("_", " ") for cell in cells.split())]
    (tmp_path / "y").write_text("\n".join(lines), "utf-8")
    assert sml.read_runs(tmp_path / "y").to_dict("list") == {"Kosten gesamt": values}


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("1234,5\n2210,75\n987,1\n", "two columns of whole numbers"),
        ('cost\n"1,234"\n"2,210"\n987\n', "row 2, column 'cost': in '1,234' the comma is read as the decimal mark"),
        ("cost\n1,234\n1,210\n5,500\n", "If it groups thousands"),
    ],
)
def test_a_comma_in_a_single_column_that_may_mean_either_is_named(tmp_path, text, doubt):
    (tmp_path / "y").write_text(text)
    with pytest.warns(sml.DataWarning, match=doubt):
        sml.read_runs(tmp_path / "y")


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("cost\n1,178.11\n2,200.22\n3,225.74\n", [178.11]),
        ("1 Jan 2030,6\n2 Jan 2030,47\n3 Jan 2030,24\n", ["1 Jan 2030", 6]),
        ("960;type 1;27,525.60\n487;type 2;43,348.09\n794;type 2;25,721.11\n", [960, "type 1", 27525.6]),
        ("Results\n\nsize|cost\n43.9 %|88.6 %\n97.3 %|46.5 %\n51.6 %|91.1 %\n", [0.439, 0.886]),
        ('"load, m" "cost, m"\n6,93 863\n5,34 723\n-0,34 139\n', [6.93, 863]),
        ('note cost\n"ok, fine" 70,5\n"see 3, 4" 92,9\nfine 43,4\n', ["ok, fine", 70.5]),
        ("north\t802,44\nsouth\t850,59\nwest\t972,51\n", ["north", 802.44]),
    ],
)
def test_a_separator_is_not_taken_from_within_a_cell(tmp_path, text, first):
    (tmp_path / "r").write_text(text)
    table = sml.read_runs(tmp_path / "r")
    assert len(table) == 3 and table.iloc[0].tolist() == first


def test_a_column_of_fractions_is_not_dropped_as_the_names_of_the_rows(tmp_path):
    (tmp_path / "r").write_text("Results\n18,12;16,64\n15,62;7,09\n18,07;8,16\n")
    with pytest.raises(sml.InputError, match="column 2, which has no name"):
        sml.read_runs(tmp_path / "r")


def test_a_title_is_no_header_and_a_first_column_is_not_dropped_unsaid(tmp_path):
    (tmp_path / "r").write_text("Results\n\n354\t0.65\n514\t0.22\n344\t0.13\n")
    assert sml.read_runs(tmp_path / "r").x1.tolist() == [354, 514, 344]
    (tmp_path / "r").write_text("y\n354\t0.65\n514\t0.22\n344\t0.13\n")
    with pytest.warns(sml.DataWarning, match="one name short"):
        assert sml.read_runs(tmp_path / "r").y.tolist() == [0.65, 0.22, 0.13]


@pytest.mark.parametrize(("line", "first"), [("(m/s) (kN) (MPa)", "a (m/s)"), ("____ ____ ____", "a")])
def test_units_or_underlines_below_a_header_among_spaces(tmp_path, line, first):
    (tmp_path / "r").write_text(f"a b y\n{line}\n" + RUNS.to_csv(index=False, header=False, sep=" "))
    assert sml.read_runs(tmp_path / "r")[first].tolist() == RUNS.a.tolist()


def test_units_among_spaces_are_never_shifted(tmp_path):
    (tmp_path / "r").write_text("a b y\n  (kN) (MPa)\n" + RUNS.to_csv(index=False, header=False, sep=" "))
    with pytest.raises(sml.InputError, match="which column has no unit"):
        sml.read_runs(tmp_path / "r")
    (tmp_path / "r").write_text((tmp_path / "r").read_text().replace("  (kN)", "(-) (kN)"))
    assert list(sml.read_runs(tmp_path / "r")) == ["a", "b (kN)", "y (MPa)"]


@pytest.mark.parametrize(("header", "sign"), [("Größe;Spalt;Erlös", " €"), ("Vitesse;Écart;Coût", "\xa0€")])
def test_a_currency_sign_in_every_row_does_not_change_the_code_page(tmp_path, header, sign):
    rows = RUNS.to_csv(index=False, header=False, sep=";", decimal=",", lineterminator=f"{sign}\n")
    (tmp_path / "r").write_bytes(f"{header}\n{rows}".encode("cp1252"))
    with pytest.warns(sml.DataWarning, match="cp1252"):
        assert sml.read_runs(tmp_path / "r").equals(RUNS.set_axis(header.split(";"), axis=1))


@pytest.mark.parametrize("none", ["[-]", "1", ""])
def test_a_row_of_units_may_be_blank_under_the_columns_that_have_none(tmp_path, none):
    rows = RUNS.assign(seed=range(30), by="AB").to_csv(header=False)
    (tmp_path / "r").write_text(f"run,a,b,y,seed,by\n,[km],{none},[h],,\n" + rows)
    assert list(sml.read_runs(tmp_path / "r")) == ["run", "a (km)", "b", "y (h)", "seed", "by"]


ARRAY_WRITERS = [
    lambda frame, path: frame.to_csv(path),
    lambda frame, path: frame.to_csv(path, index=False),
    lambda frame, path: frame.to_excel(path, engine="openpyxl"),
    lambda frame, path: frame.to_excel(path, engine="openpyxl", index=False),
    lambda frame, path: frame.to_json(path),
    lambda frame, path: frame.to_parquet(path),
]


@pytest.mark.parametrize("write", ARRAY_WRITERS)
@pytest.mark.parametrize("inputs", [2, 4])
def test_the_numbers_with_which_pandas_heads_an_array_are_no_run(tmp_path, write, inputs):
    values = np.random.default_rng(0).uniform(2, 9, (12, inputs + 1)).round(4)
    for name, part in {"runs": values, "x": values[:, :-1], "y": values[:, -1]}.items():
        write(pd.DataFrame(part), tmp_path / f"{name}.xlsx")
    for table in (
        sml.read_runs(tmp_path / "runs.xlsx"),
        sml.read_runs(tmp_path / "x.xlsx", outputs=tmp_path / "y.xlsx"),
    ):
        runs = prepared(table).runs[0][0]
        np.testing.assert_allclose(np.column_stack([runs.x, runs.y]), values)


def test_a_first_run_of_0_and_1_is_told_from_such_numbers(tmp_path):
    (tmp_path / "r").write_text("0,1\n0.25,0.78\n0.5,0.61\n0.75,0.47\n1,0.37\n")
    with pytest.warns(sml.DataWarning, match="first row is kept, though it may only number the columns"):
        assert sml.read_runs(tmp_path / "r").x2.tolist() == [1, 0.78, 0.61, 0.47, 0.37]
    (tmp_path / "r").write_text("0,1\n2.5,3.1\n4.2,2.2\n")
    with pytest.warns(sml.DataWarning, match="first row is kept"):
        assert sml.read_runs(tmp_path / "r").x1.tolist() == [0, 2.5, 4.2]
    pd.DataFrame([[0.25, 0.78], [0.5, 0.61], [0.75, 0.47], [1, 0.37]]).to_csv(tmp_path / "r", index=False)
    assert sml.read_runs(tmp_path / "r").x2.tolist() == [0.78, 0.61, 0.47, 0.37]


def test_a_first_row_that_counts_up_over_whole_numbers_is_queried(tmp_path):
    pd.DataFrame(np.random.default_rng(0).integers(10, 40, (9, 5))).to_csv(tmp_path / "r", index=False)
    with pytest.warns(sml.DataWarning, match="may only number the columns"):
        sml.read_runs(tmp_path / "r")


def test_a_table_whose_every_point_may_group_thousands_is_queried(tmp_path):
    (tmp_path / "r").write_text("Last;Kosten\n7.009;20.460\n3.512;12.271\n8.133;25.534\n")
    with pytest.warns(sml.DataWarning, match="row 3, column 'Last': the point in 3.512 is read as the decimal mark"):
        sml.read_runs(tmp_path / "r")


@pytest.mark.parametrize("outputs", [[], ["y"]])
def test_dicts_in_a_pandas_frame_are_notes(outputs):
    with pytest.warns(sml.DataWarning, match="'solver' holds dicts"):
        study = prepared(RUNS.assign(solver=[{"residual": 1 / k} for k in range(1, 31)]), outputs=outputs).study
    assert (study.names, study.output_names) == (["a", "b"], ["y"])


def test_slurms_durations_run_from_minutes_to_days(tmp_path):
    texts = [f"{k % 3}-{k % 24:02}:30:00".removeprefix("0-").removeprefix("00:") for k in range(30)]
    RUNS.assign(y=texts).to_csv(tmp_path / "r", index=False)
    assert prepared(sml.read_runs(tmp_path / "r")).runs[0][0].y.tolist() == [
        24 * (k % 3) + k % 24 + 0.5 for k in range(30)
    ]


@pytest.mark.parametrize("nan", ["-nan(ind)", "1.#QNAN0", "-1.#IND", "-1.#IND00e+000"])
def test_a_first_result_that_windows_prints_as_no_number_is_a_crashed_run(tmp_path, nan):
    RUNS[["a", "b"]].to_csv(tmp_path / "x", index=False)
    (tmp_path / "y").write_text("\n".join([nan, *map(str, RUNS.y[1:])]))
    with pytest.warns(sml.DataWarning, match="left out as crashed"):
        assert (
            prepared(sml.read_runs(tmp_path / "x", outputs=tmp_path / "y")).runs[0][0].y.tolist() == RUNS.y[1:].tolist()
        )


def test_aligned_names_may_have_spaces_within_them(tmp_path):
    (tmp_path / "r").write_text("wind speed  hub height  y\n1.5         90          3\n2.5         80          4\n")
    assert sml.read_runs(tmp_path / "r").to_dict("list") == {
        "wind speed": [1.5, 2.5],
        "hub height": [90, 80],
        "y": [3, 4],
    }


def test_a_short_row_among_unaligned_spaces_is_named(tmp_path):
    (tmp_path / "r").write_text("a b y\n1 2 3\n10.5 3\n1 25 3.5\n")
    with pytest.warns(sml.DataWarning, match="row 3: spaces cannot show which cell is missing"):
        assert sml.read_runs(tmp_path / "r").y.isna().tolist() == [False, True, False]


def test_a_word_in_place_of_a_struct_of_results_is_a_crashed_run(tmp_path):
    results = ["FAILED", *({"y": y} for y in RUNS.y[1:])]
    RUNS[["a", "b"]].assign(result=results).to_json(tmp_path / "r", orient="records", lines=True)
    with pytest.warns(sml.DataWarning, match="row 1: no value for 'result.y'"):
        assert prepared(sml.read_runs(tmp_path / "r")).runs[0][0].y.tolist() == RUNS.y[1:].tolist()


@pytest.mark.parametrize("in_a_struct", [False, True])
def test_text_in_a_matlab_file_is_not_left_out_unsaid(tmp_path, in_a_struct):
    content = RUNS.to_dict("list") | {"metal": np.array(["tin", "zinc"] * 15, dtype=object), "note": "x" * 30}
    savemat(tmp_path / "r.mat", {"doe": content} if in_a_struct else content)
    with pytest.warns(sml.DataWarning, match=r"r.mat: (doe.)?metal is not numbers, and is left out"):
        pd.testing.assert_frame_equal(sml.read_runs(tmp_path / "r.mat"), RUNS)


def test_times_beside_a_matlab_series_are_named_with_a_remedy_that_works(tmp_path):
    times, x = np.array([0, 1, 2, 5, 20.0]), RUNS[["a", "b"]].to_numpy()
    series = x[:, :1] + np.exp(-times * x[:, 1:])
    savemat(path := tmp_path / "r.mat", {"X": x, "Y": series, "t": times})
    with pytest.warns(sml.DataWarning, match="t is left out. If it has the times of Y, save it as .* first row"):
        sml.read_runs(f"{path}#X", trajectories=f"{path}#Y")
    savemat(path, {"X": x, "Y": np.vstack([times, series])})
    found = prepared(sml.read_runs(f"{path}#X", trajectories=f"{path}#Y")).runs[0][0].series
    assert found.times.tolist() == times.tolist()


def test_the_data_tab_can_take_two_matlab_matrices_as_runs_and_their_series(tmp_path):
    x = RUNS[["a", "b"]].to_numpy()
    series = x[:, :1] + np.exp(-np.arange(8) * x[:, 1:] / 4)
    savemat(tmp_path / "r.mat", {"X": x, "Y": series})
    (uploads := Uploads()).add("r.mat", (tmp_path / "r.mat").read_bytes())
    uploads.choose("r.mat", "Each, as a table of its own")
    found = uploads.prepare().runs[0][0]
    np.testing.assert_array_equal(np.hstack([found.x, found.series.values]), np.hstack([x, series]))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("cells", [["($5)", "$10", "$20"], ["[-5]", "[10]", "[20]"]], ids=str)
def test_a_few_prices_or_bracketed_numbers_that_recur_are_still_numbers(tmp_path, cells, order):
    RUNS.assign(price=cells * 10).iloc[:, ::order].to_csv(tmp_path / "r.csv", index=False)
    assert sml.read_runs(tmp_path / "r.csv").price.tolist() == [-5, 10, 20] * 10


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Pump study, final\n" + "1,534.91\t0.53\t791.39\n" * 8, [1534.91, 0.53, 791.39]),
        ("# model v2.1, seed 12\n" + "tin;29,1;44\n" * 8, ["tin", 29.1, 44]),
        ("Results\n\na,y\n" + "5.9,731\n" * 8, [5.9, 731]),
        ("a;note\n" + "3,5;see 3, 4\n" * 8, [3.5, "see 3, 4"]),
        ("a,ports,y\n" + "0.5,1;2;3;4;5;6,7.5\n" * 8, [0.5, "1;2;3;4;5;6", 7.5]),
    ],
)
def test_neither_a_title_nor_a_list_in_a_cell_gives_the_separator(tmp_path, text, first):
    (tmp_path / "r").write_text(text)
    assert sml.read_runs(tmp_path / "r").to_numpy().tolist() == [first] * 8
