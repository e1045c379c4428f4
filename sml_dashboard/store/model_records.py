"""Between the engine's arrays and the model file's records, whose fields have the same names."""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..aliases import Array
from ..emulator.bounds import Bounds
from ..emulator.hyperparameters import Hyperparameters, Level, NoiseSurface, coding_of
from ..emulator.predictive import Predictive
from ..emulator.trajectories.data import Form
from ..emulator.trajectories.mode_search import Mode
from ..emulator.trajectories.paths import Paths
from ..gp.additive import AdditiveKernel
from ..gp.curve import Curve
from ..gp.noise.regimes import Regimes
from ..gp.process import Process
from ..gp.scaling import Scaling
from ..study.record import Record
from ..study.runs import Runs, Series
from ..study.variables import TransformName
from .model_file import (
    CurveRecord,
    HeldOutRecord,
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


def _packed(values: Array) -> str:
    return b64encode(values.astype("<f8").tobytes()).decode()


def _unpacked(text: str, *shape: int) -> Array:
    return np.frombuffer(b64decode(text), "<f8").reshape(-1, *shape)


def from_runs(runs: Runs) -> RunsRecord:
    series = SeriesRecord(times=runs.series.times.tolist(), values=_packed(runs.series.values)) if runs.series else None
    seeds = None if runs.seeds is None else [None if np.isnan(seed) else int(seed) for seed in runs.seeds]
    return RunsRecord(x=runs.x.tolist(), y=runs.y.tolist(), series=series, seeds=seeds)


def to_runs(record: RunsRecord) -> Runs:
    own, seeds = record.series, np.array(record.seeds, dtype=float) if record.seeds else None
    series = Series(np.array(own.times), _unpacked(own.values, len(own.times))) if own else None
    return Runs(np.array(record.x), np.array(record.y), series, seeds)


def from_held_out(run: Predictive) -> HeldOutRecord:
    values = np.dstack([run.latent_means, run.latent_variances, run.weights, run.offsets, run.variances])
    return HeldOutRecord(draws=run.weights.shape[1], regimes=run.weights.shape[2], values=_packed(values))


def to_held_out(record: HeldOutRecord, transform: TransformName, bounds: Bounds) -> Predictive:
    values = _unpacked(record.values, record.draws, 2 + 3 * record.regimes)
    weights, offsets, variances = np.dsplit(values[..., 2:], 3)
    return Predictive(transform, values[..., 0], values[..., 1], weights, offsets, variances, bounds)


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
    CurveRecord: Curve,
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
