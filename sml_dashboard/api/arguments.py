"""Checks on what callers pass, so that a slip gets a message and not a traceback from deep inside."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from os import PathLike
from reprlib import repr as brief
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from .. import limits
from ..aliases import Array
from ..analysis.beliefs import InputDistribution
from ..analysis.joint.own_run import RunDraws
from ..elicitation.beliefs import Beliefs, drawn_beliefs
from ..elicitation.chances import Chances
from ..elicitation.pooling import LinearPool
from ..emulator.model import FittedModel
from ..errors import InputError, counted, listing, warn
from ..store.study_file import read_study
from ..study.record import parse
from ..study.study import Study
from ..tables.evidence.matching import quoted
from ..tables.files.reading import read_table
from ..tables.frames import as_frame, table_of
from ..tables.names import plain
from ..tables.runs.draws import to_draws
from ..tables.shapes.series import check_size
from ..tables.table import Table
from ..tables.time_words import is_time_alone, may_be_time

Points: TypeAlias = pd.DataFrame | Mapping[str, Any] | Sequence[Any] | Array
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
    """A list, from one of this ``kind``, from several, or from None."""
    if given is None:
        return []
    if isinstance(given, kind):
        return [given]
    if np.iterable(given) and not isinstance(given, str):
        items = list(given)
        if all(isinstance(each, kind) for each in items):
            return items
    raise wrong(name, given, wanted)


def given_codes(given: object) -> list[float] | None:
    wanted = "a number, or a list of them; [] for none, and math.nan for a gap"
    return None if given is None else listed("failed values", given, Real, wanted)


def table(name: str, given: object) -> Table:
    if (frame := as_frame(given)) is None:
        raise wrong(name, given, A_TABLE)
    return table_of(frame, name)


def tables(name: str, given: Any) -> list[Table]:
    """A list, from one table, from several, or from None."""
    if given is None:
        return []
    if (frame := as_frame(given)) is not None:
        return [table_of(frame, name)]
    several = np.iterable(given) and not isinstance(given, str)
    return [table(name, each) for each in (given if several else [given])]


def series_table(given: Any) -> Table:
    """A table, the path of one, or an array (runs, times)."""
    if isinstance(given, str | PathLike):
        return read_table(given)
    if (frame := as_frame(given)) is None:
        try:
            check_size("The table of trajectories", len(rows := list(given)), max(map(len, rows)))
            frame = pd.DataFrame(list(map(list, rows)))
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError("Give the trajectories as a table or an array, with a row for each run.") from None
    is_by_time = frame.index.dtype.kind in "mM" or (frame.index.name and is_time_alone(frame.index.name))
    if is_by_time and len(frame) == frame.shape[1]:  # In any other shape, the count of runs shows it.
        warn("The trajectories are taken to have a row for each run, though their index is a time. If not, give .T.")
    if (time := frame.columns.name) and may_be_time(time):  # As a pivot table has it.
        frame = frame.rename(columns=lambda label: f"{time} {label}" if isinstance(label, Real) else label)
    return table_of(frame, "trajectories")


def _by_name(point: Any, study: Study) -> Any:
    """A row of a table as a mapping, if it is a named tuple or the like whose fields name every input."""
    fields = getattr(point, "_fields", None) or getattr(getattr(point, "dtype", None), "names", None)
    fields = list(fields or (point.keys() if hasattr(point, "keys") and not isinstance(point, Mapping) else ()))
    return dict(zip(fields, point, strict=True)) if set(map(plain, study.names)) <= set(map(plain, fields)) else point


def _named_rows(points: Any, study: Study) -> list[Mapping[str, Any]] | None:
    """Each of the points `_by_name`; or None, as soon as one has no names."""
    rows = []
    for point in points:
        if not isinstance(row := _by_name(point, study), Mapping):
            return None
        rows.append(row)
    return rows


def points_table(points: Any, study: Study) -> Table:
    """From a table, a mapping of names to values, or an array in the study's order."""
    if isinstance(points, Table):
        return points
    if (frame := as_frame(points)) is not None:
        return table_of(frame, "points")
    needed = sum(not (item.inferred and item.values) for item in study.inputs)
    try:
        if isinstance(points, pd.Series) and len(study.inputs) == 1 and points.index.dtype.kind in "iu":
            points = points if isinstance(points.name, Integral) else points.tolist()  # A row, or else a column.
        points = _by_name(points, study)
        if isinstance(points, Mapping | pd.Series):
            columns = np.broadcast_arrays(*map(np.atleast_1d, dict(points).values()))
            frame = pd.DataFrame(dict(zip(dict(points), columns, strict=True)))
        elif len(points) and (rows := _named_rows(points, study)):
            frame = pd.DataFrame(rows)
        else:
            array = np.asarray(points, dtype=object if any(item.values for item in study.inputs) else float)
            words = needed == 1 and any(isinstance(cell, str | bool) for cell in array.flat)
            single = len(study.inputs) == 1 or (needed == 1 and not words)
            array = array.reshape(-1, 1) if array.ndim < 2 and single else np.atleast_2d(array)
            if array.shape[1] not in (len(study.inputs), needed):
                raise ValueError(f"they have {counted(array.shape[1], 'column')}")
            frame = pd.DataFrame(array, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"The points are no table of {quoted(study.names)}: {error}.") from None
    return table_of(frame, "points")


def check_path(name: str, given: object) -> None:
    expect(name, given, str | PathLike, "the path of a file")


def study_of(given: Any) -> Study:
    if isinstance(given, Study):
        return given
    if isinstance(given, Mapping):
        return parse(Study, dict(given), "The study")
    expect("study", given, str | PathLike, "the path of a study file, a Study, or a mapping with its fields")
    return read_study(given)


def check_emulator(emulator: object) -> None:
    expect("emulator", emulator, FittedModel, "what fit or load returns")


def checked_beliefs(emulator: FittedModel, given: Any) -> Beliefs:
    """From a mapping, a table of joint draws, or a result that has a ``posterior``."""
    check_emulator(emulator)
    given = given.posterior if isinstance(getattr(given, "posterior", None), Beliefs) else given
    draws = given.draws if isinstance(given, Beliefs) else None
    if isinstance(draws, RunDraws) and draws.run and draws.run.whole is not emulator.whole:
        raise InputError("That update was made with another emulator. Ask update again with this one.")
    if isinstance(given, Table) or as_frame(given) is not None:
        return drawn_beliefs(to_draws(table_of(given, "beliefs"), emulator.study, limits.DRAWS))
    expect("distributions", given, Mapping | pd.Series | None, "a mapping from inputs' names, such as {'load': 2.5}")
    InputDistribution(emulator.study, beliefs := Beliefs(given))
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
