"""From a file's grid to a table: its columns are named, and their cells read as numbers where they are."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

from ... import limits
from ...aliases import FilePath
from ...errors import InputError, listing, warn, within_memory
from ...study.variables import value_text
from ...system.files import reading
from ..cells import (
    Mark,
    are_grades,
    are_plain_numbers,
    decimal_marks,
    each,
    is_blank,
    is_error,
    is_marked,
    is_truth,
    is_word,
    looks_numeric,
    plain_numbers,
    sign_in,
    tidy,
    to_number,
    unmarked,
    unwrapped,
)
from ..evidence.values import counts_again, may_count_rows
from ..names import FAILED, is_bookkeeping, plain
from ..shapes.summaries import without_summaries
from ..table import Table
from .formats import read_grid
from .grid import Grid, filled, with_column_numbers

_FEW_VALUES = 8
_LOOKED_AT = 2000
"""Cells of a column, to tell how it is written."""


def read_table(path: FilePath, *, marks: bool = True, points: bool = False, words: Sequence[str] = ()) -> Table:
    """What follows a ``#`` in the name picks a workbook's sheet, or a MATLAB file's variables."""
    name, part = str(path), None
    if "#" in Path(name).name and not Path(name).exists():
        name, part = name.rsplit("#", 1)
    with reading(name) as stream:
        return parse_table(stream, name, part, marks=marks, points=points, words=words)


@within_memory()
def parse_table(
    stream: BinaryIO,
    source: str,
    part: str | None = None,
    *,
    marks: bool = True,
    points: bool = False,
    words: Sequence[str] = (),
) -> Table:
    """Without ``marks``, apostrophes and brackets are not recognised, so that old campaigns can go on.

    ``points`` end in no output, and have no totals to leave out: their mean is a point like any other. A column
    with one of these ``words`` is a category, however few cells have it.
    """
    grid = read_grid(stream, source, part)
    numbered = with_column_numbers(grid, source) if marks else None
    grid = numbered or grid
    is_blank_row = grid.body.isna().all(axis=1)
    body = _without_asides(grid.body[~is_blank_row], grid.header, source)
    if not points:
        body = without_summaries(Table(body, source)).cells
    body, labels = _named(grid, body, source, marks)
    texts = {name: body[name] for name in body if body[name].dtype.kind == "O"}
    are_codes = points and len(texts) < body.shape[1]  # Only some columns of these points are marked.
    for name in [name for name, column in texts.items() if marks and _is_marked_as_text(column, are_codes)]:
        body[name] = each(texts.pop(name), unmarked, object)
    texts = {name: _unwrapped(column, marks) for name, column in texts.items()}
    if grid.header is None and len(body) > 2:
        _check_first_row(body, texts, source)
    mark = grid.mark or _decimal_mark(body, texts, grid.separator, source)
    signs = {name: sign for name in texts if (sign := sign_in(body[name].head(_LOOKED_AT)))}
    spellings: tuple[tuple[float, str], ...] = ()
    for name, column in texts.items():
        if not (are_grades(column.head(_LOOKED_AT)) or column.isin(words).any()):
            body[name] = _numbers(column, mark, source)
        elif (
            name == body.columns[-1] and not points and None not in each(column, partial(to_number, mark=mark), object)
        ):
            # None may be a run that crashed. If this is no output, `Table.with_grades` brings the category back.
            numbers = _numbers(column, mark, source)
            spellings = tuple(body[name].groupby(numbers).first().map(value_text).items())
            body[name] = numbers
        elif str(body[name].dropna().iloc[0]).startswith('"'):  # Any other wrapper, as in $5, is a part of the value.
            body[name] = column
    if grid.separator == ";" and mark == ".":
        _query_points(body, source)
    blanks = {name: set(column[body[name].isna()].head(_LOOKED_AT)) for name, column in texts.items()}
    nones = tuple((name, word) for name, own in blanks.items() for word in ("None", "NA") if own == {word})
    blank_rows = tuple(grid.body.index[is_blank_row][: len(body)].tolist())  # A sheet may end in a million.
    unnamed, from_zero = grid.header is None or bool(numbered), bool(numbered)
    table = Table(body.infer_objects(), source, unnamed, from_zero, signs, nones, spellings, labels=labels)
    return replace(table, blank_rows=blank_rows, titled=any(map(filled, grid.above[0 if unnamed else 1 :])))


