"""What a dropped file is taken to hold, until the user says."""

import re
from collections.abc import Mapping

from ... import limits
from ...errors import InputError
from ...study.levels import EXPENSIVE
from ...tables.names import is_label, plain, plain_words
from ...tables.shapes.joining import rises
from ...tables.shapes.long import down_rows
from ...tables.shapes.wide import FEWEST_TIMES, is_timely, series_among
from ...tables.table import Table
from ...tables.wishes import Wishes

VALIDATION = "validation"
OUTPUTS, SERIES = ATTACHED = "outputs of ", "series of "
_SAYS_OUTPUTS = {"y", "out", "output", "outputs", "result", "results", "response", "responses"}
_FEWEST_BARE_TIMES = 8


def guessed_role(name: str) -> str:
    words = plain_words(name.rsplit(".", 1)[0])
    if re.search(r"(^[xy]?|[^a-z])(valid|test|hold|held|val(?![a-z]))", words):
        return VALIDATION
    return "cheap" if re.search(r"cheap|coarse|(^|_)(low|lf|c)($|_)", words) else EXPENSIVE


def _values(table: Table) -> set[str]:
    return {plain(name) for name in table if not is_label(name)}


def _series_in(name: str, table: Table) -> int:
    """How many, if it holds series and no inputs: by its name, by its times, or by more columns than inputs may be."""
    try:
        if long := down_rows(table, Wishes(), expected=True):
            return 0 if _values(long[0]) else len(long[0])
        found = list(series_among(table).values())
    except InputError:
        return 0
    if (count := sum(series.cells.shape[1] for series in found)) < max(len(_values(table)), FEWEST_TIMES):
        return 0
    timed = table.headless and count >= _FEWEST_BARE_TIMES and rises(table.cells.iloc[0].dropna())
    said = re.search("traject|series", plain(name)) or any(map(is_timely, found))
    return len(table) if said or timed or count > limits.INPUTS + 1 else 0


def _has_key(runs: Table, results: Table) -> bool:
    """Whether a label of the runs has all the values that it has among the results."""
    labels = [name for name in runs if is_label(name) and name in results and runs[name].is_unique]
    return any(results[name].isin(runs[name]).all() for name in labels)


def paired(tables: Mapping[str, Table], roles: dict[str, str], new: str) -> dict[str, str]:
    """Results go with a file that has as many runs or their key, and none of their columns. Either may come first."""
    roles, series = dict(roles), {name: _series_in(name, table) for name, table in tables.items()}
    for name in [name for name, role in roles.items() if not role.startswith(ATTACHED)]:
        kind, own = SERIES if series[name] else OUTPUTS, _values(tables[name])
        words = set(plain_words(name).split("_"))
        named = words & _SAYS_OUTPUTS and not words & {"x", "in", "input", "inputs"}
        if kind == OUTPUTS and len(own) > 1 and not named:
            continue
        free = [
            other
            for other, role in roles.items()
            if other != name
            and new in (name, other)
            and not role.startswith(ATTACHED)
            and kind + other not in roles.values()
            if not series[other] and len(list(tables[other])) > 1
            if kind == SERIES
            or (len(own) == 1 < len(_values(tables[other])))
            or (named and not own & _values(tables[other]))
        ]
        gaps = {other: abs(len(tables[other]) - (series[name] or len(tables[name]))) for other in free}
        free = [
            other
            for other in free
            if gaps[other] <= (1 + len(tables[other]) // 10 if kind == SERIES else 0)
            or _has_key(tables[other], tables[name])
        ]
        if free:
            roles[name] = kind + min(free, key=lambda other: (roles[other] != guessed_role(name), gaps[other]))
    return roles
