"""Whether the bands of a path hold the runs at each time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...aliases import Array
from ...emulator.trajectories.paths import Paths
from ...study.runs import Runs
from .diagnostics import Method

_MOST_RUNS = 200
_STRETCHES = 5
_TOO_FEW, _TOO_FEW_IN_A_STRETCH = 0.9, 0.8


@dataclass(frozen=True, eq=False)
class PathCheck:
    method: Method
    times: Array
    inside: np.ndarray
    """(runs, times): whether a value is within the 95% band."""
    rmse: float

    @property
    def coverage(self) -> float:
        return float(self.inside.mean())

    def _stretches(self) -> list[np.ndarray]:
        return np.array_split(np.arange(len(self.times)), min(_STRETCHES, len(self.times)))

    @property
    def weakest(self) -> np.ndarray:
        """The fifth of the times in which the bands hold least."""
        return min(self._stretches(), key=lambda times: self.inside[:, times].mean())

    @property
    def trusted(self) -> bool:
        """A shortfall counts if it is large, and beyond chance. Runs are independent, but their times are not."""
        for times, least in ((slice(None), _TOO_FEW), (self.weakest, _TOO_FEW_IN_A_STRETCH)):
            shares = self.inside[:, times].mean(axis=1)
            if shares.mean() < min(least, 0.95 - 2.5 * shares.std() / np.sqrt(len(shares))):
                return False
        return True

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "trusted": self.trusted,
            "runs": len(self.inside),
            "rmse": self.rmse,
            "coverage_95": self.coverage,
            "times": self.times.tolist(),
            "coverage_by_time": self.inside.mean(axis=0).tolist(),
        }


def check_paths(paths: Paths, runs: Runs | None) -> PathCheck:
    """Against ``runs``, if they have series; else by leaving out one point at a time."""
    method: Method = "leave-one-out"
    if runs and runs.series and not np.isnan(runs.x).any():
        rows = np.flatnonzero(runs.series.present)
        rows, method = rows[:: 1 + len(rows) // (2 * _MOST_RUNS + 1)], "validation"
        values, bands = runs.series.values[rows], paths.bands_at(runs.x[rows])
    else:
        rows = np.unique(np.linspace(0, len(paths.data.rows) - 1, _MOST_RUNS).astype(int))
        values, bands = paths.data.series.values[rows], paths.read_left_out(paths.bands, rows)
    mean, _, _, low, high = np.array(bands).transpose(1, 0, 2)
    slack = 1e-9 * np.abs(values)
    inside = (low - slack <= values) & (values <= high + slack)
    return PathCheck(method, paths.times, inside, float(np.sqrt(np.mean((values - mean) ** 2))))
