"""The public emulator: a fitted surface that also takes users' tables, and can be saved."""

import pandas as pd

from ..aliases import FilePath
from ..emulator.surface import Surface
from ..store import model_records as records
from ..store.model_file import ModelRecord, write_model
from ..tables.matching import Points, to_points


class Emulator(Surface):
    """An immutable, fitted emulator, made by `fit` or `load`.

    ``study``, ``rho``, ``choices``, `predict` and `save` are public. The rest serves the package.
    """

    def predict(self, points: Points) -> pd.DataFrame:
        """Predict at a table of points, a mapping from names to values, or an array in the study's order.

        The result has the inputs; ``mean``, ``median``, ``lower`` and ``upper`` (one run, 95%) in the
        output's units; and ``latent_mean``, ``latent_variance`` and ``noise_variance`` on the transformed scale.
        """
        x = to_points(points, self.study)
        self.check_points(x)
        result = self.at(x)
        lower, upper = result.run_interval()
        results = {"mean": result.mean, "median": result.median, "lower": lower, "upper": upper} | {
            name: getattr(result, name) for name in ("latent_mean", "latent_variance", "noise_variance")
        }
        names = [f"{name} (input)" if name in results else name for name in self.study.names]
        index = points.index if isinstance(points, pd.DataFrame) else None
        return pd.DataFrame(dict(zip(names, x.T, strict=True)) | results, index=index, copy=False)

    def save(self, path: FilePath) -> None:
        """Write a model file. An existing file is replaced only once the new one is whole."""
        write_model(path, self.to_record())

    def to_record(self) -> ModelRecord:
        return ModelRecord(
            study=self.study,
            provenance=self.provenance,
            runs=[records.from_runs(level) for level in self.runs],
            validation=records.from_runs(self.validation) if self.validation else None,
            **records.from_hyperparameters(self.hyperparameters),
        )

    @classmethod
    def from_record(cls, record: ModelRecord) -> "Emulator":
        runs = tuple(records.to_runs(level) for level in record.runs)
        validation = records.to_runs(record.validation) if record.validation else None
        return cls(record.study, runs, records.to_hyperparameters(record), record.provenance, validation)
