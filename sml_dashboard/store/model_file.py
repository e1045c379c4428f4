"""The model file: sealed JSON holding the study, the runs and draws of the hyperparameters."""

import hashlib
from typing import Any, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from ..aliases import BasisName, FilePath, KernelName
from ..emulator.provenance import Provenance
from ..study.record import Record, parse
from ..study.study import Study
from ..system.files import read_text, write_text
from .curves import pin_decision
from .versions import seal, unseal

VERSION = 7
"""Version 3 adds bounds, leaning regimes and other outputs; version 4 series; version 5 drops the periods' own
emulators, and adds the path's noise shape and envelope; version 6 adds held-out predictions, the chains' agreement,
seeds, and curves between levels; and version 7 holds a study of version 4."""


class SeriesRecord(Record):
    times: list[float] = Field(min_length=3)
    values: str
    """Run after run, as little-endian doubles in Base64. A run with no series has NaN."""


class ModeRecord(Record):
    moving: tuple[NonNegativeInt, ...]
    values: dict[str, list[float]]
    noise_shape: list[NonNegativeFloat] | None = None
    power: NonNegativeFloat = 0


class RunsRecord(Record):
    x: list[list[float]]
    y: list[float] = Field(min_length=1)
    series: SeriesRecord | None = None
    seeds: list[int | None] | None = None


class ScalingRecord(Record):
    centre: list[float]
    scale: list[PositiveFloat]


class PartsRecord(Record):
    sizes: list[NonNegativeFloat]
    lengthscales: list[PositiveFloat]
    waves: int = Field(ge=1, le=1000)


class ProcessRecord(Record):
    kernel: KernelName
    sigma: NonNegativeFloat
    lengthscales: list[PositiveFloat]
    basis: BasisName
    coefficient_sd: list[NonNegativeFloat]
    warp: list[float]
    parts: PartsRecord | None = None


class CurveRecord(Record):
    span: list[float] = Field(min_length=2, max_length=2)
    coefficients: list[float]


class LevelRecord(Record):
    runs: int
    """Which of the file's sets of runs this level explains."""
    process: ProcessRecord
    rho: float
    offset: float
    log_noise: list[float]
    shift: list[float] | None = None
    curve: CurveRecord | None = None


class NoiseRecord(Record):
    process: ProcessRecord
    offset: float
    values: list[float]
    variances: list[PositiveFloat]
    nugget: NonNegativeFloat


class RegimesRecord(Record):
    weights: list[PositiveFloat]
    offsets: list[float]
    tilts: list[float]
    variances: list[PositiveFloat]
    log_gap: list[float]
    log_spread: list[float]
    means: list[float]
    leans: list[float] = []
    odds: list[float] = []


class DrawRecord(Record):
    cheaper: NonNegativeInt
    """Which of the file's draws of the cheaper levels it stands on."""
    level: LevelRecord
    noise: NoiseRecord | RegimesRecord


class BoundsRecord(Record):
    low: PositiveFloat | None = None
    high: float | None = None
    whole: bool = False
    top: float = 1


class HeldOutRecord(Record):
    """A `Predictive` at each expensive point."""

    draws: PositiveInt
    regimes: PositiveInt
    values: str
    """For each point and draw: the latent mean and variance, and the regimes' weights, offsets and variances. They are
    little-endian doubles in Base64."""


class ModelRecord(Record):
    study: Study
    provenance: Provenance
    scaling: ScalingRecord
    cheaper: list[list[LevelRecord]]
    draws: list[DrawRecord] = Field(min_length=1)
    runs: list[RunsRecord] = Field(min_length=1)
    """Cheapest first; the expensive runs are last."""
    validation: RunsRecord | None = None
    held_out: HeldOutRecord | None = None
    bounds: BoundsRecord = BoundsRecord()
    others: list["ModelRecord"] = []
    """One for each of the study's other outputs."""
    derived: list["ModelRecord"] | None = None
    """The emulator of the series' mean, where they are not tied to the output itself."""
    path: ModeRecord | None = None
    chosen: str | None = None
    """A period is saved as the whole model, with its name here."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for runs in [*self.runs, *filter(None, [self.validation])]:
            if len(runs.x) != len(runs.y) or {len(row) for row in runs.x} != {len(self.study.inputs)}:
                raise ValueError("the runs do not match the study. Fit the model again")
        if [other.study.output for other in self.others] != list(self.study.other_outputs):
            raise ValueError("the outputs do not match the study. Fit the model again")
        return self


def model_text(record: ModelRecord) -> str:
    return seal(record, "model", VERSION)


def model_key(record: ModelRecord) -> str:
    """A short name that follows from the content."""
    return hashlib.sha256(model_text(record).encode()).hexdigest()[:16]


def write_model(path: FilePath, record: ModelRecord) -> None:
    write_text(path, model_text(record))


def upgraded(content: dict[str, Any], version: int) -> dict[str, Any]:
    """The content of a file of this ``version``, as the newest has it."""
    for model in (content, *content.get("others", ())):
        if version < 4:
            pin_decision(model.get("study", {}))
        if version < 5:
            means = [each for each in model.get("derived") or () if each["study"]["output"].get("period") == "all"]
            model["derived"] = means or None
    if "levels" not in content:
        return content
    # Version 1 has one setting of the hyperparameters, and one warp that all its processes share.
    *cheaper, level = content.pop("levels")
    noise, warp = content.pop("noise"), content["scaling"].pop("warp")
    for each in (*cheaper, level, noise):
        each["process"]["warp"] = warp
    return content | {"cheaper": [cheaper], "draws": [{"cheaper": 0, "level": level, "noise": noise}]}


def parse_model(text: str, source: str) -> ModelRecord:
    return parse(ModelRecord, upgraded(*unseal(text, "model", VERSION, source)), source)


def read_model(path: FilePath) -> ModelRecord:
    return parse_model(read_text(path), str(path))
