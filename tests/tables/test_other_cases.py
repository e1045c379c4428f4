"""The cases of misleading runs and of reading, from the command line and through the Data tab's view model."""

import pytest

import sml_dashboard as sml
from sml_dashboard.analysis.design.suggest import suggest
from sml_dashboard.api.fit.prepare import fit_outputs
from sml_dashboard.viewmodels.data.uploads import Uploads, collected
from tests.support import CASES


def in_the_data_tab(name, preset="paper"):
    """The model, if there is one, and all that the tab says on the way."""
    uploads = Uploads()
    try:
        uploads.add(name, (CASES / name).read_bytes())
        prepared = uploads.prepare()
        with collected() as notes:
            emulator = fit_outputs(prepared, preset, 0)
    except sml.InputError as error:
        return None, str(error)
    summary = sml.validate(emulator).verdict
    return emulator, " ".join([*prepared.notes, *notes, summary])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fitted", "words"),
    [
        ("rows_twice.csv", True, "40 copied rows"),
        ("sentinel_999.csv", True, "-999 mark a failed run"),
        ("one_at_a_time.csv", True, "cannot show interactions"),
        ("two_level_factorial.csv", True, "cannot show curvature"),
        ("sum_to_one.csv", True, "are tied together"),
        ("variance_column.csv", True, "looks like another output"),
        ("error_cell.csv", True, "left out as crashed"),
        ("header_gbk.csv", True, "encoding is a guess"),
        ("version_4.mat", True, None),
        ("stray_cell.xlsx", False, "Z1048576"),
        ("too_tall.mat", False, "3,000,000"),
        ("too_wide.xlsx", False, "300 columns"),
        ("true_among_numbers.xlsx", False, "is not a number"),
        ("uncalculated_formulas.xlsx", False, "formula"),
    ],
)
def test_both_ways_in_say_the_same(command, tmp_path, name, fitted, words):
    code, _, err = command("fit", CASES / name, "--preset", "paper", "--out", tmp_path / "m.json")
    emulator, said = in_the_data_tab(name)
    assert (code, emulator is not None) == (0 if fitted else 2, fitted), err
    assert words is None or (words in err and words in said), (err, said)
    if fitted:
        assert emulator.runs[0].y.tolist() == sml.load(tmp_path / "m.json").runs[0].y.tolist()


@pytest.mark.slow
def test_exact_runs_from_the_data_tab_are_trusted_and_need_no_more():
    assert in_the_data_tab("exact_linear.csv", "auto")[1].startswith("The emulator can be trusted")
    assert suggest(in_the_data_tab("dense_noiseless.csv", "auto")[0], 10, [1]).table.empty
