"""What the models say of one output, where the sliders stand."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import param
from scipy.ndimage import gaussian_filter1d, zoom
from scipy.special import ndtr, ndtri

from ...aliases import Array
from ...api.basis import usual_target
from ...api.predict import cautions_at, prediction_card
from ...api.result import Card
from ...emulator.predictive import Predictive
from ...emulator.tabulated import Tabulated
from ...errors import InputError
from ...text.formats import OutputFormat, chance
from ..models import Model, Models
from .axis import Axis

_DENSITY_BINS = 160
_MAP_SIDE, _MAP_FINER = 20, (5, 10)
"""Cells that are predicted along a real input, and the number drawn up and across each."""
_CURVES = ("mean", "mean_low", "mean_high", "run_low", "run_high")
_CHANCES = np.array([[0.025], [0.975], [0.0015], [0.9985]])


class Setting(param.Parameterized):
    values = param.Parameter(doc="A tuple of the inputs' values, in the study's order.")
    moving = param.Boolean(
        False, doc="While a slider moves, profiles are sketched from a few draws. Numbers never are."
    )


@dataclass(frozen=True, eq=False)
class Outlook:
    """One model's answer at the sliders, in the output's own units."""

    name: str
    mean: float
    mean_interval: tuple[float, float]
    run_interval: tuple[float, float]
    reach: list[float]
    """The ends of nearly all of a run's distribution."""
    chance: float
    profiles: dict[str, Array]
    """``mean``, ``mean_low``, ``mean_high``, ``run_low`` and ``run_high``, each (inputs, grid)."""
    prediction: Predictive
    """At the sliders alone."""


