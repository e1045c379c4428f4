"""A simulator's runs, once checked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..aliases import Array


@dataclass(frozen=True, eq=False)
class Runs:
    """Inputs ``x`` (runs, inputs) and outputs ``y`` (runs,), in the study's order and units."""

    x: Array
    y: Array

    def __post_init__(self) -> None:
        self.x.setflags(write=False)
        self.y.setflags(write=False)

    def __len__(self) -> int:
        return len(self.y)

    @classmethod
    def joined(cls, parts: Sequence["Runs"]) -> "Runs":
        return cls(np.vstack([part.x for part in parts]), np.concatenate([part.y for part in parts]))
