"""The sliders, and everything that follows from where they stand."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import param

from ...aliases import Array
from ...emulator.predictive import Predictive
from ...errors import InputError, listing
from ...wording.formats import OutputFormat, chance, input_step, input_text, rounded
from ...wording.shapes import describe_shape
from ..models import Model, Models

_DENSITY_BINS = 160
_MAP_SIDE = 24
_CURVES = ("mean", "mean_low", "mean_high", "run_low", "run_high")
_CHANCES = np.array([[0.025], [0.975], [0.0015], [0.9985]])
_RESERVED = {"target", "tab", "model", "workshop", "join", "me", "key"}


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


class Axis:
    """Limits that hold still while a slider is dragged, and widen only if something would be cut off."""

    def __init__(self, transform: str, *values: float) -> None:
        self.kind = "log" if transform == "log" else "linear"
        self._domain = (0.0, 1.0) if transform == "probit" else (-math.inf, math.inf)
        self.limits = (math.inf, -math.inf)
        self.show(*values)

    def show(self, *values: float) -> None:
        low, high = min(self.limits[0], *values), max(self.limits[1], *values)
        if self.kind == "log":
            low = max(low, 1e-300)
            below, above = low * (low / high) ** 0.06, high * (high / low) ** 0.06
        else:
            below, above = low - 0.06 * (high - low), high + 0.06 * (high - low)
        self.limits = (
            float(max(below, self._domain[0]) if low < self.limits[0] else low),
            float(min(above, self._domain[1]) if high > self.limits[1] else high),
        )

    def position(self, values: Array | float) -> Array:
        """From 0 to 1. What lies beyond the limits is held at them."""
        scaled: Callable[..., Array] = np.log if self.kind == "log" else np.asarray
        low, high = scaled(self.limits)
        return (scaled(np.clip(values, *self.limits)) - low) / (high - low)


class Explore(param.Parameterized):
    values = param.Parameter(doc="A tuple of the inputs' values, in the study's order.")
    target = param.Number(doc="In the output's own units.")
    map_axes = param.NumericTuple((0, 1), doc="The inputs across and up the map.")
    moving = param.Boolean(
        False, doc="While a slider moves, profiles are sketched from a few draws. Numbers never are."
    )
    problem = param.String(doc="Why the last thing typed was refused.")

    def __init__(self, models: Models, query: Mapping[str, str] | None = None) -> None:
        self.models, first = models, models[0].emulator
        self.study, self.format = first.study, OutputFormat.of(first)
        self._middle = tuple(rounded((i.lower + i.upper) / 2, input_step(i)) for i in self.study.inputs)
        typical = rounded(np.median(first.runs[-1].y), 10 * self.format.step / self.format.factor)
        if self.study.output.transform != "none" and not 0 < typical < (1 if self.format.factor > 1 else math.inf):
            typical = float(np.clip(np.median(first.runs[-1].y), 1e-9, None))
        self._usual_target = typical if self.study.output.target is None else self.study.output.target
        super().__init__(values=self._middle, target=self._usual_target)
        self._cached: tuple[object, list[Outlook]] = (None, [])
        # The map opens on the two inputs that move the prediction most.
        leading = np.argsort(-np.ptp(self.outlooks[0].profiles["mean"], axis=1), kind="stable")
        self.map_axes = (int(leading[0]), int(leading[min(1, len(leading) - 1)]))
        self._fit_axes()
        self._read_query(query or {})

    def set_value(self, index: int, value: float | None) -> None:
        item, values = self.study.inputs[index], list(self.values)
        reach = item.upper - item.lower
        try:
            if value is None or not item.lower - reach <= value <= item.upper + reach:
                raise InputError
            values[index] = float(f"{value:.15g}")
            for model in self.models:
                model.emulator.check_domain(np.array([values]))
        except InputError:
            limits = f"{input_text(item, item.lower)} to {input_text(item, item.upper)}"
            self.problem = f"That value of {item.title} cannot be used. Give a number from {limits}."
        else:
            self.param.update(values=tuple(values), problem="")

    def set_target(self, shown: float | None) -> None:
        """``shown`` is in the units on the page."""
        low, high = {"probit": (0, 100), "log": (0, 1e100), "none": (-1e100, 1e100)}[self.study.output.transform]
        if shown is not None and low < shown < high:
            self.param.update(target=shown / self.format.factor, problem="")
        else:
            allowed = " between 0 and 100" if high == 100 else " above 0" if low == 0 else ""
            self.problem = f"That target cannot be used. Give a number{allowed}."

    def reset(self) -> None:
        with param.parameterized.batch_call_watchers(self):
            self.param.update(values=self._middle, target=self._usual_target, problem="")
            self._fit_axes()

    def _query_key(self, index: int) -> str:
        name = self.study.names[index]
        return f"input.{name}" if name in _RESERVED else name

    def query(self) -> dict[str, str]:
        """The URL's parameters."""
        values = {self._query_key(index): f"{value:.15g}" for index, value in enumerate(self.values)}
        return values | {"target": f"{self.target * self.format.factor:.12g}"}

    def _read_query(self, query: Mapping[str, str]) -> None:
        refused = []
        for index, key in enumerate([*map(self._query_key, range(len(self.values))), "target"]):
            if key in query:
                try:
                    number = float(query[key])
                except ValueError:
                    number = None
                self.set_target(number) if key == "target" else self.set_value(index, number)
                refused += [key] if self.problem else []
        self.problem = (
            f"The link's value of {listing(refused)} cannot be used, so the usual one is shown." if refused else ""
        )

    @property
    def outlooks(self) -> list[Outlook]:
        if self._cached[0] != (key := (self.values, self.target, self._quick)):
            self._cached = key, [self._outlook(model) for model in self.models]
        return self._cached[1]

    @property
    def _quick(self) -> bool:
        return self.moving and any(len(model.emulator.draws) > 1 for model in self.models)

    @property
    def grid(self) -> Array:
        """Where the profiles are: (points, inputs)."""
        return self.models[0].profiler(self.models[0], self._quick).grid

    def _outlook(self, model: Model) -> Outlook:
        point, quick = np.array(self.values), self._quick
        along = model.profiler(self.models[0], quick).at(point)
        here = model.at_point(point) if quick else along[-1:]
        if quick:  # A sketch is moved to pass through the exact prediction.
            along = replace(along, centres=along.centres + here.latent_mean - along.latent_mean[-1]).averaged()
        curves = np.array([along.mean(), *along.long_run().interval(), *along.interval()])[:, :-1]
        profiles = dict(zip(_CURVES, curves.reshape(len(_CURVES), len(point), -1), strict=True))
        (low, high), (run_low, run_high, *reach) = here.long_run().interval()[:, 0], here.ppf(_CHANCES)[:, 0]
        met = float(here.chance_of_meeting(self.target, self.study.output.goal)[0])
        return Outlook(model.name, here.mean()[0], (low, high), (run_low, run_high), reach, met, profiles, here)

    @property
    def target_text(self) -> str:
        bound = "at least" if self.study.output.goal == "high" else "at most"
        return f"{bound} {self.target * self.format.factor:,.10g}{self.format.suffix}"

    @property
    def sentence(self) -> str:
        first = self.outlooks[0]
        return (
            f"{self.format.title} is predicted to be {self.format(first.mean)}; "
            f"the chance of {self.target_text} is {chance(first.chance)}."
        )

    @property
    def shape(self) -> str:
        return describe_shape(self.outlooks[0].prediction, self.format)

    @cached_property
    def doubts(self) -> str:
        """The serious findings of the diagnostics, which must not wait for anyone to open that tab."""
        doubted = [model for model in self.models if not model.verdict.trusted]
        named = (
            f"{model.name if len(self.models) > 1 else 'This emulator'} {model.verdict.summary}." for model in doubted
        )
        return f"{' '.join(named)} Diagnostics says what to do." if doubted else ""

    @property
    def warning(self) -> str:
        x = np.array([self.values])
        beyond = np.any([model.emulator.outside(x)[0] for model in self.models], axis=0)
        names = [item.title for item, out in zip(self.study.inputs, beyond, strict=True) if out]
        verb = "is" if len(names) == 1 else "are"
        return f"{listing(names)} {verb} outside the range of the runs, so this is an extrapolation." if names else ""

    def _fit_axes(self) -> None:
        runs, first = self.models[0].emulator.runs[-1].y, self.outlooks[0]
        # With many inputs the widest bands belong to far corners, and would flatten every panel.
        low, high = ("run_low", "run_high") if len(self.values) < 3 else ("mean", "mean")
        transform = self.study.output.transform
        self.profile_axis = Axis(
            transform, runs.min(), runs.max(), first.profiles[low].min(), first.profiles[high].max()
        )
        self.density_axis = Axis(transform, *np.quantile(runs, [0.15, 0.85]), self.target)

    def axes(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The limits of the output's axis in the profiles, and in the distribution."""
        for outlook in self.outlooks:
            self.profile_axis.show(
                *outlook.run_interval, outlook.profiles["mean"].min(), outlook.profiles["mean"].max()
            )
            self.density_axis.show(*outlook.reach)
        return self.profile_axis.limits, self.density_axis.limits

    def densities(self) -> tuple[Array, list[Array]]:
        """Each model's distribution of a single run along the output's axis, scaled so the tallest is 1."""
        low, high = self.axes()[1]
        edges = (np.geomspace if self.density_axis.kind == "log" else np.linspace)(low, high, _DENSITY_BINS + 1)
        masses = [np.diff(outlook.prediction.cdf(edges)) for outlook in self.outlooks]
        return (edges[1:] + edges[:-1]) / 2, [mass / np.max(masses) for mass in masses]

    def maps(self) -> list[Array]:
        """Each model's expected output (up, across) at the centres of a grid of cells over the map's inputs."""
        x = np.tile(self.values, (_MAP_SIDE, _MAP_SIDE, 1))
        centres = (np.arange(_MAP_SIDE) + 0.5) / _MAP_SIDE
        for index, unit in zip(self.map_axes, (centres[None, :], centres[:, None]), strict=True):
            item = self.study.inputs[index]
            x[:, :, index] = item.lower + (item.upper - item.lower) * unit
        return [
            model.emulator.sketch.at(x.reshape(_MAP_SIDE**2, -1)).mean().reshape(_MAP_SIDE, -1) for model in self.models
        ]
