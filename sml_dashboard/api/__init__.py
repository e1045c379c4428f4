"""Joins users' tables and our stored formats to the mathematics."""

from .emulator import Emulator
from .functions import fit, load, read_runs

__all__ = ["Emulator", "fit", "load", "read_runs"]
