"""What a fit knows of all the outputs, and of their series."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from ..errors import InputError, listing
from .surface import Surface
from .trajectories.data import PathData, average_of
from .trajectories.mode_search import Mode
from .trajectories.paths import Paths


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(Surface):
    """The surface of the first output, which holds those of the others."""

    others: tuple[Self, ...] = ()
    derived: tuple[Self, ...] = ()
    """Of the outputs that are worked out from this one's series."""
    path_mode: Mode | None = None

    @property
    def stated(self) -> tuple[Self, ...]:
        """One for each of the study's outputs."""
        return (self, *self.others)

    @property
    def each(self) -> tuple[Self, ...]:
        """Those, and then any that come from series."""
        return (*self.stated, *(each for owner in self.stated for each in owner.derived))

    def __getitem__(self, output: str) -> Self:
        names = [each.study.output.name for each in self.each]
        if not isinstance(output, str) or output not in names:
            raise InputError(
                f"This model has no output {output!r}. Choose among {listing(map(repr, names), most=len(names))}."
            )
        return self.each[names.index(output)]

    @cached_property
    def paths(self) -> Paths | None:
        return Paths(PathData.of(self, self.derived), self.path_mode) if self.path_mode else None

    def periods_of(self, output: Surface) -> list[Self]:
        """The periods that one of `each` is the average over."""
        owners = (owner for owner in self.stated if average_of(owner, owner.derived) is output)
        return [each for owner in owners for each in owner.derived if isinstance(each.study.output.period, int)]
