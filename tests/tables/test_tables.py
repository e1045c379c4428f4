"""Files as people save them."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

import sml_dashboard as sml
from sml_dashboard import limits
from tests.support import STUDY, checked_runs, infer_study, known_runs

CLEAN = known_runs(12, seed=0).round(5)
CSV = CLEAN.to_csv(index=False)
BODY = CSV.split("\n", 1)[1]


def text(table=CLEAN, **options):
    return table.to_csv(**{"index": False} | options)


FORMS = {
    "tabs": text(sep="\t"),
    "spaces": text(sep=" "),
    "aligned": CLEAN.to_string(index=False),
    "semicolons and decimal commas": text(sep=";", decimal=","),
    "tabs and decimal commas": text(sep="\t", decimal=","),
    "spaces and decimal commas": text(sep=" ", decimal=","),
    "quoted decimal commas": text(decimal=","),
    "all quoted": text(quoting=1),
    "title": "Results of 3 May, batch 2\nSeed,12\n\n" + CSV,
    "padded title": "Results,,,\n,,,\n" + CSV,
    "excel's separator line": "sep=;\n" + text(sep=";"),
    "comments": "# made by a script\n" + CSV.replace("\n", "\n# half way\n", 3),
    "numpy's header": "# " + text(sep=" "),
    "blank rows": CSV.replace("\n", "\n\n", 4) + ",,,\n\n",
    "old mac lines": CSV.replace("\n", "\r"),
    "trailing separators": CSV.replace("\n", ",\n"),
    "letter case and padding": "PUMP , Valve,seal , Availability\n" + BODY,
    "any order": text(CLEAN[["availability", "seal", "pump", "valve"]]),
    "units in names": "Pump (yr),valve [years],seal,availability\n" + BODY,
    "a row of units": "pump,valve,seal,availability\nyears,years,years,-\n" + BODY,
    "r's write.csv": text(CLEAN.set_axis(range(1, 13)), index=True, quoting=2),
    "r's write.table": text(
        CLEAN.set_axis([f"r{n}" for n in range(12)]), index=True, index_label=False, sep=" ", quoting=2
    ),
    "run numbers and seeds": text(CLEAN.assign(Seed=7 + np.arange(12) ** 3).reset_index(names="Run no.")),
    "percentages": text(CLEAN.assign(availability=(100 * CLEAN.availability).round(3))),
    "percent signs": text(CLEAN.assign(availability=CLEAN.availability.map("{:.3%}".format))),
    "fortran": "pump,valve,seal,availability\n" + text(header=False, float_format="%.6E").replace("E", "D"),
    "two indexed files joined": text(CLEAN[:7], index=True) + text(CLEAN[7:].reset_index(drop=True), index=True),
    "two files joined": CSV.replace(BODY.splitlines()[5], CSV.splitlines()[0] + "\n" + BODY.splitlines()[5]),
}


def assert_clean(table):
    runs = checked_runs(table, STUDY)
    np.testing.assert_allclose(np.column_stack([runs.x, runs.y]), CLEAN, rtol=1e-14)


def read(tmp_path, content, encoding="utf-8"):
    (tmp_path / "runs.txt").write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return sml.read_runs(tmp_path / "runs.txt")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.filterwarnings("error::sml_dashboard.DataWarning")
def test_each_form_gives_the_clean_runs_and_study(tmp_path, form):
    table = read(tmp_path, FORMS[form])
    assert_clean(table)
    study = infer_study(table)
    assert sorted(item.title.lower() for item in study.inputs) == sorted(STUDY.names)
    assert (study.output.name.lower(), study.output.transform) == ("availability", "probit")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [(code, "λ (1/yr)") for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")]
    + [
        ("cp1252", "Durée (µs)"),
        ("cp1252", "Größe (°C)"),
        ("cp1252", "temp (°C)"),
        ("cp1251", "Интенсивность отказов (1/год)"),
    ],
)
def test_encodings(tmp_path, encoding, name):
    table = read(tmp_path, CSV.replace("pump", name), encoding)
    assert list(table) == [name, *CLEAN.columns[1:]]
    assert infer_study(table).inputs[0].unit == name.split("(")[1][:-1]


def test_no_header_is_matched_by_position(tmp_path):
    assert_clean(read(tmp_path, BODY))
    assert infer_study(read(tmp_path, BODY)).output.transform == "probit"


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Runs")
    for row in [["My runs"], [], [None, *CLEAN.columns], *([None, *row] for row in CLEAN.to_numpy().tolist())]:
        sheet.append(row)
    book.save(tmp_path / "runs.xlsx")
    assert_clean(sml.read_runs(tmp_path / "runs.xlsx"))
    book.copy_worksheet(sheet)["C5"] = "soon"
    book.save(tmp_path / "runs.xlsx")
    assert_clean(sml.read_runs(tmp_path / "runs.xlsx#Runs"))
    for suffix, message in (("", "tables on the sheets Runs and Runs Copy"), ("#Runs Copy", "row 5, column 'valve'")):
        with pytest.raises(sml.InputError, match=message):
            sml.read_runs(f"{tmp_path / 'runs.xlsx'}{suffix}")


def test_matlab_files(tmp_path):
    values, columns = CLEAN.to_numpy(), {name: CLEAN[name].to_numpy() for name in CLEAN}
    for content in ({"runs": values}, {"y": values[:, 3], "X": values[:, :3]}, columns, {"results": columns}):
        savemat(tmp_path / "runs.mat", content)
        assert_clean(sml.read_runs(tmp_path / "runs.mat"))
    savemat(tmp_path / "runs.mat", {"X": values[:, :3], "y": values[:, 3], "other": values})
    assert_clean(sml.read_runs(tmp_path / "runs.mat#X,y"))
    with pytest.raises(sml.InputError, match=r"X \(12 x 3\)"):
        sml.read_runs(tmp_path / "runs.mat")


def test_the_published_files_load_untouched(athena, real_runs):
    folder = athena / "as-published"
    for code, name in (("e", "expensive"), ("val", "validation")):
        table = sml.read_runs(folder / f"x-{code}.txt", outputs=folder / f"y-{code}.txt")
        np.testing.assert_allclose(table, real_runs[name], rtol=1e-14)
    expensive, cheap = (sml.read_runs(folder / f"x-{code}.txt", outputs=folder / f"y-{code}.txt") for code in "ec")
    emulator = sml.fit(expensive, cheap=[cheap], study=athena / "study.toml", preset="paper")
    assert (emulator.rho, sml.validate(emulator, table).rmse) == pytest.approx((0.59, 0.154), abs=0.005)


def test_outputs_in_their_own_file_must_match(tmp_path):
    CLEAN[STUDY.names].to_csv(tmp_path / "x.txt", index=False, header=False)
    outputs = list(map(str, CLEAN.availability))
    for gap in ("", "NaN"):
        (tmp_path / "y.txt").write_text("\n".join([*outputs[:4], gap, *outputs[5:]]))
        with pytest.warns(sml.DataWarning, match="row 5: no value"):
            runs = checked_runs(sml.read_runs(tmp_path / "x.txt", outputs=tmp_path / "y.txt"), STUDY)
        np.testing.assert_array_equal(runs.y, CLEAN.availability.drop(4))
    (tmp_path / "y.txt").write_text("\n".join(outputs[1:]))
    with pytest.raises(sml.InputError, match=r"has 12 runs but .* has 11"):
        sml.read_runs(tmp_path / "x.txt", outputs=tmp_path / "y.txt")


def with_cell(row, column, cell, **options):
    table = CLEAN.astype(object)
    table.iloc[row, column] = cell
    return text(table, **options)


@pytest.mark.parametrize("cell", ["", "NaN", "NA", "#N/A"])
@pytest.mark.parametrize("row", [0, 3])
def test_a_crashed_run_is_left_out_with_its_row_named(tmp_path, cell, row):
    with pytest.warns(sml.DataWarning, match=f"row {row + 4}: no value for 'availability'"):
        assert len(checked_runs(read(tmp_path, "Title\n\n" + with_cell(row, 3, cell)), STUDY)) == 11


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_cell(0, 0, "#DIV/0!"), "row 2, column 'pump': the value is blank or an error"),
        (with_cell(2, 1, "about 2"), "row 4, column 'valve': 'about 2'"),
        (with_cell(2, 1, ""), "row 4, column 'valve': the value is blank"),
        (with_cell(2, 3, "inf"), "row 4, column 'availability'"),
        (with_cell(2, 3, 95), "row 4, column 'availability': 95 is above 1"),
        (with_cell(2, 3, -0.1), "neither a share nor a percentage"),
        (with_cell(2, 1, "1,5", sep=";"), "row 4, column 'valve'"),
        ("pump\tvalve\tseal\tavailability\n1,234\t2\t3\t95\n2,345\t1\t2\t96\n", "could mark decimals or thousands"),
        (CSV + "1,2,3,0.9,5,6,7\n", "row 14"),
        (CSV + "1,5,2,3,0.9\n", "row 14: there is a value in column 5"),
        (CSV.replace("valve", "pump"), "2 columns named 'pump'"),
        (CSV.replace("valve", "vlave"), "no column for 'valve'"),
        (CSV.replace("valve", "valve (hours)"), "is in hours, but the study has years"),
        (text(CLEAN[STUDY.names], header=False), "no header and 3 columns"),
        ("", "no rows of numbers"),
        (bytes(range(256)) * 4, "not a table"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (b"MATLAB 5.0 MAT-file, cut short", "cut short"),
        (",".join(["1"] * 500), "500 columns"),
    ],
)
def test_what_is_wrong_or_ambiguous_gets_a_message(tmp_path, content, message):
    with pytest.raises(sml.InputError, match=rf"runs\.txt.*{message}"):
        checked_runs(read(tmp_path, content), STUDY)


def test_limits_on_size_and_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 10)
    with pytest.raises(sml.InputError, match="more than 10 rows"):
        read(tmp_path, CSV)
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 2**20)
    with pytest.raises(sml.InputError, match="257 MiB, past the limit"):
        sml.read_runs(tmp_path / "big.csv")


def test_levels_with_different_columns_are_refused_by_name():
    with pytest.raises(sml.InputError, match="no column for 'seal'"):
        sml.fit(CLEAN, cheap=[CLEAN.drop(columns="seal")])
    with pytest.raises(sml.InputError, match="has 'rotor', which"):
        sml.fit(CLEAN, cheap=[CLEAN.assign(rotor=CLEAN.pump**2)])


def test_the_output_is_the_one_named_then_availability_then_the_last():
    table = pd.read_csv(io.StringIO("a,availability,cost,seed\n1,0.9,5,1\n3,0.8,6,2\n2,0.7,9,3\n"))
    assert infer_study(table, output="A").output.name == "a"
    assert infer_study(table).output.name == "availability"
    study = infer_study(table.drop(columns="availability"))
    assert (study.output.name, study.output.transform, study.names, study.upper) == ("cost", "none", ["a"], [3])


@pytest.mark.parametrize("rows", ["1,5;0,951\n2,5;1.000\n3,5;0,873", "1.5;1.125\n2.5;1,375\n3.5;2.250"])
def test_a_slip_of_the_decimal_mark_is_no_thousand(tmp_path, rows):
    with pytest.raises(sml.InputError, match=r"row 3, column 'y'.*would mark thousands"):
        read(tmp_path, f"a;y\n{rows}\n")


def test_grouped_thousands_and_a_late_decimal_comma(tmp_path):
    assert read(tmp_path, "a;y\n1,5;950\n2,5;1.375\n").y.tolist() == [950, 1375]
    with pytest.warns(sml.DataWarning, match="read as marking thousands"):
        assert read(tmp_path, "a;y\n1,5;1.125\n2,5;1.375\n").y.tolist() == [1125, 1375]
    assert read(tmp_path, "a;y\n" + "1;2\n" * 2500 + "4,5;2\n").a.iloc[-1] == 4.5


def output_in(unit, name, values):
    study = sml.Study(output={"name": "y", "unit": unit}, inputs=[{"name": "x", "lower": 0, "upper": 2}])
    return checked_runs(pd.DataFrame({"x": [0.5, 1.5], name: values}), study).y


@pytest.mark.parametrize(("unit", "count"), [("s", 1), ("ms", 1e3), ("milliseconds", 1e3), ("µs", 1e6), ("ns", 1e9)])
def test_durations_are_counted_in_a_unit_below_a_second(unit, count):
    np.testing.assert_allclose(output_in(unit, "y", pd.to_timedelta([1, 2], "s")), [count, 2 * count])


def test_durations_in_an_unknown_unit_are_said_to_be_hours():
    with pytest.warns(sml.DataWarning, match="read as hours, not 'shifts'"):
        assert output_in("shifts", "y", pd.to_timedelta([8, 16], "h")).tolist() == [8, 16]


def test_milli_is_not_taken_for_mega():
    assert output_in("MW", "y (mw)", [1.0, 2.0]).tolist() == [1, 2]
    with pytest.raises(sml.InputError, match="is in mW, but the study has MW"):
        output_in("MW", "y (mW)", [1.0, 2.0])


def test_a_loss_in_brackets_is_negative(tmp_path):
    assert read(tmp_path, 'a,y\n1,"$2,453.50 "\n2,"($1,789.00)"\n3,$477.00\n').y.tolist() == [2453.5, -1789, 477]


@pytest.mark.parametrize("index", [["pump"], ["pump", "valve"]])
def test_a_header_in_tiers_is_joined(tmp_path, index):
    table = read(tmp_path, CLEAN.groupby(index, sort=False).agg({"availability": ["max", "mean"]}).to_csv())
    assert list(table) == [*index, "availability max", "availability mean"]
    np.testing.assert_array_equal(table, CLEAN[[*index, "availability", "availability"]])


def test_points_that_may_group_thousands_are_queried(tmp_path, recwarn):
    read(tmp_path, "a;y\n1;1.152\n2;8\n3;2.25\n4;120.5\n")
    assert not recwarn
    with pytest.warns(sml.DataWarning, match=r"row 4, column 'y': the point in 1\.010 .* groups thousands"):
        read(tmp_path, "a;y\n1;1.152\n2;855\n3;1.010\n")


def test_a_cell_merged_down_several_runs_is_the_value_of_each(tmp_path):
    runs = CLEAN.assign(pump=CLEAN.pump[:3].repeat(4).to_numpy())
    runs.set_index(["pump", "valve"]).to_excel(tmp_path / "runs.xlsx")
    pd.testing.assert_frame_equal(sml.read_runs(tmp_path / "runs.xlsx"), runs)
    sheet = (book := openpyxl.load_workbook(tmp_path / "runs.xlsx")).active
    sheet.merge_cells("B13:B14")
    book.save(tmp_path / "runs.xlsx")
    assert len(sml.read_runs(tmp_path / "runs.xlsx")) == len(runs)


def test_a_header_that_starts_with_nameless_columns_is_not_passed_over(tmp_path):
    with pytest.raises(sml.InputError, match="column 1, which has no name"):
        read(tmp_path, pd.concat([CLEAN, CLEAN], keys=["first", "second"]).to_csv())
