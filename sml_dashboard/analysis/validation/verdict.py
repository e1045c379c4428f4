"""What the diagnostics mean, in plain words, and what to do about it. Each finding has one of three topics."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from ...aliases import Array
from ...emulator.model import FittedModel
from ...emulator.surface import Surface
from ...emulator.suspects import sentinels
from ...errors import counted, listing
from ...gp.regression import log_advantage
from ...study.runs import Runs
from ...study.variables import Input
from .blind_spots import blind_spots
from .diagnostics import Validation, check, leave_one_out
from .findings import Finding
from .shapes import shape_of
from .through_time import PathCheck, check_paths

_LEVEL = 0.01
_FEWEST = 10
_WRONG_CHANCE = 0.1
_STEEP_NOISE, _EASIER_AS_LOGS = 5, 1.5
_EXACT = 1e-3
"""Errors under this share of the runs' spread are too small for their pattern to matter."""

_SHAPES = {
    "two-peaked": (
        "the noise has two peaks",
        "Runs at the same inputs fall into two groups, as when a chance event hits some runs and spares "
        "others, and this fit does not follow them. Averages and rankings hold, but not the chance of meeting a "
        "target. Refit with the automatic method, on more runs if it was used already.",
    ),
    "skewed": (
        "the noise is skewed",
        "Runs stray further on one side than the other, so the chance of meeting a target is approximate. "
        "Try another transform of the output, or check that target with direct runs.",
    ),
    "heavy-tailed": (
        "a few runs are far out",
        "Extremes are commoner than the bands suggest. Check those runs for faults, and add runs near them.",
    ),
}


@dataclass(frozen=True, eq=False)
class Verdict:
    validation: Validation
    path_check: PathCheck | None
    findings: tuple[Finding, ...]
    explained: float
    """The share of the variance of left-out training runs that the inputs predict."""
    exact: bool = False
    """Whether the errors are so small that the bands were not judged."""

    @property
    def trusted(self) -> bool:
        return not any(finding.serious for finding in self.findings)


def judge(emulator: FittedModel, runs: Runs | None = None) -> Verdict:
    """On ``runs``, else on the emulator's own validation runs, else by leaving one out."""
    validation = check(emulator, runs)
    path_check = check_paths(emulator.paths, runs or emulator.validation) if emulator.paths else None
    own = leave_one_out(emulator) if validation.method == "validation" else validation
    explained = max(0.0, 1 - own.rmse**2 / float(own.observed.var()))
    if coded := _codes(emulator, validation):  # All else that is wrong would follow from those.
        return Verdict(validation, path_check, tuple(coded), explained)
    exact = bool(validation.rmse < _EXACT * own.observed.std())
    findings = [*_bands(emulator, validation, own, exact), *(_by_ratios(emulator, own) or _below_zero(own))]
    findings += [*_signal(emulator, explained), *blind_spots(emulator)]
    if path_check and not path_check.trusted:
        advice = "Read them as wider than they are, and add runs."
        findings.append(Finding("bands", "its bands through time are too narrow", advice, True))
    return Verdict(validation, path_check, tuple(findings), explained, exact)


def _codes(emulator: Surface, validation: Validation) -> list[Finding]:
    every = dict.fromkeys((*emulator.runs, validation.runs))
    coded = [runs.y[sentinels(runs.y)] for runs in every] + [
        x[sentinels(x, nines=True)] for runs in every for x in runs.x.T if not np.isnan(x[0])
    ]
    if not len(values := np.concatenate(coded)):
        return []
    problem = f"the value {listing(f'{value:g}' for value in np.unique(values))} looks like a code for a missing value"
    advice = (
        f"It is in {counted(len(values), 'run')}, whose rows are named on reading. Leave those outputs blank, or "
        "remove the rows, and refit."
    )
    return [Finding("design", problem, advice, True)]


def _by_ratios(emulator: Surface, own: Validation) -> list[Finding]:
    """Where a positive output rises steeply, a fit in its own units can pass the rise off as noise.

    Its bands for a run then pass every check, while its mean is far out. Noise that grows as steeply gives it away.
    """
    runs, means, sds = own.runs, own.prediction.latent_mean, np.sqrt(own.prediction.noise_variance)
    if emulator.study.output.transform != "none" or runs.y.min() <= 0 or len(runs) < 3 * _FEWEST:
        return []
    if own.rmse < _EXACT * runs.y.std() or sds[means.argmax()] < _STEEP_NOISE * sds.min():
        return []
    if log_advantage(runs.y, emulator.draws[0].scaling(runs.x))[0] < _EASIER_AS_LOGS:
        return []
    advice = (
        "The output varies by ratios, and this fit may take part of its rise for noise. Fit it on the log scale "
        "(--transform log; in the Data tab, 'Positive, varying by ratios')."
    )
    return [Finding("bands", "its highest predictions may be far out", advice, True)]


def _below_zero(own: Validation) -> list[Finding]:
    if own.runs.y.min() <= 0 or own.prediction.bounds.low or np.mean(own.prediction[:2000].cdf(0) > 0.025) < 0.1:
        return []
    advice = "If the output cannot be negative, fit it on the log scale (--transform log)."
    return [Finding("bands", "its bands reach below 0, where no run has been", advice, False)]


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


