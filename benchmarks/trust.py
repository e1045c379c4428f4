"""Whether the verdict foresees what happens at new points: on other people's simulators, and on known functions."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import sml_dashboard as sml

from . import peers
from .measure import ATHENA, heading, in_parallel, met, row
from .release import released

OUTSIDE = ATHENA.with_name("outside")
SETS = ("prey", "grass", "ato_30x5", "hmerR50", "bryant", "care", "cofs")
SPLITS, SEEDS = 3, 10
_CHANCES = (np.arange(50)[:, None] + 0.5) / 50
_MOST_TESTED = 1000


def split(name: str, number: int) -> tuple[pd.DataFrame, list[pd.DataFrame], pd.DataFrame]:
    """The first is as given. The others deal the same numbers of points and replicates afresh."""
    runs, test = (pd.read_csv(OUTSIDE / f"{name}_{part}.csv") for part in ("train", "test"))
    cheap, inputs = [pd.read_csv(path) for path in OUTSIDE.glob(f"{name}_cheap.csv")], list(runs.columns[:-1])
    if number:
        points = len(runs.drop_duplicates(inputs))
        # With cheap runs, the expensive ones stay among the points that have no cheap run, as new points do.
        pool = (test if cheap else pd.concat([runs, test])).sample(frac=1, random_state=number).astype(float)
        point = pool.groupby(inputs).ngroup()
        chosen = point.isin(np.random.default_rng(number).permutation(point.max() + 1)[:points]).to_numpy()
        runs, test = pool[chosen].groupby(inputs).head(len(runs) // points), pool[~chosen]
    return runs, cheap, test.sample(min(len(test), _MOST_TESTED), random_state=0)


def crps(quantiles: np.ndarray, y: np.ndarray) -> float:
    return float(2 * np.mean((y - quantiles) * (_CHANCES - (y < quantiles))))


def fitted(runs: pd.DataFrame, cheap: list[pd.DataFrame], seed: int = 0) -> sml.Emulator:
    return sml.fit(runs, cheap=cheap, inputs=list(runs.columns[:-1]), seed=seed)


def scored(name: str, number: int) -> float:
    runs, cheap, test = split(name, number)
    return crps(fitted(runs, cheap).distribution(test).ppf(_CHANCES), test.iloc[:, -1].to_numpy())


def _ceiling(new, points: int) -> float:
    """How often the errors at so many of the new points would foresee those at all of them."""
    point = np.unique(new.runs.x, axis=0, return_inverse=True)[1].ravel()
    squares = np.bincount(point, (new.observed - new.prediction.latent_mean) ** 2) / np.bincount(point)
    ratios = new.rmse / np.sqrt(np.random.default_rng(0).choice(squares, (2000, points)).mean(axis=1))
    return float(np.mean(np.abs(ratios - 1) <= 0.5))


def trial(job: tuple[str, int]) -> dict[str, float]:
    runs, cheap, test = split(*job)
    y = test.iloc[:, -1].to_numpy()
    foreseen = sml.validate(model := fitted(runs, cheap))
    found = {"trusted": foreseen.trusted, "release": released(scored, *job)}
    run, (low, high) = model.distribution(test), model.distribution(test).interval()
    targets = np.quantile(runs.iloc[:, -1], [[0.25], [0.5], [0.75]])
    found |= {
        "ours": crps(run.ppf(_CHANCES), y),
        "error": (new := sml.validate(model, test)).rmse / foreseen.rmse,
        "ceiling": _ceiling(new, len(runs.drop_duplicates(list(runs.columns[:-1])))),
        "held": np.mean((low <= y) & (y <= high)),
        "mean": run.mean().mean() / y.mean(),
        "moved": np.quantile(np.abs(fitted(runs, cheap, 1).distribution(test).cdf(targets) - run.cdf(targets)), 0.95),
        "warned": "seed" in " ".join(each.problem for each in foreseen.findings),
    }
    for name, peer in (("pyBASS", peers.bass), ("hetGPy", peers.hetgpy)):
        mean, variance = peer(runs)(test)
        found[name] = crps(stats.norm.ppf(_CHANCES, mean, np.sqrt(variance)), y)
    return found


def other_simulators() -> None:
    jobs = [(name, number) for name in SETS for number in range(SPLITS)]
    found = pd.DataFrame(in_parallel(trial, jobs), pd.MultiIndex.from_tuples(jobs))
    others = ["release", "pyBASS", "hetGPy"]
    columns = [
        "Set",
        "Trusted",
        "Error over that foreseen",
        "Bands hold",
        "Mean over the runs'",
        "Change with the seed",
    ]
    heading("Other simulators; CRPS is ours over theirs", [*columns, *others])
    for (name, _), each in found.iterrows():
        ratios = (f"{each[key]:.2f}" for key in ("error", "held", "mean"))
        moved = f"{each.moved:.2f}{', warned' if each.warned else ''}"
        row(
            name,
            bool(each.trusted),
            *ratios,
            moved,
            *(f"{each.ours / each[key]:.2f}" for key in others),
        )
    heading("In all", ["Figure", "Measured", "Result"])
    foreseen, change = found.error.between(0.5, 1.5), np.exp(np.log(found.ours / found.release).mean())
    row("Error 0.5 to 1.5 times that foreseen", f"{foreseen.sum()} of {len(found)}", met(foreseen.mean() >= 0.9))
    row("The same for a check that knew the true errors at as many new points", f"{found.ceiling.sum():.1f}", "")
    for figure, faults in {
        "Trusted, with bands that hold under 88%": found.trusted & (found.held < 0.88),
        "Means out by a factor of 2": ~found["mean"].between(0.5, 2),
        "Chances that move by 0.1, unwarned": (found.moved >= 0.1) & ~found.warned,
    }.items():
        row(figure, faults.sum(), met(not faults.any()))
    row("CRPS over the release's, geometric mean", f"{change:.3f}", met(change <= 1))
    row("The best CRPS of the three", f"{(found.ours < found[others[1:]].min(axis=1)).sum()} of {len(found)}", "")


def _runs(function, count: int, inputs: int, noise, rng: np.random.Generator) -> pd.DataFrame:
    x = stats.qmc.LatinHypercube(inputs, rng=rng).random(count)
    scatter = (noise(x) if callable(noise) else noise) * rng.standard_normal(count)
    return pd.DataFrame(x).add_prefix("x").assign(y=function(*x.T) + scatter)


def _ishigami(a, b, c):
    a, b, c = (np.pi * (2 * each - 1) for each in (a, b, c))
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


SMOOTH = {
    "A wave (1, 60)": (lambda a: np.sin(7 * a), 60, 1, 0.1),
    "Two waves, noise that varies (2, 100)": (
        lambda a, b: np.sin(5 * a) + b * np.cos(4 * b),
        100,
        2,
        lambda x: 0.05 + 0.2 * x[:, 0],
    ),
    "Ishigami (3, 150)": (_ishigami, 150, 3, 0.3),
    "Friedman (5, 100)": (
        lambda a, b, c, d, e: 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e,
        100,
        5,
        1,
    ),
}


def _smooth(name: str, seed: int) -> tuple[bool, float, float]:
    (function, count, inputs, noise), rng = SMOOTH[name], np.random.default_rng(seed)
    foreseen = sml.validate(model := fitted(_runs(function, count, inputs, noise, rng), []))
    found = sml.validate(model, _runs(function, 1000, inputs, noise, rng))
    return foreseen.trusted, found.rmse / foreseen.rmse, found.coverage_95


def smooth_functions() -> None:
    heading(f"Known functions, {SEEDS} seeds", ["Function", "Trusted", "Error foreseen", "Least held if trusted"])
    for name in SMOOTH:
        trusted, error, held = np.transpose(in_parallel(partial(_smooth, name), range(SEEDS)))
        row(name, int(trusted.sum()), np.sum(np.abs(error - 1) <= 0.5), f"{held[trusted > 0].min():.0%}")


def _cheap(a, b):
    return np.sin(7 * a) * np.cos(4 * b) + 0.5 * np.sin(9 * b)


LINKS = {
    "Square": (lambda a, b: _cheap(a, b) ** 2 + 0.3 * a, 0.05),
    "Exponential": (lambda a, b: np.exp(_cheap(a, b)) + 0.3 * a, 0.05),
    "Linear": (lambda a, b: 1.5 * _cheap(a, b) + a**2, 0.05),
    "Linear, cheap noise that varies": (lambda a, b: 1.5 * _cheap(a, b) + a**2, lambda x: 0.02 * np.exp(4 * x[:, 0])),
}


def linked(name: str, seed: int, peer: bool = False) -> float:
    (function, noise), rng = LINKS[name], np.random.default_rng(seed)
    runs, cheap, test = (
        _runs(*each, rng) for each in ((function, 25, 2, 0.05), (_cheap, 150, 2, noise), (function, 500, 2, 0))
    )
    mean = (
        peers.smt(runs, [cheap])(test)[0]
        if peer
        else sml.fit(runs, cheap=[cheap], transform="none").predict(test)["mean"]
    )
    return float(np.sqrt(np.mean((mean - test.y) ** 2)))


def _three_ways(name: str, seed: int) -> list[float]:
    return [linked(name, seed), linked(name, seed, True), released(linked, name, seed)]


def links() -> None:
    heading("Two levels (2 inputs, 25 + 150 runs): median RMSE over 6 seeds", ["Link", "Ours", "SMT", "The release"])
    for name in LINKS:
        row(name, *(f"{each:.3f}" for each in np.median(in_parallel(partial(_three_ways, name), range(6)), axis=0)))


NOISES = {
    "Normal": stats.norm(),
    "Gamma(4)": stats.gamma(4),
    "Lognormal(0.5)": stats.lognorm(0.5),
    "Lognormal(1)": stats.lognorm(1),
    "Student's t(4)": stats.t(4),
}


def _far(name: str, seed: int) -> float:
    rng = np.random.default_rng(seed)
    x = rng.random(200)
    model = sml.fit(pd.DataFrame({"x": x, "y": 5 * x + NOISES[name].rvs(size=200, random_state=rng)}), transform="none")
    return float(1 - model.distribution([0.5]).cdf(2.5 + NOISES[name].isf(1e-3))[0])


def tails() -> None:
    heading("What a true chance of 1e-3 is stated as, from 200 runs; 6 seeds", ["Noise", "Least", "Median", "Greatest"])
    for name in NOISES:
        row(name, *(f"{each:.1e}" for each in np.quantile(in_parallel(partial(_far, name), range(6)), [0, 0.5, 1])))


def run() -> None:
    if OUTSIDE.is_dir():
        other_simulators()
    else:
        print("\nNot measured: other simulators. Their runs are not in ../shared/outside.")
    smooth_functions()
    links()
    tails()
