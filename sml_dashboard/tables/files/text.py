"""Tables in text files: their encoding, separator and cells."""

import csv
import io
import re
import warnings
from collections.abc import Sequence
from itertools import compress, islice, zip_longest
from typing import Any, BinaryIO, TextIO

import pandas as pd

from ... import limits
from ...errors import InputError, warn
from ...system.files import detect_encoding
from ..cells import Mark, decimal_marks, is_error, is_truth, looks_numeric
from ..evidence.values import may_count_rows
from ..sizes import check_shape
from .grid import HEAD_LINES, Grid, filled, is_data, locate

HEAD_BYTES = 2**18
_LONGEST_LINE = 2**20
_MOST_ALIGNED = 1_000_000
"""Cells, since pandas reads fixed widths slowly."""
_SPACES = " "
_BRACKETS = "(", "["
_WITH_A_COMMA = r"[-+]?((\d+|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+\.\d+)%?"
_NOT_NUMBERS = ["", *r"\N NA N/A n/a #N/A #NA <NA> NaN nan -NaN -nan 1.#IND -1.#IND 1.#QNAN".split()]  # noqa: SIM905
"""Unlike pandas's own, these leave out "None" and "null", which may be values of a category."""
_SEPARATORS = (";", "\t", "|", ",", _SPACES)


def _split(line: str, separator: str) -> list[str]:
    line = line.replace("\t", " ").strip() if separator == _SPACES else line
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    if separator != _SPACES or is_data(cells):
        return cells
    joined: list[str] = []
    for cell in cells:
        if joined and cell.startswith(_BRACKETS) and not joined[-1].startswith(_BRACKETS):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _is_number(cell: str) -> bool:
    """Unlike ``5 1`` and ``7,``, which the wrong separator leaves."""
    return looks_numeric(cell) and not re.search(r"\d (?!\d{3}\b)|,$", cell.strip())


def _are_numbered(lines: list[str]) -> bool:
    """As 1,25 and 2,5 and 3,180.5 are, rather than numbers with commas in them."""
    firsts = pd.Series([line.partition(",")[0] for line in lines])
    return all(re.fullmatch(r"\d+,[\d.]+", line) for line in lines) and may_count_rows(pd.to_numeric(firsts))


def _has_commas_within_numbers(lines: list[str]) -> bool:
    """As "0,5 1,5" has, and "0,05" alone, and "7,5" under one name; unless the header has as many."""
    rows = [re.split(r"[\s;|]+", line.strip()) for line in lines]
    commas = [[cell for cell in row if "," in cell] for row in rows]
    within = [k for k, own in enumerate(commas) if own and all(re.fullmatch(_WITH_A_COMMA, cell) for cell in own)]
    if 2 * len(within) <= sum(map(bool, commas)):
        return False
    first = within[0]
    if first and lines[first - 1].count(",") == lines[first].count(",") and not re.search(r"[\t;|]", lines[first]):
        return False
    if len(rows[first]) == 1:
        cells = [commas[k][0] for k in within]
        is_named = first > 0 and not looks_numeric(rows[0][0])
        return any(re.search(r",0\d", cell) for cell in cells) or (is_named and not _are_numbered(cells))
    has_another_separator = re.search(r"[\t;|]|  ", lines[first]) is not None
    return first > 0 or has_another_separator or any(sum(map(looks_numeric, rows[k])) > 1 for k in within)


def _numeric_lines(lines: list[str], separator: str) -> int:
    """How many split into several cells with some number among them."""
    return sum(len(row := _split(line, separator)) > 1 and any(map(_is_number, row)) for line in lines)


def _outline(line: str) -> str:
    """With a stand-in for each cell that may hide a separator: one in quotation marks, a date in words, or 5 %."""
    line = re.sub(r'"([^"]*)"|\d+ [A-Z][a-z]+ \d{4}', lambda cell: "1.5" if looks_numeric(cell[1]) else "x", line)
    return re.sub(r"(?<=\d)\s[%€]", "", line)


