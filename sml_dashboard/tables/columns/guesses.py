"""Which columns are inputs, when nobody has said."""

from collections.abc import Collection, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ..cells import has_unit
from ..evidence.bookkeeping import (
    bookkeeping,
    has_short_name,
    is_note,
    is_run_label,
    is_swept_date,
    may_be_run_time,
    names_points,
    step_count,
)
from ..evidence.dependence import FEWEST_RUNS, follows, is_needed, looks_designed, thinned
from ..evidence.matching import find_column
from ..evidence.values import (
    comes_back,
    counts_again,
    counts_in_some_order,
    counts_rows,
    finite,
    has_fractions,
    is_category,
    is_numeric,
    may_count_rows,
    odd_values,
    rises_in_whole_steps,
)
from ..levels import may_mark_levels
from ..names import hints_at_seeds, is_duration, is_seed, plain, says_input, says_output
from ..table import Table
from .output import are_of_one_quantity

LIKELY_OUTPUT = "looks like another output"
_CONSTANT = "is the same in every run, so its effect is unknown"


class Guess(NamedTuple):
    is_input: bool
    remark: str = ""
    """What follows the column's name in a sentence."""
    query: bool = True
    """Whether the remark calls for a look."""


def _kind_of_text(cells: pd.Series) -> str:
    if str(cells.iloc[0]).startswith("["):
        return "holds lists (for a series, give a column or a row for each time)"
    if str(cells.iloc[0]).startswith("{"):
        return "holds dicts (to use their fields, give each a column, as pandas.json_normalize does)"
    if all(map(has_unit, cells)):
        return f"holds text such as '{cells.iloc[0]}' (to use its numbers, move the unit to the header)"
    return "holds text that hardly repeats, as notes do"


def _why_no_input(table: Table, name: Any, others: Sequence[Table]) -> str | None:
    """A reason to leave a column out, judging by it alone and by its namesakes in the ``others``."""
    column = table[name]
    found = [(other, find_column(other, name)) for other in others]
    if column.isna().all():
        return "is empty"
    if name in table.outputs and is_numeric(column) and column.nunique() > 1:
        return "is another output"
    if (kind := bookkeeping(table, name)) and not (is_note(column) and column.nunique() == 1):
        return f"looks like {kind}"
    if is_numeric(column):
        values = np.concatenate([finite(column), *(finite(t[own]) for t, own in found if own is not None)])
        return None if (values != values[:1]).any() or is_category(column) else _CONSTANT
    wrong = pd.to_numeric(column.astype(object), errors="coerce").isna().to_numpy()
    if wrong.mean() < 0.5 and (wrong.sum() in (1, 2) or not is_category(column)):  # Rather than pass over an input.
        raise InputError(f"{table.place(wrong.argmax(), name)}: there is text where a number should be.")
    if column.nunique() == 1 and column.notna().all():
        return _CONSTANT
    if not is_category(column):
        return _kind_of_text(column.dropna().head(20))
    if column.isna().any():
        return "holds text, but is blank in some runs"
    if name in table.outputs:
        return "came with the outputs"
    return next((f"holds text, but is not in {other.source}" for other, own in found if own is None), None)


def may_be_input(table: Table, name: Any, inputs: Sequence[Any]) -> bool:
    """Whether it is no note or label, and has one value, a few that recur, or many that are free of the ``inputs``."""
    column = table[name]
    if bookkeeping(table, name) or counts_rows(column):
        return False
    is_free = is_numeric(column) and len(table) >= FEWEST_RUNS and follows(table, name, inputs) < 0.25
    return column.nunique() == 1 or is_category(column) or (is_free and looks_designed(finite(column)))


def _is_output_too(table: Table, name: Any, inputs: list[Any], outputs: list[Any], after: bool) -> bool:
    """``inputs`` are those to its left, and ``after`` says that an output is too."""
    if any(are_of_one_quantity(table, name, output) for output in outputs):
        return True
    if after and ("[step]" in table or may_be_run_time(table[name])):
        return True
    if not inputs or len(table) < FEWEST_RUNS:
        return False
    table = thinned(table)
    share = follows(table, name, inputs)
    numbers = [finite(table[each]) for each in inputs if is_numeric(table[each])]
    own = finite(table[name]) if is_numeric(table[name]) else np.zeros(0)
    odd_one = bool(numbers) and all(map(looks_designed, numbers)) and not looks_designed(own)
    if after:
        return share > 0.25 or odd_one
    # Two outputs may share little but their noise. A column that follows exactly is more likely a part of a whole.
    suspect = odd_one or share > 0.2
    twin = suspect and follows(table, outputs[0], [name]) > max(0.5, follows(table, outputs[0], inputs))
    return (twin or share > 0.5) and share < 0.99999 and len(np.unique(own)) > 10


def _correlation(table: Table, name: Any, inputs: list[Any]) -> str:
    """A remark, if a straight line in one input accounts for all that the inputs do of a column, as in a sample."""
    numbers = [each for each in (name, *inputs) if table[each].dtype.kind in "fiub"]
    if name not in numbers or len(numbers) < 2:
        return ""
    correlations = thinned(table).cells[numbers].corr()[name].drop(name).fillna(0)
    nearest = correlations.abs().idxmax()
    if correlations[nearest] ** 2 < max(follows(table, name, inputs) - 0.05, 0.5):
        return ""
    return f"has a correlation of {correlations[nearest]:.2f} with '{nearest}' (as in a sample, or if it is an output)"