def _without_asides(body: pd.DataFrame, names: list[str] | None, source: str) -> pd.DataFrame:
    """The body less its rules, comments, repeated headers and closing remarks."""
    texts = [name for name in body if body[name].dtype.kind == "O"]
    numeric = body.drop(columns=texts).notna().any(axis=1)
    for name in texts:
        numeric[~numeric] = each(body.loc[~numeric, name], looks_numeric)
    header = [plain(name) for name in names or () if name]
    if not numeric.any():  # Points whose inputs are all categories, such as #1 and #2.
        numeric = body.count(axis=1) == len(header)
    elif texts[:1] == [0]:
        numeric |= body[0].isin(body[0][numeric].dropna())
    last, asides, remarks = numeric[numeric].index.max(), [], []
    for row, *cells in body[~numeric].itertuples(name=None):
        if re.match(r"\s*(#(?![A-Z/0]+[!?]?$)|%|//|[-=_]{4})", str(cells[0])) and not is_error(cells[0]):
            asides.append(row)
            continue
        cells = [cell for cell in cells if pd.notna(cell) and str(cell).strip()]
        words = [cell for cell in cells if is_marked(cell) or not is_blank(cell)]
        if remark := len(words) == 1 and len(header) != 1 and row > last:
            remarks.append(f"row {row} ('{words[0]}')")
        if remark or not cells or (words and [plain(word) for word in words] == header):
            asides.append(row)
    if remarks:
        warn(f"{source}, {listing(remarks)}: a remark below the table is left out.")
    return body.drop(index=asides) if asides else body


def _named(grid: Grid, body: pd.DataFrame, source: str, marks: bool) -> tuple[pd.DataFrame, pd.Series | None]:
    """The body with its columns named and the empty ones dropped; and any row names, as R and pandas write them."""
    used = [name for name in body if any(str(cell).strip() for cell in body[name].dropna())]
    if grid.header is None:
        if len(used) > 1 and body[used[-1]].count() < len(body) / 2 and len(body) > 2:
            row = body[used[-1]].first_valid_index()
            raise InputError(f"{source}, row {row}: this row has more cells than the others. Correct it.")
        return body[used].set_axis([f"x{number + 1}" for number in range(len(used))], axis=1), None
    header = list(grid.header)
    while header and not header[-1]:
        header.pop()
    if used and used[-1] == len(header) and _is_row_names(body[0]) and body[used[-1]].count() > len(body) / 2:
        header.insert(0, "")
        if not (body[0].dtype.kind == "O" or may_count_rows(body[0])):
            warn(f"{source}: its header is one name short, so the first column is taken to number the rows.")
    header += [""] * (body.shape[1] - len(header))
    labelled = bool(used) and not header[used[0]] and (_is_row_names(body[used[0]]) or counts_again(body[used[0]]))
    labels = body[used.pop(0)] if labelled else None
    if nameless := [position for position in used if not header[position]]:
        hint = " If its numbers have decimal commas, separate them by semicolons." if grid.separator == "," else ""
        raise InputError(
            f"{source}, row {body[nameless[0]].map(is_blank).idxmin()}: there is a value in column {nameless[0] + 1}, "
            f"which has no name in the header. Name the column or correct the row.{hint}"
        )
    names = {position: " ".join(name.split()) for position, name in enumerate(header) if name}
    names = {position: unmarked(name) if marks else name for position, name in names.items()}
    for name, count in Counter(names.values()).items():
        if count > 1:
            raise InputError(f"{source} has {count} columns named '{name}'. Give each its own name.")
    return body[list(names)].rename(columns=names), labels


def _check_first_row(body: pd.DataFrame, texts: dict[str, pd.Series], source: str) -> None:
    """Words that stand only there, above numbers, are likely a header that has numbers among its names."""
    firsts = {name: own.iloc[0] for name, own in texts.items() if all(map(looks_numeric, own[1:3]))}
    words = [cell for name, cell in firsts.items() if is_word(str(cell)) and (texts[name] == cell).sum() == 1]
    if len(words) > 1:
        raise InputError(
            f"{source}, row {body.index[0]} has words such as '{words[0]}' among numbers. If it is a header, start "
            "each name with a letter, as in t1 for the time 1. Otherwise correct it."
        )


def _is_row_names(column: pd.Series) -> bool:
    numbers = pd.to_numeric(column.replace(",", ".", regex=True), errors="coerce")
    return bool(column.is_unique and (numbers.isna().all() or (numbers % 1 == 0).all()))


def _is_marked_as_text(column: pd.Series, are_codes: bool) -> bool:
    """Spreadsheets put the same apostrophe before numbers, which stay numbers; but a few beside 'None are text."""
    cells = column.dropna().unique().tolist()
    if not any(map(is_marked, cells)):
        return False
    values = [tidy(cell) for cell in cells if not is_blank(cell) or (is_marked(cell) and len(cells) <= _FEW_VALUES)]
    if are_plain_numbers(values) and not (are_codes and all(map(is_marked, cells))):
        return False
    return len(cells) <= limits.CATEGORIES or not any(map(looks_numeric, cells))


def _unwrapped(column: pd.Series, brackets: bool) -> pd.Series:
    """Less a currency sign, brackets, or the quotation marks that NetLogo keeps, if every value has the same."""
    wrapper = next((unwrapped(cell)[1] for cell in column.head(_LOOKED_AT) if not is_blank(cell)), "")
    if wrapper.endswith(("[", "(")) and not brackets:
        return column
    if wrapper and each(column, lambda cell: is_blank(cell) or unwrapped(cell)[1] == wrapper).all():
        return pd.Series(each(column, lambda cell: unwrapped(cell)[0], object), column.index, name=column.name)
    return column


