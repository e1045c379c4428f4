"""Type names used throughout."""

from collections.abc import Callable
from os import PathLike
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Positions = NDArray[np.intp]
FilePath = str | PathLike[str]
Progress = Callable[[float, str], None]
"""Told the share of the work done, from 0 to 1, and what is under way."""


def quiet(share: float, message: str) -> None:
    """The progress callback of those who want none."""


BasisName = Literal["constant", "linear", "log"]
KernelName = Literal["squared-exponential", "matern52"]
