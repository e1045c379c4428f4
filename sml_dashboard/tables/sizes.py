"""The limits on a table's size, which are the same for every format."""

from .. import limits
from ..errors import InputError


def excess(rows: int, columns: int) -> str | None:
    """Which limit a table of this shape is past, if any."""
    if columns > limits.FILE_COLUMNS:
        return f"{columns:,} columns, past the limit of {limits.FILE_COLUMNS:,}"
    if rows > limits.ROWS:
        return f"more than {limits.ROWS:,} rows, which is the limit"
    if rows * columns > limits.CELLS:
        return f"{rows:,} rows of {columns} columns, past the limit of {limits.CELLS:,} cells"
    return None


def check_shape(source: str, rows: int, columns: int) -> None:
    if problem := excess(rows, columns):
        raise InputError(
            f"{source} has {problem}. Put each run in a row, keep only the inputs and the output, or use fewer runs."
        )


def check_columns(source: str, count: int) -> None:
    """Of those that are in no series."""
    if count > limits.COLUMNS:
        raise InputError(
            f"{source} has {count:,} columns, past the limit of {limits.COLUMNS}. Put each run in a row, and keep only "
            "the inputs and the output. Name a series' columns after time, as t1, t2 and so on."
        )


def check_unpacked(source: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{source} unpacks to {size / 2**20:,.0f} MiB or more, past the limit of {limits.FILE_BYTES // 2**20} MiB. "
            "Save the table alone, as CSV."
        )
