"""The public emulator: a fitted surface that also takes users' tables, and can be saved."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from .. import limits
from ..aliases import Array, FilePath, Progress, quiet
from ..emulator.bounds import Bounds
from ..emulator.memory import room_for
from ..emulator.model import FittedModel, Period
from ..emulator.trajectories.data import PathData
from ..emulator.trajectories.fitting import with_series
from ..emulator.trajectories.paths import Paths
from ..errors import InputError, warn
from ..gp.threads import on_all_cores
from ..store import model_records as records
from ..store.model_file import BoundsRecord, ModelRecord, write_model
from ..study.variables import Value, check_names
from ..tables.runs.checking import to_points
from ..tables.table import Table
from .arguments import Points, check_path, expect, points_table, whole
from .basis import in_far_tail
from .fit.describe import fit_card, inputs_table
from .predict import RunDistribution, beside_inputs, cautions_at, prediction_plots
from .result import Card, as_html, picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AT_ONCE = 1250


@dataclass(frozen=True, eq=False, repr=False)
class Emulator(FittedModel):
    """An immutable, fitted emulator, made by `fit` or `load`.

    ``study``, ``rho``, ``choices``, `predict`, `distribution`, `trajectory`, `sample_trajectories`, `plot` and `save`
    are public, and the rest serves the package. They are about the study's first output, and ``emulator[name]`` is
    the emulator of any one.

    >>> farm = sml.load("wind-farm")
    >>> farm["year_2"].study.output.title
    'Availability in year 2'
    """

    def _through_time(self, points: Points) -> tuple[Paths, Array]:
        if not self.paths:
            owners = [each.study.output.name for each in self.others if each.paths]
            remedy = f"Choose the output '{owners[0]}'" if owners else "Fit it to runs that come with trajectories"
            remedy = "It is a mean of the series: choose their own output" if self.study.output.period else remedy
            raise InputError(f"This model has no series of '{self.study.output.name}' through time. {remedy}.")
        if np.isnan(x := self._checked(points)).any():
            raise InputError(f"A trajectory needs every input. Add '{self.study.names[np.isnan(x[0]).argmax()]}'.")
        return self.paths, x

    def trajectory(self, points: Points, *, band: Literal["run", "mean"] = "run") -> pd.DataFrame:
        """The mean path at each point, with a 95% ``band`` for one run or for the mean. Points are as for `predict`.

        There is a row for each point and time, with ``point`` (from 0), ``time``, ``mean``, ``lower`` and ``upper``.

        >>> sml.load("wind-farm").trajectory(np.full((2, 9), 2.5)).shape
        (480, 5)
        """
        if not isinstance(band, str) or band not in ("run", "mean"):
            raise InputError(f"There is no band {band!r}. Choose 'run' or 'mean'.")
        paths, x = self._through_time(points)
        if len(x) * len(paths.times) > limits.PATH_ROWS:
            raise InputError(f"That makes over {limits.PATH_ROWS:,} rows. Ask for fewer points at a time.")
        columns = room_for((4, len(x), len(paths.times)))
        columns[0] = paths.times
        for start in range(0, len(x), _AT_ONCE):
            for point, bands in enumerate(paths.bands_at(x[start : start + _AT_ONCE]), start):
                columns[1:, point] = bands.mean, getattr(bands, f"{band}_low"), getattr(bands, f"{band}_high")
        values = dict(zip(("time", "mean", "lower", "upper"), columns.reshape(4, -1), strict=True))
        return pd.DataFrame({"point": np.repeat(np.arange(len(x)), len(paths.times))} | values, copy=False)

    def sample_trajectories(self, points: Points, n: int, seed: int = 0) -> Array:
        """An array (points, n, times) of whole, independent runs. They include the emulator's own error.

        >>> sml.load("wind-farm").sample_trajectories(np.full((2, 9), 2.5), 10).shape
        (2, 10, 240)
        """
        (paths, x), n, seed = self._through_time(points), whole("number of runs", n), whole("seed", seed)
        if len(x) * n * len(paths.times) > limits.SAMPLED_VALUES:
            raise InputError(
                f"That makes over {limits.SAMPLED_VALUES:,} values. Ask for fewer runs or points at a time."
            )
        return paths.sample(x, n, np.random.default_rng(seed))

    def _checked(self, points: Points | Table) -> Array:
        x = to_points(points_table(points, self.study), self.study)
        self.check_points(x)
        return x

    def distribution(self, points: Points) -> RunDistribution:
        """One run's distribution at each point, in the output's own units. Points are as for `predict`.

        Like SciPy's distributions it has ``mean()``, ``cdf(y)``, ``ppf(q)``, ``logpdf(y)`` and ``rvs(size)``.
        Arguments broadcast against the points, which are the last axis.

        >>> run = sml.load("one-input").distribution([0.2, 0.5, 0.8])
        >>> run.mean().shape, run.ppf([[0.1], [0.9]]).shape, run.rvs(100, random_state=0).shape
        ((3,), (2, 3), (100, 3))
        """
        return RunDistribution.at(self, self._checked(points))

    def _summary(self, x: Array, target: float | None) -> dict[str, Array]:
        run = self.at(x)
        results = run.summary()
        results |= {name: getattr(run, name) for name in ("latent_mean", "latent_variance", "noise_variance")}
        if target is not None:
            results["chance"] = run.chance_of_meeting(target, self.study.output.goal)
        return results

    def predict(self, points: Points, *, target: float | None = None, progress: Progress = quiet) -> pd.DataFrame:
        """Predict at a table, a mapping from names to values, or an array (points, inputs) in the study's order.

        A row for each point has the inputs; ``mean``, ``median``, ``lower`` and ``upper`` (one run, 95%) in the
        output's units; and ``latent_mean``, ``latent_variance`` and ``noise_variance`` on the transformed scale.
        A ``target`` adds the ``chance`` that one run meets it: at least, or at most if the study's goal is low.

        >>> table = sml.load("wind-farm").predict(np.full((2, 9), 2.5), target=0.95)
        >>> table.shape, bool(table["chance"].gt(0.5).all())
        ((2, 17), True)
        """
        expect("progress", progress, Callable, "a function that takes a share and a message")
        if target is not None:
            self.check_target(target)
        x = self._checked(table := points_table(points, self.study))
        clock = self.study.time and self.study.time.columns
        if clock and clock not in self.study.names and clock in table:
            warn(f"'{clock}' is no input, and is passed over. For each time, ask for the trajectory (--over-time).")
        results = {name: np.empty(len(x)) for name in self._summary(x[:0], target)}

        def fill(start: int) -> int:
            for name, values in self._summary(x[start : start + _AT_ONCE], target).items():
                results[name][start : start + _AT_ONCE] = values
            return start

        for start in on_all_cores(fill, range(0, len(x), _AT_ONCE)):
            progress(start / len(x), f"Predicting at {len(x):,} points")
        if target is not None:
            warn(in_far_tail(self, results["chance"]))
        return beside_inputs(self.study, x, results, points.index if isinstance(points, pd.DataFrame) else None)

    def plot(self, at: Mapping[str, Value] | None = None) -> "Figure":
        """The Explore tab's picture: any path through time, and the prediction along each input through one point.

        Inputs that ``at`` leaves out are at their defaults, or else mid-range.

        >>> len(sml.load("wind-farm").plot({"blades": 0.8}).axes)
        10
        """
        expect("point", at, Mapping | None, "a mapping from inputs' names to values")
        check_names(at or {}, self.study.names)
        if len(x := self._checked(self.study.usual | dict(at or {}))) != 1:
            raise InputError("The picture is of one point. Give one value for each input.")
        return picture(prediction_plots(self, x[0]), cautions_at(self, x))

    def _repr_html_(self) -> str:
        inputs = Card("Inputs", table=inputs_table(self.study), notes=[self.study.source])
        return as_html([*map(fit_card, self.stated), inputs])

    def save(self, path: FilePath) -> None:
        """Write a model file. An existing file is replaced only once the new one is whole.

        >>> sml.load("one-input").save("model.json")
        >>> sml.load("model.json").study.names
        ['x']
        """
        check_path("model", path)
        write_model(path, self.to_record())

    def to_record(self) -> ModelRecord:
        return ModelRecord(
            study=self.study,
            provenance=self.provenance,
            runs=[records.from_runs(level) for level in self.runs],
            validation=records.from_runs(self.validation) if self.validation else None,
            held_out=records.from_held_out(self.held_out) if self.held_out else None,
            bounds=BoundsRecord(**{name: getattr(self.bounds, name) for name in BoundsRecord.model_fields}),
            others=[other.to_record() for other in self.others],
            derived=[each.to_record() for each in self.derived if not isinstance(each, Period)] or None,
            path=records.from_paths(self.paths) if self.paths else None,
            **records.from_draws(self.draws),
        )

    @classmethod
    def from_record(cls, record: ModelRecord) -> "Emulator":
        runs = tuple(records.to_runs(level) for level in record.runs)
        validation = records.to_runs(record.validation) if record.validation else None
        bounds = Bounds(**record.bounds.model_dump(), largest=runs[-1].y.max())
        others = tuple(map(cls.from_record, record.others))
        draws, transform = records.to_draws(record), record.study.output.transform
        held_out = records.to_held_out(record.held_out, transform, bounds) if record.held_out else None
        emulator = cls(record.study, runs, draws, record.provenance, validation, bounds, others, held_out=held_out)
        if not record.path:
            return emulator
        average = cls.from_record(record.derived[0]) if record.derived else None
        mode, form = records.to_mode(record.path)
        return with_series(emulator, Paths(PathData.of(emulator, average, form), mode), average, PeriodEmulator)


@dataclass(frozen=True, eq=False, repr=False)
class PeriodEmulator(Period, Emulator):
    """What ``emulator[name]`` is, for an output that is read off the series."""

    def to_record(self) -> ModelRecord:
        return self.whole.to_record().model_copy(update={"chosen": self.name})
