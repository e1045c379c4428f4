"""What a fit found, in sentences."""

import numpy as np

from ...errors import listing
from ...study.settings import Priors
from ...study.variables import Column
from ..surface import Surface

_KERNELS = {
    "squared-exponential": "The response is very smooth (a squared exponential kernel).",
    "matern52": "The response has sharper bends (a Matérn 5/2 kernel).",
}
_NOTICEABLE_WARP = 1.0
"""The slope at one end of the span is then 2.7 times that at the other."""
_CLEAR = 3.0
"""Posterior standard deviations from zero. For rho, that is odds of about ten to one against no weight at all."""


def describe_choices(surface: Surface) -> tuple[str, ...]:
    process, noise = surface.draws[0].levels[-1].process, _noise(surface)
    if surface.provenance.preset == "paper":
        own = surface.study.emulator.priors != Priors()
        priors = "The paper's model with the study's priors" if own else "The paper's priors"
        return (f"{priors}, a {process.basis} basis and a {process.kernel} kernel.",)
    return (*_scales(surface), *_cheap(surface), _KERNELS[process.kernel], _warping(surface), noise, *_regimes(surface))


def _scales(surface: Surface) -> list[str]:
    output = surface.study.output
    bounds = surface.bounds
    said = []
    logged: list[Column] = [output] if output.transform == "log" else []
    logged += [item for item in surface.study.inputs if item.scale == "log"]
    if logged:
        said.append(
            f"{listing(each.title for each in logged)} {'is' if len(logged) == 1 else 'are'} taken on the log scale."
        )
    ends = ["0"] if bounds.low is not None and not bounds.whole else []
    if bounds.high is not None:
        ends.append(f"{bounds.top:g}")
    if bounds.binary:
        said.append(f"{output.title} is taken as 0 or 1, so its mean is the chance of 1.")
    elif bounds.whole:
        said.append(f"{output.title} is taken as a count: a run is a whole number, and never below 0.")
    if ends and not bounds.binary:
        said.append(f"{output.title} stops at {' and at '.join(ends)}: runs there are taken as cut off.")
    return said


def _warping(surface: Surface) -> str:
    inputs, parts = surface.study.inputs, []
    warps = np.array([draw.levels[-1].process.warp for draw in surface.draws])
    warps = surface.draws[0].scaling.coding.by_input(warps, axis=1) * [
        item.upper - item.lower > 1 or not item.discrete for item in inputs
    ]
    for end, sign in (("low", 1), ("high", -1)):
        clear = sign * warps.mean(axis=0) > np.maximum(_NOTICEABLE_WARP, 1.5 * warps.std(axis=0))
        if names := [item.title for item, warped in zip(inputs, clear, strict=True) if warped and not item.values]:
            parts.append(f"the {end} end of {'every input' if len(names) == len(inputs) > 1 else listing(names)}")
    if parts:
        return f"Inputs are warped, to follow quick change at {', and at '.join(parts)}."
    return "No input clearly needs warping."


def _noise(surface: Surface) -> str:
    spread = np.sqrt(surface.noise_at_runs.mean(axis=1))
    if spread.max() < 0.003 * surface.groups[-1].mean.std():
        return "The runs have next to no noise."
    if not surface.noise_varies:
        return "The noise is the same everywhere, or nearly: the runs show no clear sign that it varies."
    ratio = f"{spread.max() / spread.min():.1f}" if spread.max() < 100 * spread.min() else "over 100"
    return f"The noise varies: it is {ratio} times as wide in some places as in others."


def _regimes(surface: Surface) -> list[str]:
    run = surface.at(surface.groups[-1].x[:500])
    # A regime's tail has that regime's offset, and counts with it.
    offsets = run.offsets[0, 0]
    weights = run.weights.mean(axis=1) @ (offsets[:, None] == np.unique(offsets))
    if weights.shape[1] == 1:
        return []
    shares = listing(f"{weight:.0%}" for weight in sorted(weights.mean(axis=0), reverse=True))
    count = "two" if weights.shape[1] == 2 else "three"
    said = [f"The noise is no bell curve: it has {count} regimes, with about {shares} of the runs."]
    if (ranges := np.ptp(weights, axis=0)).max() > 0.01:
        own = weights[:, ranges.argmax()]
        said.append(f"The chance of a regime follows the inputs: it goes from {own.min():.0%} to {own.max():.0%}.")
    return said


def cheap_runs_helped(surface: Surface) -> bool:
    rhos = np.array([draw.levels[-1].rho for draw in surface.draws])
    return bool(surface.draws[0].levels[-1].curve or abs(rhos.mean()) > _CLEAR * rhos.std())


def _cheap(surface: Surface) -> list[str]:
    if len(surface.runs) == 1:
        return []
    if surface.draws[0].levels[-1].curve:
        return ["The cheap runs helped: the expensive ones follow them along a curve, and not in proportion."]
    rhos = np.array([draw.levels[-1].rho for draw in surface.draws])
    verb = "helped" if cheap_runs_helped(surface) else "did not clearly help"
    return [f"The cheap runs {verb}: the weight they earned is {rhos.mean():.2g} ± {2 * rhos.std():.2g}."]
