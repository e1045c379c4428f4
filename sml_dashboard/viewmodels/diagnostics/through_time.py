"""The bands' coverage through time."""

from collections.abc import Sequence

from ...aliases import Array
from ...emulator.trajectories.spread import smoothed
from ...wording.checks import Checked
from ...wording.through_time import coverage_basis, coverage_sentence


class TimeCoverage:
    def __init__(self, models: Sequence[Checked]) -> None:
        self.models = [model for model in models if model.path_check]
        self._checks = [model.path_check for model in models if model.path_check]

    @property
    def axis(self) -> str:
        timing = self.models[0].emulator.study.time
        assert timing
        return timing.axis

    @property
    def sentence(self) -> str:
        names = [f"{model.name}: " * (len(self.models) > 1) for model in self.models]
        study = self.models[0].emulator.study
        said = (name + coverage_sentence(study, check) for name, check in zip(names, self._checks, strict=True))
        return f"{' '.join(said)} {coverage_basis(self._checks[0])}"

    def curves(self) -> list[tuple[Array, Array]]:
        """Each model's times, and the percentage of runs inside its band, smoothed a little."""
        return [(check.times, 100 * smoothed(check.inside.mean(axis=0), 0.015)) for check in self._checks]
