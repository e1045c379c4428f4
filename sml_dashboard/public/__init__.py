"""The public interface: a function for each question, and results that print and plot themselves."""

# ruff: noqa: F401 (the package's own ``__all__`` lists these)

from ..api.emulator import Emulator
from ..api.fit.functions import fit, load, read_runs
from ..study.study import Study
from .checking import validate
from .choosing import design, suggest
from .deciding import decide, require
from .indices import sensitivity
from .judging import fit_judgements
from .propagating import propagate
