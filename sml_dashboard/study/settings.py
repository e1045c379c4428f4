"""What a study may say about how its emulator is fitted."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from ..aliases import BasisName, KernelName
from .record import Record


class GammaPrior(Record):
    family: Literal["gamma"] = "gamma"
    shape: PositiveFloat
    rate: PositiveFloat


class InverseGammaPrior(Record):
    family: Literal["inverse-gamma"] = "inverse-gamma"
    shape: PositiveFloat
    scale: PositiveFloat


class LogNormalPrior(Record):
    family: Literal["lognormal"] = "lognormal"
    median: PositiveFloat
    log_sd: PositiveFloat


class NormalPrior(Record):
    family: Literal["normal"] = "normal"
    mean: float
    sd: PositiveFloat


PositivePrior = Annotated[GammaPrior | InverseGammaPrior | LogNormalPrior, Field(discriminator="family")]


class Priors(Record):
    """Each one given replaces the preset's."""

    lengthscale: PositivePrior | None = None
    sigma: PositivePrior | None = None
    nugget_variance: PositivePrior | None = None
    rho: NormalPrior | None = None
    coefficient_sd: PositiveFloat | None = None


class Settings(Record):
    """Each one given replaces the preset's choice."""

    basis: BasisName | None = None
    kernel: KernelName | None = None
    priors: Priors = Priors()