class Response(param.Parameterized):
    target = param.Number(doc="In the output's own units.")

    def __init__(self, models: Models, setting: Setting) -> None:
        self.models, self._setting, first = models, setting, models[0].emulator
        self.study, self.format = first.study, OutputFormat.of(first)
        self._usual_target = usual_target(first)
        super().__init__(target=self._usual_target)
        self._cached: tuple[object, list[Outlook]] = (None, [])
        self._card = lru_cache(maxsize=1)(self._card_at)
        self._map_at = lru_cache(maxsize=1)(self._map_predictions)
        self._fit_axes()

    def set_target(self, shown: float | None) -> None:
        """``shown`` is in the units on the page."""
        low, high = {"probit": (0, 100), "log": (0, 1e100), "none": (-1e100, 1e100)}[self.study.output.transform]
        if shown is None or not low < shown < high:
            allowed = " between 0 and 100" if high == 100 else " above 0" if low == 0 else ""
            raise InputError(f"That target cannot be used. Give a number{allowed}.")
        self.target = shown / self.format.factor

    def reset(self) -> None:
        self.target = self._usual_target
        self._fit_axes()

    @property
    def outlooks(self) -> list[Outlook]:
        if self._cached[0] != (key := (self._setting.values, self.target, self._quick)):
            self._cached = key, [self._outlook(model) for model in self.models]
        return self._cached[1]

    @property
    def _quick(self) -> bool:
        return self._setting.moving and any(model.emulator.sketch is not model.emulator for model in self.models)

    @property
    def grid(self) -> Array:
        """Where the profiles are: (points, inputs)."""
        return self.models[0].profiler(self.models[0], self._quick).grid

    def _outlook(self, model: Model) -> Outlook:
        point, quick = np.array(self._setting.values), self._quick
        along = model.profiler(self.models[0], quick).at(point)
        here = model.at_point(point) if quick else along[-1:]
        if quick:  # A sketch is moved to pass through the exact prediction.
            along = along.shifted(here.latent_mean - along.latent_mean[-1])
        curves = np.array([along.mean(), *along.mean_interval(), *along.interval()])[:, :-1]
        profiles = dict(zip(_CURVES, curves.reshape(len(_CURVES), len(point), -1), strict=True))
        (low, high), (run_low, run_high, *reach) = here.mean_interval()[:, 0], here.ppf(_CHANCES)[:, 0]
        met = float(here.chance_of_meeting(self.target, self.study.output.goal)[0])
        return Outlook(model.name, here.mean()[0], (low, high), (run_low, run_high), reach, met, profiles, here)

    def _card_at(self, values: tuple[float, ...], target: float) -> Card:
        first, *others = self.models
        point = np.array(values)
        card = prediction_card(first.emulator, point, self.outlooks[0].prediction, target)
        return card.beside({model.name: cautions_at(model.emulator, point[None]) for model in others})

    @property
    def card(self) -> Card:
        """The first model's, with the cautions of all."""
        return self._card(self._setting.values, self.target)

    @property
    def in_brief(self) -> str:
        first = self.outlooks[0]
        return f"{self.format(first.mean)}; {chance(first.chance)} chance of {self.format.target(self.target)}"

    @property
    def slip(self) -> str:
        """A caution, if a share seems to have been typed where percent is wanted."""
        if (
            self.study.output.transform == "probit"
            and self.target < 0.01
            and self.models[0].emulator.runs[-1].y.min() > 0.1
        ):
            return f"The target is in percent, and far below every run. Did you mean {1e4 * self.target:.10g}?"
        return ""

    def _fit_axes(self) -> None:
        runs, first = self.models[0].emulator.runs[-1].y, self.outlooks[0]
        # With many inputs the widest bands belong to far corners, and would flatten every panel.
        low, high = ("run_low", "run_high") if len(self._setting.values) < 3 else ("mean", "mean")
        emulator = self.models[0].emulator
        self.profile_axis = Axis(
            emulator, runs.min(), runs.max(), first.profiles[low].min(), first.profiles[high].max()
        )
        self.density_axis = Axis(emulator, *np.quantile(runs, [0.15, 0.85]), self.target)

    def axes(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The limits of the output's axis in the profiles, and in the distribution."""
        for outlook in self.outlooks:
            self.profile_axis.show(
                *outlook.run_interval, outlook.profiles["mean"].min(), outlook.profiles["mean"].max()
            )
            self.density_axis.show(*outlook.reach)
        return self.profile_axis.limits, self.density_axis.limits

    def densities(self) -> tuple[Array, list[Array]]:
        """Each model's distribution of a single run along the output's axis, scaled so the tallest is about 1."""
        (low, high), log = self.axes()[1], self.density_axis.kind == "log"
        edges = (np.geomspace if log else np.linspace)(low, high, _DENSITY_BINS + 1)
        bounds = self.models[0].emulator.bounds
        if bounds.whole and high - low < _DENSITY_BINS and not log:  # A step for each count.
            counts = np.arange(math.floor(low), math.ceil(high) + 1.0)
            masses = np.exp([outlook.prediction.logpdf(counts) for outlook in self.outlooks])
            return np.add.outer(counts, [-0.5, 0.5]).ravel(), list(np.repeat(masses, 2, axis=1) / masses.max())
        runs = (replace(each.prediction, bounds=replace(bounds, whole=False)) for each in self.outlooks)
        # Runs at a bound make a spike, which must not flatten the rest.
        masses = np.diff([run.cdf(np.append(np.nextafter(low, -np.inf) if not log else -1, edges[1:])) for run in runs])
        if isinstance(self.outlooks[0].prediction, Tabulated):  # Its ripples are those of its sample runs.
            masses[:, 1:-1] = gaussian_filter1d(masses[:, 1:-1], _DENSITY_BINS / 50, mode="nearest")
        tallest = max(masses[:, 1:-1].max(), masses.max() / 50)
        return (edges[1:] + edges[:-1]) / 2, list(np.minimum(masses / tallest, 1.05))

    def _map_predictions(self, axes: tuple[int, int], others: tuple[float, ...]) -> tuple[int, list[Predictive]]:
        items = [self.study.inputs[index] for index in axes]
        counts = [item.upper - item.lower + 1 if item.discrete else math.inf for item in items]
        across, up = (
            item.at((np.arange(side) + 0.5) / side)
            for item, side in zip(items, (int(n) if n <= 2 * _MAP_SIDE else _MAP_SIDE for n in counts), strict=True)
        )
        x = np.tile(others, (len(up), len(across), 1))
        x[:, :, axes[0]], x[:, :, axes[1]] = across, up[:, None]
        return len(up), [model.emulator.at(x.reshape(-1, x.shape[2])) for model in self.models]

    def maps(self, axes: tuple[int, int]) -> list[Array]:
        """Each model's chance of meeting the target, and its mean (2, up, across), over a grid of two inputs."""
        rows, runs = self._map_at(axes, tuple(0.0 if k in axes else x for k, x in enumerate(self._setting.values)))
        goal, maps = self.study.output.goal, []
        for run in runs:
            # A chance changes more evenly as a normal score.
            scores = ndtri(run.chance_of_meeting(self.target, goal).clip(1e-6, 1 - 1e-6))
            cells = np.reshape([scores, run.mean()], (2, rows, -1))
            finer = [1 if self.study.inputs[k].discrete else n for k, n in zip(axes[::-1], _MAP_FINER, strict=True)]
            scores, means = zoom(cells, [1, *finer], order=1, mode="nearest", grid_mode=True)
            maps.append(np.array([ndtr(scores), means]))
        return maps
