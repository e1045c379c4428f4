"""Reading a table of runs, whichever program saved it."""

import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

from .. import limits
from ..aliases import FilePath
from ..errors import InputError, warn
from ..system.files import reading
from .cells import Mark, decimal_marks, is_blank, is_error, is_truth, looks_numeric, plain_numbers, tidy, to_number
from .grids import read_grid
from .layout import Grid
from .names import is_bookkeeping, plain

_MOST_REMARKS = 10


def read_table(path: FilePath) -> pd.DataFrame:
    """What follows a ``#`` in the name picks a workbook's sheet, or a MATLAB file's variables."""
    name, part = str(path), None
    if "#" in Path(name).name and not Path(name).exists():
        name, part = name.rsplit("#", 1)
    with reading(name) as stream:
        return parse_table(stream, name, part)


def parse_table(stream: BinaryIO, source: str, part: str | None = None) -> pd.DataFrame:
    grid = read_grid(stream, source, part)
    body = _named(grid, _without_asides(grid, source), source)
    texts = [name for name in body if body[name].dtype.kind not in "fiub"]
    for name in texts:
        body[name] = _without_currency(_unquoted(body[name]))
    mark = grid.mark or (_decimal_mark(body, texts, grid.separator, source) if texts else ".")
    signed = [name for name in texts if body[name].head(2000).astype(str).str.contains("%").any()]
    for name in texts:
        if name == body.columns[-1] or not _are_grades(body[name]):
            body[name] = _numbers(body[name], mark, source)
    rows = body.index.to_numpy()
    table = body.reset_index(drop=True)
    # Where each run stood in the file, as (position, row) wherever the count jumps.
    jumps = np.flatnonzero(np.diff(rows, prepend=-1) != 1)
    table.attrs = {
        "source": source,
        "rows": [[int(position), int(rows[position])] for position in jumps],
        "headless": grid.header is None,
        "shares": signed,  # Their cells have % signs, and have been divided by 100.
    }
    return table


def source_of(table: pd.DataFrame, default: str) -> str:
    return str(table.attrs.get("source", default))


def is_headless(table: pd.DataFrame) -> bool:
    """Whether its columns still have the names that were made up for them."""
    made_up = all(re.fullmatch(r"x\d+", str(name)) or name == table.attrs.get("output") for name in table.columns)
    return isinstance(table.columns, pd.RangeIndex) or (bool(table.attrs.get("headless")) and made_up)


def row_number(table: pd.DataFrame, position: int) -> int:
    """The row of the file that a table's row came from, or its place in a table made in Python."""
    label = table.index[position]
    if "rows" not in table.attrs or not isinstance(label, int | np.integer):
        return position + 1
    start, row = max((jump for jump in table.attrs["rows"] if jump[0] <= label), default=(0, 1))
    return int(row + label - start)


def join_outputs(inputs: pd.DataFrame, outputs: pd.DataFrame) -> pd.DataFrame:
    first, second = source_of(inputs, "the table of inputs"), source_of(outputs, "the table of outputs")
    columns = [name for name in outputs if not is_bookkeeping(name)] or list(outputs)
    if len(columns) != 1:
        raise InputError(f"{second} has {len(columns)} columns. A file of outputs must have exactly one.")
    values = outputs[columns[0]]
    if len(outputs) < len(inputs):
        # An empty line among the outputs is a crashed run, where that makes the rows match.
        rows = [row_number(outputs, position) for position in range(len(outputs))]
        values = values.set_axis(rows).reindex(range(rows[0], rows[-1] + 1))
    if len(inputs) != len(values):
        raise InputError(
            f"{first} has {len(inputs):,} runs but {second} has {len(outputs):,}. "
            "They must match row for row: write NaN for the output of a crashed run."
        )
    # R's write.csv heads any bare vector "x".
    unnamed = outputs.attrs.get("headless") or columns[0] == "x" or columns[0] in inputs
    table = inputs.copy()
    table["y" if unnamed else columns[0]] = values.to_numpy()
    table.attrs |= {"source": f"{first} with {second}", "output": table.columns[-1]}
    if columns[0] in outputs.attrs.get("shares", ()):
        table.attrs["shares"] = [*table.attrs.get("shares", ()), table.columns[-1]]
    return table


