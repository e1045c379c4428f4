"""The public emulator: a fitted surface that also takes users' tables, and can be saved."""

from copy import copy
from dataclasses import asdict, dataclass
from functools import cached_property
from numbers import Integral
from typing import Literal

import numpy as np
import pandas as pd

from .. import limits
from ..aliases import Array, FilePath
from ..emulator.bounds import Bounds
from ..emulator.predictive import Predictive
from ..emulator.surface import Surface
from ..emulator.trajectories.data import PathData
from ..emulator.trajectories.paths import Paths
from ..emulator.trajectories.search import Mode
from ..errors import InputError, listing
from ..store import model_records as records
from ..store.model_file import BoundsRecord, ModelRecord, write_model
from ..tables.matching import Points, to_points

_AT_ONCE = 5000


@dataclass(frozen=True, eq=False, repr=False)
class Emulator(Surface):
    """An immutable, fitted emulator, made by `fit` or `load`.

    ``study``, ``rho``, ``choices``, `predict`, `distribution`, `trajectory`, `sample_trajectories` and `save` are
    public, and the rest serves the package. They are about the study's first output, and
    ``emulator[name]`` is the emulator of any one.
    """

    others: tuple["Emulator", ...] = ()
    derived: tuple["Emulator", ...] = ()
    """Of the outputs that are worked out from this one's series."""
    path_mode: Mode | None = None

    @property
    def stated(self) -> tuple["Emulator", ...]:
        """One for each of the study's outputs."""
        return (self, *self.others)

    @property
    def each(self) -> tuple["Emulator", ...]:
        """Those, and then any that come from series."""
        return (*self.stated, *(each for owner in self.stated for each in owner.derived))

    def __getitem__(self, output: str) -> "Emulator":
        if output not in (names := [each.study.output.name for each in self.each]):
            raise InputError(
                f"This model has no output {output!r}. Choose among {listing(map(repr, names), most=len(names))}."
            )
        return self.each[names.index(output)]

    def with_parts(self, **parts: object) -> "Emulator":
        """A copy with other fields, that keeps what has been worked out so far."""
        whole = copy(self)
        vars(whole).update(parts)
        return whole

    @cached_property
    def paths(self) -> Paths | None:
        return Paths(PathData.of(self, self.derived), self.path_mode) if self.path_mode else None

    def _through_time(self, points: Points) -> tuple[Paths, Array]:
        if not self.paths:
            owners = [each.study.output.name for each in self.others if each.path_mode]
            remedy = f"Choose the output '{owners[0]}'" if owners else "Fit it to runs that come with trajectories"
            remedy = "It is a mean of the series: choose their own output" if self.study.output.period else remedy
            raise InputError(f"This model has no series of '{self.study.output.name}' through time. {remedy}.")
        if np.isnan(x := self._checked(points)).any():
            raise InputError(f"A trajectory needs every input. Add '{self.study.names[np.isnan(x[0]).argmax()]}'.")
        return self.paths, x

    def trajectory(self, points: Points, *, band: Literal["run", "mean"] = "run") -> pd.DataFrame:
        """The mean path at each point, with a 95% ``band`` for one run or for the mean. Points are as for `predict`.

        There is a row for each point and time, with ``point`` (from 0), ``time``, ``mean``, ``lower`` and ``upper``.
        """
        if band not in ("run", "mean"):
            raise InputError(f"There is no band {band!r}. Choose 'run' or 'mean'.")
        paths, x = self._through_time(points)
        rows = [(each.mean, getattr(each, f"{band}_low"), getattr(each, f"{band}_high")) for each in paths.bands(x)]
        curves = np.reshape(rows, (len(x), 3, len(paths.times))).transpose(1, 0, 2).reshape(3, -1)
        index = {"point": np.repeat(np.arange(len(x)), len(paths.times)), "time": np.tile(paths.times, len(x))}
        return pd.DataFrame(index | dict(zip(("mean", "lower", "upper"), curves, strict=True)))

    def sample_trajectories(self, points: Points, n: int, seed: int = 0) -> Array:
        """An array (points, n, times) of whole, independent runs. They include the emulator's own error."""
        paths, x = self._through_time(points)
        if not (isinstance(n, Integral) and isinstance(seed, Integral) and n >= 0 and seed >= 0):
            raise InputError(f"n is {n!r} and the seed is {seed!r}. Give whole numbers that are not negative.")
        if len(x) * n * len(paths.times) > limits.SAMPLED_VALUES:
            raise InputError(
                f"That makes over {limits.SAMPLED_VALUES:,} values. Ask for fewer runs or points at a time."
            )
        return paths.sample(x, n, np.random.default_rng(seed))

    def _checked(self, points: Points) -> Array:
        x = to_points(points, self.study)
        self.check_points(x)
        return x

    def distribution(self, points: Points) -> Predictive:
        """One run's distribution at each point, in the output's own units. Points are as for `predict`.

        Like SciPy's distributions it has ``mean()``, ``cdf(y)``, ``ppf(q)``, ``logpdf(y)`` and ``rvs(size)``.
        Arguments broadcast against the points, which are the last axis.
        """
        return self.at(self._checked(points))

    def _summary(self, x: Array, target: float | None) -> dict[str, Array]:
        run = self.at(x)
        results = {"mean": run.mean(), "median": run.median()} | dict(
            zip(("lower", "upper"), run.interval(), strict=True)
        )
        results |= {name: getattr(run, name) for name in ("latent_mean", "latent_variance", "noise_variance")}
        return (
            results if target is None else results | {"chance": run.chance_of_meeting(target, self.study.output.goal)}
        )

    def predict(self, points: Points, *, target: float | None = None) -> pd.DataFrame:
        """Predict at a table of points, a mapping from names to values, or an array in the study's order.

        The result has the inputs; ``mean``, ``median``, ``lower`` and ``upper`` (one run, 95%) in the
        output's units; and ``latent_mean``, ``latent_variance`` and ``noise_variance`` on the transformed scale.
        A ``target`` adds the ``chance`` that one run meets it: at least, or at most if the study's goal is low.
        """
        if target is not None:
            self.check_target(target)
        x = self._checked(points)
        parts = [self._summary(x[start : start + _AT_ONCE], target) for start in range(0, max(len(x), 1), _AT_ONCE)]
        results = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        given = (
            pair
            for pair, values in zip(self.study.columns(x).items(), x.T, strict=True)
            if not np.isnan(values[:1]).any()
        )
        inputs = {f"{name} (input)" if name in results else name: values for name, values in given}
        index = points.index if isinstance(points, pd.DataFrame) else None
        return pd.DataFrame(inputs | results, index=index, copy=False)

    def save(self, path: FilePath) -> None:
        """Write a model file. An existing file is replaced only once the new one is whole."""
        write_model(path, self.to_record())

    def to_record(self) -> ModelRecord:
        return ModelRecord(
            study=self.study,
            provenance=self.provenance,
            runs=[records.from_runs(level) for level in self.runs],
            validation=records.from_runs(self.validation) if self.validation else None,
            bounds=BoundsRecord(**asdict(self.bounds)),
            others=[other.to_record() for other in self.others],
            derived=[each.to_record() for each in self.derived] or None,
            path=records.from_mode(self.path_mode) if self.path_mode else None,
            **records.from_draws(self.draws),
        )

    @classmethod
    def from_record(cls, record: ModelRecord) -> "Emulator":
        runs = tuple(records.to_runs(level) for level in record.runs)
        validation = records.to_runs(record.validation) if record.validation else None
        bounds, others = Bounds(**record.bounds.model_dump()), tuple(map(cls.from_record, record.others))
        series = (
            tuple(map(cls.from_record, record.derived or ())),
            records.to_mode(record.path) if record.path else None,
        )
        return cls(record.study, runs, records.to_draws(record), record.provenance, validation, bounds, others, *series)
