"""Where the header and the data lie among a file's rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, warn
from ..cells import Mark, is_blank, is_error, is_truth, looks_numeric
from ..names import is_label
from ..times import is_date, read_times

HEAD_LINES = 200
_UNIT = re.compile(
    r"[(\[%°€$£-].*|\w{1,3}[/^]\w{1,4}|[kmcMG]?(m|g|s|W|Wh|N|Pa|J|V|Hz)|1|h|K|t|(min|hour|day|month|year|yr)s?"
)


@dataclass(frozen=True)
class Grid:
    header: list[str] | None
    body: pd.DataFrame
    """Indexed by row number in the file, counting from 1. Empty lines are left out."""
    separator: str = ""
    mark: Mark | None = None
    """The decimal mark, if the columns of numbers were read with it."""
    is_first_apart: bool = False
    """Whether the first row has 0 and 1, in a file that otherwise writes 0.0 and 1.0."""
    above: Sequence[Sequence[Any]] = ()
    """The rows before the body: any titles, header and units."""


def _may_start_with_a_run(body: pd.DataFrame, count: int) -> bool:
    """If its first row is the ``count`` numbers from 0: as a sweep, a grid or a few points may, or whole numbers."""
    starts = pd.to_numeric(body[0], errors="coerce")
    is_planned = starts.diff()[1:3].round(3).nunique() == 1 or (starts == 0).sum() > 1 or len(body) < 8
    return (is_planned and count < 4) or not (body[:HEAD_LINES].select_dtypes("floating") % 1 > 0).any(axis=None)


def with_column_numbers(grid: Grid, source: str) -> Grid | None:
    """With the header x1, x2 and so on, if its first row is 0, 1, 2 as pandas heads an array's columns."""
    first = pd.Series(grid.header or (grid.body.iloc[0].tolist() if len(grid.body) > 1 else []))
    has_index, count = first[:1].isna().sum(), first.count()
    if not count or pd.to_numeric(first[has_index:], errors="coerce")[:count].tolist() != list(range(count)):
        return None
    if not (grid.header or has_index or grid.is_first_apart):
        is_a_run = count == 1 or _may_start_with_a_run(grid.body, count)
        if count > 1 and (is_a_run or count < 4):
            taken = "kept, though it may only number the columns" if is_a_run else "taken to number the columns"
            warn(f"{source}: its first row is {taken}. To be sure, give it a header of names.")
        if is_a_run:
            return None
    names = [""] * has_index + [f"x{number + 1}" for number in range(count)]
    return replace(grid, header=names, body=grid.body if grid.header else grid.body[1:])


def filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if str(cell).strip()]


def is_data(row: Sequence[Any]) -> bool:
    """A row of numbers, perhaps with a label or a note among them; or of nothing but errors."""
    if not (cells := [cell for cell in row if not is_blank(cell)]):
        return any(map(is_error, row))
    return 2 * sum(looks_numeric(cell) or is_truth(cell) for cell in cells) >= len(cells)


def _texts(row: Sequence[Any]) -> list[str]:
    return [str(cell).strip() for cell in row]


def _preamble(rows: Sequence[Sequence[Any]], data: list[int]) -> int:
    """How many rows of numbers are a small table of settings above the real one, as NetLogo writes."""
    for count, (last, first) in enumerate(pairwise(data[:3]), 1):
        header, earlier = filled(rows[first - 1]), [filled(row) for row in rows[: data[0]]]
        words = not any(looks_numeric(cell) or is_blank(cell) for cell in header)
        fits = len(header) == len(filled(rows[first])) > 1 and not _is_rule(header)
        if first > last + 1 and words and fits and earlier and header not in earlier and len(data) > 3 * count:
            return count
    return 0


