"""Failed runs: marked by a code in an output or a series, or by a column such as ``status``."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...aliases import Array
from ...emulator.suspects import failure_codes, sentinels, strays
from ...errors import listing, warn
from ..cells import each, is_blank, is_usable, tidy
from ..names import FAILED, plain
from ..table import SeriesCells, Table
from ..wishes import Assumed, Question, Wishes
from .bookkeeping import quantities
from .values import finite, is_numeric, numbers

_MOST_FAILED = 0.3
_FALSE = {"false", "f", "0", "0.0", "no", "n", "falsch", "faux", "falso"}
_VERDICTS = {"pass", "passed", "fail", "warn", "warning", "ok", "success"}
_FINISHED = re.compile(r"ok(ay)?|success(ful)?|succeeded|done|completed?|finished|converged|optimal")


def _holding(values: Array, codes: Sequence[float]) -> np.ndarray:
    """Which rows hold any of the codes."""
    return np.asarray(np.isin(values, codes).any(axis=1))


def _ask(table: Table, name: Any, values: Array, codes: list[float], sure: list[float]) -> None:
    """About ``codes`` among the ``values`` (runs, any). The ``sure`` ones are left out until it is answered."""
    if not (rows := _holding(values, codes)).any():
        return
    text = f"{table.places(rows)}: does '{name}' of {listing(f'{code:g}' for code in codes)} mark a failed run?"
    if codes == sure:
        text += " No other is negative, so those runs are left out."
        answers, remedy = {"A failed run": codes, "A true value": []}, "If it is a true value, give --failed none."
    else:
        text += " It is taken as a true value."
        flags = " ".join(f"--failed={code}".removesuffix(".0") for code in sure + codes)
        answers = {"A true value": sure, "A failed run": sure + codes}
        remedy = f"To leave those runs out, give {flags}."
    warn(Assumed(Question("failed", text, answers, remedy)))


def _is_among(code: float, rest: Array) -> bool:
    """Whether the other values run on from it, or lie either side."""
    gaps = np.diff(np.unique(rest))
    return bool(len(gaps) and rest.min() - np.median(gaps) <= code <= rest.max() + np.median(gaps))


def sure_codes(column: pd.Series, failed: Sequence[float] | None) -> list[float]:
    """Those that are given as ``failed``; or else those that the column leaves no doubt of."""
    codes, clear = failure_codes(finite(column)) if failed is None else (list(failed), True)
    return codes if clear else []


def failed_values(table: Table, name: Any, earlier: Array, failed: Sequence[float] | None = None) -> list[float]:
    """The values of an output that are taken to stand for a failed run. Any others that may do so are asked about.

    The ``earlier`` runs of this output may be none. Their values are true, and so is any negative one if they have one.
    """
    y, values = finite(table[name]), numbers(table[name])[:, None]
    codes, clear = ([], False) if (earlier < 0).any() else failure_codes(np.append(earlier, y))
    sure = list(failed) if failed is not None else codes if clear else []
    if failed is None:
        _ask(table, name, values, sure, sure)
    rest = y[~np.isin(y, [*sure, *codes])]
    # Even after "none", the verdict will hold a sentinel against the fit, so its rows are named.
    suspects = y[sentinels(y)].tolist() if failed == [] else [*codes, *strays(np.append(earlier, rest))]
    doubtful = {code for code in suspects if code in y and code not in earlier} - set(sure)
    _ask(table, name, values, sorted(doubtful), sure)
    if failed and (among := _holding(values, [code for code in failed if _is_among(code, rest)])).any():
        warn(
            f"{table.places(among)}: left out as failed, though '{name}' there is much as in other runs. If it is a "
            "true value, leave the failed runs' outputs blank instead."
        )
    return sure


def says_failed(column: pd.Series) -> np.ndarray:
    """For each run, whether a column such as ``status`` or ``exit_code`` says that it did not finish."""
    name = re.sub(r"^(is|has)_|[_?]", "", plain(column.name))
    if re.fullmatch("(exit|ret(urn)?|err(or)?)code|exitstatus|rc|ierr|errflag", name) and is_numeric(column):
        return np.nan_to_num(numbers(column)) != 0
    if name == "exitflag" and (numbers(column) > 0).mean() > 0.5:  # MATLAB's solvers give 1 or more for success.
        return numbers(column) <= 0
    if name in ("converged", "success", "succeeded", "ok") and column.nunique() == 2:
        return each(column, lambda cell: tidy(cell) in _FALSE)
    if name in ("error", "errormessage", "exception") and column.dtype.kind == "O":
        return ~each(column, is_blank)
    if name not in ("status", "state", "runstatus", "solverstatus", "terminationcondition") or column.dtype.kind != "O":
        return np.zeros(len(column), dtype=bool)
    if (finished := each(column, lambda cell: _FINISHED.fullmatch(plain(cell)))).mean() > 0.5:
        return ~finished & ~each(column, is_blank)
    return each(column, lambda cell: FAILED.fullmatch(plain(cell)))


def _may_say_failed(column: pd.Series) -> np.ndarray:
    """The runs that a flag such as ``crashed`` marks, or whose status is another number than that of nearly all."""
    name = re.sub(r"^(is|has|run)_|\?", "", plain(column.name))
    if FAILED.fullmatch(name) and column.nunique() == 2:
        return ~each(column, lambda cell: is_blank(cell) or tidy(cell) in _FALSE)
    if not (re.search("(^|_)status(_?code)?$", name) and is_numeric(column)):
        return np.zeros(len(column), dtype=bool)
    odd = np.asarray(column.notna() & (column != column.mode()[0]))
    return odd & (odd.mean() < _MOST_FAILED)


def _may_be_a_verdict(table: Table, name: Any, failed: np.ndarray) -> bool:
    """Whether it may judge true results, as success and pass or fail may. Runs that crashed would share one value."""
    judges = re.search("succe|ok$", plain(name)) or set(each(table[name], plain, object)) <= _VERDICTS
    return bool(judges) and any(table[last][failed].nunique() > 1 for last in quantities(table.without([name]))[-1:])


def without_failures(table: Table, wishes: Wishes) -> Table:
    """Less the runs that a column such as ``status`` says failed. If many did, it is more likely a result."""
    taken = set(map(plain, wishes.taken))
    for name in (name for name in table if wishes.failed != [] and plain(name) not in taken):
        share = (failed := says_failed(table[name])).sum() / max(len(table), 1)
        if 0 < share < _MOST_FAILED and not _may_be_a_verdict(table, name, failed):
            text = f"{table.places(failed)}: does '{name}' mark these as failed runs? They are left out."
            answers = {"Failed runs": wishes.failed, "Runs like the rest": []}
            warn(Assumed(Question("failed", text, answers, "To keep them, give --failed none.")))
            return table.take(~failed).without([name])
        if 0 < (marked := failed if 0 < share < 1 else _may_say_failed(table[name])).sum() < len(table):
            warn(
                f"{table.places(marked)}: '{name}' may mark these as failed runs, but may be a result, so they are "
                "kept. If they failed, remove them or leave their outputs blank."
            )
    return table


def failed_series(table: Table, series: SeriesCells, wishes: Wishes) -> np.ndarray:
    """Which runs have a failure code in their series. One that is given, and may be a true value, must end it."""
    values = series.numbers.values
    if not wishes.failed:
        codes, clear = failure_codes(values[is_usable(values)])
        if (failed := _holding(values, codes)).all() or not failed.any():
            return np.zeros_like(failed)
        if wishes.failed is None:
            _ask(table, series.name if series.long else "the series", values, codes, codes if clear else [])
        elif clear:  # "None" may have been the answer about runs that stop early.
            warn(f"{table.places(failed)}: {codes[0]:g} in a series is taken as a true value. If it is not, remove it.")
        return failed & (clear and wishes.failed is None)
    rest = values[np.isfinite(values) & ~np.isin(values, wishes.failed)]
    codes = [code for code in wishes.failed if code and rest.size and not rest.min() < code < rest.max()]
    has_gaps = np.isnan(values).any(axis=1) & ~np.isnan(values).all(axis=1)
    failed = _holding(values, codes) | np.isin(values[:, -1], wishes.failed) | (has_gaps & wishes.drops_gaps)
    if 0 < failed.sum() < len(failed):
        warn(f"{table.places(failed)}: the runs that start here are left out as failed, going by their series.")
    return failed & ~failed.all()
