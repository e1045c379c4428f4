"""What a dropped file is taken to hold, until the user says."""

import re
from collections.abc import Mapping
from itertools import permutations

from ... import limits
from ...errors import InputError
from ...study.levels import EXPENSIVE
from ...tables.evidence.bookkeeping import bookkeeping
from ...tables.evidence.dependence import looks_designed
from ...tables.evidence.values import finite, is_numeric
from ...tables.names import bare_name, is_label, plain, plain_words
from ...tables.shapes.joining import has_a_column_for_each_run, join_outputs, join_series, rises
from ...tables.shapes.long import down_rows
from ...tables.shapes.series import FEWEST_TIMES
from ...tables.shapes.stacked import melted
from ...tables.shapes.wide import is_timely, may_be_series, series_among
from ...tables.table import Table
from ...tables.wishes import Wishes
from ..notes import collected

VALIDATION = "validation"
OUTPUTS, SERIES = ATTACHED = "outputs of ", "series of "
JOINS = {OUTPUTS: join_outputs, SERIES: join_series}
_SAYS_OUTPUTS = {"y", "out", "output", "outputs", "result", "results", "response", "responses"}
_FEWEST_BARE_TIMES = 8


def guessed_role(name: str) -> str:
    words = plain_words(re.sub(r"\.\w+(#|$)", " ", name))
    if re.search(r"(^|[^a-z])[xy]?(valid|test|hold|held|val(?![a-z]))", words):
        return VALIDATION
    return "cheap" if re.search(r"cheap|coarse|(^|_)(low|lf|c)($|_)", words) else EXPENSIVE


def _values(table: Table) -> set[str]:
    return {plain(name) for name in table if not (is_label(name) or bookkeeping(table, name))}


def _series_in(name: str, table: Table) -> int:
    """How many, if it holds series and no inputs: by its name, by its times, or by more columns than inputs may be."""
    said, table = re.search("traject|series", plain(name)), melted(table, Wishes())
    if has_a_column_for_each_run(table, Wishes()):
        return table.cells.shape[1] - 1 if table.cells.shape[1] > _FEWEST_BARE_TIMES else 0
    try:
        found = list(series_among(table).values())
        if not any(map(is_timely, found)) and (long := down_rows(table, Wishes(), alone=True, certain=bool(said))):
            return len(long[0]) if said or not _values(long[0]) else 0
    except InputError:
        return 0
    count = sum(series.cells.shape[1] for series in found)
    if count < FEWEST_TIMES or (count < len(_values(table)) and not said):
        return 0
    is_bare = table.headless and count >= _FEWEST_BARE_TIMES
    timed = is_bare and (rises(table.cells.iloc[0].dropna()) or any(map(may_be_series, found)))
    return len(table) if said or timed or any(map(is_timely, found)) or count > limits.INPUTS + 1 else 0


def _joined(kind: str, runs: Table, other: Table) -> Table | None:
    try:
        return JOINS[kind](runs, other, Wishes())
    except InputError:
        return None


def _evenness(table: Table) -> float:
    """The share of its columns of numbers that are spread as in a design."""
    values = _values(table)
    columns = [finite(table[name]) for name in table if plain(name) in values and is_numeric(table[name])]
    return sum(map(looks_designed, columns)) / max(len(columns), 1)


def _is_keyed_to(table: Table, runs: Table, *, later: bool) -> bool:
    """Of two tables that each add to the other by a key, the results are the less like a design; else the ``later``."""
    if runs.headless or {*map(bare_name, _values(table))} & {*map(bare_name, _values(runs))}:
        return False
    if not ((joined := _joined(OUTPUTS, runs, table)) and joined.key):
        return False
    own, theirs = _evenness(table), _evenness(runs)
    return own < theirs or (own == theirs and later) or table.headless or _joined(OUTPUTS, table, runs) is None


def _belongs(name: str, table: Table, runs: Table, series: int) -> bool:
    """Results go with about as many runs, or their key. They have none of the runs' columns, or all and more."""
    own, theirs, words = _values(table), _values(runs), set(re.split("[_#]", plain_words(name)))
    named = words & _SAYS_OUTPUTS and not words & {"x", "in", "input", "inputs"}
    apart = series or len(own) == 1 < len(theirs) or (named and not own & theirs)
    if apart and abs(len(runs) - (series or len(table))) <= 1 + len(runs) // 10:
        return True  # Any fault in them is then reported.
    may_join = apart or (theirs < own and not table.headless)
    return bool(may_join) and _joined(SERIES if series else OUTPUTS, runs, table) is not None


def attached_to(roles: Mapping[str, str], name: str) -> list[str]:
    """The files of outputs, then those of series, that go with a file of runs or with another of these."""
    family = [name]
    for host in family:
        family += [other for other, role in roles.items() if role in (OUTPUTS + host, SERIES + host)]
    return sorted(family[1:], key=lambda other: roles[other].startswith(SERIES))


@collected()
def paired(tables: Mapping[str, Table], roles: dict[str, str], new: str) -> dict[str, str]:
    """The ``roles``, with any results or series attached to the file of their runs. Either may be the ``new`` one."""
    roles, series = dict(roles), {name: _series_in(name, table) for name, table in tables.items()}
    for name in [name for name, role in roles.items() if not role.startswith(ATTACHED)]:
        kind = SERIES if series[name] else OUTPUTS
        gaps = {
            other: abs(len(tables[other]) - (series[name] or len(tables[name])))
            for other, role in roles.items()
            if other != name and new in (name, other)
            if not (role.startswith(ATTACHED) or series[other] or kind + other in roles.values())
            if len(list(tables[other])) > 1 and _belongs(name, tables[name], tables[other], series[name])
        }
        if gaps:
            roles[name] = kind + min(gaps, key=lambda other: (roles[other] != guessed_role(name), gaps[other]))
    alone = [name for name in roles if not (roles[name].startswith(ATTACHED) or series[name])]
    alone = [name for name in alone if OUTPUTS + name not in roles.values()]
    for name, other in permutations(alone, 2):
        if new in (name, other) and _is_keyed_to(tables[name], tables[other], later=name == new):
            return roles | {name: OUTPUTS + other}
    return roles
