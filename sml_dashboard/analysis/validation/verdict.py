"""What the diagnostics mean, in plain words, and what to do about it."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from ...aliases import Array
from ...emulator.surface import Surface
from .diagnostics import Validation, leave_one_out
from .shapes import shape_of

_LEVEL = 0.01
_FEWEST = 10

_SHAPES = {
    "two-peaked": (
        "the noise has two peaks",
        "Runs at the same inputs fall into two groups, as when a chance event hits some runs and spares "
        "others. Averages and rankings hold, but the chance of meeting a target is approximate. "
        "If you can, make that event an input.",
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


@dataclass(frozen=True)
class Finding:
    problem: str
    advice: str
    serious: bool


@dataclass(frozen=True)
class Verdict:
    findings: tuple[Finding, ...]

    @property
    def trusted(self) -> bool:
        return not any(finding.serious for finding in self.findings)

    @property
    def summary(self) -> str:
        """What follows the emulator's name in a sentence."""
        problems = [f.problem for f in self.findings if f.serious or self.trusted]
        if not problems:
            return "can be trusted: its errors are the size it says, with no pattern"
        return f"{'can be trusted, though' if self.trusted else 'needs care:'} {', and '.join(problems)}"


def judge(emulator: Surface, validation: Validation) -> Verdict:
    errors = validation.cholesky_errors
    if len(errors) < _FEWEST:
        advice = f"Only {len(errors)} runs could be checked. Make at least 20 more."
        return Verdict((Finding("there are too few runs to check it", advice, True),))
    findings = [*_size(errors), *_patterns(emulator, validation)]
    if validation.seen:
        advice = f"{validation.seen:,} of these runs were used in the fit. Check against other runs, or against none."
        findings.insert(0, Finding("this check flatters it", advice, True))
    # The shape of the noise shows in the training runs too, and it takes many runs to see.
    pooled = validation.standardised_errors
    if validation.method == "validation":
        pooled = np.concatenate([pooled, leave_one_out(emulator).standardised_errors])
    noisy = np.median(validation.prediction.noise_variance / validation.prediction.run_variance) > 0.2
    if noisy and (shape := shape_of(pooled)) != "normal":
        findings.append(Finding(*_SHAPES[shape], serious=False))
    return Verdict(tuple(findings))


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
        findings.append(Finding("its bands are too narrow", advice, True))
    elif chance_of_less < _LEVEL / 2 and ratio < 0.9:
        advice = (
            f"Errors are {ratio:.0%} of the size it claims, which errs on the safe side. "
            "Repeated runs at a few points would pin down the noise."
        )
        findings.append(Finding("its bands are wider than they need be", advice, False))
    if abs(mean) > max(0.25, stats.norm.isf(_LEVEL / 2) * max(ratio, 1) / np.sqrt(count)):
        advice = "Check that these runs come from the same simulator settings as the training runs, then refit."
        findings.append(Finding(f"it predicts too {'low' if mean > 0 else 'high'}", advice, True))
    return findings


def _trend(x: Array, y: Array) -> float:
    """The p-value of a cubic in the rank of x, or 1 if it explains under a twentieth of y."""
    design = np.vander(stats.rankdata(x) / len(x) - 0.5, 4)
    coefficients, _, rank, _ = np.linalg.lstsq(design, y)
    left, total = float(np.sum((y - design @ coefficients) ** 2)), float(np.sum((y - y.mean()) ** 2))
    if rank < 2 or left >= 0.95 * total:
        return 1.0
    return float(stats.beta.cdf(left / total, (len(y) - rank) / 2, (rank - 1) / 2))


def _patterns(emulator: Surface, validation: Validation) -> list[Finding]:
    errors, inputs, findings = validation.cholesky_errors, emulator.study.inputs, []
    size = stats.rankdata(np.abs(errors))
    for item, x in zip(inputs, validation.runs.x.T, strict=True):
        if _trend(x, errors) < _LEVEL / len(inputs):
            advice = f"It misses part of the effect of {item.title}. Add runs across that input's range and refit."
            findings.append(Finding(f"its errors follow a pattern in {item.title}", advice, True))
        elif _trend(x, size) < _LEVEL / len(inputs):
            advice = f"Its bands fit some values of {item.title} better than others. Add repeated runs along it."
            findings.append(Finding(f"the size of its errors changes with {item.title}", advice, False))
    return findings
