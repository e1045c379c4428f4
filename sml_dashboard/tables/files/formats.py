"""Telling formats apart by their first bytes, and reading those whose cells have types of their own."""

import gzip
import io
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import pandas as pd

from ... import limits
from ...errors import DataWarning, InputError
from ...system.files import decode
from ..frames import table_of, unnested
from ..sizes import check_shape, check_unpacked
from .grid import Grid
from .matlab import is_matlab, matlab_grid
from .text import HEAD_BYTES, text_grid
from .workbooks import workbook_grid

_AS_CSV = "Save its table as CSV or Parquet"
_UNREAD = {
    rb"\x93NUMPY|PK\x03\x04.{26}[^/\0]+\.npy": "a NumPy file. Save it with numpy.savetxt, a row for each run",
    rb"# Created by Octave|Octave-1-": "in Octave's own format. Save it again with save -v7",
    rb"MATLAB 7\.3 MAT-file": "a version 7.3 MAT-file. Save it again with save(..., '-v7')",
    rb"\W*BehaviorSpace.{0,600}?\n\W?\[run number\]\W+\d": "NetLogo's spreadsheet output. Choose its table output",
    rb"\x89HDF|CDF[\x01\x02]": f"an HDF5 or NetCDF file. {_AS_CSV}",
    rb"RD[XA]\d\n|X\n\0\0\0": "one of R's own files. Save its table with write.csv",
    rb"SQLite format 3": f"a SQLite database. {_AS_CSV}",
    rb"ARROW1|\x80[\x02-\x05]": f"a Feather or pickle file. {_AS_CSV}",
    rb"PK\x03\x04.{26}[^\0]{1,200}?\.(csv|tsv|txt)|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "an archive. Unpack it",
}


@contextmanager
def _opening(source: str, kind: str) -> Iterator[None]:
    """Each library reports a damaged file with whatever error it first meets."""
    try:
        yield
    except (InputError, DataWarning, MemoryError):
        raise
    except Exception as error:
        remedy = "If it was cut short, copy it again; otherwise save it as CSV."
        raise InputError(f"{source} cannot be opened as {kind} ({error}). {remedy}") from None


def read_grid(stream: BinaryIO, source: str, part: str | None) -> Grid:
    """``part`` names a workbook's sheet, or a MATLAB file's struct or variables."""
    head = stream.read(HEAD_BYTES)
    stream.seek(0)
    if head.startswith(b"\x1f\x8b"):
        with _opening(source, "a gzip file"):
            content = gzip.GzipFile(fileobj=stream).read(limits.FILE_BYTES + 1)
        check_unpacked(source, len(content))
        stream, head = io.BytesIO(content), content[:HEAD_BYTES]
    if kind := next((kind for start, kind in _UNREAD.items() if re.match(start, head, re.DOTALL)), None):
        raise InputError(f"{source} is {kind}.")
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with _opening(source, "a workbook"):
            return workbook_grid(stream, source, part)
    if is_matlab(head):
        with _opening(source, "a MATLAB file"):
            return matlab_grid(stream, source, part)
    if head.startswith(b"PAR1\x15"):
        with _opening(source, "a Parquet file"):
            return _typed(_parquet(stream, source), source)
    if re.match(rb'\W{0,6}(\[\s*)?\{\s*"', head.replace(b"\0", b"")):
        return _json(stream, source)
    return text_grid(stream, head, source)


def _typed(frame: pd.DataFrame, source: str) -> Grid:
    cells = table_of(unnested(frame), "runs").cells
    if cells.empty:
        raise InputError(f"{source} holds no rows. Give a table with one run in each row.")
    return Grid(list(map(str, cells)), cells.set_axis(range(cells.shape[1]), axis=1))


def _parquet(stream: BinaryIO, source: str) -> pd.DataFrame:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(f"{source} is a Parquet file, which needs PyArrow. Run: pip install pyarrow") from None
    about = (file := parquet.ParquetFile(stream)).metadata
    check_shape(source, about.num_rows, about.num_columns)
    check_unpacked(source, sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)))
    return file.read(use_threads=False).flatten().to_pandas(use_threads=False)


def _loaded(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _are_objects(values: object) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(own, dict) for own in values)


def _keyed(runs: Iterable[tuple[Any, dict[str, Any]]]) -> list[dict[str, Any]]:
    """With each one's key in a first column that has no name, as in a CSV file that pandas writes."""
    return [{"": int(key) if re.fullmatch("[0-9]{1,15}", str(key)) else key} | own for key, own in runs]


def _records(whole: Any, source: str) -> list[dict[str, Any]]:
    """Of one JSON value: a list of objects, an object that holds one such list, or a table by its rows or columns."""
    if _are_objects(whole):
        return list(whole)
    if not isinstance(whole, dict):
        return []
    values = list(whole.values())
    if len(lists := list(filter(_are_objects, values))) == 1:
        common = {key: own for key, own in whole.items() if isinstance(own, list) and own is not lists[0]}
        return [common | own for own in lists[0]]  # Such as the times of every run's series.
    try:
        if {"columns", "data"} <= set(whole):
            records = [dict(zip(whole["columns"], row, strict=True)) for row in whole["data"]]
            return _keyed(zip(whole.get("index", range(len(records))), records, strict=True))
        if all(isinstance(own, list) for own in values):
            return list(pd.DataFrame(whole).to_dict("records"))
    except (TypeError, ValueError):
        raise InputError(f"{source} has lists of different lengths. Give each run a value in every column.") from None
    inner = dict.fromkeys(key for own in values for key in own) if _are_objects(values) else {}
    if not inner or len(inner) * len(values) >= 2 * sum(map(len, values)):  # They are parts of one run.
        return [whole]
    if all(map(str.isdigit, inner)) or (len(inner) > len(whole) and not all(map(str.isdigit, whole))):
        return _keyed((key, {name: own.get(key) for name, own in whole.items()}) for key in inner)
    return _keyed(whole.items())


def _json(stream: BinaryIO, source: str) -> Grid:
    """One value, or one on each line. Nested keys are joined by dots."""
    text = decode(stream.read(), source)
    if max(text.count(":"), text.count(",")) > limits.JSON_VALUES:
        raise InputError(f"{source} has over {limits.JSON_VALUES:,} values, the limit for JSON. {_AS_CSV}.")
    rows: list[int] = []
    if not (records := _records(_loaded(text), source)):
        for number, line in enumerate(text.split("\n"), 1):
            if isinstance(record := _loaded(line), dict):
                records.append(record)
                rows.append(number)
            elif line.strip():
                raise InputError(
                    f"{source}, row {number} is no whole JSON object. Write each run as one, on its own line."
                )
    check_shape(source, len(records), len({key for own in records for key in own}))
    grid = _typed(pd.DataFrame(records), source)
    return Grid(grid.header, grid.body.set_axis(rows)) if rows else grid
