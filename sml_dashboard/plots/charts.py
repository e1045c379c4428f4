"""What a plot is made of. These records are all that Matplotlib and the app's plotting libraries are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ..aliases import Array
from ..study.variables import Input
from ..text.ticks import placed_ticks, ticks
from .palette import INK, MUTED, TARGET

Limits = tuple[float, float]
DASHED = (6, 4)
EDGES = (-np.inf, np.inf)
"""As coordinates, these stand for the ends of an axis."""


class Marks(NamedTuple):
    """``columns`` are x and y; for a band, x, low and high; for strokes and boxes, x and y of each end or corner."""

    kind: Literal["line", "dots", "labels", "band", "strokes", "boxes"]
    columns: Sequence[Any]
    colour: str = INK
    size: float = 2.5
    """In pixels: a line's width, a dot's diameter, or a label's height."""
    opacity: float = 1.0
    dashes: Sequence[int] = ()
    name: str = ""
    """For the key."""
    texts: Sequence[str] = ()
    """The labels; or what each dot says when it is pointed at."""
    align: Literal["left", "right"] = "left"

    @property
    def axes(self) -> str:
        """Which axis each column is on."""
        return "xyy" if self.kind == "band" else "xyxy"[: len(self.columns)]


class Axis(NamedTuple):
    label: str = ""
    limits: Limits | None = None
    """None takes in all the marks."""
    marked: Mapping[float, str] | Input | None = None
    """The ticks, or an input whose range the axis runs across. None leaves them to the library."""
    log: bool = False

    @classmethod
    def along(cls, item: Input) -> "Axis":
        """Its coordinates are positions in the range, from 0 to 1."""
        return cls(item.title_with_unit, (0, 1), item)


def padded(*values: Any) -> Limits:
    finite = (numbers := np.concatenate(values, axis=None))[np.isfinite(numbers)]
    pad = 0.05 * (np.ptp(finite) or abs(finite[0]) or 1.0)
    return float(finite.min() - pad), float(finite.max() + pad)


@dataclass(frozen=True, eq=False)
class Chart:
    """One pair of axes. The first marks are drawn on top."""

    marks: Sequence[Marks]
    x: Axis
    y: Axis
    title: str = ""

    def limits(self, axis: str) -> Limits:
        own = (column for each in self.marks for on, column in zip(each.axes, each.columns, strict=True) if on == axis)
        _, limits, _, log = getattr(self, axis)
        if limits or not log:
            return limits or padded(*own)
        low, high = np.exp(padded(np.log((values := np.concatenate(list(own), axis=None))[values > 0])))
        return low, high

    def ticks(self, axis: str, room: int) -> Mapping[float, str] | None:
        """For an axis that is about ``room`` letters long."""
        _, _, marked, log = getattr(self, axis)
        if isinstance(marked, Input):
            return placed_ticks(marked, room)
        return ticks(*self.limits(axis), 6, log=True) if log else marked

    def columns(self, marks: Marks) -> list[Array]:
        """All of one length, and with the edges' coordinates filled in."""
        columns = np.broadcast_arrays(*map(np.atleast_1d, marks.columns))
        return [
            np.where(np.isinf(column), np.clip(column, *self.limits(axis)), column)
            for axis, column in zip(marks.axes, columns, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Plot:
    """Charts in a grid, with one key."""

    charts: Sequence[Chart]
    height: int = 300
    """Of each chart, in pixels."""
    title: str = ""
    caption: Sequence[str] = ()

    @property
    def keys(self) -> list[Marks]:
        return list({each.name: each for chart in self.charts for each in chart.marks if each.name}.values())


def target_line(axis: str, value: float, name: str = "Target") -> Marks:
    """Right across a chart, at this value of one axis."""
    return Marks("line", (value, EDGES) if axis == "x" else (EDGES, value), TARGET, 2, dashes=DASHED, name=name)


def against(marks: Sequence[Marks], x: str, y: str, limits: Limits, title: str = "") -> Chart:
    """Of two quantities that should agree, so that the marks should follow the diagonal."""
    diagonal = Marks("line", (limits, limits), MUTED, 1.5, dashes=DASHED)
    return Chart([*marks, diagonal], Axis(x, limits), Axis(y, limits), title)


def box_and_whiskers(y: Array, quantiles: Array, colour: str, depth: float, **style: Any) -> list[Marks]:
    """Lying down, from five rising ``quantiles`` (rows, 5)."""
    low, first, median, third, high = quantiles.T
    return [
        Marks("strokes", (median, y - 0.65 * depth, median, y + 0.65 * depth), INK),
        Marks("boxes", (first, y - depth / 2, third, y + depth / 2), colour, **style),
        Marks("strokes", (low, y, high, y), colour, 2),
    ]
