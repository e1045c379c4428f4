"""The public functions and types. They join users' tables and our stored formats to the mathematics."""

from ..elicitation.judgements import fit_judgements
from ..study.study import Study
from .deciding import decide, require
from .emulator import Emulator
from .functions import fit, load, read_runs, sensitivity, validate

__all__ = [
    "Emulator",
    "Study",
    "decide",
    "fit",
    "fit_judgements",
    "load",
    "read_runs",
    "require",
    "sensitivity",
    "validate",
]
