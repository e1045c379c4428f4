"""The real trajectories, in four folds by point, beside pyBASS's bassPCA."""

import contextlib
import io
import time

import numpy as np

import sml_dashboard as sml
from sml_dashboard.store.study_file import read_study
from sml_dashboard.study.timing import Timing

from .measure import ATHENA, has_real_runs, heading, met, ratio_row, row, targets

_WORST = np.array([0.85, 0.9, 0.95])


def _years(values: np.ndarray) -> np.ndarray:
    return values.reshape(*values.shape[:-1], 5, -1).mean(axis=-1)


def _fold(held: np.ndarray, train: np.ndarray) -> dict[str, np.ndarray]:
    import pyBASS

    runs = sml.read_runs(ATHENA / "replicates_expensive.csv", trajectories=ATHENA / "trajectories_expensive.csv")
    study = read_study(ATHENA / "study.toml").model_copy(
        update={"time": Timing(duration=5, period=1, period_name="year")}
    )
    x, series, start = runs.to_numpy()[:, :9], runs.to_numpy()[:, 10:], time.perf_counter()
    model, ours = sml.fit(runs[train], study=study), time.perf_counter() - start
    np.random.seed(0)
    with contextlib.redirect_stdout(io.StringIO()):
        peer, both = pyBASS.bassPCA(x[train], series[train], npc=8, verbose=False), time.perf_counter() - start
    curves, own = model.trajectory(x[held]), [model[f"year_{k}"].distribution(x[held]).interval() for k in range(1, 6)]
    years = _years(model.sample_trajectories(x[held], 1000))
    return {name: curves[name].to_numpy().reshape(held.sum(), -1) for name in ("mean", "lower", "upper")} | {
        "series": series[held],
        "peer": peer.predict(x[held], mcmc_use=np.arange(0, 1000, 20)).mean(axis=0),
        "sampled years": np.quantile(years, [0.025, 0.975], axis=1).transpose(1, 2, 0),
        "own years": np.transpose(own, (2, 0, 1)),
        "sampled worst": (years.min(axis=2)[..., None] >= _WORST).mean(axis=1),
        "own worst": 1 - model["worst_year"].distribution(x[held]).cdf(_WORST[:, None]).T,
        "seconds": np.array([[ours, both - ours]]),
    }


def run() -> None:
    if not has_real_runs("trajectories"):
        return
    fold = np.arange(400) // 4 % 4
    folds = [_fold(fold == number, fold != number) for number in range(4)]
    got = {name: np.concatenate([each[name] for each in folds]) for name in folds[0]}
    series, years = got["series"], _years(got["series"])
    floor = np.sqrt(series.reshape(100, 4, -1).var(axis=1, ddof=1).mean())
    ours, peer = (np.sqrt(np.mean((got[name] - series) ** 2)) for name in ("mean", "peer"))
    inside = (got["lower"] <= series) & (series <= got["upper"])
    heading("Trajectories", ["Figure", "Measured", "Target", "Result"])
    row("RMSE at a time", f"{ours:.4f}, {ours / floor:.2f}× the floor of {floor:.4f}", "1.2×", met(ours < 1.2 * floor))
    row("bassPCA's", f"{peer:.4f}, {peer / floor:.2f}×", "above ours", met(ours < peer))
    row("Values in the band", f"{inside.mean():.1%}", "91 to 98%", met(0.91 <= inside.mean() <= 0.98))
    row("In the weakest year", f"{(least := _years(inside.mean(axis=0)).min()):.1%}", "85%", met(least >= 0.85))
    seen = (years.min(axis=1)[:, None] >= _WORST).mean(axis=0)
    for source, title in (("sampled", "sample runs"), ("own", "the periods' emulators")):
        low, high = got[f"{source} years"].transpose(2, 0, 1)
        share, said = np.mean((low <= years) & (years <= high)), got[f"{source} worst"].mean(axis=0)
        row(f"Yearly means held, by {title}", f"{share:.1%}", "90 to 98%", met(0.9 <= share <= 0.98))
        pairs = ", ".join(f"{a:.2f} / {b:.2f}" for a, b in zip(said, seen, strict=True))
        row(
            f"Worst year passes 85, 90, 95%, by {title}: said / seen",
            pairs,
            "0.08",
            met(np.abs(said - seen).max() <= 0.08),
        )
    targets("Their fit")
    ours, peer = got["seconds"].mean(axis=0)
    ratio_row("300 runs: the average, six periods and the path", ours, "bassPCA, 8 components", peer, 1)
