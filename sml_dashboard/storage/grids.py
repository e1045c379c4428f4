"""Finding the table in a text file, a workbook or a MATLAB file. Cells are left as they were written."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from . import limits
from .cells import is_blank, looks_numeric
from .files import detect_encoding

_HEAD_BYTES = 2**18
_HEAD_LINES = 200
_SPACES = " "
_SEPARATORS = (";", "\t", "|", ",", _SPACES)


@dataclass(frozen=True)
class Grid:
    header: list[str] | None
    body: pd.DataFrame
    """Indexed by row number in the file, counting from 1."""
    separator: str = ""


def read_grid(stream: BinaryIO, source: str, part: str | None) -> Grid:
    """``part`` names a workbook's sheet, or a MATLAB file's variables separated by commas."""
    head = stream.read(_HEAD_BYTES)
    stream.seek(0)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(stream, source, part)
    if head.startswith(b"MATLAB ") and b"MAT-file" in head[:30]:
        return _matlab(stream, source, part)
    return _text(stream, head, source)


def _filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if str(cell).strip()]


def _is_data(row: Sequence[Any]) -> bool:
    """A row of numbers, perhaps with a label or a note among them."""
    cells = [cell for cell in row if not is_blank(cell)]
    return bool(cells) and 2 * sum(map(looks_numeric, cells)) >= len(cells)


def _locate(rows: Sequence[Sequence[Any]], source: str) -> tuple[list[str] | None, int]:
    """The header, if there is one, and the position of the first row of data."""
    data = [index for index, row in enumerate(rows) if _is_data(row)]
    if not data:
        # A table that is mostly notes still has a number in each row of data.
        data = [index for index, row in enumerate(rows) if any(map(looks_numeric, row))]
    if not data:
        raise InputError(f"{source} holds no rows of numbers. Give a table with one run in each row.")
    width = Counter(len(_filled(rows[index])) for index in data).most_common(1)[0][0]

    def is_header(index: int) -> bool:
        return index not in data and len(_filled(rows[index])) >= max(width - 1, 1)

    # Lines such as "Seed, 12" above the header are no data: nor do they end the search for it.
    full_rows = [index for index in data if len(_filled(rows[index])) >= width]
    full = next((index for index in full_rows if not _is_label_and_value(rows[index])), full_rows[0])
    above = [index for index in range(full) if is_header(index) and not _is_rule(rows[index])]
    # A first run with a mistyped cell must be reported, not taken for the header.
    above = [index for index in above if not any(map(looks_numeric, rows[index]))] or above
    if not above:
        return None, data[0]
    start = above[-1] + 1
    header = [str(cell).strip() for cell in rows[above[-1]]]
    if len(above) > 1 and above[-2] == above[-1] - 1 and _is_units(rows[above[-1]]):
        names = [str(cell).strip() for cell in rows[above[-2]]]
        units = [unit.strip("()[]-") for unit in header] + [""] * len(names)
        header = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]
    while _is_rule(rows[start]):
        start += 1
    return header, start


def _is_label_and_value(row: Sequence[Any]) -> bool:
    cells = _filled(row)
    return len(cells) == 2 and not looks_numeric(cells[0]) and not is_blank(cells[0])


def _is_rule(row: Sequence[Any]) -> bool:
    return all(re.fullmatch(r"[-=:+ ]{2,}", str(cell)) for cell in _filled(row))


def _is_units(row: Sequence[Any]) -> bool:
    cells = [str(cell).strip() for cell in _filled(row)]
    return len(set(cells)) < len(cells) or all(cell[0] in "([%-" for cell in cells)


def _split(line: str, separator: str) -> list[str]:
    line = line.replace("\t", " ").strip() if separator == _SPACES else line
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    if separator != _SPACES or _is_data(cells):
        return cells
    joined: list[str] = []
    for cell in cells:
        if joined and cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _separator(lines: list[str]) -> str:
    """The separator that turns most lines into rows of several numbers."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [_split(line, separator) for line in lines]
        rows = [row for row in rows if len(row) > 1]
        # "0,5 1,5" splits at commas into "0", "5 1" and "5": such cells count against a separator.
        numeric = [[looks_numeric(c) and not re.search(r"\d \d{1,2}\b|\d \d{4}", c) for c in r] for r in rows]
        return sum(all(flags) for flags in numeric), sum(any(flags) for flags in numeric)

    best = max(_SEPARATORS, key=lambda separator: merit(separator)[::-1])
    return best if 2 * merit(best)[1] >= sum(any(c.isdigit() for c in line) for line in lines) else ";"


