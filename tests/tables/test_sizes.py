"""Files past the limits are answered within 3 GB."""

import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
from scipy.io import savemat

import sml_dashboard as sml
from sml_dashboard import limits
from tests.processes import CONTEXT
from tests.support import CASES
from tests.tables import books

pytestmark = pytest.mark.slow

TABLE = books.cells([["a", "b", "y"], *([n / 8, n * n / 4, n + 0.5] for n in range(1, 7))])


def cap():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))


def shape_or_refusal(path):
    try:
        return str(sml.read_runs(path).shape)
    except sml.InputError as error:
        return str(error)


@pytest.fixture(scope="module")
def capped():
    if sys.platform != "linux":
        pytest.skip("Only Linux enforces RLIMIT_AS")
    with ProcessPoolExecutor(1, CONTEXT, cap) as pool:
        yield pool


@pytest.fixture
def check(capped):
    """Read each file under the cap, and find the given words in its shape or its refusal."""

    def run(expected):
        for answer, words in zip(capped.map(shape_or_refusal, expected), expected.values(), strict=True):
            assert words in answer

    return run


@pytest.mark.parametrize("write", [books.xlsx, books.xlsb, books.ods])
def test_stray_cells(tmp_path, check, write):
    corner = {(2**20, 2**14): "x"}
    write(tmp_path / "corner", {"Runs": TABLE | corner})
    write(tmp_path / "right", {"Runs": TABLE | {(2, 2**14): 1}})
    write(tmp_path / "area", {"Runs": TABLE | {(2**20, 200): 1}})
    write(tmp_path / "below", {"Runs": TABLE | {(2**18 if write is books.xlsx else 2**14, 19): "x"}})
    write(tmp_path / "other", {"Notes": {(1, 1): "Notes"} | corner, "Runs": TABLE})
    write(tmp_path / "two", {"Old": TABLE | corner, "Runs": TABLE})
    check(
        {
            tmp_path / "corner": "sheet 'Runs' reaches cell XFD1048576",
            tmp_path / "right": "cell XFD2, which makes 16,384 columns",
            tmp_path / "area": "cell GR1048576, which makes 1,048,576 rows of 200 columns",
            tmp_path / "below": "(6, 3)",
            tmp_path / "other": "sheet 'Notes' reaches" if write is books.ods else "(6, 3)",
            tmp_path / "two": "sheet 'Old' reaches",
            tmp_path / "two#Runs": "sheet 'Old' reaches" if write is books.ods else "(6, 3)",
        }
    )


def test_workbooks_that_are_larger_or_smaller_than_they_seem(tmp_path, check):
    books.xls(tmp_path / "corner.xls", {"Runs": TABLE | {(2**16, 64): "x"}})
    books.xls(tmp_path / "many.xls", {f"S{number}": TABLE | {(2**16, 200): "x"} for number in range(9)})
    books.ods(tmp_path / "repeated.ods", {"Runs": TABLE}, repeat=10**8)
    books.xlsx(tmp_path / "boast.xlsx", {"Runs": TABLE}, dimension='<dimension ref="A1:XFD1048576"/>')
    books.xlsx(tmp_path / "silent.xlsx", {"Runs": TABLE | {(2**20, 2**14): 1}}, dimension="")
    books.xlsx(tmp_path / "packed.xlsx", {"Runs": TABLE})
    with (
        zipfile.ZipFile(tmp_path / "packed.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as entry,
    ):
        entry.writelines([b" " * 2**20] * 300)
    check(
        {
            CASES / "stray_cell.xlsx": "cell Z1048576",
            tmp_path / "corner.xls": "(6, 3)",
            tmp_path / "many.xls": "the limit for a workbook",
            tmp_path / "repeated.ods": "more than 2,000,000 rows",
            tmp_path / "boast.xlsx": "(6, 3)",
            tmp_path / "silent.xlsx": "cell XFD1048576",
            tmp_path / "packed.xlsx": "unpacks to 300 MiB",
        }
    )


def test_matlab_files(tmp_path, check):
    savemat(tmp_path / "wide.mat", {"X": np.ones((5, 200)), "y": np.ones(5)}, format="4")
    savemat(tmp_path / "area.mat", {"X": np.zeros((400_000, 150), "u1")}, do_compression=True)
    savemat(tmp_path / "field.mat", {"runs": {"X": np.zeros((3_000_000, 2), "u1")}}, do_compression=True)
    savemat(tmp_path / "struct.mat", {"runs": {"X": np.zeros((2**20, 33), order="F")}}, do_compression=True)
    check(
        {
            CASES / "too_tall.mat": "(3,000,000 x 100) has more than 2,000,000 rows",
            tmp_path / "wide.mat": "201 columns",
            tmp_path / "area.mat": "50,000,000 cells",
            tmp_path / "field.mat": "more than 2,000,000 rows",
            tmp_path / "struct.mat": "unpacks to 264 MiB",
        }
    )


def test_text_files(tmp_path, check):
    start = "a,b,y\n" + "1,2,3\n" * 300
    files = {
        "tall": (start + "1,2,3\n" * 3_000_000, "more than 2,000,000 rows"),
        "area": (("1," * 199 + "1\n") * 300 + "1\n" * 1_900_000, "50,000,000 cells"),
        "late": (start + "1," * 5000 + "1\n", "row 302 has 5,001 columns"),
        "long": (start + "1," * 10**7, "row 302 is over a million characters"),
        "gap": (start + "\n" * 1_900_000 + "end\n", "(300, 3)"),
        "note": ("a,y,note\n1,2,x\n" + f'3,4,"{"word," * 300}"\n', "(2, 3)"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_text(content)
    check({tmp_path / name: words for name, (_, words) in files.items()})


def all_but_400_megabytes():
    blocks = []
    with suppress(MemoryError):
        while True:
            blocks.append(np.empty(10**8, "u1"))
    return blocks[4:]


def asked_for(what):
    model = sml.load("wind-farm" if what in ("paths", "bands") else "one-input")
    try:
        if what == "series":
            sml.fit(model.predict(np.linspace(0.2, 0.8, 9)), trajectories=np.zeros((40_000, 1000)))
        elif what == "paths":
            taken = np.empty(10**8)  # As a user's own data would.
            model.sample_trajectories(np.ones((1, 9)), limits.SAMPLED_VALUES // 240)
        elif what == "bands":
            taken = all_but_400_megabytes()  # noqa: F841
            model.trajectory(np.ones((limits.PATH_ROWS // 240, 9)))
        return str(model.distribution(np.full(1000, 0.5)).rvs(what).shape)
    except sml.InputError as error:
        return str(error)


def test_large_requests_work_or_are_refused_at_once(capped):
    answers = list(capped.map(asked_for, ["series", "paths", "bands", 10**6, 10**30, 2500]))
    assert "at most 2,000,000" in answers[0] and answers[-1] == "(2500, 1000)"
    assert all("need more memory than is free" in answer for answer in answers[1:-1])
