"""The real trajectories, in four folds by point, beside the release and pyBASS's bassPCA."""

import contextlib
import io
import time
import tomllib

import numpy as np
import pandas as pd

import sml_dashboard as sml

from .measure import ATHENA, has_real_runs, heading, met, ratio_row, row, targets
from .release import RELEASE, both

_WORST = np.array([0.85, 0.9, 0.95])
_PERIODS = [*(f"year_{k}" for k in range(1, 6)), "worst_year"]
_CHANCES = (np.arange(200)[:, None] + 0.5) / 200
FOLD, _REPLICATE = np.arange(400) // 4 % 4, np.arange(400) % 4


def real_runs() -> pd.DataFrame:
    return sml.read_runs(ATHENA / "replicates_expensive.csv", trajectories=ATHENA / "trajectories_expensive.csv")


def _periods(series: np.ndarray) -> np.ndarray:
    """(periods, ...)"""
    years = np.moveaxis(series.reshape(*series.shape[:-1], 5, -1).mean(axis=-1), -1, 0)
    return np.array([*years, years.min(axis=0)])


def _fold(number: int, replicates: tuple[int, ...]) -> dict[str, np.ndarray]:
    """Each array has the held-out runs as its last axis."""
    runs, study = real_runs(), tomllib.loads((ATHENA / "study.toml").read_text(encoding="utf-8"))
    study["time"], held = {"duration": 5, "period": 1, "period_name": "year"}, runs[number == FOLD].to_numpy()
    start = time.perf_counter()
    model = sml.fit(runs[(number != FOLD) & np.isin(_REPLICATE, replicates)], study=study)
    seconds, x = time.perf_counter() - start, held[::4, :9]
    curves, sampled = model.trajectory(x), _periods(model.sample_trajectories(x, 2000))
    found = {name: curves[name].to_numpy().reshape(len(x), -1).T for name in ("mean", "lower", "upper")} | {
        "sampled": np.quantile(sampled, _CHANCES[:, 0], axis=2),
        "asked": np.stack([model[name].distribution(x).ppf(_CHANCES) for name in _PERIODS], axis=1),
        "seconds": np.full(len(x), seconds),
    }
    return {name: each.repeat(4, axis=-1) for name, each in found.items()} | {"series": held[:, 10:].T}


def folds(replicates: tuple[int, ...]) -> dict[str, np.ndarray]:
    found = [_fold(number, replicates) for number in range(4)]
    return {name: np.concatenate([each[name] for each in found], axis=-1) for name in found[0]}


def _peer() -> tuple[float, float]:
    """Its RMSE, and the seconds of one fit."""
    import pyBASS

    x, series, squares, seconds = real_runs().to_numpy()[:, :9], real_runs().to_numpy()[:, 10:], [], []
    for held in (number == FOLD for number in range(4)):
        np.random.seed(0)
        with contextlib.redirect_stdout(io.StringIO()):
            start = time.perf_counter()
            peer = pyBASS.bassPCA(x[~held], series[~held], npc=8, verbose=False)
            seconds.append(time.perf_counter() - start)
        squares.append((peer.predict(x[held], mcmc_use=np.arange(0, 1000, 20)).mean(axis=0) - series[held]) ** 2)
    return np.sqrt(np.mean(squares)), np.mean(seconds)


def _rmse(got: dict[str, np.ndarray]) -> float:
    return np.sqrt(np.mean((got["mean"] - got["series"]) ** 2))


def _scores(got: dict[str, np.ndarray], source: str) -> tuple[np.ndarray, np.ndarray]:
    """For each period: the CRPS in points, and the share of runs in the 95% band."""
    errors = _periods(got["series"].T) - got[source]
    inside = (errors[4] + errors[5] >= 0) & (errors[-5] + errors[-6] <= 0)
    return 200 * np.mean(errors * (_CHANCES[..., None] - (errors < 0)), axis=(0, 2)), inside.mean(axis=1)


def _compare_periods(title: str, ours: dict[str, np.ndarray], theirs: dict[str, np.ndarray]) -> None:
    heading(title, ["Period", "CRPS", f"{RELEASE}'s sample paths", "Its own emulators", "95% bands hold", "Result"])
    (crps, held), paths, own = _scores(ours, "asked"), _scores(theirs, "sampled")[0], _scores(theirs, "asked")[0]
    crps, held, paths, own = (np.append(each, each[:-1].mean()) for each in (crps, held, paths, own))
    for k, name in enumerate([*_PERIODS, "The five years"]):
        good = crps[k] <= paths[k] and 0.92 <= held[k] <= 0.98
        row(name, *(f"{each[k]:.3f}" for each in (crps, paths, own)), f"{held[k]:.1%}", met(good))


def run() -> None:
    if not has_real_runs("trajectories"):
        return
    got, before = both(folds, (0, 1, 2, 3))
    series, (peer, peer_seconds) = got["series"], _peer()
    floor, ours = np.sqrt(series.reshape(-1, 100, 4).var(axis=2, ddof=1).mean()), _rmse(got)
    inside = (got["lower"] <= series) & (series <= got["upper"])
    heading("Trajectories", ["Figure", "Measured", "Target", "Result"])
    row("RMSE at a time", f"{ours:.4f}, {ours / floor:.2f}× the floor of {floor:.4f}", "1.2×", met(ours < 1.2 * floor))
    row("bassPCA's", f"{peer:.4f}, {peer / floor:.2f}×", "above ours", met(ours < peer))
    row("Values in the band", f"{inside.mean():.1%}", "91 to 98%", met(0.91 <= inside.mean() <= 0.98))
    row("In the weakest year", f"{(least := _periods(inside.mean(axis=1))[-1]):.1%}", "85%", met(least >= 0.85))
    said, seen = (
        np.mean(each.ravel() >= _WORST[:, None], axis=1) for each in (got["asked"][:, -1], _periods(series.T)[-1])
    )
    pairs = ", ".join(f"{a:.2f} / {b:.2f}" for a, b in zip(said, seen, strict=True))
    row("Worst year passes 85, 90, 95%: said / seen", pairs, "0.08", met(np.abs(said - seen).max() <= 0.08))
    halves = {"first": both(folds, (0, 1)), "last": both(folds, (2, 3))}
    for name, (now, then) in ((name, map(_rmse, pair)) for name, pair in halves.items()):
        measured = f"{now:.4f}, {1 - now / then:.1%} below {RELEASE}'s {then:.4f}"
        row(f"RMSE from the {name} two runs at each point", measured, "3% below", met(now <= 0.97 * then))
    _compare_periods("Periods, from four runs a point", got, before)
    _compare_periods("Periods, from the first two", *halves["first"])
    targets("Their fit")
    for other, seconds in (("bassPCA, 8 components", peer_seconds), (RELEASE, before["seconds"].mean())):
        ratio_row("300 runs with series and five periods", got["seconds"].mean(), other, seconds, 1)
