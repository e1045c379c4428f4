"""What is found of the path through time, in sentences."""

import numpy as np

from ..aliases import Array
from ..analysis.validation.through_time import PathCheck
from ..errors import listing
from ..study.study import Study
from ..text.formats import round_step, rounded

_WORTH_NAMING = 0.25
"""Of the greatest swing at any time."""


def time_text(time: float, times: Array) -> str:
    return f"{rounded(time, round_step(np.ptp(times), 20)):z,.10g}".replace("-", "−")


def coverage_sentence(study: Study, check: PathCheck) -> str:
    start, end = (time_text(time, check.times) for time in check.times[check.weakest[[0, -1]]])
    stretch = f"{start} to {end} {study.time.unit}" if study.time and study.time.unit else f"time {start} to {end}"
    weakest = f"{check.inside[:, check.weakest].mean():.0%} from {stretch}"
    held = f"Through time, the 95% bands hold {check.coverage:.0%} of the values, and at their weakest {weakest}"
    return f"{held}." if check.trusted else f"{held}: too few. Read them as wider than they are, and add runs."


def coverage_basis(check: PathCheck) -> str:
    if check.method == "validation":
        return f"That is on {len(check.inside):,} validation runs."
    return (
        f"No validation run has a series, so {len(check.inside):,} runs were each left out with their replicates. The "
        "bands are made from the errors of such runs, so this check flatters them."
    )


def leaders_sentence(study: Study, times: Array, swings: Array) -> str:
    """Which input moves the path most, in each stretch of time where any does."""
    leaders = np.where(swings.max(axis=0) > _WORTH_NAMING * swings.max(), swings.argmax(axis=0), -1)
    stretches = np.split(np.arange(len(times)), np.flatnonzero(np.diff(leaders)) + 1)
    named = [each for each in stretches if leaders[each[0]] >= 0 and len(each) >= len(times) / 25]
    unit, merged = f" {study.time.unit}" if study.time and study.time.unit else "", list[list[int]]()
    for each in named:
        if merged and leaders[merged[-1][0]] == leaders[each[0]]:
            merged[-1][1] = each[-1]
        else:
            merged.append([each[0], each[-1]])
    parts = [
        f"{study.inputs[leaders[ends[0]]].title} from {' to '.join(time_text(t, times) for t in times[ends])}{unit}"
        for ends in merged
    ]
    return f"What moves the path most: {listing(parts, most=4)}." if parts else "No one input leads for long."
