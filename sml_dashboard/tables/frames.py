"""Tables to and from Python: any data frame that Narwhals knows, by the names of its columns."""

from dataclasses import replace
from numbers import Number
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from ..errors import InputError
from .shapes.wide import JOINED, is_series, series_among
from .sizes import check_shape
from .table import Table
from .time_words import is_time_alone, may_be_time, unit_in
from .times import read_times

_ORIGIN = "sml_dashboard"
_REMEMBERED = ("unnamed", "from_zero", "signs", "nones", "spellings", "outputs", "blank_rows", "titled")


def as_frame(given: Any) -> pd.DataFrame | None:
    """Any kind of data frame as a pandas one; or None for what has no named columns."""
    if isinstance(given, pd.DataFrame):
        return given
    if isinstance(given, np.ndarray) and given.dtype.names:
        return pd.DataFrame(np.atleast_1d(given))
    if not isinstance(frame := nw.from_native(given, pass_through=True), nw.DataFrame | nw.LazyFrame):
        names = getattr(given, "column_names", None) or getattr(given, "colnames", None)  # As Arrow's batches have.
        return pd.DataFrame({name: np.asarray(given[name]) for name in names}) if names else None
    columns = (frame.collect() if isinstance(frame, nw.LazyFrame) else frame).iter_columns()
    return unnested(pd.DataFrame({c.name: c.to_numpy() if c.dtype.is_numeric() else c.to_list() for c in columns}))


def are_indexed_in_two_orders(first: Any, second: Any) -> bool:
    """As pandas tables are once one of them is sorted. The other may or may not have been made in the new order."""
    if not (isinstance(first, pd.DataFrame) and isinstance(second, pd.DataFrame)):
        return False
    if first.index.name and second.index.name:  # The join has then said what it makes of them.
        return False
    return set(first.index) == set(second.index) and not first.index.unique().equals(second.index.unique())


def _plain(column: pd.Series) -> pd.Series:
    """Numbers of any type as numbers, and anything that is no single value, such as a list, as text."""
    column = column.astype(object).infer_objects()
    if column.dtype != object:
        return column
    cells = (cell[()] if isinstance(cell, np.ndarray) else cell for cell in column.dropna())
    if all(isinstance(cell, Number) and not isinstance(cell, bool | complex) for cell in cells):
        return column.where(column.notna(), np.nan).astype(float)
    return column if all(map(pd.api.types.is_scalar, column)) else column.astype(str)


def _fields(column: pd.Series) -> pd.DataFrame:
    """A word among structs, such as FAILED, leaves their fields blank."""
    cells = column[[isinstance(cell, dict) for cell in column]] if column.dtype == object else column[:0]
    if not any(cells) or not all(isinstance(cell, str) for cell in column.drop(cells.index).dropna()):
        return column.to_frame()
    return pd.json_normalize(cells.tolist()).add_prefix(f"{column.name}.").set_axis(cells.index).reindex(column.index)


def _listed_times(lists: dict[Any, pd.Series], count: int) -> tuple[Any, list[str]] | None:
    """The column that lists the same ``count`` rising times in every run, and a name for each. A run may stop early."""
    for name, own in lists.items():
        longest = list(max(own, key=len))
        if len(longest) == count and all(list(cell) == longest[: len(cell)] for cell in own):
            times = read_times(longest, name, f"Column '{name}'")
            if times and (np.diff(times.values) > 0).all():
                return name, [f"{unit_in(name).removesuffix('s') or 't'} {time}" for time in longest]
    fields = {name: str(name).rpartition(".")[2] for name in lists}
    if clock := next((name for name, own in fields.items() if may_be_time(own) and is_time_alone(own)), None):
        raise InputError(
            f"Column '{clock}' must list the same times in every run, one for each value of its series. "
            "Interpolate the runs to the same times."
        )
    return None


def _is_flat_list(cell: Any) -> bool:
    if isinstance(cell, np.ndarray):
        return cell.ndim == 1
    return isinstance(cell, list | tuple) and np.ndim(cell[:1]) == 1


