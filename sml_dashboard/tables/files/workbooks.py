"""Tables in Excel and OpenDocument workbooks."""

from itertools import product
from typing import Any, BinaryIO, NoReturn
from zipfile import ZipFile

import pandas as pd

from ... import limits
from ...errors import InputError, listing, warn
from ..cells import looks_numeric
from ..sizes import check_unpacked, excess
from ..wishes import Question, Unclear
from .grid import HEAD_LINES, Grid, filled, is_data, locate
from .sheets.ods import survey_ods
from .sheets.survey import Survey, cell_name
from .sheets.xls import survey_xls
from .sheets.xlsb import survey_xlsb
from .sheets.xlsx import survey_xlsx

_ERROR = "#VALUE!"
"""For any error, in any language."""


def workbook_grid(stream: BinaryIO, source: str, part: str | None) -> Grid:
    from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

    surveys = _surveys(stream, source)
    stream.seek(0)
    with CalamineWorkbook.from_filelike(stream) as book:
        sheets = dict(zip(book.sheet_names, surveys, strict=True))
        for sheet in book.sheets_metadata:  # Excel has no way to show a very hidden sheet.
            unseen = sheet.visible == SheetVisibleEnum.VeryHidden and sheet.name != part
            if unseen or sheet.typ != SheetTypeEnum.WorkSheet:
                del sheets[sheet.name]
        name = _chosen(book, sheets, source, part)
        survey = sheets[name]
        chosen = book.get_sheet_by_name(name, load_merged_cells=survey.tells_merges)
        rows: list[list[Any]] = chosen.to_python(skip_empty_area=False, preserve_errors=True)
        merged = chosen.merged_cell_ranges if survey.tells_merges else []
    _check_formulas(survey, rows, source)
    for line in (line for line in rows if CellError in map(type, line)):
        line[:] = [_ERROR if isinstance(cell, CellError) else cell for cell in line]
    for row, column in (place for block in survey.hidden_errors for place in product(*block)):
        rows += ([] for _ in range(row - len(rows)))  # It may lie past the last cell that calamine finds.
        rows[row - 1] += [""] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = _ERROR
    header, start = locate(rows[:HEAD_LINES], source)
    for (top, left), (bottom, _) in merged:  # A cell that is merged down several runs is the value of each.
        for line in filter(filled, rows[top + 1 : bottom + 1]) if top >= start else ():
            line[left : left + 1] = rows[top][left : left + 1]
    used = [number for number, row in enumerate(rows, 1) if number > start and row.count("") < len(row)]
    body = pd.DataFrame([rows[number - 1] for number in used], index=used)
    body = body.mask(body == "").infer_objects()
    whole = [k for k, own in body.select_dtypes("floating").items() if ((own % 1 == 0) & (own.abs() < 2**53)).all()]
    return Grid(header, body.astype(dict.fromkeys(whole, "int64")), above=rows[:start])  # As they are in a CSV file.


def _surveys(stream: BinaryIO, source: str) -> list[Survey]:
    if stream.read(2) != b"PK":
        stream.seek(0)
        return _loadable_together(survey_xls(stream.read()), source)
    with ZipFile(stream) as archive:
        parts = [item for item in archive.infolist() if item.filename.lower().endswith((".xml", ".bin", ".rels"))]
        check_unpacked(source, sum(item.file_size for item in parts))
        for item in parts:
            archive.read(item)  # Fails if the entry is longer than it says.
        for name in (item.filename.replace("\\", "/").lower() for item in parts):
            if name == "content.xml":
                return _loadable_together(survey_ods(archive), source)
            if name.rpartition("/")[2] in ("workbook.xml", "workbook.bin"):
                return (survey_xlsx if name.endswith(".xml") else survey_xlsb)(archive, name)
    raise ValueError("it holds no sheets")


def _loadable_together(surveys: list[Survey], source: str) -> list[Survey]:
    """For the formats whose sheets are all loaded when the workbook is opened."""
    if sum(survey.area for survey in surveys) > limits.SHEET_CELLS:
        _refuse(max(surveys, key=lambda survey: survey.area), source)
    return surveys


def _refuse(survey: Survey, source: str) -> NoReturn:
    problem = excess(survey.rows, survey.columns) or f"more than {limits.SHEET_CELLS:,} cells, the limit for a workbook"
    cell = cell_name(*(survey.rightmost if survey.columns > limits.FILE_COLUMNS else survey.lowest))
    raise InputError(
        f"{source}: sheet '{survey.name}' reaches cell {cell}, which makes {problem}. "
        "Delete any stray cells, or save only the inputs and the output in a file of their own."
    )


def _chosen(book: Any, surveys: dict[str, Survey], source: str, part: str | None) -> str:
    """The sheet that is named, or else the one that holds a table."""
    if part and part not in surveys:
        raise InputError(f"{source} has no sheet '{part}'. Its sheets are {listing(surveys)}.")
    names = [part] if part else list(surveys)
    if len(names) > 1:
        tables = [name for name in names if _holds_table(book, name, surveys[name], source)]
        if len(tables) > 1:
            text = f"{source} has tables on the sheets {listing(tables)}. Which is wanted?"
            remedy = f"Name one, as in '{source}#{max(tables, key=lambda name: surveys[name].area)}'."
            remedy += " If another has the results, give it in the same way to --outputs."
            raise Unclear(Question("part", text, {name: name for name in tables}, remedy, assumed=False))
        names = tables or [name for name in names if surveys[name].uncalculated] or names
    if not names:
        raise ValueError("it holds only charts")
    survey = surveys[names[0]]
    if excess(survey.rows, survey.columns) or not survey.loadable:
        _refuse(survey, source)
    return names[0]


def _holds_table(book: Any, name: str, survey: Survey, source: str) -> bool:
    if not survey.loadable:
        if survey.numbers > 1:
            _refuse(survey, source)
        return False
    rows = book.get_sheet_by_name(name, load_merged_cells=False).to_python(skip_empty_area=False, nrows=HEAD_LINES)
    return sum(is_data([cell for cell in row if cell != ""]) for row in rows) > 1


def _check_formulas(survey: Survey, rows: list[list[Any]], source: str) -> None:
    """Formulas with no saved values are refused among the runs, and only mentioned elsewhere."""
    if not survey.uncalculated:
        return
    among = (
        (row, column)
        for row, column in survey.uncalculated
        if row <= len(rows) and any(map(looks_numeric, rows[row - 1]))
    )
    place = next(among, None)
    message = (
        f"{source} has formulas with no saved values, as in cell {cell_name(*place or survey.uncalculated[0])} of "
        f"sheet '{survey.name}'. Open it in a spreadsheet, recalculate it and save it again."
    )
    if place or not any(map(is_data, rows[:HEAD_LINES])):
        raise InputError(message)
    warn(message)
