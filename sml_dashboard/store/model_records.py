"""Between the engine's arrays and the model file's records, whose fields have the same names."""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..emulator.hyperparameters import Hyperparameters, Level, NoiseSurface, coding_of
from ..emulator.trajectories.data import Form
from ..emulator.trajectories.mode_search import Mode
from ..emulator.trajectories.paths import Paths
from ..gp.additive import AdditiveKernel
from ..gp.noise.regimes import Regimes
from ..gp.process import Process
from ..gp.scaling import Scaling
from ..study.record import Record
from ..study.runs import Runs, Series
from .model_file import (
    LevelRecord,
    ModelRecord,
    ModeRecord,
    NoiseRecord,
    PartsRecord,
    ProcessRecord,
    RegimesRecord,
    RunsRecord,
    ScalingRecord,
    SeriesRecord,
)


def _from_series(series: Series) -> SeriesRecord:
    return SeriesRecord(times=series.times.tolist(), values=b64encode(series.values.astype("<f8").tobytes()).decode())


def _to_series(record: SeriesRecord) -> Series:
    return Series(np.array(record.times), np.frombuffer(b64decode(record.values), "<f8").reshape(-1, len(record.times)))


def from_runs(runs: Runs) -> RunsRecord:
    return RunsRecord(x=runs.x.tolist(), y=runs.y.tolist(), series=_from_series(runs.series) if runs.series else None)


def to_runs(record: RunsRecord) -> Runs:
    return Runs(np.array(record.x), np.array(record.y), _to_series(record.series) if record.series else None)


def from_paths(paths: Paths) -> ModeRecord:
    values, form = {name: values.tolist() for name, values in paths.mode.values.items()}, paths.data.form
    shape = None if form.noise_shape is None else form.noise_shape.tolist()
    return ModeRecord(moving=paths.mode.moving, values=values, noise_shape=shape, power=form.power)


def to_mode(record: ModeRecord) -> tuple[Mode, Form]:
    form = Form(None if record.noise_shape is None else np.array(record.noise_shape), record.power)
    return Mode(record.moving, {name: np.array(values) for name, values in record.values.items()}), form


_KINDS: dict[type, Any] = {
    ScalingRecord: Scaling,
    PartsRecord: AdditiveKernel,
    ProcessRecord: Process,
    LevelRecord: Level,
    NoiseRecord: NoiseSurface,
    RegimesRecord: Regimes,
}


_STORED_AS = {"additive": "parts", "harmonics": "waves", "loadings": "leans", "log_odds": "odds"}
"""The fields whose key in the file is not their name."""
_FIELDS = {key: name for name, key in _STORED_AS.items()}


def _plain(item: Any) -> dict[str, Any]:
    def listed(fields: list[tuple[str, Any]]) -> dict[str, Any]:
        return {_STORED_AS.get(name, name): v.tolist() if isinstance(v, np.ndarray) else v for name, v in fields}

    return asdict(item, dict_factory=listed)


def _built(value: Any) -> Any:
    if isinstance(value, Record):
        return _KINDS[type(value)](**{_FIELDS.get(key, key): _built(field) for key, field in value})
    return np.array(value) if isinstance(value, list) else value


def from_draws(draws: Sequence[Hyperparameters]) -> dict[str, Any]:
    cheaper = list(dict.fromkeys(draw.levels[:-1] for draw in draws))
    return {
        "scaling": {"centre": draws[0].scaling.centre.tolist(), "scale": draws[0].scaling.scale.tolist()},
        "cheaper": [list(map(_plain, levels)) for levels in cheaper],
        "draws": [
            {"cheaper": cheaper.index(draw.levels[:-1]), "level": _plain(draw.levels[-1]), "noise": _plain(draw.noise)}
            for draw in draws
        ],
    }


def to_draws(record: ModelRecord) -> tuple[Hyperparameters, ...]:
    scaling = replace(_built(record.scaling), coding=coding_of(record.study))
    cheaper = [list(map(_built, levels)) for levels in record.cheaper]
    return tuple(
        Hyperparameters(scaling, (*cheaper[draw.cheaper], _built(draw.level)), _built(draw.noise))
        for draw in record.draws
    )
