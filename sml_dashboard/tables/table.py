"""What passes between the steps: a table that knows where its cells came from."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import listing
from ..study.runs import Series
from ..study.variables import value_text
from .cells import are_grades
from .times import Times


@dataclass(frozen=True, eq=False)
class SeriesCells:
    """A series for each of a table's runs, in its order, and not yet checked."""

    cells: pd.DataFrame
    """(runs, times), indexed by the row of the ``source`` at which each starts."""
    times: Times
    source: str
    name: str = ""
    """What the values are of, if the table says."""
    columns: str | None = None
    """As in `Timing`, if they were found among the runs."""
    long: bool = False

    @cached_property
    def numbers(self) -> Series:
        """What is no number is NaN."""
        cells = self.cells
        if any(kind.kind not in "fiu" for kind in cells.dtypes):
            cells = cells.astype(object).apply(pd.to_numeric, errors="coerce")
        return Series(self.times.values, cells.to_numpy(dtype=float, na_value=np.nan))


@dataclass(frozen=True, eq=False)
class Table:
    cells: pd.DataFrame
    """Indexed by row of the ``source``, counting from 1."""
    source: str
    unnamed: bool = False
    """Whether it came with no header."""
    from_zero: bool = False
    """Whether it came with the numbers of its columns instead: 0, 1, 2, as pandas writes for an array."""
    signs: Mapping[Any, str] = field(default_factory=dict)
    """The sign that a column's cells had: a currency's, or % if they have been divided by 100."""
    nones: tuple[tuple[Any, str], ...] = ()
    """Columns in which every blank was written as one word, such as "None", that may be a value of a category."""
    spellings: tuple[tuple[float, str], ...] = ()
    """How each number was written, as in $5, if the last column may be such a category."""
    outputs: tuple[Any, ...] = ()
    """Columns that are known to be results."""
    labels: pd.Series | None = None
    """The names of its rows, as R and pandas write them."""
    indexed: tuple[Any, ...] = ()
    """Columns that were a data frame's index, and so may be inputs or only labels."""
    series: SeriesCells | None = None
    summaries: tuple[Any, ...] = ()
    """The ``outputs`` that were worked out from a series."""
    blank_rows: tuple[int, ...] = ()
    """Rows of the ``source`` that were written, as NaN is, but hold no value. They are not among the ``cells``."""
    titled: bool = False
    """Whether its first row has more above it than a header, so that a row's number does not tell its run."""
    key: str = ""
    """By what a second table was last joined to it, in words; or nothing, if row for row."""

    def __len__(self) -> int:
        return len(self.cells)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.cells.columns)

    def __getitem__(self, name: Any) -> pd.Series:
        return self.cells[name]

    @property
    def headless(self) -> bool:
        """Whether its columns still have the names that were made up for them."""
        made_up = all(re.fullmatch(r"x\d+", str(name)) or name in self.outputs for name in self)
        return isinstance(self.cells.columns, pd.RangeIndex) or (self.unnamed and made_up)

    def had_percent_signs(self, name: Any) -> bool:
        return self.signs.get(name) == "%"

    def take(self, rows: Any) -> "Table":
        """By a mask, positions or a slice."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        series = self.series and replace(self.series, cells=self.series.cells.iloc[rows])
        return replace(self, cells=self.cells.iloc[rows], series=series, labels=None)

    def without(self, names: Iterable[Any]) -> "Table":
        return replace(self, cells=self.cells.drop(columns=unwanted)) if (unwanted := list(names)) else self

    def with_column(self, name: Any, values: Any) -> "Table":
        cells = self.cells.copy(deep=False)
        cells[name] = getattr(values, "array", values)
        return replace(self, cells=cells)

    def with_grades(self, outputs: Container[Any] = ()) -> "Table":
        """With None, 5 and 10 as a category again, in any column that turns out to be none of the ``outputs``."""
        table, written = self, dict(self.spellings)
        for name, word in self.nones:
            if name in self and name not in outputs and self[name].nunique() < limits.CATEGORIES:
                texts = self[name].map(lambda own: written.get(own) or value_text(own)).mask(self[name].isna(), word)
                table = table.with_column(name, texts) if are_grades(texts) else table
        return table

    def place(self, position: Any, column: Any = None) -> str:
        """For a message."""
        row = f"{self.source}, row {self.cells.index[position]}"
        return row if column is None else f"{row}, column '{column}'"

    def places(self, chosen: np.ndarray) -> str:
        rows = self.cells.index[chosen].unique()
        return f"{self.source}, row{'s' if len(rows) > 1 else ''} {listing(rows)}"
