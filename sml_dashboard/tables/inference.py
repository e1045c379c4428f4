"""The study that tables imply, when no study file is given."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError, listing, warn
from ..study.record import parse
from ..study.study import Column, Study, TransformName
from .levels import level_column
from .matching import find_column, number_columns
from .names import is_bookkeeping, plain, split_unit
from .reading import source_of

_SHARE = re.compile(r"availab|uptime|share|fraction|proportion|probabilit|reliabilit|efficienc|percent|%")


def infer_study(
    runs: pd.DataFrame,
    cheap: Sequence[pd.DataFrame] = (),
    *,
    output: str | None = None,
    transform: TransformName | None = None,
) -> Study:
    """The output is ``output``, else ``availability``, else the last column; the other numbers are inputs."""
    source = source_of(runs, "the runs")
    if not runs.columns.is_unique:
        raise InputError(f"{source} has two columns with one name. Give each its own.")
    candidates = number_columns(runs)
    target = output_column(runs, output)
    names = [name for name in candidates if name != target]
    for name in runs.columns:
        if name not in candidates and name != target and not is_bookkeeping(name) and name != level_column(runs):
            _check_not_numbers(runs[name], source)
            warn(f"{source}: column '{name}' holds text, row numbers or nothing, so it is not an input.")
    if len(names) > limits.INPUTS:
        raise InputError(
            f"{source} has {len(names)} inputs, past the limit of {limits.INPUTS}. Keep those that matter."
        )
    inputs = []
    for name in names:
        column = _describe(name)
        found = [(table, find_column(table, Column(**column), source)) for table in cheap]
        parts = [runs[name], *(table[match] for table, match in found if match is not None)]
        values = np.concatenate([pd.to_numeric(part, errors="coerce").astype(float) for part in parts])
        values = values[np.abs(values) < 1e100]
        if len(values) and values.min() < values.max():
            inputs.append(column | _range(float(values.min()), float(values.max())))
        else:
            warn(f"{source}: '{name}' is the same in every run, so its effect is unknown and it is left out.")
    if not inputs:
        raise InputError(f"{source} has no input that varies. Give at least one column beside '{target}'.")
    headless = bool(runs.attrs.get("headless"))
    if headless and len(inputs) < len(names):
        raise InputError(f"{source} has no header and a column that never varies. Remove it or add a header.")
    description = _describe("y" if headless and target == f"x{runs.shape[1]}" else target)
    description["transform"] = transform or _transform(runs[target], headless)
    if description["transform"] == "probit":
        description["unit"] = ""
    return parse(Study, {"title": description["label"], "output": description, "inputs": inputs}, source)


def output_column(runs: pd.DataFrame, output: str | None) -> Any:
    source = source_of(runs, "the runs")
    found = find_column(runs, Column(name=output or "availability"), source)
    if found is not None:
        return found
    if output:
        columns = listing((f"'{name}'" for name in runs.columns), most=limits.INPUTS)
        raise InputError(f"{source} has no column '{output}' for the output. Choose among {columns}.")
    candidates = number_columns(runs)
    if not candidates:
        raise InputError(f"{source} has no column of numbers. Give a column for each input and the output.")
    last = [name for name in runs.columns if not is_bookkeeping(name)][-1]
    # An output column with nothing in it yet must be reported, not passed over for an input.
    return last if runs[last].isna().all() else candidates[-1]


def _check_not_numbers(column: pd.Series, source: str) -> None:
    """Refuse a column that is mostly numbers but is stored as text, rather than pass over an input."""
    if column.dtype.kind in "fiub":
        return
    wrong = pd.to_numeric(column.astype(object), errors="coerce").isna()
    if wrong.mean() < 0.5:
        row = f", row {int(wrong.to_numpy().argmax()) + 1}" if wrong.any() else ""
        raise InputError(f"{source}{row}, column '{column.name}': there is text where a number should be.")


def _range(low: float, high: float) -> dict[str, float]:
    """Rounded outward to be readable, by under a thousandth of the width and never across zero."""
    digits = 3 - math.floor(math.log10(high - low))
    step = 10.0**-digits
    lower = round(low, digits) if round(low, digits) <= low else round(low - step / 2, digits)
    upper = round(high, digits) if round(high, digits) >= high else round(high + step / 2, digits)
    return {"lower": low if low > 0 >= lower else lower, "upper": upper}


def _describe(name: Any) -> dict[str, Any]:
    label, unit = split_unit(str(name))
    label = label.replace("_", " ").strip() or label
    if len(label) > 2 and label.isascii() and label.islower():
        label = label.capitalize()
    return {"name": str(name), "label": label, "unit": unit}


def _transform(column: pd.Series, headless: bool) -> TransformName:
    """Probit for what is evidently a share. Anything else is left alone, so that units cannot matter."""
    values = pd.to_numeric(column, errors="coerce").dropna()
    named = _SHARE.search(plain(column.name)) is not None
    if "availab" in plain(column.name):
        # One impossible value is a mistake to report, not a sign that this is no share.
        return "probit" if values.between(0, 100).mean() > 0.8 else "none"
    return "probit" if (named or headless) and values.between(0, 100 if named else 1).all() else "none"