def _without_asides(grid: Grid, source: str) -> pd.DataFrame:
    """The body less its empty rows, comments, repeated headers and closing remarks."""
    body = grid.body
    empty = body.isna().all(axis=1)
    body = body[~empty] if empty.any() else body
    texts = [name for name in body if body[name].dtype.kind not in "fiub"]
    if not texts:
        return body
    numeric = body.drop(columns=texts).notna().any(axis=1)
    for name in texts:
        numeric[~numeric] = body.loc[~numeric, name].map(looks_numeric).astype(bool)
    header = [plain(name) for name in grid.header or () if name]
    last, asides, remarks = numeric[numeric].index.max(), [], []
    for row, *cells in body[~numeric].itertuples(name=None):
        if re.match(r"\s*(#(?![A-Z/0]+[!?]?$)|%|//)", str(cells[0])) and not is_error(cells[0]):
            asides.append(row)
            continue
        cells = [cell for cell in cells if pd.notna(cell) and str(cell).strip()]
        words = [cell for cell in cells if not is_blank(cell)]
        if remark := len(words) == 1 and len(header) != 1 and row > last:
            remarks.append((row, words[0]))
        if remark or not cells or (words and [plain(word) for word in words] == header):
            asides.append(row)
    for row, word in remarks[:_MOST_REMARKS]:
        warn(f"{source}, row {row}: '{word}' is a remark below the table, and is left out.")
    if len(remarks) > _MOST_REMARKS:
        warn(f"{source}: the remarks go on to row {remarks[-1][0]}, and are all left out.")
    return body.drop(index=asides) if asides else body


def _named(grid: Grid, body: pd.DataFrame, source: str) -> pd.DataFrame:
    """Give the columns their names, dropping empty ones and R's or pandas's row names."""
    used = [name for name in body if not _is_empty(body[name])]
    if grid.header is None:
        body = body[used]
        if len(used) > 1 and body[used[-1]].count() < len(body) / 2 and len(body) > 2:
            row = body[used[-1]].first_valid_index()
            raise InputError(f"{source}, row {row}: this row has more cells than the others. Correct it.")
        return body.set_axis([f"x{number + 1}" for number in range(len(used))], axis=1)
    header = list(grid.header)
    while not header[-1]:
        header.pop()
    if used and used[-1] == len(header) and _is_row_names(body[0]) and body[used[-1]].count() > len(body) / 2:
        header.insert(0, "")
    header += [""] * (body.shape[1] - len(header))
    for position in used:
        if not header[position] and not (position == used[0] and _is_row_names(body[position])):
            row = body[position].map(is_blank).idxmin()
            hint = " If its numbers have decimal commas, separate the columns with semicolons."
            raise InputError(
                f"{source}, row {row}: there is a value in column {position + 1}, which has no name in the "
                f"header. Name the column or correct the row.{hint if grid.separator == ',' else ''}"
            )
    names = {position: " ".join(name.split()) for position, name in enumerate(header) if name}
    for name, count in Counter(names.values()).items():
        if count > 1:
            raise InputError(f"{source} has {count} columns named '{name}'. Give each its own name.")
    return body[list(names)].rename(columns=names)


def _is_empty(column: pd.Series) -> bool:
    return all(not str(cell).strip() for cell in column.dropna())


def _is_row_names(column: pd.Series) -> bool:
    numbers = pd.to_numeric(column, errors="coerce")
    return bool(column.is_unique and (numbers.isna().all() or (numbers % 1 == 0).all()))


def _without_currency(column: pd.Series) -> pd.Series:
    """Amounts such as "$3.50" less their sign, if every one has the same."""
    first = next((str(cell) for cell in column.head(2000) if not is_blank(cell)), "")
    if not (sign := re.search("[$€£¥₹]", first)):
        return column
    bare = column.map(lambda cell: cell.replace(sign[0], "", 1) if isinstance(cell, str) else cell)
    amounts = (is_blank(old) or (old != new and looks_numeric(new)) for old, new in zip(column, bare, strict=True))
    return bare if all(amounts) else column


def _has_mark(cell: object) -> bool:
    return isinstance(cell, str) and ("," in cell or "." in cell)


