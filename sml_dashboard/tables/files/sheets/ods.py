"""Surveying OpenDocument workbooks, where one element may stand for many rows or columns."""

from xml.parsers import expat
from zipfile import ZipFile

from ...cells import is_error
from .survey import Survey

_CELLS = ("table:table-cell", "table:covered-table-cell")


def survey_ods(archive: ZipFile) -> list[Survey]:
    walk, parser = _Walk(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = walk.start, walk.text
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return walk.surveys


class _Walk:
    def __init__(self) -> None:
        self.surveys: list[Survey] = []
        self._rows = self._columns = range(1, 1)
        self._formula = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._columns = _after(self._columns, attributes.get("table:number-columns-repeated", "1"))
            self._formula = "table:formula" in attributes
            kind = attributes.get("office:value-type")
            if kind or self._formula or "office:value" in attributes:
                self.surveys[-1].add(self._rows.stop - 1, self._columns.stop - 1, kind != "string")
            if self._formula and not kind:
                self.surveys[-1].uncalculated.append((self._rows.start, self._columns.start))
        elif tag == "text:p" and self._formula:
            # A formula whose result is empty text has a paragraph, but no type.
            if self.surveys[-1].uncalculated[-1:] == [(self._rows.start, self._columns.start)]:
                self.surveys[-1].uncalculated.pop()
        elif tag == "table:table-row":
            self._rows = _after(self._rows, attributes.get("table:number-rows-repeated", "1"))
            self._columns = range(1, 1)
        elif tag == "table:table":
            self.surveys.append(Survey(attributes.get("table:name", ""), tells_merges=False))
            self._rows, self._formula = range(1, 1), False

    def text(self, text: str) -> None:
        """Some programs save an error as the number 0 or as a blank, so that only its text gives it away."""
        if self._formula and is_error(text):
            self.surveys[-1].hidden_errors.append((self._rows, self._columns))


def _after(previous: range, count: str) -> range:
    return range(previous.stop, previous.stop + int(count))