def locate(rows: Sequence[Sequence[Any]], source: str) -> tuple[list[str] | None, int]:
    """The header, if there is one, and the position of the first row of data."""
    data = [index for index, row in enumerate(rows) if is_data(row)]
    # A table that is mostly notes still has a number in each row of data.
    if 4 * len(data) < len(with_numbers := [index for index, row in enumerate(rows) if any(map(looks_numeric, row))]):
        data = with_numbers
    for start in (start for start in data[:4] if 1 < start < 6):
        if header := _in_tiers(rows[: start - 1], rows[start - 1]):
            return header, start
    if len(data) > 1 and _is_names_and_times(rows[data[0]], rows[data[1]]):
        return _texts(rows[data[0]]), data[0] + 1
    used = [index for index, row in enumerate(rows) if filled(row)]
    if not data and len(used) > 1 and len({len(filled(rows[index])) for index in used}) == 1:
        return _texts(rows[used[0]]), used[1]  # Points whose inputs are all categories.
    if not data:
        raise InputError(f"{source} holds no rows of numbers. Give a table with one run in each row.")
    data = data[_preamble(rows, data) :]
    width = Counter(len(filled(rows[index])) for index in data).most_common(1)[0][0]

    def is_header(index: int) -> bool:
        count = len(filled(rows[index]))
        after_row_names = 2 * count > width == len(rows[index]) and not filled(rows[index][:-count])
        is_a_title = count == 1 < width and filled(rows[index][:1]) and not filled(rows[index + 1])
        fits = (count >= max(width - 1, 1) and not is_a_title) or after_row_names or _has_only_units(rows[index])
        return fits and index not in data and not _is_missing(rows[index])

    # Lines such as "Seed, 12" above the header are no data: nor do they end the search for it.
    full_rows = [index for index in data if len(filled(rows[index])) >= width]
    full = next((index for index in full_rows if not _is_label_and_value(rows[index])), full_rows[0])
    # Rows that a column of dates runs up through are data, whatever else they hold.
    while full and any(is_date(a) and is_date(b) for a, b in zip(rows[full - 1], rows[full], strict=False)):
        full -= 1
    above = [index for index in range(full) if is_header(index) and not _is_rule(rows[index])]
    # Nor is a first run whose values are all words: those come again below it.
    above = [index for index in above if index == above[0] or not _recurs(index, rows)]
    # A first run with a mistyped cell must be reported, not taken for the header.
    above = [
        index for index in above if _has_only_units(rows[index]) or not any(map(looks_numeric, rows[index]))
    ] or above
    if not above:
        start = min(data[0], full)
        while start and _is_missing(rows[start - 1]):
            start -= 1
        return None, start
    start = above[-1] + 1
    header = _texts(rows[above[-1]])
    if len(above) > 1 and above[-2] == above[-1] - 1 and _is_units(rows[above[-1]]):
        names = _texts(rows[above[-2]])
        units = [unit.strip("()[]-") for unit in header] + [""] * len(names)
        header = [
            f"{name} ({unit})" if unit not in ("", "1") else name for name, unit in zip(names, units, strict=False)
        ]
    while _is_rule(rows[start]) and not _is_missing(rows[start]):
        start += 1
    return header, start


def _in_tiers(tiers: Sequence[Sequence[Any]], last: Sequence[Any]) -> list[str] | None:
    """The header that pandas writes for a pivot table: names in ``tiers``, and ``last`` those of the index alone.

    A tier may have a name of its own, such as month. In a workbook, a name that spans columns stands in the first.
    """
    index = _texts(filled(last))
    count = len(index)
    if not index or filled(last[count:]) or filled(tiers[0][:count]) or any(map(looks_numeric, index)):
        return None
    if any(len(tier) != len(last) or not filled(tier[count : count + 1]) for tier in tiers):
        return None
    columns: list[list[str]] = [[] for _ in last[count:]]
    for tier in tiers:
        names = _texts(tier[count:])
        if tier is not tiers[-1]:
            for k in range(1, len(names)):
                names[k] = names[k] or names[k - 1]
        for words, name in zip(columns, names, strict=True):
            words += [*_texts(filled(tier[:count])), name.removesuffix(".0")] if name else []
    return index + [" ".join(words) for words in columns]


def _is_names_and_times(row: Sequence[Any], below: Sequence[Any]) -> bool:
    """A header whose later names are the rising times of a series. A run with a mistyped cell hardly rises so."""
    labels = list(filter(looks_numeric, row))
    named = {name: cell for name, cell in zip(row, below, strict=False) if not (looks_numeric(name) or is_blank(name))}
    times = read_times(labels, "", "") if named and len(labels) > 2 else None
    if not times or (steps := np.diff(times.values)).min() <= 0:
        return False
    words = [name for name, cell in named.items() if looks_numeric(cell) or is_date(cell)]
    is_no_slip = len(words) > 1 or (row[0] != below[0] and (is_label(row[0]) or row[0] == "name"))
    fewest = 4 if is_no_slip or np.ptp(steps) < 1e-9 else 10
    return times.dated or (bool(words or is_no_slip) and len(labels) >= fewest)


def _recurs(index: int, rows: Sequence[Sequence[Any]]) -> bool:
    row = rows[index]
    others = (other for other in rows[index + 1 :] if len(other) == len(row) and (other != row or len(row) == 1))
    return row == rows[index - 1] or any(
        not is_blank(a) and a == b and not looks_numeric(a) for other in others for a, b in zip(row, other, strict=True)
    )


def _is_label_and_value(row: Sequence[Any]) -> bool:
    cells = filled(row)
    return len(cells) == 2 and not looks_numeric(cells[0]) and not is_blank(cells[0])


def _is_missing(row: Sequence[Any]) -> bool:
    """As the results of a run that crashed. A dash is more often no unit."""
    return len(row) > 0 and all(is_blank(cell) and cell != "-" for cell in row)


def _is_rule(row: Sequence[Any]) -> bool:
    return all(re.fullmatch(r"[-=:+_ ]{2,}", str(cell)) for cell in filled(row))


def _has_only_units(row: Sequence[Any]) -> bool:
    return len(cells := _texts(filled(row))) > 1 and all(map(_UNIT.fullmatch, cells))


def _is_units(row: Sequence[Any]) -> bool:
    cells = _texts(filled(row))
    return len(set(cells)) < len(cells) or sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > 0.7 * len(cells)
