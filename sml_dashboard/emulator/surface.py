"""What a fit knows of one output."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import ndtr

from ..aliases import Array
from ..errors import InputError, counted, listing, warn
from ..gp.posterior import Posterior
from ..gp.replicates import Groups, group, point_labels
from ..gp.threads import blas_threads
from ..study.runs import Runs
from ..study.study import Study, TransformName
from .hyperparameters import Hyperparameters, mean_posterior
from .provenance import Provenance
from .transforms import Z95, expected_output, observed_latent, to_latent, to_output


@dataclass(frozen=True, eq=False)
class Prediction:
    """At each point, on the transformed scale: the mean, what is not known of it, and one run's noise."""

    transform: TransformName
    latent_mean: Array
    latent_variance: Array
    noise_variance: Array

    @property
    def run_variance(self) -> Array:
        return self.latent_variance + self.noise_variance

    @property
    def mean(self) -> Array:
        return expected_output(self.transform, self.latent_mean, self.run_variance)

    @property
    def median(self) -> Array:
        return to_output(self.transform, self.latent_mean)

    def run_interval(self, reach: float = Z95) -> tuple[Array, Array]:
        """Where one more run falls: 19 times in 20, or within ``reach`` standard deviations."""
        half = reach * np.sqrt(self.run_variance)
        return to_output(self.transform, self.latent_mean - half), to_output(self.transform, self.latent_mean + half)

    def mean_interval(self) -> tuple[Array, Array]:
        """The 95% interval for the average of very many runs."""
        reach = Z95 * np.sqrt(self.latent_variance)
        return (
            expected_output(self.transform, self.latent_mean - reach, self.noise_variance),
            expected_output(self.transform, self.latent_mean + reach, self.noise_variance),
        )

    def chance_of_meeting(self, target: Array | float, goal: str) -> Array:
        """The chance that one run is at least the target if the goal is "high", and otherwise at most."""
        margin = self.latent_mean - to_latent(self.transform, np.asarray(target))
        return ndtr((margin if goal == "high" else -margin) / np.sqrt(self.run_variance))


_grouped: WeakKeyDictionary[Runs, dict[TransformName, Groups]] = WeakKeyDictionary()


def grouped(runs: Runs, transform: TransformName) -> Groups:
    """Worked out once, for the fit and the surfaces made from it."""
    known = _grouped.setdefault(runs, {})
    if transform not in known:
        known[transform] = group(runs.x, observed_latent(transform, runs.y, runs.y))
    return known[transform]


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """One output's fitted model. It is immutable, and takes points as checked arrays."""

    study: Study
    runs: tuple[Runs, ...]
    """Cheapest first; the expensive runs are last."""
    hyperparameters: Hyperparameters
    provenance: Provenance
    validation: Runs | None = None

    def __repr__(self) -> str:
        sizes = " + ".join(str(len(level)) for level in reversed(self.runs))
        return f"<Emulator {self.kind} of {self.study.output.name!r}, {sizes} runs>"

    @property
    def kind(self) -> str:
        return "SML" if len(self.runs) > 1 else "HetGP"

    @property
    def rho(self) -> float | None:
        """The weight of the next cheaper level: 0 if cheap runs were set aside, None if there are none."""
        return self.hyperparameters.levels[-1].rho if len(self.runs) > 1 else None

    @property
    def choices(self) -> tuple[str, ...]:
        """What the fit chose, in sentences."""
        return self.provenance.choices

    @cached_property
    def groups(self) -> list[Groups]:
        return [grouped(level, self.study.output.transform) for level in self.runs]

    @cached_property
    def posterior(self) -> Posterior:
        with blas_threads(sum(map(len, self.groups))):
            return mean_posterior(self.hyperparameters.scaling, self.hyperparameters.levels, self.groups)

    @cached_property
    def log_noise(self) -> Posterior:
        with blas_threads(len(self.groups[-1])):
            return self.hyperparameters.noise.posterior(self.hyperparameters.scaling, self.groups[-1].x)

    @cached_property
    def span(self) -> tuple[Array, Array]:
        """The range the runs cover, input by input.

        A design never quite reaches the ends of its range, so each end is allowed twice the average gap
        between points, as far as the study's limits.
        """
        x = self.posterior.x
        low, high = x.min(axis=0), x.max(axis=0)
        gap = 2 * (high - low) / max(len(self.groups[-1]), 20)
        return (
            np.minimum(low, np.maximum(low - gap, self.study.lower)),
            np.maximum(high, np.minimum(high + gap, self.study.upper)),
        )

    def outside(self, x: Array) -> np.ndarray:
        """Which values (points, inputs) lie beyond the range of the runs."""
        low, high = self.span
        return (x < low) | (x > high)

    def check_domain(self, x: Array) -> None:
        if any(process.basis == "log" for process in self.posterior.processes) and (x <= 0).any():
            row, column = np.argwhere(x <= 0)[0]
            raise InputError(
                f"Point {row + 1} has {self.study.names[column]} = {x[row, column]:g}, but this emulator's "
                "log basis needs positive inputs. Stay within the range of the runs."
            )

    def check_points(self, x: Array) -> None:
        """Refuse points where the emulator is undefined, and warn of those where it extrapolates."""
        self.check_domain(x)
        beyond, (low, high) = self.outside(x), self.span
        if beyond.any():
            rows = np.flatnonzero(beyond.any(axis=1))
            ranges = [
                f"{self.study.names[k]} ({low[k]:.4g} to {high[k]:.4g})" for k in np.flatnonzero(beyond.any(axis=0))
            ]
            warn(
                f"Extrapolating at {counted(len(rows), 'point')} (number {listing(rows + 1, most=5)}), outside "
                f"the range of the runs in {listing(ranges)}."
            )

    def noise_variance(self, x: Array) -> Array:
        return np.exp(np.clip(self.log_noise.mean(x), -500, 500))

    def at(self, x: Array) -> Prediction:
        """The prediction at points (points, inputs) that have been checked."""
        with blas_threads(len(self.posterior.x)):
            return Prediction(self.study.output.transform, *self.posterior.moments(x), self.noise_variance(x))


def repeats(known: Runs, new: Runs) -> np.ndarray:
    """Which of the new runs are among the known, in inputs and output alike."""
    both = Runs.joined([known, new])
    labels = point_labels(np.column_stack([both.x, both.y]))
    return np.isin(labels[len(known) :], labels[: len(known)])