def _flattened(cells: pd.DataFrame) -> pd.DataFrame:
    """With a column for each time of a list that is a series."""
    objects = {name: own.dropna() for name, own in cells.items() if own.dtype == object}
    lists = {name: own for name, own in objects.items() if len(own) and all(map(_is_flat_list, own))}
    parts = []
    for name, own in lists.items():
        check_shape(f"Column '{name}'", len(own), max(map(len, own)))
        values = pd.DataFrame(map(list, own), own.index).rename(columns=lambda k: f"t{k + 1}")
        alone = Table(values.assign(run=0), f"Column '{name}'")
        varies = (values.select_dtypes("number").nunique() > 1).any()
        if varies and any(is_series(alone, series) for series in series_among(alone).values()):
            others = {other: each for other, each in lists.items() if other != name}
            clock, values.columns = _listed_times(others, values.shape[1]) or (None, values.columns)
            if clock or own.map(len).nunique() == 1:  # Unlike the residuals of a solver's iterations.
                parts.append(values.add_prefix(f"{name}_"))
                cells = cells.drop(columns=[name, clock], errors="ignore")
    return pd.concat([cells, *parts], axis=1)


def unnested(frame: pd.DataFrame) -> pd.DataFrame:
    """Structs and series get a column for each field and time. Those in a user's pandas frame are only notes."""
    if not any(kind == np.object_ for kind in frame.dtypes):
        return frame
    flat = _flattened(pd.concat([_fields(column) for _, column in frame.reset_index(drop=True).items()], axis=1))
    return flat.set_axis(frame.index) if flat.columns.is_unique else frame


def table_of(given: Any, role: str) -> Table:
    """The ``role``, such as "runs", names it in messages unless it came from a file."""
    if isinstance(given, Table):
        return given
    if (frame := as_frame(given)) is None:
        raise InputError(f"Give the {role} as a DataFrame, such as read_runs(path) returns.")
    origin, index = frame.attrs.get(_ORIGIN, {}), frame.index
    source = origin.get("source", f"The table of {role}")
    rows = pd.RangeIndex(1, len(frame) + 1)
    if (twice := frame.columns.duplicated(keep=False)).any():  # They are told apart, and refused only if one is used.
        frame = frame.set_axis([f"{name}{' ' * (k + 1)}" if twice[k] else name for k, name in enumerate(frame)], axis=1)
    if origin.get("rows") and index.dtype.kind == "i" and index.name is None:
        starts, firsts = np.transpose(origin["rows"])
        rows = index + (firsts - starts)[np.maximum(np.searchsorted(starts, index, "right") - 1, 0)]
    is_an_array = frame.columns.name is None and frame.columns.equals(pd.RangeIndex(frame.shape[1] or 1))
    levels = [name for name in index.names if not (name is None or name in frame or is_an_array)]
    cells = pd.DataFrame(frame.reset_index(levels) if levels else frame).set_axis(rows)
    for name, kind in cells.dtypes.items():
        if isinstance(kind, pd.ArrowDtype) or kind == np.float16 or not getattr(kind, "isnative", True):
            cells[name] = cells[name].astype(object)  # pandas does little with these.
    for name in [name for name, kind in cells.dtypes.items() if kind.kind == "O" and kind != "str"]:
        cells[name] = _plain(cells[name])
    labels = pd.Series(index, rows) if index.name else None
    remembered = {key: origin[key] for key in _REMEMBERED if key in origin}
    table = Table(cells, source, labels=labels, indexed=tuple(levels), **remembered)
    if "series" in origin and (series := series_among(table).get(JOINED)):
        own, name, long, unit, dated = origin["series"]
        series = replace(series, source=own, name=name, long=long, times=series.times._replace(unit=unit, dated=dated))
        return replace(table.without(series.cells), series=series)
    return table


def frame_of(table: Table) -> pd.DataFrame:
    """For users to change as they like. One attribute lets `table_of` name the file and its rows again."""
    frame, rows = table.cells.reset_index(drop=True), table.cells.index.to_numpy()
    origin: dict[str, Any] = {key: getattr(table, key) for key in _REMEMBERED}
    jumps = np.flatnonzero(np.diff(rows, prepend=-1) != 1)
    origin |= {"source": table.source, "rows": np.column_stack([jumps, rows[jumps]]).tolist()}
    if series := table.series:
        names = [f"{JOINED}{time:.12g}" for time in series.times.values]
        frame = pd.concat([frame, pd.DataFrame(series.numbers.values, columns=names)], axis=1)
        origin["series"] = [series.source, series.name, series.long, series.times.unit, series.times.dated]
    frame.attrs = {_ORIGIN: origin}
    return frame
