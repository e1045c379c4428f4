"""Tables as CSV that a spreadsheet opens safely. An apostrophe before a cell keeps it text, there and here."""

import csv
from functools import partial

import pandas as pd

from ..study.study import Study
from .cells import are_grades, are_plain_numbers, is_formula, is_marked, is_word


def defused(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and is_formula(cell) else cell


def _kept(column: pd.Series, has_words: bool = False) -> pd.Series:
    """Numbers among text become text too. They need no mark if every value recurs, as in a design."""
    texts = [cell for cell in column.unique() if isinstance(cell, str)]
    if has_words and (not texts or are_plain_numbers(texts)):  # Its category has, though none is among these points.
        return column.map("'{}".format)
    odd = {text for text in texts if is_marked(text) or not is_word(text)}
    if 0 < len(texts) < column.nunique():
        return column if odd <= {"None"} and are_grades(column) else _kept(column.map(str, na_action="ignore"))
    # Among words, "None" and "NA" are read as words too.
    if are_plain_numbers(texts) or (len(odd) < len(texts) and odd <= {"None", "NA"}):
        return column
    return column.astype(object).map(lambda cell: f"'{cell}" if cell and cell in odd else cell)


def as_written(points: pd.DataFrame, study: Study | None = None) -> pd.DataFrame:
    """For points that will be read again. Text that would pass for a number or a blank, as 10% would, is marked."""
    texts = {item.name: [own for own in item.values if isinstance(own, str)] for item in study.inputs} if study else {}
    worded = [name for name, own in texts.items() if own and not are_plain_numbers(own)]
    columns = (_kept(own, name in worded) if own.dtype.kind == "O" else own for name, own in points.items())
    return pd.concat(columns, axis=1)


def to_csv(table: pd.DataFrame, *, header: bool = True) -> str:
    safe = table.set_axis(range(table.shape[1]), axis=1)
    for position in safe:
        if safe[position].dtype.kind not in "fiub":
            safe[position] = safe[position].astype(object).map(defused)
    names = pd.DataFrame([list(map(defused, table.columns))] if header else [])
    # Unless it is quoted, a first name such as %Cr would start a comment.
    quoting = csv.QUOTE_ALL if str(next(iter(table), "")).startswith(("#", "%")) else csv.QUOTE_MINIMAL
    write = partial(pd.DataFrame.to_csv, index=False, header=False, lineterminator="\n")
    return str(write(names, quoting=quoting) + write(safe))
