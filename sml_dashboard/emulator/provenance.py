"""How a fit came about."""

from typing import Literal

from ..study.record import Record


class CheapVerdict(Record):
    """What fits in model format 1 kept: cross-validation on the expensive runs, with the cheap runs and without."""

    helped: bool
    score_with: float
    score_without: float


class Provenance(Record):
    """How a fit came about."""

    preset: Literal["auto", "paper"]
    seed: int
    software: str
    choices: tuple[str, ...] = ()
    cheap: CheapVerdict | None = None
