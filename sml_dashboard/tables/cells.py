"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any, Literal

import numpy as np
import pandas as pd

from .. import limits
from .names import FAILED

Mark = Literal[".", ","]

_BLANKS = {"", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "missing", "\\n", "-", "–", "—"}
_BLANKS |= {"nan", "-nan", "-nan(ind)", "nan(ind)", "nan(snan)"}
_ERROR = re.compile(
    # Excel's error values in English, German, French, Spanish and Italian, and LibreOffice's codes.
    r"#(?:[¡¿]?(?:div/0|value|num|ref|name|null|spill|calc|field|blocked|connect|busy|unknown|python|error"
    r"|wert|zahl|bezug|valeur|nombre|nom|nul|valor|nulo|valore|rif|nome)[!?]|n/?a|nv|n/d|getting_data)|err:\d{3}"
    r"|-?1\.#(?:ind|[qs]nan)0*(?:e\+0+)?"  # As older C programs print NaN on Windows.
)
_PLAIN = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?(?:[eE][+-]?[0-9]{{1,3}})?") for mark in ".,"}
_SHAPE = re.compile(r"(?!\d\d?\.\d\d?\.\d{2,4}$)[+-]?(?=[.,]?\d)([\d.,' ]+)([ed][+-]?\d{1,3})? ?(%?)")
_GROUPED = r"[1-9]\d{0,2}(?:[%s' ]\d{3})+"
_NUMBER = {
    mark: re.compile(rf"([+-]?)(\d*|{_GROUPED % other})(?:[{mark}](\d*))?(?:[ed]([+-]?\d{{1,3}}))? ?(%?)")
    for mark, other in ((".", ","), (",", "."))
}
CURRENCY = re.compile("[$€£¥₹]")
_WRAPPED = re.compile(r'(")(.*)"|(\[+|(?:np\.\w+|tensor|array)\(\[*)\s*([-+.\deE]+)\s*[\])]+', re.DOTALL)


def each(column: pd.Series, function: Callable[[Any], Any], kind: type = bool) -> np.ndarray:
    """The ``function`` of every cell, worked out once for text that recurs."""
    places, cells = (slice(None), column) if column.dtype == object else pd.factorize(column, use_na_sentinel=False)
    values = map(function, cells.tolist())
    return np.array(list(map(bool, values) if kind is bool else values), dtype=kind)[places]


def is_usable(values: np.ndarray) -> np.ndarray:
    """Which numbers are finite, and small enough to square."""
    return np.abs(values) < 1e100


def last_decimals(values: np.ndarray) -> np.ndarray:
    """The unit of each one's last decimal, from 1 down to 1e-8."""
    fits = [np.abs(values - values.round(places)) <= 1e-10 for places in range(8)]
    return np.select(fits, list(10.0 ** -np.arange(8)), 1e-8)


def last_decimal(values: np.ndarray) -> float:
    """The step in which they are written; or 0 for whole numbers, which may be exact."""
    step = float(last_decimals(values[np.isfinite(values)]).min(initial=1))
    return step if 1e-7 < step < 1 else 0


