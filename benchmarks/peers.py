"""The other libraries, each set up as its documentation advises. Each gives a run's mean and variance."""

import contextlib
import io
from collections.abc import Callable

import numpy as np
import pandas as pd

Predictor = Callable[[pd.DataFrame], tuple[np.ndarray, np.ndarray]]


def split(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    values = table.to_numpy(dtype=float)
    return np.ascontiguousarray(values[:, :-1]), values[:, -1].copy()


def hetgpy(runs: pd.DataFrame, kernel: str = "Matern5_2") -> Predictor:
    from hetgpy import hetGP

    model = hetGP()
    with contextlib.redirect_stdout(io.StringIO()):
        model.mle(*split(runs), covtype=kernel)

    def predict(test: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        result = model.predict(split(test)[0])
        return result["mean"], result["sd2"] + result["nugs"]

    return predict


def smt(runs: pd.DataFrame, cheap: list[pd.DataFrame]) -> Predictor:
    """Multi-fidelity kriging, or plain kriging with no cheap runs; noise estimated, three starts."""
    from smt.applications import MFK
    from smt.surrogate_models import KRG

    x, y = split(runs)
    model = (MFK if cheap else KRG)(theta0=[0.1] * x.shape[1], eval_noise=True, n_start=3, print_global=False)
    for level, table in enumerate(cheap):
        model.set_training_values(*split(table), name=level)
    model.set_training_values(x, y)
    with contextlib.redirect_stdout(io.StringIO()):
        model.train()
    # SMT's variances leave out the noise, which it holds as a share of the process variance.
    share, process = (
        (model.optimal_noise_all[-1], model.optimal_par[-1]) if cheap else (model.optimal_noise, model.optimal_par)
    )
    noise = float(np.ravel(share * process["sigma2"])[0])

    def predict(test: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        points = split(test)[0]
        return model.predict_values(points).ravel(), model.predict_variances(points).ravel() + noise

    return predict


def bass(runs: pd.DataFrame, seed: int = 0) -> Predictor:
    """Bayesian adaptive splines, with their default 10,000 iterations."""
    import pyBASS

    np.random.seed(seed)
    with contextlib.redirect_stdout(io.StringIO()):
        model = pyBASS.bass(*split(runs), verbose=False)

    def predict(test: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        draws = model.predict(split(test)[0])
        return draws.mean(axis=0), draws.var(axis=0) + model.samples.s2.mean()

    return predict
