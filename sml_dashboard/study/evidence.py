"""What is known besides the experts' judgements."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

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


class Evidence(Record):
    draws: DrawsTable | None = None