class _Clues:
    """A column may be a label, or else another result, or else an input. Each is a method, given the column's name."""

    def __init__(self, table: Table, outputs: list[Any], reasons: dict[Any, str | None]) -> None:
        self.table, self.outputs, self.reasons = table, outputs, reasons
        self.plausible = [name for name, reason in reasons.items() if not reason]
        # In NetLogo's tables, all that follows the step is a result.
        self.leading = list(takewhile(lambda name: name not in (*outputs, "[step]"), table))
        # Tuning tools write their results and notes first, and then the inputs, which they mark.
        self.marked = [name for name in self.plausible if says_input(name) and name not in self.leading]

    def _helps(self, name: Any) -> bool:
        """Whether it is needed to predict the output, and free of the rest, as an input is and a label is not."""
        table, others = self.table, [other for other in self.plausible if other != name]
        if table[name].nunique() < 2:
            return False
        if not others or (table.headless and counts_rows(table[name])):
            return not others
        return is_needed(table, name, self.outputs[0], others) and follows(table, name, others) < 0.5

    def counts_runs(self, name: Any) -> bool:
        """In a Latin hypercube, every input may be the numbers from 1 in some order, so it must be the only one."""
        if name != next(iter(self.table)):
            return False
        shuffled = [other for other in self.plausible if may_count_rows(self.table[other])]
        return counts_rows(self.table[name]) or shuffled == [name]

    def _is_spare_index(self, name: Any) -> bool:
        """An index may hold the only inputs, as after groupby. Beside others, it may name a batch or a file."""
        indexed = self.table.indexed
        if name not in indexed or name not in self.plausible or has_fractions(self.table[name]):
            return False
        return any(other in self.plausible and other not in indexed for other in self.leading)

    def as_label(self, name: Any) -> Guess | None:
        """A name that an input may have too is weak evidence, against a column that stands among them and helps."""
        column, reason, leads = self.table[name], self.reasons[name], name in self.leading
        weak = (has_short_name(column) or is_note(column) or is_swept_date(column)) and name != step_count(self.table)
        if self._is_spare_index(name) and not self._helps(name):
            return Guess(comes_back(column) and not counts_again(column), "is an index that may only label the runs")
        if leads and (weak or not reason) and names_points(self.table, name, self.plausible):
            return Guess(False, "only names the settings of other inputs", plain(name) != "scenario")
        if not (reason or (leads and self.counts_runs(name))):
            return None
        could_be_swept = not reason or (weak and (is_numeric(column) or is_category(column)))
        if leads and could_be_swept and self._helps(name):
            return Guess(True, "may only be a label for the run")
        certain = is_run_label(column) and (not weak or counts_in_some_order(column))
        if certain and self.plausible and not (column.is_unique or is_seed(name)) and self._helps(name):
            return Guess(False, f"{reason} (though it helps to predict the output)")
        return Guess(False, reason or "counts the rows, as a run number does", not certain)

    def as_result(self, name: Any, inputs: list[Any]) -> Guess | None:
        """``inputs`` are those to its left. Before the output it stays an input, unless those are marked."""
        leads = name in self.leading
        after = bool(inputs) and not leads
        if says_output(name) and says_output(self.outputs[0]):
            return Guess(False, LIKELY_OUTPUT)
        if _is_output_too(self.table, name, inputs, self.outputs, after):
            kept = not after and not any(map(says_input, inputs))
            return Guess(kept, (kept and _correlation(self.table, name, inputs)) or LIKELY_OUTPUT)
        if self.marked and not after and (not leads or follows(self.table, name, self.marked) > 0.25):
            return Guess(False, LIKELY_OUTPUT)
        return None

    def as_input(self, name: Any, inputs: list[Any]) -> Guess:
        """With any doubt that is left."""
        column, leads = self.table[name], name in self.leading
        rising = rises_in_whole_steps(column) if name == next(iter(self.table)) else counts_rows(column.sort_index())
        if self.marked and leads:
            return Guess(True, f"is not marked as '{self.marked[0]}' is")
        if may_mark_levels(column):
            return Guess(True, "may mark levels of accuracy (if so, write cheap and expensive in it)")
        if rising and not self._helps(name):
            return Guess(True, "rises with every row, as a job's number does")
        if hints_at_seeds(name) and counts_in_some_order(column.drop_duplicates()):
            return Guess(True, "may number streams of random numbers (if so, call it 'seed')")
        if is_duration(name) and 3 * column.nunique() > len(column):
            return Guess(True, "may be the time that a run took")
        if not leads and inputs and inputs[0] in self.leading:
            return Guess(True, "stands after an output in the table, as another output might")
        odd = [] if is_numeric(column) else odd_values(column)
        return Guess(True, f"has the value '{odd[0]}', which may be a slip for another" if odd else "", bool(odd))


def guess_inputs(
    table: Table, others: Sequence[Table], outputs: list[Any], wanted: Collection[Any]
) -> dict[Any, Guess]:
    """For each column but the ``outputs``. The ``wanted`` are inputs."""
    names = [name for name in table if name not in outputs]
    reasons = {name: None if name in wanted else _why_no_input(table, name, others) for name in names}
    clues = _Clues(table, outputs, reasons)
    guesses: dict[Any, Guess] = {}
    inputs: list[Any] = []  # From which a later column may follow, so none that may itself be a result.
    for name in names:
        is_given = name in wanted or (says_input(name) and not (reasons[name] or clues.counts_runs(name)))
        settled = Guess(True, query=False) if is_given else clues.as_label(name)
        result = None if settled else clues.as_result(name, inputs)
        guesses[name] = guess = settled or result or clues.as_input(name, inputs)
        if guess.is_input and not (result or (guess.query and inputs and name not in clues.leading)):
            inputs.append(name)
    return guesses