def _check_grouping(column: pd.Series, numbers: pd.Series, mark: Mark, source: str) -> None:
    """Among decimal commas, 1.375 may be a grouped thousand, or a slip that makes it 1,000 times too large."""
    other = "," if mark == "." else "."
    doubtful = column.astype(str).str.fullmatch(rf"\s*-?[1-9]\d{{0,2}}[{other}]\d{{3}}\s*", na=False)
    if not doubtful.any():
        return
    rest, row = numbers[~doubtful].abs().max(), numbers[doubtful].abs().idxmin()
    where = f"{source}, row {row}, column '{column.name}': in '{column[row]}' the '{other}'"
    if abs(numbers[row]) > 30 * rest:
        raise InputError(f"{where} would mark thousands, unlike the rest. Write every decimal mark as '{mark}'.")
    if np.isnan(rest):
        warn(f"{where} is read as marking thousands. If it marks decimals, write it as '{mark}'.")


def _decimal_mark(body: pd.DataFrame, texts: list[str], separator: str, source: str) -> Mark:
    cells = [cell for name in texts for cell in islice(filter(_has_mark, body[name]), 2000)]
    marks = decimal_marks(cells)
    if len(marks) == 1:
        return marks.pop()
    if marks:
        # The odd ones out are then reported by row.
        return max((".", ","), key=lambda mark: sum(to_number(cell, mark) is not None for cell in cells))
    doubtful = [cell for cell in cells if "," in cell and to_number(cell, ",") is not None]
    if not doubtful or any((body[name] % 1 > 0).any() for name in body if name not in texts):
        return "."
    if separator == ";":
        return ","
    name = next(name for name in texts if (body[name] == doubtful[0]).any())
    raise InputError(
        f"{source}, row {(body[name] == doubtful[0]).idxmax()}, column '{name}': in '{doubtful[0]}' the "
        "comma could mark decimals or thousands. Save the file with decimal points and no grouping."
    )


def _are_grades(column: pd.Series) -> bool:
    """A category such as 1, 2 and unlimited: a few values that all recur, so that none is a slip."""
    counts = column.head(2000).value_counts()
    if not (1 < len(counts) <= limits.CATEGORIES and counts.min() >= max(3, counts.max() / 4)):
        return False
    return not all(looks_numeric(cell) or is_blank(cell) or is_truth(cell) for cell in counts.index)


def _unquoted(column: pd.Series) -> pd.Series:
    """NetLogo keeps the quotation marks of its strings."""
    quoted = column.dtype == "str" and column.notna().any() and column.dropna().str.fullmatch('".*"').all()
    return column.str[1:-1] if quoted else column


def _numbers(column: pd.Series, mark: Mark, source: str) -> pd.Series:
    """A column as numbers; or untouched, if it is a column of notes."""
    present = column.dropna()
    if column.dtype == "str" and (quick := plain_numbers(present.tolist(), mark)):
        return pd.Series(np.array(quick), index=present.index).reindex(column.index)
    cells = column.tolist()
    if len(present) and all(tidy(cell) == "none" for cell in present):
        return column  # With no number beside it, this is more likely a value of a category than a blank.
    if cells and all(map(is_truth, cells)):
        return pd.Series([tidy(cell) == "true" for cell in cells], index=column.index)
    values = [to_number(cell, mark) for cell in cells]
    wrong = [position for position, value in enumerate(values) if value is None or isinstance(cells[position], bool)]
    if None not in values and not (wrong and any(map(looks_numeric, cells))):
        percent = column.map(lambda cell: isinstance(cell, str) and "%" in cell).astype(bool)
        numbers = pd.Series(values, index=column.index, dtype=float)
        _check_grouping(column, numbers, mark, source)
        if percent.any() and (bare := ~percent & (numbers > 1)).any():
            raise InputError(
                f"{source}, row {bare.idxmax()}, column '{column.name}': '{column[bare.idxmax()]}' has no % "
                "sign, though others in the column do. Write them all one way."
            )
        return numbers
    count = sum(map(looks_numeric, cells))
    mixed = count and all(is_truth(cells[position]) for position in wrong)
    if is_bookkeeping(column.name) or (2 * count < column.count() and not mixed):
        return column
    raise InputError(
        f"{source}, row {column.index[wrong[0]]}, column '{column.name}': '{column.iloc[wrong[0]]}' is not a "
        f"number{' with a decimal comma, as the others are' if mark == ',' else ''}. "
        "Correct it; if it is the output of a crashed run, leave it blank."
    )
