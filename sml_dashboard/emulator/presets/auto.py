"""The ``auto`` preset: draws of the hyperparameters from their posterior, one level at a time.

A level is fitted to its own runs, given the cheaper levels. So cheap runs count for as much as the dearer ones
give them, through rho, and are never bent to suit those. For each level:

1. Maximise the posterior from several starts, under each kernel, with normal noise of one size; and with a curve
   in its link to the level below, if that earns its place.
2. Let the noise vary. For the last level, add regimes while they predict left-out runs clearly better; and likewise
   let their weights depend on the inputs.
3. Sample about that mode: HMC moves of the parameters, in turn with draws of each run's regime,
   and of the values of runs that are cut off at a bound.

The seed drives only the chains. So the model's form rests on the runs alone, and the chains' spread
shows all that another seed can change.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...aliases import Array, BasisName, Dispatch, Positions, Progress
from ...gp.curve import Curve
from ...gp.noise.regimes import Regimes
from ...gp.noise.replicates import Groups
from ...gp.optimise import Values
from ...gp.scaling import Scaling
from ...gp.threads import blas_threads
from ...study.runs import Runs
from ...study.study import Study
from ..cross_validation import Fits, Fold
from ..hyperparameters import Hyperparameters, Level, cheaper_levels, coding_of
from .chains import BURN_IN, CHAINS, THINNING, run_chain
from .level_fit import GibbsHMC, LevelFit, LevelRuns
from .level_model import CheaperMoments, LevelModel
from .mode_search import find_mode, is_bell_shaped, select_noise_model, with_cheap_noise

_SAMPLING = "Sampling, and checking at held-out points"
_SEARCHED = 300, 2000
_SAMPLED = 600, 20_000
"""The most points and runs on which modes are sought, and hyperparameters drawn. Every draw then uses all runs."""
_POINTS_TIMES_DRAWS = 12_000
"""Each draw holds a square matrix of the points, and many points leave little doubt about the hyperparameters."""
_MANY_CHEAP_POINTS = 1000
"""From here one draw of a cheap level serves all the chains above it."""
_TAIL_WIDENING = 3.5
"""Noise that is no bell curve may have a tail that no run has reached. One more run is there with chance
1 / (runs + 1), so that much of the widest regime is made so much wider. On the log scale the tail is heavy already,
and the mean would rest on it."""


def _extended(fit: LevelFit, sample: LevelRuns, rng: np.random.Generator) -> LevelFit:
    fit = fit.extended_to(sample)
    for _ in range(2 * BURN_IN):
        fit = fit.imputed(rng)
    return fit


@dataclass(frozen=True, eq=False)
class _LevelFitter:
    index: int
    runs: Sequence[Runs]
    cells: Array
    groups: Sequence[Groups]
    scaling: Scaling
    study: Study
    basis: BasisName
    cheaper: Sequence[tuple[Level, ...]]
    """Draws of the levels below."""
    progress: Progress

    @property
    def _last(self) -> bool:
        return self.index == len(self.groups) - 1

    def _report(self, share: float, message: str) -> None:
        self.progress(
            (self.index + share) / len(self.groups), message if self._last else f"Cheap runs: {message.lower()}"
        )

    @cached_property
    def _cheaper_moments(self) -> list[CheaperMoments | None]:
        if not self.index:
            return [None]
        x, unit = self.groups[self.index].x, self.runs[self.index - 1].y.std()
        bases = list(filter(None, (cheaper_levels(self.scaling, each, self.groups, x) for each in self.cheaper)))
        own = bases[0].posterior
        means = np.append(own.values - own.variances * own.alpha - own.offset, bases[0].projection.mean) / unit
        span = np.array([means.min(), means.max() + 1e-6])
        return [CheaperMoments(base.projection.mean / unit, base.covariance / unit**2, span) for base in bases]

    @cached_property
    def _whole(self) -> LevelRuns:
        points = self.groups[self.index]
        return LevelRuns.of(self.runs[self.index], self.cells, points, self.scaling(points.x), self._cheaper_moments[0])

    @cached_property
    def _sampled(self) -> tuple[LevelRuns, Positions]:
        return self._whole.thinned(*_SAMPLED)

    @cached_property
    def _start(self) -> LevelFit:
        rng, sample, settings = np.random.default_rng(0), self._sampled[0], self.study.emulator
        self._report(0.0, "Choosing the kernel and warping")
        searched = sample.thinned(*_SEARCHED)[0]
        fit = find_mode(searched, self.basis, settings)
        if searched.cuts is not None:  # The first mode has bent to runs that all sit at their limit.
            fit = find_mode(GibbsHMC(fit, rng).step(4 * BURN_IN).sample, self.basis, settings)
        self._report(0.2, "Learning the noise")
        fit = select_noise_model(fit, rng) if self._last else with_cheap_noise(fit)
        return fit if searched is sample else _extended(fit, sample, rng).maximised(None, 30)

    @cached_property
    def _everything(self) -> LevelFit | None:
        """The start, extended to all the runs; or None, if the chains use them all already."""
        thinned = self._sampled[0] is not self._whole
        return _extended(self._start, self._whole, np.random.default_rng(0)) if thinned else None

    def _given_cheaper(self, under: int, fit: LevelFit) -> LevelFit:
        """The ``fit``, given draw number ``under`` of the cheaper levels."""
        below = self._cheaper_moments[under]
        below = below and below.take(self._sampled[1])
        return replace(fit, sample=replace(fit.sample, below=below), model=replace(fit.model, below=below))

    @cached_property
    def _has_a_tail(self) -> bool:
        return self._last and self.study.output.transform != "log" and not is_bell_shaped(self._start)

    def _noise(self, model: LevelModel, values: Values) -> Regimes:
        y = self.runs[self.index].y
        noise = model.noise.regimes_at(values, float(y.mean()), float(y.std()))
        widest = int(self._start.values["widths"].argmax()) if model.noise.regimes > 1 else 0
        return noise.with_tail(widest, 1 / (len(y) + 1), _TAIL_WIDENING) if self._has_a_tail else noise

    def _in_own_units(self, state: LevelFit, values: Values, cheaper: Sequence[Level]) -> Hyperparameters:
        """The ``state`` has the runs' regimes, and the values of those that are cut off."""
        model = (self._everything or state).model
        y, below = self.runs[self.index].y, model.below
        scale, unit = float(y.std()), self.runs[self.index - 1].y.std()
        shift, variances = model.statistics.pooled(model.noise.mixture(values))
        log_noise = np.log(variances * model.groups.count * scale**2)
        curve = Curve(unit * below.span, scale * model.curve_sds * values["curve"]) if below and model.curved else None
        level = Level(
            runs=self.index,
            process=model.process(values).times(scale),
            rho=float(values["rho"][0] * scale / unit) if below else 0.0,
            offset=float(y.mean()),
            log_noise=log_noise[:1] if model.noise.loo_mean is None else log_noise,
            shift=scale * shift if self._whole.cuts is not None or model.noise.regimes > 1 else None,
            curve=curve,
        )
        return Hyperparameters(self.scaling, (*cheaper, level), self._noise(model, values))

    def sample_cheap(self, rng: np.random.Generator) -> Fits:
        """A draw for each chain above. The first settles the next level's form, so is the same for every seed."""
        sampler, draws = GibbsHMC(self._start, np.random.default_rng(0)), []
        self._report(0.5, "Sampling")
        sampler.step(BURN_IN)
        for number in range(CHAINS if len(self.groups[self.index]) < _MANY_CHEAP_POINTS else 1):
            under = number % len(self.cheaper)
            moves = BURN_IN if self.index else THINNING
            fit = sampler.turn_to(self._given_cheaper(under, sampler.fit)).step(moves)
            draws.append(self._in_own_units(fit, fit.values, self.cheaper[under]))
            sampler = sampler.forked(rng)
        return Fits(draws, [])

    def sample(self, most: int, folds: Sequence[Fold], rng: np.random.Generator, dispatch: Dispatch) -> Fits:
        """Up to ``most`` draws of the expensive level, and some more without each of the ``folds``."""
        sampled, wanted = self._sampled[1], max(min(_POINTS_TIMES_DRAWS // len(self.groups[-1]), most), 2)
        chains = min(CHAINS, wanted)
        sampler, jobs = GibbsHMC(self._start, rng), []
        for number, own in enumerate(np.array_split(range(len(folds)), chains)):
            subsets = [np.flatnonzero(folds[k].kept[-1][sampled]) for k in own]
            whole = self._given_cheaper(number % len(self.cheaper), self._start)
            jobs.append(partial(run_chain, sampler.forked(rng.spawn(1)[0]), whole, wanted // chains, subsets))
        draws, refits, traces = [], [], []
        self._report(0.4, _SAMPLING)
        for number, chain in enumerate(dispatch(jobs)):
            in_own_units = partial(self._in_own_units, cheaper=self.cheaper[number % len(self.cheaper)])
            draws += [in_own_units(each, each.values) for each in chain.draws]
            refits += [list(map(in_own_units, chain.draws, each)) for each in chain.refits]
            traces.append(chain.trace)
            self._report(0.4 + 0.55 * (number + 1) / chains, _SAMPLING)
        return Fits(draws, refits, np.stack(traces, axis=1))


def fit_auto(
    runs: Sequence[Runs],
    cells: Sequence[Array],
    groups: Sequence[Groups],
    folds: Sequence[Fold],
    study: Study,
    basis: BasisName,
    most: int,
    rng: np.random.Generator,
    progress: Progress,
    dispatch: Dispatch,
) -> Fits:
    """``runs`` are on the transformed scale, cheapest first, and ``groups`` are their distinct points.

    ``cells`` (2, runs) are the least and greatest value that each run stands for. There are ``most`` draws, or fewer.
    """
    # A warp is steepest at the end of the span, so that lies where the design's range is likely to: a gap further out.
    scaling = Scaling.spanning(
        np.vstack([level.x for level in groups]), coding_of(study), 1 / max(*map(len, groups), 20)
    )
    fits = Fits([], [])
    for index, own in enumerate(cells):
        cheaper = [draw.levels for draw in fits.draws] or [()]
        level = _LevelFitter(index, runs, own, groups, scaling, study, basis, cheaper, progress)
        with blas_threads():
            fits = level.sample(most, folds, rng, dispatch) if index == len(groups) - 1 else level.sample_cheap(rng)
    return fits
