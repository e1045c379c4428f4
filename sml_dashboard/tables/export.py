"""Tables as CSV that a spreadsheet opens safely. An apostrophe before a cell keeps it text, there and here."""

import pandas as pd

from .cells import are_plain_numbers, is_formula, is_marked, is_word


def defused(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and is_formula(cell) else cell


def _kept(column: pd.Series) -> pd.Series:
    texts = [cell for cell in column.unique() if isinstance(cell, str)]
    odd = [text for text in texts if is_marked(text) or not is_word(text)]
    # Among words, "None" and "NA" are read as words too.
    if are_plain_numbers(texts) or (len(odd) < len(texts) and set(odd) <= {"None", "NA"}):
        return column
    return column.astype(object).map(lambda cell: f"'{cell}" if cell and cell in odd else cell)


def as_written(points: pd.DataFrame) -> pd.DataFrame:
    """For points that will be read again. Text that would pass for a number or a blank, as 10% would, is marked."""
    return pd.DataFrame(
        {name: _kept(own) if own.dtype.kind == "O" else own for name, own in points.items()}, points.index
    )


def to_csv(table: pd.DataFrame, *, header: bool = True) -> str:
    safe = table.set_axis(range(table.shape[1]), axis=1)
    for position in safe:
        if safe[position].dtype.kind not in "fiub":
            safe[position] = safe[position].astype(object).map(defused)
    names = [defused(name) for name in table.columns]
    return str(safe.to_csv(index=False, header=names if header else False, lineterminator="\n"))
