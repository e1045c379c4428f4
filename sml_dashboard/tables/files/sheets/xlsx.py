"""Surveying Excel's XML workbooks. A sheet's stated dimension may be absent or wrong, so its cells are counted."""

import re
from functools import lru_cache
from xml.etree import ElementTree
from zipfile import ZipFile

from .survey import Place, Survey

_NUMBER = rb'"(?: s="[0-9]++")?(?: t="n")?><v>[^<]++</v></c>'
# Far faster than an XML parser. The first branch takes at once a run of up to 26 plain numbers in one row.
_TAG = re.compile(
    rb'<(?:c r="([A-Z]{0,2}?)([A-Z])([0-9]++)' + _NUMBER + rb'(?:<c r="\1([A-Z])\3' + _NUMBER + rb")*"
    rb"|(?:\w+:)?(row|c)\b([^>]*+)>(?:(?<!/>)(?=\s*+<(?:\w+:)?(?:f|v|is)\b)(.*?)(?:</(?:\w+:)?c>|\Z))?)",
    re.DOTALL,
)
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)""")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is)\b[^>]*(?<!/)>(?!</)([^<]*)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")


def read_part(archive: ZipFile, path: str) -> bytes:
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    return archive.read(names[path.lower()])


def related_parts(archive: ZipFile, book: str) -> dict[str | None, str]:
    """The paths of the parts that the workbook refers to, by their ids."""
    folder, slash, name = book.rpartition("/")
    links = ElementTree.fromstring(read_part(archive, f"{folder}{slash}_rels/{name}.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {key: path[1:] if path.startswith("/") else f"{folder}{slash}{path}" for key, path in targets.items()}


def survey_xlsx(archive: ZipFile, book: str) -> list[Survey]:
    root, paths = ElementTree.fromstring(read_part(archive, book)), related_parts(archive, book)
    stale = any(item.get("fullCalcOnLoad") in ("1", "true") for item in root.iterfind("{*}calcPr"))
    return [
        _survey(sheet.attrib["name"], read_part(archive, paths[link]), stale)
        for sheet in root.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    ]


@lru_cache(2**14)
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _survey(name: str, xml: bytes, stale: bool) -> Survey:
    survey, row, column = Survey(name), 0, 0
    zeros: list[Place] = []
    for match in _TAG.finditer(xml):
        prefix, first, digits, last, tag, attributes, content = match.groups()
        if first:
            row, column = int(digits), _column(prefix + max(first, last or first))
            survey.add(row, column, 2 if last else 1)
            continue
        if place := _PLACE.search(attributes):
            row, column = int(place[2]), _column(place[1])
        else:
            row, column = (row + 1, 0) if tag == b"row" else (row, column + 1)
        if not content:
            continue
        kind, value = found[1] if (found := _TYPE.search(attributes)) else b"n", _VALUE.search(content)
        survey.add(row, column, kind == b"n")
        if kind != b"e" and _FORMULA.search(content):
            if value and value[1] == b"0":
                zeros.append((row, column))
            elif value or kind == b"str":
                stale = False
            else:
                survey.uncalculated.append((row, column))
    if stale:
        # XlsxWriter saves 0 for every formula, and asks Excel to calculate on opening.
        survey.uncalculated += zeros
    return survey
