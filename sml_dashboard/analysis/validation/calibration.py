"""Do the bands hold, and are the chances right, at points that the fit had not seen?

Replicates share their point's error, so a test counts them for as many independent runs as they are worth. A finding
needs a fault that is both beyond chance and large enough to matter.
"""

import numpy as np
from scipy import stats

from ...aliases import Array
from ...gp.noise.replicates import point_labels
from ...study.variables import Input
from .diagnostics import Validation
from .findings import Finding

_LEVEL = 0.01
_NARROW_LEVEL = 0.025
"""The test for narrow bands is the most suspicious, since false trust costs more than false doubt."""
_LEAST_HELD = 0.9
_NARROW, _WIDE, _BIASED = 1.14, 0.8, 0.25
"""The size and the mean of standardised errors, from which they matter. At the first, 95% bands hold 91%."""
_FAR_OUT = 3.5
"""An error counts for no more than this, so that no one run decides."""
_WRONG_CHANCE = 0.1
_LILLIEFORS = 1.06
"""The 1% point of Kolmogorov's distance, times the root of the count, for errors whose mean and size are fitted."""
_SOME_NOISE = 0.2
"""A share of a run's variance. With less, the errors are the emulator's own, and too alike to show a shape."""
_WRONG_MEAN = 1.5


def _errors(validation: Validation) -> Array:
    return validation.standardised_errors.clip(-_FAR_OUT, _FAR_OUT)


def worth(validation: Validation) -> float:
    """The count of runs over Kish's design effect, which grows with the correlation of errors at one point."""
    errors, point = _errors(validation), point_labels(np.nan_to_num(validation.runs.x))
    if (count := np.bincount(point)).max() == 1:
        return len(errors)
    pairs = (np.bincount(point, errors) ** 2).sum() - errors @ errors
    return float(np.clip(len(errors) / max(1 + pairs / (errors @ errors), 1), len(count), len(errors)))


def _width(validation: Validation, count: float) -> list[Finding]:
    held, ratio = validation.coverage_95, float(np.sqrt(np.mean(_errors(validation) ** 2)))
    chance_of_less = stats.chi2.cdf(count * ratio**2, count)
    few = held < _LEAST_HELD and stats.beta.cdf(0.05, (1 - held) * count, held * count + 1) < _NARROW_LEVEL
    if few or (ratio > _NARROW and chance_of_less > 1 - _NARROW_LEVEL):
        too_few = f", and its 95% intervals held {held:.0%} of the runs" if held < 0.95 else ""
        advice = (
            f"Errors were {ratio:.1f} times the size it claims{too_few}. Add runs where the errors are largest and "
            "refit; until then, read its intervals as wider than they are."
        )
        return [Finding("bands", "its bands are too narrow", advice, True)]
    if held < _LEAST_HELD:
        advice = f"Its 95% intervals held {held:.0%} of the runs, which may be chance. More runs would tell."
        return [Finding("bands", "its bands may be a little narrow", advice, False)]
    if ratio < _WIDE and chance_of_less < _LEVEL / 2:
        advice = (
            f"Errors are {ratio:.0%} of the size it claims, which errs on the safe side. "
            "Repeated runs at a few points would pin down the noise."
        )
        return [Finding("bands", "its bands are wider than they need be", advice, False)]
    return []


def _bias(validation: Validation, count: float) -> list[Finding]:
    errors, run, y = validation.standardised_errors, validation.prediction, validation.runs.y
    if run.transform == "log" and y.any():
        ratio, error = run.mean().mean() / y.mean(), y.std() / y.mean() / np.sqrt(count)
        if ratio > max(_WRONG_MEAN, 1 + 3 * error):
            advice = (
                f"On the log scale they rest on rare, huge values, and came to {ratio:.2g} times the runs' own mean. "
                "Medians and chances suffer less. Fit it with no transform (--transform none)."
            )
            return [Finding("bands", "its means are far too high", advice, True)]
    if abs(errors.mean()) > max(_BIASED, stats.norm.isf(_LEVEL / 2) * max(errors.std(), 1) / np.sqrt(count)):
        advice = "Check that these runs come from the same simulator settings as the training runs, then refit."
        return [Finding("bands", f"it predicts too {'low' if errors.mean() > 0 else 'high'}", advice, True)]
    return []


