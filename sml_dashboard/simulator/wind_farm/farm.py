"""The farm file. The bundled ``farm.toml`` explains each setting."""

from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ...store.versions import parse_toml
from ...study.record import Record, parse
from ...system.files import read_text
from ...system.resources import bundled
from ...tables.names import plain

VERSION = 1
SAMPLES = 240
"""Values in a trajectory."""
SEVERITIES = ("minor", "moderate", "major")

Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=0, le=1e6)]
Count = Annotated[int, Field(ge=1, le=100_000)]
Severity = Literal["minor", "moderate", "major"]


class Repair(Record):
    output: Share
    lead_days: NonNegativeFloat
    weather_days: NonNegativeFloat
    hours: PositiveFloat
    vessel: str
    age_factor: Share


class Repairs(Record):
    minor: Repair
    moderate: Repair
    major: Repair


class Ageing(Record):
    infant_years: NonNegativeFloat
    infant_shape: float = Field(gt=0, le=1)
    wear_shape: float = Field(ge=1, le=20)
    wear_years: PositiveFloat
    onset_spread: Share


class Visits(Record):
    """Turbines are visited one by one, evenly from ``start`` to ``end``."""

    start: NonNegativeFloat
    end: NonNegativeFloat

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end < self.start:
            raise ValueError("its end comes before its start. Swap them")
        return self


class DesignFlaws(Record):
    shape: float = Field(ge=1, le=20)
    severity: Severity
    age_factor: Share
    retrofit: Visits


class ManufacturingFlaws(Record):
    extra_failures: Rate
    wear_share: Share
    wear_shape: float = Field(ge=1, le=20)
    wear_scale: float = Field(ge=0.01)
    severity: Severity
    wear_retrofit: Visits
    retrofit: Visits


class Overhauls(Record):
    campaigns: tuple[Visits, ...]
    stop_years: NonNegativeFloat
    age_factor: Share


class Subassembly(Record):
    name: str = Field(min_length=1)
    failures_per_year: Rate
    minor: Share
    moderate: Share
    major: Share
    major_vessel: str | None = None
    design_flaw_chance: Share = 0
    design_flaw_rate: Rate = 0
    manufacturing_flaw_share: Share = 0
    onset: PositiveFloat | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if abs((total := self.minor + self.moderate + self.major) - 1) > 1e-6:
            raise ValueError(f"minor, moderate and major of '{self.name}' add up to {total:g}. Make that 1")
        return self


class Farm(Record):
    version: Literal[1] = 1
    turbines: Count
    years: float = Field(gt=0, le=100)
    time_steps: dict[str, PositiveFloat]
    vessels: dict[str, Count]
    repairs: Repairs
    ageing: Ageing
    design_flaws: DesignFlaws
    manufacturing_flaws: ManufacturingFlaws
    overhauls: Overhauls
    subassemblies: tuple[Subassembly, ...] = Field(min_length=1, max_length=50)

    @model_validator(mode="after")
    def _linked(self) -> Self:
        wanted = [repair.vessel for _, repair in self.repairs] + [part.major_vessel for part in self.subassemblies]
        for vessel in filter(None, wanted):
            if vessel not in self.vessels:
                raise ValueError(f"the vessel '{vessel}' is not under [vessels]. Add it there")
        if len({plain(part.name) for part in self.subassemblies}) < len(self.subassemblies):
            raise ValueError("two subassemblies have the same name. Give each its own")
        if "expensive" not in self.time_steps:
            raise ValueError("[time_steps] needs a step named expensive")
        return self

    @property
    def inputs(self) -> list[str]:
        """The subassemblies whose onset is not fixed in the file."""
        return [part.name for part in self.subassemblies if part.onset is None]


def bundled_farm_text() -> str:
    return read_text(bundled("models", "wind-farm", "farm.toml"))


@lru_cache(maxsize=4)
def parse_farm(text: str, source: str = "The farm") -> Farm:
    return parse(Farm, parse_toml(text, VERSION, source), source)
