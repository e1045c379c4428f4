"""A record's spans, gathered so that a daily record and a monthly one of the same run are much the same."""

import numpy as np

from ...aliases import Array
from ...study.runs import stretches
from ..joint.own_run import Past

_MOST_BLOCKS = 24
_FINEST = 1 / 60
"""A block's least length, as a share of the term."""


class Blocks:
    """From ``spans`` (spans, 3), each a start, an end and a mean; for a series at these ``times``."""

    def __init__(self, spans: Array, times: Array) -> None:
        starts, ends, values = spans.T
        edges = stretches(times)
        overlaps = (np.minimum(ends[:, None], edges[1:]) - np.maximum(starts[:, None], edges[:-1])).clip(0)
        covered = overlaps.sum(axis=0)
        self.past = Past((covered / np.diff(edges)).round(3).clip(0, 1), values @ overlaps / (covered + 1e-300))

        width = max(_FINEST * np.ptp(edges), np.median(np.diff(edges)), np.ptp(spans[:, :2]) / _MOST_BLOCKS)
        numbers = ((starts + ends) / 2 - starts.min()) // width
        members = np.unique(numbers)[:, None] == numbers
        lengths = overlaps.sum(axis=1)
        self.starts = np.array([starts[own].min() for own in members])
        self.ends = np.array([ends[own].max() for own in members])
        self.observed = members @ (lengths * values) / (members @ lengths)
        self.weights = (members @ overlaps / (members @ lengths)[:, None]).T
        """From a series to its blocks' means (times, blocks)."""