def _decimal_mark(body: pd.DataFrame, texts: dict[str, pd.Series], separator: str, source: str) -> Mark:
    dotted = (
        [c for c in column.unique() if isinstance(c, str) and ("," in c or "." in c)] for column in texts.values()
    )
    cells = [cell for own in dotted for cell in own[:_LOOKED_AT]]
    if votes := decimal_marks(cells):  # With both, the odd ones out are reported by row.
        return "," if votes[","] > votes["."] else "."
    doubtful = next((cell for cell in cells if "," in cell and to_number(cell, ",") is not None), None)
    if not doubtful or (body.select_dtypes("floating") % 1 > 0).any(axis=None):
        return "."
    name, found = next((name, column == doubtful) for name, column in texts.items() if (column == doubtful).any())
    where = f"{source}, row {found.idxmax()}, column '{name}': in '{doubtful}' the comma"
    if separator != ";":
        raise InputError(
            f"{where} could mark decimals or thousands. Save the file with decimal points and no grouping."
        )
    if body.shape[1] == 1:  # It has no semicolon to show how it was written.
        warn(f"{where} is read as the decimal mark. If it groups thousands, save the file with no grouping.")
    return ","


def _check_grouping(column: pd.Series, numbers: pd.Series, mark: Mark, source: str) -> None:
    """Among decimal commas, 1.375 may be a grouped thousand, or a slip that makes it 1,000 times too large."""
    other = "," if mark == "." else "."
    doubtful = each(column, lambda cell: re.fullmatch(rf"\s*-?[1-9]\d{{0,2}}[{other}]\d{{3}}\s*", str(cell)))
    if not doubtful.any():
        return
    rest, row = numbers[~doubtful].abs().max(), numbers[doubtful].abs().idxmin()
    where = f"{source}, row {row}, column '{column.name}': in '{column[row]}' the '{other}'"
    if abs(numbers[row]) > 30 * rest:
        raise InputError(f"{where} would mark thousands, unlike the rest. Write every decimal mark as '{mark}'.")
    if np.isnan(rest):
        warn(f"{where} is read as marking thousands. If it marks decimals, write it as '{mark}'.")


def _query_points(body: pd.DataFrame, source: str) -> None:
    """Where the decimal mark is often a comma, 7.009 may be a grouped thousand; and 855 and 1.152 neighbours."""
    sizes = body.select_dtypes("floating").abs()
    sizes = sizes.loc[:, (sizes % 1 > 0).any()].stack().dropna()
    small, large = sizes[sizes % 1 > 0], sizes[sizes % 1 == 0]
    in_threes = (small == small.round(3)).all() and (small != small.round(2)).groupby(level=1).mean().max() >= 0.5
    if in_threes and small.min() > 1 and sizes.max() < 1000 and (body.shape[1] > 1 or large.max() > 30 * small.min()):
        row, name = small.idxmin()
        warn(
            f"{source}, row {row}, column '{name}': the point in {body.loc[row, name]:.3f} is read as the decimal "
            "mark. If it groups thousands, save the file with no grouping."
        )


def _numbers(column: pd.Series, mark: Mark, source: str) -> pd.Series:
    """A column as numbers; or untouched, if it is a column of notes."""
    present = column.dropna()
    if column.dtype == "str" and (quick := plain_numbers(present.tolist(), mark)):
        return pd.Series(np.array(quick), index=present.index).reindex(column.index)
    if len(present) and all(tidy(cell) == "none" for cell in present):
        return column  # With no number beside it, this is more likely a value of a category than a blank.
    if len(column) and all(map(is_truth, column)):
        return pd.Series(each(column, lambda cell: tidy(cell) == "true"), column.index)
    values = each(column, lambda cell: to_number(cell, mark), object)
    numeric = each(column, looks_numeric)
    wrong = np.array([value is None for value in values], dtype=bool)
    numeric[wrong] &= each(column[wrong], lambda cell: str(cell).count(".") < 2)  # Unlike a version, such as 2.4.1.
    if 2 * numeric.sum() > len(present):  # A word such as FAILED is then a blank.
        wrong[wrong] = ~each(column[wrong], lambda cell: FAILED.fullmatch(tidy(cell)))
    wrong |= each(column, lambda cell: isinstance(cell, bool)) & numeric.any()
    if not wrong.any():
        numbers = pd.Series(values, column.index, float)
        percent = each(column, lambda cell: "%" in str(cell))
        _check_grouping(column, numbers, mark, source)
        if percent.any() and (bare := ~percent & (numbers > 1)).any():
            raise InputError(
                f"{source}, row {bare.idxmax()}, column '{column.name}': '{column[bare.idxmax()]}' has no % "
                "sign, though others in the column do. Write them all one way."
            )
        return numbers
    mixed = numeric.any() and all(map(is_truth, column[wrong]))
    if is_bookkeeping(column.name) or (2 * numeric.sum() < len(present) and not mixed):
        return column
    raise InputError(
        f"{source}, row {column.index[wrong.argmax()]}, column '{column.name}': '{column.iloc[wrong.argmax()]}' is not "
        f"a number{' with a decimal comma, as the others are' if mark == ',' else ''}. "
        "Correct it; if it is the output of a crashed run, leave it blank."
    )
