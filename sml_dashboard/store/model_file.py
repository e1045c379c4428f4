"""The model file: sealed JSON holding the study, the runs and the hyperparameters."""

import hashlib
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ..aliases import BasisName, FilePath, KernelName
from ..emulator.provenance import Provenance
from ..study.record import Record, parse
from ..study.study import Study
from ..system.files import read_text, write_text
from .versions import seal, unseal

VERSION = 1


class RunsRecord(Record):
    x: list[list[float]]
    y: list[float] = Field(min_length=1)


class ScalingRecord(Record):
    centre: list[float]
    scale: list[PositiveFloat]
    warp: list[float]


class ProcessRecord(Record):
    kernel: KernelName
    sigma: NonNegativeFloat
    lengthscales: list[PositiveFloat]
    basis: BasisName
    coefficient_sd: list[NonNegativeFloat]


class LevelRecord(Record):
    runs: int
    """Which of the file's sets of runs this level explains."""
    process: ProcessRecord
    rho: float
    offset: float
    log_noise: list[float]


class NoiseRecord(Record):
    process: ProcessRecord
    offset: float
    values: list[float]
    variances: list[PositiveFloat]
    nugget: NonNegativeFloat


class ModelRecord(Record):
    study: Study
    provenance: Provenance
    scaling: ScalingRecord
    levels: list[LevelRecord] = Field(min_length=1)
    noise: NoiseRecord
    runs: list[RunsRecord] = Field(min_length=1)
    """Cheapest first; the expensive runs are last."""
    validation: RunsRecord | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for runs in [*self.runs, *filter(None, [self.validation])]:
            if len(runs.x) != len(runs.y) or {len(row) for row in runs.x} != {len(self.study.inputs)}:
                raise ValueError("the runs do not match the study. Fit the model again")
        return self


def model_text(record: ModelRecord) -> str:
    return seal(record, "model", VERSION)


def model_key(record: ModelRecord) -> str:
    """A short name that follows from the content."""
    return hashlib.sha256(model_text(record).encode()).hexdigest()[:16]


def write_model(path: FilePath, record: ModelRecord) -> None:
    write_text(path, model_text(record))


def parse_model(text: str, source: str) -> ModelRecord:
    return parse(ModelRecord, unseal(text, "model", VERSION, source), source)


def read_model(path: FilePath) -> ModelRecord:
    return parse_model(read_text(path), str(path))
