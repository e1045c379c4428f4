"""Checks on what callers pass, so that a slip gets a message and not a traceback from deep inside."""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral, Real
from os import PathLike
from reprlib import repr as brief
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..aliases import Array
from ..analysis.beliefs import Beliefs, Distributions
from ..elicitation.chances import Chances
from ..elicitation.pooling import LinearPool
from ..emulator.model import FittedModel
from ..errors import InputError, listing, warn
from ..store.study_file import read_study
from ..study.record import parse
from ..study.study import Study

A_TABLE = "a DataFrame, such as read_runs(path) or to_frame() returns"


def wrong(name: str, given: object, wanted: str) -> InputError:
    shown = brief(given) if isinstance(given, str | Real | list | tuple | None) else f"of type {type(given).__name__}"
    return InputError(f"The {name} cannot be {shown}. Give {wanted}.")


def expect(name: str, given: object, kind: Any, wanted: str) -> None:
    if not isinstance(given, kind):
        raise wrong(name, given, wanted)


def whole(name: str, given: Any) -> int:
    if not isinstance(given, Integral) or int(given) < 0:
        raise wrong(name, given, "a whole number that is not negative")
    return int(given)


def number(name: str, given: Any) -> float:
    if not isinstance(given, Real) or not np.isfinite(float(given)):
        raise wrong(name, given, "a finite number")
    return float(given)


def numbers(name: str, given: Any) -> Array:
    """Of any shape. As in SciPy, a NaN among them gives a NaN."""
    with suppress(TypeError, ValueError):
        if given is not None:
            return np.asarray(given, dtype=float)
    raise wrong(name, given, "a number, or an array of them")


def chances(given: Any) -> Array:
    if (((q := numbers("chance", given)) < 0) | (q > 1)).any():
        raise InputError("A chance must be from 0 to 1: write 0.95 for 95%.")
    return q


def generator(given: Any) -> np.random.Generator:
    with suppress(TypeError, ValueError):
        return np.random.default_rng(given)
    raise wrong("random state", given, "a seed that is not negative, or a NumPy generator")


def listed(name: str, given: Any, kind: Any, wanted: str) -> list[Any]:
    """One of this ``kind``, or several. None is none."""
    if given is None or isinstance(given, kind):
        return [] if given is None else [given]
    if np.iterable(given) and not isinstance(given, str):
        items = list(given)
        if all(isinstance(each, kind) for each in items):
            return items
    raise wrong(name, given, wanted)


def check_path(name: str, given: object) -> None:
    expect(name, given, str | PathLike, "the path of a file")


def study_of(given: Any) -> Study:
    if isinstance(given, Study | Mapping):
        return given if isinstance(given, Study) else parse(Study, dict(given), "The study")
    expect("study", given, str | PathLike, "the path of a study file, a Study, or a mapping with its fields")
    return read_study(given)


def check_emulator(emulator: object) -> None:
    expect("emulator", emulator, FittedModel, "what fit or load returns")


def checked_beliefs(emulator: FittedModel, given: Distributions | None) -> Distributions:
    check_emulator(emulator)
    expect("distributions", given, Mapping | pd.Series | None, "a mapping from inputs' names, such as {'load': 2.5}")
    beliefs = Beliefs(emulator.study, {} if given is None else dict(given)).stated
    for item in emulator.study.inputs:
        said = beliefs.get(item.name)
        if isinstance(said, stats.rv_continuous) and getattr(stats, family := getattr(said, "name", ""), None) is said:
            warn(f"'{item.name}' is given stats.{family} with no parameters, so it has location 0 and scale 1.")
        of_numbers = hasattr(said, "cdf") and not isinstance(said, Chances | LinearPool)
        if of_numbers and item.values and not item.takes_fractions:
            warn(
                f"'{item.name}' is a category, so its distribution is taken to be of the numbers from 0 that stand for "
                f"{listing(item.labels)}. To be sure, give a mapping from those values to their chances."
            )
    return beliefs
