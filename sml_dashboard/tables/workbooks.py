"""Tables in Excel and OpenDocument workbooks."""

from typing import BinaryIO

import pandas as pd

from .. import limits
from ..errors import InputError, listing
from .layout import HEAD_LINES, Grid, is_data, locate


def workbook_grid(stream: BinaryIO, source: str, part: str | None) -> Grid:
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
    tables = [name for name, rows in sheets.items() if sum(map(is_data, rows[:HEAD_LINES])) > 1]
    if len(tables) > 1:
        raise InputError(
            f"{source} has tables on the sheets {listing(tables)}. Name one, as in '{source}#{tables[0]}', "
            "or save that sheet as a file of its own."
        )
    rows = sheets[tables[0] if tables else next(iter(sheets))]
    header, start = locate(rows[:HEAD_LINES], source)
    return Grid(header, pd.DataFrame(rows[start:], index=range(start + 1, len(rows) + 1)).infer_objects())
