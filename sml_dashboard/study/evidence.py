"""What is known besides the experts' judgements."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from .record import Record


class DrawsTable(Record):
    """Joint draws of some inputs, as arrays hold them."""

    source: str
    names: tuple[str, ...] = Field(min_length=1)
    columns: tuple[tuple[float, ...], ...]
    weights: tuple[PositiveFloat, ...] = ()

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        lengths = set(map(len, [*self.columns, *filter(None, [self.weights])]))
        if len(self.columns) != len(self.names) or len(lengths) > 1 or 0 in lengths:
            raise ValueError("the draws are no table. Give them again")
        return self


class Observations(Record):
    """The record of one real run: means of its series over some spans of time, or values of its outputs, or both."""

    source: str
    spans: tuple[tuple[float, float, float], ...] = ()
    """The start and the end, on the series' own axis, and the mean."""
    outputs: tuple[tuple[str, float], ...] = ()
    began: str = ""
    """The date of time 0, if the record had dates."""
    discrepancy: tuple[tuple[str, NonNegativeFloat], ...] = ()
    """By output, where it is not the default."""

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.spans or self.outputs) or any(start >= end for start, end, _ in self.spans):
            raise ValueError("the record is empty, or has a span of no length. Give it again")
        return self


class Evidence(Record):
    draws: DrawsTable | None = None
    record: Observations | None = None
