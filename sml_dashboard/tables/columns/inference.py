"""The study that tables imply, when no study file is given."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError, listing, warn
from ...study.record import parse
from ...study.study import Study
from ...study.variables import Column
from ..evidence.dependence import spans_decades
from ..evidence.matching import find_column
from ..evidence.values import categories, counts_rows, finite
from ..names import label_of, split_unit
from ..table import Table
from ..time_words import time_unit
from .guesses import LIKELY_OUTPUT
from .roles import Role


def raise_queries(roles: Sequence[Role], source: str) -> None:
    """One warning for the columns that share a doubt."""
    for remark, use in dict.fromkeys((role.remark, role.use) for role in roles if role.query):
        names = [f"'{role.source}'" for role in roles if role.query and (role.remark, role.use) == (remark, use)]
        subject = f"column {names[0]}" if len(names) == 1 else f"each of the columns {listing(names, most=5)}"
        done = "but is taken as an input" if use == "input" else "and is left out"
        remedy = "To set the roles, name each input and output (--input, --output)."
        if (remark, use) == (LIKELY_OUTPUT, "input") and len(names) > 2:
            remedy += " If they are a series, call them t1, t2 and so on."
        warn(f"{source}: {subject} {remark}, {done}. {remedy}")


def ends_in_y(runs: Table, inputs: list[Any], outputs: list[Any]) -> bool:
    """A table with no header that is simply inputs and then an output is matched by position, and that is called y.

    Any other keeps its made-up names.
    """
    columns, used = list(runs), inputs + outputs
    simple = used == columns or (used == columns[1:] and counts_rows(runs[columns[0]]))
    return runs.headless and simple and outputs == [f"x{len(columns)}"]


def study_of(runs: Table, cheap: Sequence[Table], roles: Sequence[Role]) -> Study:
    source = runs.source
    inputs, outputs = ([role for role in roles if role.use == use] for use in ("input", "output"))
    sideways = " If each run is a column, turn the table round." if len(inputs) > len(runs) else ""
    if len(inputs) > limits.INPUTS:
        raise InputError(
            f"{source} has {len(inputs)} inputs, past the limit of {limits.INPUTS}. Keep those that matter.{sideways}"
        )
    if sideways:
        warn(f"{source} has more inputs than runs.{sideways}")
    if not inputs:
        raise InputError(f"{source} has no input that varies. Give at least one column beside '{outputs[0].source}'.")
    described = [describe_output(runs, role.source, role.kind) for role in outputs]
    if ends_in_y(runs, [role.source for role in inputs], [role.source for role in outputs]):
        described[0] |= {"name": "y", "label": "y"}
    content = {
        "title": listing(each["label"] for each in described),
        "outputs": described,
        "inputs": [
            describe_input(runs, cheap, role.source, role.kind)
            | {"inferred": "kind" in role.guessed and role.kind in ("integer", "category")}
            for role in inputs
        ],
    }
    return parse(Study, content, source)


def describe_input(runs: Table, cheap: Sequence[Table], name: Any, kind: str) -> dict[str, Any]:
    """The fields of an input of this kind, which spans the values in all the tables."""
    source, fields = runs.source, describe(runs, name)
    found = [table[own] for table in cheap if (own := find_column(table, Column(**fields))) is not None]
    column = pd.concat([runs[name], *found])
    if kind == "category":
        if len(values := categories(column)) > limits.CATEGORIES:
            raise InputError(
                f"{source}: '{name}' has {len(values):,} values, and a category at most {limits.CATEGORIES}. "
                "Merge some."
            )
        return fields | {"type": "category", "values": values}
    numbers = finite(column)
    if not len(numbers) or not np.ptp(numbers):
        raise InputError(f"{source}: '{name}' has no numbers that vary. Leave it out, or make it a category.")
    low, high = float(numbers.min()), float(numbers.max())
    if kind == "integer":
        scale = "log" if spans_decades(numbers) else "linear"
        return fields | {"type": "integer", "lower": math.floor(low), "upper": math.ceil(high), "scale": scale}
    if kind == "log" and low > 0:
        lower, upper = _range(low, 2 * low)["lower"], _range(high / 2, high)["upper"]
        return fields | {"scale": "log", "lower": lower, "upper": upper}
    return fields | _range(low, high) | {"scale": "log" if kind == "log" else "linear"}


def describe_output(runs: Table, name: Any, transform: str) -> dict[str, Any]:
    return describe(runs, name) | {"transform": transform} | ({"unit": ""} if transform == "probit" else {})


def _range(low: float, high: float) -> dict[str, float]:
    """Rounded outward to be readable, by under a thousandth of the width and never across zero."""
    digits = 3 - math.floor(math.log10(high - low))
    step = 10.0**-digits
    lower = round(low, digits) if round(low, digits) <= low else round(low - step / 2, digits)
    upper = round(high, digits) if round(high, digits) >= high else round(high + step / 2, digits)
    return {"lower": low if low > 0 >= lower else lower, "upper": upper}


def describe(runs: Table, name: Any) -> dict[str, Any]:
    label, unit = label_of(name), split_unit(str(name))[1]
    if runs.series and runs.series.name == name and name in runs.summaries:
        label += ", mean over time"
    if runs[name].dtype.kind == "m" and (not unit or ":" in unit):
        unit = time_unit(unit) or "hours"
    return {"name": str(name), "label": label, "unit": unit}
