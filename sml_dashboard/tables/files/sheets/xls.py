"""Surveying Excel 97 workbooks."""

import io

from .survey import Survey


def survey_xls(content: bytes) -> list[Survey]:
    import xlrd

    try:
        sheets = xlrd.open_workbook(file_contents=content, ragged_rows=True, logfile=io.StringIO()).sheets()
    except Exception:  # It reports damage with whatever error it first meets.
        raise ValueError("it is damaged, has a password, or is another kind of document") from None
    surveys = [Survey(sheet.name) for sheet in sheets]
    for sheet, survey in zip(sheets, surveys, strict=True):
        for row in filter(sheet.row_len, range(sheet.nrows)):
            kinds = list(sheet.row_types(row))
            survey.add(row + 1, len(kinds), kinds.count(xlrd.XL_CELL_NUMBER))
    return surveys
