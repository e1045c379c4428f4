"""What a fit knows of all the outputs, and of their series."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Self

from ..aliases import Array
from ..errors import InputError, listing
from .copula import Copula
from .functions import Functions
from .member import Member
from .predictive import Predictive
from .surface import Surface
from .trajectories.paths import Paths
from .trajectories.periods import Periods


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(Surface):
    """The surface of the first output, which holds those of the others."""

    others: tuple[Self, ...] = ()
    derived: tuple[Self, ...] = ()
    """The outputs that come from this one's series."""
    paths: Paths | None = None
    part_of: Self | None = None

    @property
    def name(self) -> str:
        return self.study.output.name

    @property
    def whole(self) -> Self:
        """The model of all the outputs, from which this one was chosen."""
        return self.part_of or self

    @cached_property
    def each(self) -> tuple[Self, ...]:
        """One for each of the study's outputs, and then any that come from series."""
        parts = (*self.others, *(each for owner in (self, *self.others) for each in owner.derived))
        return (self, *(replace(part, part_of=self.whole) for part in parts))

    @property
    def stated(self) -> tuple[Self, ...]:
        return self.each[: 1 + len(self.others)]

    def __getitem__(self, output: str) -> Self:
        names = [each.name for each in self.whole.each]
        if not isinstance(output, str) or output not in names:
            raise InputError(
                f"This model has no output {output!r}. Choose among {listing(map(repr, names), most=len(names))}."
            )
        return self if output == self.name else self.whole.each[names.index(output)]

    @property
    def average(self) -> Self:
        """Of an output with series: the one that is their mean, which may be itself."""
        return next((self[each.name] for each in self.derived if each.study.output.period == "all"), self)

    @property
    def periods(self) -> list[Self]:
        """Those that this output is the average over."""
        owners = (owner for owner in self.whole.stated if owner.average.name == self.name)
        return [self[each.name] for own in owners for each in own.derived if isinstance(each.study.output.period, int)]

    @property
    def timed(self) -> Self | None:
        """The output that has the series, among all the study's."""
        return next((each for each in self.whole.stated if each.paths), None)

    @property
    def whole_paths(self) -> Paths | None:
        return self.timed.paths if self.timed else None

    @property
    def read_off(self) -> Periods | None:
        """The outputs that are read off its series."""
        derived: tuple[FittedModel, ...] = self.derived
        return next((each.source for each in derived if isinstance(each, Period)), None)

    @cached_property
    def copula(self) -> Copula:
        return Copula([each for each in self.each if not isinstance(each, Period)])

    @cached_property
    def functions(self) -> Callable[[int], Functions]:
        """By the seed."""
        return lru_cache(maxsize=2)(partial(Functions, self))


@dataclass(frozen=True, eq=False, repr=False)
class Period(FittedModel):
    """An output that is read off the series, and so has no Gaussian process.

    Its ``draws`` are those of the output that the series are tied to, and serve only to scale and warp the inputs.
    """

    source: Periods = field(kw_only=True)
    rough: bool = False

    @property
    def column(self) -> int:
        return [output.name for output in self.source.outputs].index(self.name)

    @property
    def anchor(self) -> FittedModel:
        return self[self.source.paths.anchor.study.output.name]

    @property
    def kind(self) -> str:
        return self.source.paths.anchor.kind

    @property
    def members(self) -> list[Member]:
        raise TypeError("A period has no Gaussian process. Ask its anchor.")

    @property
    def _points(self) -> Array:
        return self.runs[-1].x

    def _predicted(self, x: Array) -> Predictive:
        return self.source.at(x, rough=self.rough)[self.column]

    def leave_one_out(self) -> Predictive:
        """Here a run's replicates are left out of the path with it."""
        return self.source.left_out[self.column]

    @cached_property
    def sketch(self) -> Self:
        return replace(self, rough=True)

    @cached_property
    def noise_varies(self) -> bool:
        return self._noise_has_a_pattern
