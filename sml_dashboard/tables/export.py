"""Tables as CSV that a spreadsheet opens safely."""

import pandas as pd


def _defused(cell: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    risky = isinstance(cell, str) and (cell.lstrip().startswith(tuple("=+-@＝＋－＠")) or cell[:1] in ("\t", "\r"))
    return f"'{cell}" if risky else cell


def to_csv(table: pd.DataFrame, *, header: bool = True) -> str:
    safe = table.set_axis(range(table.shape[1]), axis=1)
    for position in safe:
        if safe[position].dtype.kind not in "fiub":
            safe[position] = safe[position].astype(object).map(_defused)
    names = [_defused(name) for name in table.columns]
    return str(safe.to_csv(index=False, header=names if header else False, lineterminator="\n"))
