"""How a fit came about."""

from typing import Literal

from ..study.record import Record


class CheapVerdict(Record):
    """What fits in model format 1 kept: cross-validation on the expensive runs, with the cheap runs and without."""

    helped: bool
    score_with: float
    score_without: float


class Sampling(Record):
    """How well the chains of a sampled fit agree."""

    chains: int
    r_hat: float
    effective_size: float
    drift: float
    """How far another seed may move a chance: the 95th percentile, over points and targets."""


class Provenance(Record):
    """How a fit came about."""

    preset: Literal["auto", "paper"]
    seed: int
    software: str
    choices: tuple[str, ...] = ()
    sampling: Sampling | None = None
    cheap: CheapVerdict | None = None
