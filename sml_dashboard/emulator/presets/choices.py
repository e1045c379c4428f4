"""What a fit chose, in sentences."""

from collections.abc import Sequence

import numpy as np

from ...errors import listing
from ...gp.replicates import Groups
from ...study.levels import level_names
from ...study.settings import Priors
from ...study.study import Study
from ..hyperparameters import Hyperparameters
from ..provenance import CheapVerdict

_KERNELS = {
    "squared-exponential": "The response is very smooth (a squared exponential kernel).",
    "matern52": "The response has sharper bends (a Matérn 5/2 kernel).",
}
_NOTICEABLE_WARP = 1.0


def describe_choices(
    study: Study, groups: Sequence[Groups], fit: Hyperparameters, preset: str, cheap: CheapVerdict | None
) -> tuple[str, ...]:
    process = fit.levels[-1].process
    if preset == "paper":
        priors = (
            "The paper's priors" if study.emulator.priors == Priors() else "The paper's model with the study's priors"
        )
        return (f"{priors}, a {process.basis} basis and a {process.kernel} kernel.",)
    sentences = _KERNELS[process.kernel], _warping(study, fit), _noise(groups[-1], fit)
    return (_cheap(len(groups), fit, cheap), *sentences) if cheap else sentences


def _warping(study: Study, fit: Hyperparameters) -> str:
    parts = []
    for end, sign in (("low", 1), ("high", -1)):
        if names := [
            item.title
            for item, warp in zip(study.inputs, fit.scaling.warp, strict=True)
            if sign * warp > _NOTICEABLE_WARP
        ]:
            parts.append(f"the {end} end of {'every input' if len(names) == len(study.inputs) > 1 else listing(names)}")
    if parts:
        return f"Inputs are warped, to follow quick change at {', and at '.join(parts)}."
    return "Inputs are slightly warped." if fit.scaling.warp.any() else "Inputs are not warped."


def _noise(top: Groups, fit: Hyperparameters) -> str:
    spread = np.exp(fit.levels[-1].log_noise / 2)
    if spread.max() < 0.003 * top.mean.std():
        return "The runs have next to no noise."
    if fit.noise.process.basis == "constant":
        return "The noise is the same everywhere: the runs show no clear sign that it varies."
    return f"The noise varies: it is {spread.max() / spread.min():,.1f} times as wide in some places as in others."


def _cheap(count: int, fit: Hyperparameters, cheap: CheapVerdict) -> str:
    figures = (
        f"in cross-validation the score (higher is better) is {cheap.score_with:,.1f} with them and "
        f"{cheap.score_without:,.1f} without"
    )
    if not cheap.helped:
        return f"The cheap runs did not clearly help, so they are set aside: {figures}."
    unused = [
        name for index, name in enumerate(level_names(count)) if index not in {level.runs for level in fit.levels}
    ]
    return f"The cheap runs helped{f', with {listing(unused)} set aside' if unused else ''}: {figures}."
