"""Type names used throughout."""

from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from typing import Any, Literal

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


Dispatch = Callable[[Sequence[Callable[[], Any]]], Iterable[Any]]
"""Does jobs that can be pickled, perhaps on several cores, and gives their results in order."""
