"""The public functions and types. They join users' tables and our stored formats to the mathematics."""

from ..elicitation.judgements import fit_judgements
from ..study.study import Study
from .emulator import Emulator
from .functions import fit, load, read_runs, sensitivity, validate

__all__ = ["Emulator", "Study", "fit", "fit_judgements", "load", "read_runs", "sensitivity", "validate"]