def _shape(validation: Validation, count: float) -> list[Finding]:
    """The largest gap between a chance said and the share seen, once any fault in bias or size is set aside."""
    gap = stats.kstest(stats.zscore(validation.standardised_errors), "norm").statistic
    if not gap > max(_WRONG_CHANCE, _LILLIEFORS / np.sqrt(count)):
        return []
    advice = (
        "The runs do not scatter in the shape that it gives them, as when they fall into two groups or stray further "
        "on one side. Averages and rankings suffer less. Refit with the automatic method, on more runs if it was "
        "used already, or try another transform."
    )
    return [Finding("bands", f"its chances are out by up to {100 * gap:.0f} points", advice, True)]


def _reliability(validation: Validation) -> list[Finding]:
    """The worst tenth of the reliability diagram. It is one of ten, so it is only noted."""
    said, seen, _, error = validation.reliability_diagram.telling
    gaps = np.abs(seen - said) * (np.abs(seen - said) > 2 * error)
    if gaps.max(initial=0) <= _WRONG_CHANCE:
        return []
    k = gaps.argmax()
    advice = "That is outside what chance usually allows, but is the worst of ten such checks. More runs would tell."
    problem = f"some of its chances may be out by {100 * gaps[k]:.0f} points"
    return [
        Finding("bands", problem, f"What it gave {said[k]:.0%} happened {seen[k]:.0%} of the time. {advice}", False)
    ]


def _trend(item: Input, x: Array, y: Array) -> float:
    """The p-value of a cubic in the rank of x, or 1 if it explains under a twentieth of y.

    A category has a mean for each value instead.
    """
    if np.isnan(x).any():
        return 1.0
    design = 1.0 * (x[:, None] == np.unique(x)) if item.values else np.vander(stats.rankdata(x) / len(x) - 0.5, 4)
    coefficients, _, rank, _ = np.linalg.lstsq(design, y)
    left, total = float(np.sum((y - design @ coefficients) ** 2)), float(np.sum((y - y.mean()) ** 2))
    if not 2 <= rank < len(y) or left >= 0.95 * total:
        return 1.0
    return float(stats.beta.cdf(left / total, (len(y) - rank) / 2, (rank - 1) / 2))


def _patterns(validation: Validation, inputs: list[Input]) -> list[Finding]:
    errors, findings = validation.cholesky_errors, []
    size = stats.rankdata(np.abs(errors))
    for item, x in zip(inputs, validation.runs.x.T, strict=True):
        if _trend(item, x, errors) < _LEVEL / len(inputs):
            advice = f"It misses part of the effect of {item.title}. Add runs across that input's range and refit."
            findings.append(Finding("bands", f"its errors follow a pattern in {item.title}", advice, True))
        elif _trend(item, x, size) < _LEVEL / len(inputs):
            advice = f"Its bands fit some values of {item.title} better than others. Add repeated runs along it."
            findings.append(Finding("bands", f"the size of its errors changes with {item.title}", advice, False))
    return findings


def miscalibration(validation: Validation, inputs: list[Input]) -> list[Finding]:
    count = worth(validation)
    first = _width(validation, count) + _bias(validation, count)
    # A fault in bias or size distorts the shape too, and is the one to mend first.
    noisy = np.median(validation.prediction.noise_variance / validation.prediction.run_variance) > _SOME_NOISE
    shape = _shape(validation, count) if noisy and not any(each.serious for each in first) else []
    return ((first + shape) or _reliability(validation)) + _patterns(validation, inputs)