def agree_but_for_rounding(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Where one may be the other, written with fewer decimals."""
    steps = last_decimal(first), last_decimal(second)
    return np.abs(first - second) <= (0.501 * max(steps) if steps[0] != steps[1] else 0)


def tidy(cell: object) -> str:
    """A cell's text without the padding and the marks that spreadsheets add to keep it text."""
    text = unicodedata.normalize("NFKC", str(cell)).strip(" \t\r\n\u200b\ufeff\x1a")
    text = text.replace("−", "-").replace("’", "'")
    return text.removeprefix("=").strip("\"'").strip().lower()


def is_error(cell: object) -> bool:
    return _ERROR.fullmatch(tidy(cell)) is not None


def is_blank(cell: object) -> bool:
    """Whether the cell holds no value: nothing, a word for nothing, or a spreadsheet's error."""
    text = tidy(cell)
    return text in _BLANKS or _ERROR.fullmatch(text) is not None


def is_truth(cell: object) -> bool:
    return tidy(cell) in ("true", "false")


def looks_numeric(cell: object) -> bool:
    return bool(_SHAPE.fullmatch(str(cell)) or _SHAPE.fullmatch(tidy(cell)))


def unwrapped(cell: object) -> tuple[object, str]:
    """What is within quotation marks, or a number within brackets or beside a currency sign; and that wrapper."""
    if match := _WRAPPED.fullmatch(text := str(cell)):
        return match[2] if match[1] else match[4], match[1] or match[3]
    text = re.sub(r"^\s*\((.*)\)\s*$", r"-\1", text)  # As accounts write a loss.
    sign = CURRENCY.search(text)
    return (bare, sign[0]) if sign and looks_numeric(bare := text.replace(sign[0], "", 1)) else (cell, "")


def sign_in(cells: Iterable[object]) -> str:
    """A percent sign, or else the first of a currency, that any of them has."""
    text = "".join(map(str, cells))
    return "%" if "%" in text else "".join(CURRENCY.findall(text)[:1])


def has_unit(cell: object) -> bool:
    """As ``18.2 kW`` has."""
    return re.fullmatch(r"[-+]?\d[\d.,]* ?([^\W\d]|°)[^\s\d]{0,7}[23]?", str(cell).strip()) is not None


def is_formula(text: str) -> bool:
    """Whether a spreadsheet would run it."""
    return text.lstrip().startswith(tuple("=+-@＝＋－＠")) or text[:1] in ("\t", "\r")


def is_word(text: str) -> bool:
    """Whether it is read as the text that it is."""
    return not (looks_numeric(text) or is_truth(text) or unwrapped(text)[1] or to_number(text, ".") is not None)


def is_marked(cell: object) -> bool:
    """Whether it starts with the apostrophe that keeps text from being taken for something else."""
    rest = cell[1:] if isinstance(cell, str) and cell.startswith("'") else ""
    return bool(rest) and (is_formula(rest) or not is_word(rest) or is_marked(rest[:20]))


def unmarked(cell: Any) -> Any:
    return cell[1:] if is_marked(cell) else cell


def to_number(cell: object, mark: Mark) -> float | None:
    """The cell's value with ``mark`` as the decimal mark: NaN if blank, None if it is no number."""
    if isinstance(cell, float | int):
        return float(Decimal(cell) if isinstance(cell, int) else cell)  # A huge int alone would overflow.
    if isinstance(cell, str) and _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    if is_blank(cell):
        return math.nan
    text = tidy(cell)
    if text.lstrip("+-") in ("inf", "infinity"):
        return float(text)
    match = _NUMBER[mark].fullmatch(text)
    if not match or not (match[2] or match[3]):
        return None
    sign, whole, fraction, exponent, percent = match.groups()
    power = int(exponent or 0) - (2 if percent else 0)
    return float(Decimal(f"{sign}0{re.sub('[^0-9]', '', whole)}.{fraction or 0}e{power}"))


def plain_numbers(cells: list[str], mark: Mark) -> list[float] | None:
    """The values of many cells at once, or None unless all are spelled in the plainest way."""
    text = ";".join(cells)
    if re.fullmatch(rf"[-+0-9eE;{mark}]+", text) and text.count(";") == len(cells) - 1:
        with suppress(ValueError):
            return list(map(float, text.replace(",", ".").split(";")))
    return None


def are_plain_numbers(texts: list[str]) -> bool:
    """Codes such as 007 are not."""
    return bool(plain_numbers(texts, ".")) and not any(re.fullmatch(r"0\d+", text) for text in texts)


def are_grades(column: pd.Series) -> bool:
    """A category such as 1, 2 and unlimited, or None, 5 and 10: a few values that all recur, so that none is a slip."""
    counts = column.value_counts()
    if not (1 < len(counts) <= limits.CATEGORIES and counts.min() >= max(3, counts.max() / 4)):
        return False
    words = (tidy(cell) for cell in counts.index if not (looks_numeric(cell) or is_truth(cell)))
    return any(word == "none" or not (is_blank(word) or FAILED.fullmatch(word)) for word in words)


def decimal_marks(cells: Iterable[object]) -> Counter[Mark]:
    """How many of the cells can be read with each decimal mark, and with no other."""
    readings = ((to_number(cell, "."), to_number(cell, ",")) for cell in cells)
    return Counter("," if point is None else "." for point, comma in readings if (point is None) != (comma is None))