def _separator(lines: list[str]) -> str:
    """That which finds numbers in the most lines. Spaces stand in titles and cells too, so they must do far better."""
    lines = [_outline(line) for line in lines if line.strip()]
    tried = [own for own in _SEPARATORS if not (own == "," and _has_commas_within_numbers(lines))]
    widths = {own: {len(_split(line, own)) for line in lines} for own in tried if own != _SPACES}
    if [own for own, found in widths.items() if len(found) == 1 < min(found)] == [","]:
        return ","  # It alone splits every line alike, whatever stands within a cell, as in "10 mm".
    counts = {own: _numeric_lines(lines, own) for own in tried}
    most = max(counts.values())
    if not most and not any(map(looks_numeric, lines)):  # There are only words.
        return max(_SEPARATORS[:-1], key=lambda own: min((line.count(own) for line in lines), default=0))
    if 2 * most < sum(any(map(str.isdigit, line)) for line in lines):  # There is one column.
        return ";"
    likely = (own for own in counts if 2 * counts[own] > most)
    return max(likely, key=lambda own: (own != _SPACES, counts[own]), default=";")


def _uncommented(line: str, separator: str) -> list[str]:
    """A line's cells, less the mark that NumPy or MATLAB puts before a header."""
    cells = _split(line, separator)
    return cells if cells and is_error(cells[0]) else _split(re.sub(r"^ *[#%]+ *(?=[^\W\d_])", "", line), separator)


def _check_lines(text: TextIO, start: int, width: int, separator: str, source: str) -> None:
    """Hold the lines to the limits, one at a time. The first ``start`` of them lie above the data."""
    most = start + min(limits.ROWS, limits.CELLS // width)
    number, garbled = 0, False
    while number <= most and (line := text.readline(_LONGEST_LINE)):
        number += 1
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"{source}, row {number} is over a million characters long. "
                f"Put each run in a row of at most {limits.FILE_COLUMNS:,} columns."
            )
        if number > start and len(line) > limits.FILE_COLUMNS:
            # Within quotation marks, a separator is text.
            bare = re.sub(r'"[^"]*("|$)', "x", line) if '"' in line else line
            count = len(bare.split()) if separator == _SPACES else bare.rstrip().rstrip(separator).count(separator) + 1
            check_shape(f"{source}, row {number}", 1, count)
        if not garbled and "\ufffd" in line:
            garbled = True
            warn(f"{source}, row {number}: some letters could not be read. Save the file as UTF-8.")
    check_shape(source, number - start, width)


def text_grid(stream: BinaryIO, head: bytes, source: str) -> Grid:
    encoding = detect_encoding(head)
    sample = head.decode(encoding, errors="replace")
    if "\x00" in sample.rstrip("\x00"):
        raise InputError(f"{source} is not a table. Save it as CSV, as an Excel workbook or as a .mat file.")
    if not encoding.startswith("utf"):
        warn(f"{source} is not UTF-8, so its encoding is a guess: {encoding}. If letters look wrong, save it as UTF-8.")
    if b"\r\r\n" in head:  # Python on Windows writes these, unless its file is opened with newline="".
        stream = io.BytesIO(stream.read().replace(b"\r\r\n", b"\n"))
    text = io.TextIOWrapper(stream, encoding, errors="replace")
    try:
        return _grid(text, source)
    finally:
        text.detach()


def _are_words(cells: Sequence[str]) -> bool:
    return not any(looks_numeric(cell) or is_truth(cell) for cell in cells)


def _may_be_one_column(rows: list[list[str]]) -> bool:
    """As 7,25 and 7,5 may, unlike a run number and a count."""
    lines = [",".join(row) for row in rows if len(row) > 1]
    return all(re.fullmatch(r"-?\d+,\d+", line) for line in lines) and not _are_numbered(lines)


def _from(text: TextIO, start: int) -> TextIO:
    text.seek(0)
    for _ in range(start):
        text.readline()
    return text


def _aligned(text: TextIO, rows: int, width: int) -> TextIO | None:
    """The lines with tabs between their cells, if those stand in ``width`` columns and leave a gap among them."""
    if rows * width > _MOST_ALIGNED:
        return None
    cells = pd.read_fwf(text, header=None, infer_nrows=rows, dtype=str, na_filter=False, skip_blank_lines=False)
    used = cells.to_numpy() != ""
    has_gap = (used[:, 1:] > used[:, :-1]).any()
    if not has_gap or cells.shape != (rows, width) or any(" " in cell for cell in cells.to_numpy().flat):
        return None
    return io.StringIO(cells.to_csv(sep="\t", header=False, index=False))