def _text(stream: BinaryIO, head: bytes, source: str) -> Grid:
    encoding = detect_encoding(head)
    sample = head.decode(encoding, errors="replace")
    if "\x00" in sample.rstrip("\x00"):
        raise InputError(f"{source} is not a table. Save it as CSV, as an Excel workbook or as a .mat file.")
    lines = re.split(r"\r\n|\r|\n", sample)
    lines = (lines[:-1] if len(head) == _HEAD_BYTES else lines)[:_HEAD_LINES]
    lines = [line[:20_000] for line in lines]
    separator = _separator(lines)
    rows = [_split(re.sub(r"^[#%]+ *(?=[^\W\d_])", "", line), separator) for line in lines]
    header, start = _locate(rows, source)
    if header and separator == _SPACES and len(header) > max(map(len, rows[start:])):
        # Aligned columns whose names have single spaces within them.
        line = next(line for line in reversed(lines[:start]) if any(map(str.isalpha, line)))
        header = re.split(r"\s{2,}|\t", line.strip("#% "))
    width = max(len(header or ()), *(len(row) for row in rows[start:] if _is_data(row) or row is rows[start]))
    if width > limits.COLUMNS:
        raise InputError(
            f"{source} has {width:,} columns, past the limit of {limits.COLUMNS}. "
            "Put each run in a row, and keep only the inputs and the output."
        )
    text = io.TextIOWrapper(stream, encoding, errors="replace")
    for _ in range(start):
        text.readline()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            body = pd.read_csv(
                text,
                sep=r"\s+" if separator == _SPACES else separator,
                names=range(width + 1),  # the spare column catches a stray separator
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                # Where the separator leaves room for decimal commas, "1.234" may be a grouped integer.
                dtype=str if separator != "," and any("," in "".join(row) for row in rows[start:]) else None,
                nrows=limits.ROWS + 1,
            )
    except pd.errors.ParserError as error:
        found = re.search(r"in line (\d+)|at row (\d+)", str(error))
        row = f", row {start + (int(found[1]) if found[1] else int(found[2]) + 1)}" if found else ""
        raise InputError(
            f"{source}{row}: a row has more cells than the others, or a quotation mark is left open. Correct that row."
        ) from None
    finally:
        text.detach()
    body.index += start + 1
    return Grid(header, body, separator)


def _workbook(stream: BinaryIO, source: str, part: str | None) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(stream)
        if part is not None and part not in book.sheet_names:
            raise InputError(f"{source} has no sheet '{part}'. Its sheets are {listing(book.sheet_names)}.")
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=limits.ROWS + 1)
            for name in ([part] if part else book.sheet_names)
        }
    except CalamineError as error:
        raise InputError(f"{source} cannot be opened as a workbook ({error}). Save it as CSV.") from None
    tables = [name for name, rows in sheets.items() if sum(map(_is_data, rows[:_HEAD_LINES])) > 1]
    if len(tables) > 1:
        raise InputError(
            f"{source} has tables on the sheets {listing(tables)}. Name one, as in '{source}#{tables[0]}', "
            "or save that sheet as a file of its own."
        )
    rows = sheets[tables[0] if tables else next(iter(sheets))]
    header, start = _locate(rows[:_HEAD_LINES], source)
    return Grid(header, pd.DataFrame(rows[start:], index=range(start + 1, len(rows) + 1)).infer_objects())


def _matlab(stream: BinaryIO, source: str, part: str | None) -> Grid:
    from scipy.io import loadmat

    try:
        content = loadmat(stream, simplify_cells=True)
    except NotImplementedError:
        raise InputError(f"{source} is a version 7.3 MAT-file. Save it again with save(..., '-v7').") from None
    except Exception:  # SciPy reports a damaged file with whatever error it first meets.
        raise InputError(f"{source} is cut short or damaged. Save it again from MATLAB.") from None
    for structure in [value for value in content.values() if isinstance(value, dict)]:
        content |= structure
    matrices = {
        name: value.reshape(len(value), -1).astype(float)
        for name, value in content.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.size > 1 and value.ndim < 3
        if not name.startswith("__")
    }
    if not matrices:
        raise InputError(f"{source} holds no numeric matrix. Convert a table with table2array before saving.")
    # Inputs come first: a matrix before a vector, and otherwise the order of saving.
    chosen = part.split(",") if part else sorted(matrices, key=lambda name: matrices[name].shape[1] == 1)
    wide = [name for name in chosen if name in matrices and matrices[name].shape[1] > 1]
    if (
        not set(chosen) <= set(matrices)
        or len({len(matrices[name]) for name in chosen}) > 1
        or (not part and wide and (len(wide) > 1 or len(chosen) > 2))
    ):
        shapes = listing(f"{name} ({' x '.join(map(str, value.shape))})" for name, value in matrices.items())
        raise InputError(
            f"{source} holds {shapes}. Name the inputs and then the output, with a row for each run, "
            f"as in '{source}#X,y'."
        )
    body = pd.DataFrame(np.hstack([matrices[name] for name in chosen]))
    body.index += 1
    return Grid(None if wide or len(chosen) == 1 else chosen, body)
