"""Between the engine's arrays and the model file's records, whose fields have the same names."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..emulator.hyperparameters import Hyperparameters, Level, NoiseSurface
from ..gp.process import Process
from ..gp.scaling import Scaling
from ..study.record import Record
from ..study.runs import Runs
from .model_file import ModelRecord, RunsRecord


def from_runs(runs: Runs) -> RunsRecord:
    return RunsRecord(x=runs.x.tolist(), y=runs.y.tolist())


def to_runs(record: RunsRecord) -> Runs:
    return Runs(np.array(record.x), np.array(record.y))


def from_hyperparameters(hyperparameters: Hyperparameters) -> dict[str, Any]:
    def listed(fields: list[tuple[str, Any]]) -> dict[str, Any]:
        return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in fields}

    return asdict(hyperparameters, dict_factory=listed)


def _fields(record: Record) -> dict[str, Any]:
    fields: dict[str, Any] = {name: np.array(value) if isinstance(value, list) else value for name, value in record}
    if "process" in fields:
        fields["process"] = Process(**_fields(fields["process"]))
    return fields


def to_hyperparameters(record: ModelRecord) -> Hyperparameters:
    levels = tuple(Level(**_fields(level)) for level in record.levels)
    return Hyperparameters(Scaling(**_fields(record.scaling)), levels, NoiseSurface(**_fields(record.noise)))
