"""What the diagnostics mean, in plain words, and what to do about it. Each finding has one of three topics."""

from dataclasses import dataclass

import numpy as np

from ...emulator.model import FittedModel
from ...emulator.sampling import unsettled
from ...emulator.scale import varies_by_ratios
from ...emulator.surface import Surface
from ...emulator.suspects import sentinels
from ...errors import counted, listing
from ...study.runs import Runs
from .blind_spots import blind_spots
from .calibration import miscalibration
from .diagnostics import Validation, check, on_its_own_runs
from .findings import Finding
from .seeds import shared_seeds
from .through_time import PathCheck, check_paths

_FEWEST = 10
_POINTS_AN_INPUT, _FEWEST_POINTS = 10, 40
_UNRESOLVED = 0.002
"""A share of the runs' variance. Where the emulator's own error is over this, and over the noise, it comes as a few
large surprises, which a check on fewer points than those will seldom meet."""
_STEEP_NOISE = 5
"""Its width at the highest prediction, over its least."""
_EXACT = 1e-3
"""Errors under this share of the runs' spread are too small for their pattern to matter."""


@dataclass(frozen=True, eq=False)
class Verdict:
    validation: Validation
    path_check: PathCheck | None
    findings: tuple[Finding, ...]
    explained: float
    """The share of the variance of left-out training runs that the inputs predict."""
    exact: bool = False
    """Whether the errors are so small that the bands were not judged."""
    coded: bool = False
    """Whether some values look like codes, so that nothing else was judged."""

    @property
    def trusted(self) -> bool:
        return not any(finding.serious for finding in self.findings)


def judge(emulator: FittedModel, runs: Runs | None = None) -> Verdict:
    """On ``runs``, else on the emulator's own validation runs, else on its training runs."""
    validation = check(emulator, runs)
    path_check = check_paths(emulator.paths, runs or emulator.validation) if emulator.paths else None
    own = on_its_own_runs(emulator) if validation.method == "validation" else validation
    explained = _explained(own)
    if coded := _codes(emulator, validation):  # All else that is wrong would follow from those.
        return Verdict(validation, path_check, tuple(coded), explained, coded=True)
    exact = bool(validation.rmse < _EXACT * own.observed.std())
    findings = [*_bands(emulator, validation, exact), *([] if exact else _scale(emulator, own)), *_sampling(emulator)]
    findings += [*_signal(emulator, explained), *shared_seeds(emulator, own), *blind_spots(emulator)]
    if path_check and not path_check.trusted:
        advice = "Read them as wider than they are, and add runs."
        findings.append(Finding("bands", "its bands through time are too narrow", advice, True))
    return Verdict(validation, path_check, tuple(findings), explained, exact)


def _explained(own: Validation) -> float:
    """Small counts are taken in their own units, since their smooth quantity may lie below 0 throughout."""
    run, y = own.prediction, own.runs.y
    counts = run.bounds.whole and run.transform == "none"
    return max(0.0, 1 - float(np.mean((y - run.mean()) ** 2) / y.var() if counts else own.rmse**2 / own.observed.var()))


def _codes(emulator: Surface, validation: Validation) -> list[Finding]:
    every = dict.fromkeys((*emulator.runs, validation.runs))
    coded = [runs.y[sentinels(runs.y)] for runs in every] + [
        x[sentinels(x, nines=True)] for runs in every for x in runs.x.T if not np.isnan(x[0])
    ]
    if not len(values := np.concatenate(coded)):
        return []
    problem = f"the value {listing(f'{value:g}' for value in np.unique(values))} looks like a code for a missing value"
    advice = (
        f"It is in {counted(len(values), 'run')}. If they failed, fit afresh without them: remove their rows, "
        "or for an output give the value to 'fit --failed' or answer the Data tab's question."
    )
    return [Finding("design", problem, advice, True)]


def _scale(emulator: FittedModel, own: Validation) -> list[Finding]:
    """Of a positive output in its own units. Where a steep rise passes for noise, its bands pass every check."""
    runs, run = own.runs, own.prediction
    if run.transform != "none" or runs.y.min() <= 0:
        return []
    remedy = "fit it on the log scale (--transform log; in the Data tab, 'Positive, varying by ratios')."
    sds = np.sqrt(run.noise_variance)
    steep = sds[run.latent_mean.argmax()] > _STEEP_NOISE * sds.min()
    if (
        steep
        and len(runs) >= 3 * _FEWEST
        and varies_by_ratios(runs.y, emulator.draws[0].scaling(runs.x), suspected=True)
    ):
        advice = f"The output varies by ratios, and this fit may take part of its rise for noise: {remedy}"
        return [Finding("bands", "its highest predictions may be far out", advice, True)]
    if run.bounds.low or np.mean(run[:2000].cdf(0) > 0.025) < 0.1:
        return []
    return [
        Finding("bands", "its bands reach below 0, where no run has been", f"If it cannot be negative, {remedy}", False)
    ]


def _signal(emulator: Surface, explained: float) -> list[Finding]:
    # Very many runs can pin down a mean that is small beside the noise.
    if explained < 0.15 and explained * len(emulator.runs[-1]) < 12:
        if isinstance(emulator.study.output.period, int):
            return [Finding("signal", "no input affects it", "The inputs act at other times, if at all.", False)]
        advice = (
            f"Check that '{emulator.study.output.name}' is the output (--output chooses another column), and that "
            "no input is missing. If so, more runs are needed to see through the noise."
        )
        return [Finding("signal", "the inputs explain nothing, or next to nothing", advice, True)]
    if explained < 0.3:
        advice = "Most of the variation is noise, or comes from something that is not among the inputs."
        return [Finding("signal", f"the inputs explain only {explained:.0%} of the variation", advice, False)]
    return []


def _bands(emulator: Surface, validation: Validation, exact: bool) -> list[Finding]:
    run, inputs, findings = validation.prediction, emulator.study.inputs, []
    if len(run) < _FEWEST:
        advice = f"Only {len(run)} runs could be checked. Make at least 20 more."
        return [Finding("bands", "there are too few runs to check it", advice, True)]
    if used := validation.training_runs:
        advice = f"{used:,} of these runs were used in the fit. Check against other runs, or against none."
        findings.append(Finding("bands", "this check flatters it", advice, True))
    if exact:
        return findings
    points, enough = len(emulator.groups[-1]), max(_POINTS_AN_INPUT * len(inputs), _FEWEST_POINTS)
    unresolved = run.latent_variance.mean() > max(run.noise_variance.mean(), _UNRESOLVED * validation.observed.var())
    if validation.method == "cross-validation" and points < enough and unresolved:
        advice = (
            f"Its errors come mostly from what lies between the points, and {points} cannot show how large they get. "
            f"Add runs at {enough - points} or more new points, or check it against validation runs."
        )
        findings.append(
            Finding("design", f"there are too few points to check it in {counted(len(inputs), 'input')}", advice, True)
        )
    return findings + miscalibration(validation, list(inputs))


def _sampling(emulator: Surface) -> list[Finding]:
    advice = unsettled(emulator)
    return [Finding("bands", "its chances move with the seed", advice, False)] if advice else []
