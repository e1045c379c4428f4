"""A thing that is wrong with an emulator, or worth knowing, and what to do about it."""

from dataclasses import dataclass
from typing import Literal

Topic = Literal["bands", "signal", "design"]
"""Are the bands honest? How much do the inputs explain? Can the runs show what is claimed?"""


@dataclass(frozen=True)
class Finding:
    topic: Topic
    problem: str
    advice: str
    serious: bool
