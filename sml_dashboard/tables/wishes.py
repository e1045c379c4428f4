"""What the user says of a table, and how they are asked where its evidence is not clear."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ..errors import DataWarning, InputError
from ..study.study import Study
from .cells import is_word

NO_TIME = "none"


@dataclass(frozen=True)
class Wishes:
    """Columns go by name. Transforms and goals are one for all the outputs, or one for each."""

    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()
    transforms: Sequence[str] = ()
    kinds: Mapping[str, str] = field(default_factory=dict)
    goals: Sequence[str] = ()
    time: str | None = None
    """The column of times, in a table with a row for each run and time; or what a series' columns start with."""
    failed: Sequence[float] | None = None
    """Values of an output that stand for a failed run."""
    words: Sequence[str] = ()
    """Values of a study's categories, which are no slips among numbers."""

    @property
    def drops_gaps(self) -> bool:
        """Whether a run with only a part of its series has failed, since NaN is among those values."""
        return any(map(math.isnan, self.failed or ()))

    @property
    def taken(self) -> list[str]:
        """The columns that have been given a role."""
        return [*self.inputs, *self.outputs, *self.kinds]

    def under(self, study: Study) -> "Wishes":
        """With what the study says of anything that these leave open."""
        time = self.time if self.time is not None or not study.time else study.time.columns
        roles = self.inputs or study.names, self.outputs or study.output_names
        return Wishes(*roles, time=time, failed=self.failed, words=words_of(study))


def words_of(study: Study) -> list[str]:
    return [label for item in study.inputs if item.values for label in item.labels if is_word(label)]


@dataclass(frozen=True)
class Question:
    topic: Literal["part", "time", "outputs", "failed"]
    """The part of a file to read, or a field of `Wishes`."""
    text: str
    answers: Mapping[str, Any]
    """By their labels."""
    remedy: str
    """How to answer on the command line."""
    assumed: bool = True
    """Whether the work went on, with the first answer."""

    @property
    def default(self) -> str | None:
        return next(iter(self.answers)) if self.assumed else None

    def __str__(self) -> str:
        return f"{self.text} {self.remedy}"


def flag(option: str, name: object) -> str:
    """For a remedy. A name that a shell might act on is not put into a command."""
    word = str(name) or '""'
    return f"{option} {word}" if re.fullmatch(r'\w+|""', word) else f"{option} and the name '{name}', quoted"


class Unclear(InputError):
    """Its argument is a `Question` that must be answered."""


class Assumed(DataWarning):
    """Its argument is a `Question` whose first answer was taken."""