def _bands(emulator: Surface, validation: Validation, own: Validation, exact: bool) -> list[Finding]:
    errors, findings = validation.cholesky_errors, []
    if len(errors) < _FEWEST:
        advice = f"Only {len(errors)} runs could be checked. Make at least 20 more."
        return [Finding("bands", "there are too few runs to check it", advice, True)]
    if used := validation.training_runs:
        advice = f"{used:,} of these runs were used in the fit. Check against other runs, or against none."
        findings.append(Finding("bands", "this check flatters it", advice, True))
    if exact:
        return findings
    findings += [*_size(errors), *(_shifting_regimes(emulator, validation, own) or _patterns(emulator, validation))]
    if np.median(validation.prediction.noise_variance / validation.prediction.run_variance) < 0.2:
        return findings
    # The shape of the noise shows in the training runs too, and it takes many runs to see.
    pooled = np.concatenate([each.standardised_errors for each in dict.fromkeys((validation, own))])
    if (shape := shape_of(pooled)) != "normal":
        # The largest gap between a chance said and the share seen, once bias and size are allowed for.
        gap = stats.kstest(stats.zscore(pooled), "norm").statistic
        findings.append(Finding("bands", *_SHAPES[shape], serious=bool(gap > _WRONG_CHANCE)))
    return findings


def _shifting_regimes(emulator: Surface, validation: Validation, own: Validation) -> list[Finding]:
    """Which regime a run is in must not follow an input, beyond what the model says."""
    if own.prediction.weights.shape[2] == 1:
        return []
    checks, inputs = dict.fromkeys((validation, own)), emulator.study.inputs
    shares = np.hstack(
        [each.prediction.memberships(each.latent) - each.prediction.weights.mean(axis=1).T for each in checks]
    )
    shares, x = shares[: 1 if len(shares) == 2 else None], np.vstack([each.runs.x for each in checks])
    titles = [
        item.title
        for item, values in zip(inputs, x.T, strict=True)
        if min(_trend(item, values, share, degree, 0.02) for share in shares for degree in (1, 3))
        < _LEVEL / len(inputs)
    ]
    advice = (
        "This emulator does not follow that, so its means and chances are wrong along that input. "
        "Make the event that sets the regime an input, or fit narrower ranges apart."
    )
    return [Finding("bands", f"the chance of a regime changes with {listing(titles)}", advice, True)] if titles else []


def _size(errors: Array) -> list[Finding]:
    """Findings need both a significant test and an effect large enough to matter."""
    findings, count = [], len(errors)
    ratio, mean = float(np.sqrt(np.mean(errors**2))), float(errors.mean())
    chance_of_less = stats.chi2.cdf(errors @ errors, count)
    if chance_of_less > 1 - _LEVEL / 2 and ratio > 1.1:
        advice = (
            f"Errors are {ratio:.1f} times the size it claims. Add runs where the errors are largest and "
            "refit; until then, read its intervals as that much wider."
        )
        findings.append(Finding("bands", "its bands are too narrow", advice, True))
    elif chance_of_less > 0.975 and ratio > 1.1:
        advice = (
            f"Errors are {ratio:.2f} times the size it claims, which may be chance. More runs to check on would tell."
        )
        findings.append(Finding("bands", "its bands may be a little narrow", advice, False))
    elif chance_of_less < _LEVEL / 2 and ratio < 0.9:
        advice = (
            f"Errors are {ratio:.0%} of the size it claims, which errs on the safe side. "
            "Repeated runs at a few points would pin down the noise."
        )
        findings.append(Finding("bands", "its bands are wider than they need be", advice, False))
    if abs(mean) > max(0.25, stats.norm.isf(_LEVEL / 2) * max(ratio, 1) / np.sqrt(count)):
        advice = "Check that these runs come from the same simulator settings as the training runs, then refit."
        findings.append(Finding("bands", f"it predicts too {'low' if mean > 0 else 'high'}", advice, True))
    return findings


def _trend(item: Input, x: Array, y: Array, degree: int = 3, least: float = 0.05) -> float:
    """The p-value of a polynomial in the rank of x, or 1 if it explains under the ``least`` share of y.

    A category has a mean for each value instead.
    """
    if np.isnan(x).any():
        return 1.0
    design = (
        1.0 * (x[:, None] == np.unique(x)) if item.values else np.vander(stats.rankdata(x) / len(x) - 0.5, degree + 1)
    )
    coefficients, _, rank, _ = np.linalg.lstsq(design, y)
    left, total = float(np.sum((y - design @ coefficients) ** 2)), float(np.sum((y - y.mean()) ** 2))
    if not 2 <= rank < len(y) or left >= (1 - least) * total:
        return 1.0
    return float(stats.beta.cdf(left / total, (len(y) - rank) / 2, (rank - 1) / 2))


def _patterns(emulator: Surface, validation: Validation) -> list[Finding]:
    errors, inputs, findings = validation.cholesky_errors, emulator.study.inputs, []
    size = stats.rankdata(np.abs(errors))
    for item, x in zip(inputs, validation.runs.x.T, strict=True):
        if _trend(item, x, errors) < _LEVEL / len(inputs):
            advice = f"It misses part of the effect of {item.title}. Add runs across that input's range and refit."
            findings.append(Finding("bands", f"its errors follow a pattern in {item.title}", advice, True))
        elif _trend(item, x, size) < _LEVEL / len(inputs):
            advice = f"Its bands fit some values of {item.title} better than others. Add repeated runs along it."
            findings.append(Finding("bands", f"the size of its errors changes with {item.title}", advice, False))
    return findings
