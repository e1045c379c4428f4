"""Telling a text file, a workbook and a MATLAB file apart. Cells are left as they were written."""

from typing import BinaryIO

from .layout import Grid
from .matlab import is_matlab, matlab_grid
from .text import HEAD_BYTES, text_grid
from .workbooks import workbook_grid


def read_grid(stream: BinaryIO, source: str, part: str | None) -> Grid:
    """``part`` names a workbook's sheet, or a MATLAB file's variables separated by commas."""
    head = stream.read(HEAD_BYTES)
    stream.seek(0)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_grid(stream, source, part)
    if is_matlab(head):
        return matlab_grid(stream, source, part)
    return text_grid(stream, head, source)