def _grid(text: TextIO, source: str) -> Grid:
    lines = [text.readline(_LONGEST_LINE).rstrip("\n")[:40_000] for _ in range(HEAD_LINES)]
    separator = _separator([line[:2_000] for line in lines] if sum(map(len, lines)) > HEAD_BYTES else lines)
    rows = [_uncommented(line, separator) for line in lines]
    header, start = locate(rows, source)
    units = [row for row in rows[:start][-2:] if len(row) > 1 and all(cell.startswith(_BRACKETS) for cell in row)]
    if header and separator == _SPACES and units and len(units[0]) < len(header):
        raise InputError(f"{source}: spaces cannot show which column has no unit. Write (-) under its name.")
    if header and separator == _SPACES and len(header) > max(map(len, rows[start:])):
        # Aligned columns whose names have single spaces within them.
        line = next(line for line in reversed(lines[:start]) if any(map(str.isalpha, line)))
        header = re.split(r"\s{2,}|\t", line.strip("#% "))
    width = max(len(header or ()), *(len(row) for row in rows[start:] if is_data(row) or row is rows[start]))
    if separator == "," and not header and _may_be_one_column(rows[start:]):
        warn(f"{source} is read as two columns of whole numbers. If its commas are decimal marks, write points.")
    # Where the separator leaves room for decimal commas, "1.234" may be a grouped integer.
    cells = [cell for row in rows[start:] for cell in row]
    commas = separator != "," and "," in "".join(cells)
    mark: Mark | None = "," if commas and set(decimal_marks(cells)) == {","} else None
    # Among words, "NA" may be a region.
    columns = enumerate(zip_longest(*filter(filled, rows[start:]), fillvalue=""))
    wordy = {k for k, column in columns if _are_words(column)}
    text.seek(0)
    _check_lines(text, start, width, separator, source)
    options: dict[str, Any] = {
        "names": range(width + 1),  # The spare column catches a stray separator.
        "index_col": False,
        "skipinitialspace": True,
        "keep_default_na": False,
        "na_values": {k: [""] if k in wordy else _NOT_NUMBERS for k in range(width + 1)},
        "skip_blank_lines": False,
        "decimal": mark or ".",
        "dtype": str if commas and not mark else None,
    }
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            body = pd.read_csv(_from(text, start), sep=r"\s+" if separator == _SPACES else separator, **options)
    except pd.errors.ParserError as error:
        found = re.search(r"in line (\d+)|at row (\d+)", str(error))
        row = f", row {start + (int(found[1]) if found[1] else int(found[2]) + 1)}" if found else ""
        raise InputError(
            f"{source}{row}: a row has more cells than the others, or a quotation mark is left open. Correct that row."
        ) from None
    may_be_short = body[0].notna() & body[width - 1].isna() & (separator == _SPACES and width > 2)
    suspects = compress(enumerate(_from(text, start)), may_be_short) if may_be_short.any() else ()
    if short := [k for k, line in suspects if len(line.split()) < width and not re.match(r"\s*(#|%|//)", line)]:
        if aligned := _aligned(_from(text, start), len(body), width):
            body = pd.read_csv(aligned, sep="\t", low_memory=False, **options)
        elif header:
            where = f"{source}, row {start + 1 + short[0]}"
            warn(f"{where}: spaces cannot show which cell is missing, so it is taken as the last.")
    if (blank := body.isna().all(axis=1)).any():
        lines_and_blanks = zip_longest(islice(_from(text, start), len(body)), blank, fillvalue="")
        body = body[[bool(line.strip()) or not is_blank_row for line, is_blank_row in lines_and_blanks]]
    body.index += start + 1
    is_first_apart = all(map(str.isdigit, rows[start])) and any(cell.endswith(".0") for cell in cells)
    return Grid(header, body, separator, mark, is_first_apart, rows[:start])
