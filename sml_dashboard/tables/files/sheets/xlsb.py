"""Surveying Excel's binary workbooks, whose records are set out in [MS-XLSB]."""

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from .survey import Survey
from .xlsx import read_part, related_parts

_ROW, _SHEET = 0, 156
_CELLS, _NUMBERS = range(2, 12), (2, 5, 9)


def survey_xlsb(archive: ZipFile, book: str) -> list[Survey]:
    data, paths, surveys = read_part(archive, book), related_parts(archive, book), []
    for kind, start in _records(data):
        if kind == _SHEET:
            link, end = _text(data, start + 8)
            if link:
                surveys.append(_survey(_text(data, end)[0], read_part(archive, paths[link])))
    return surveys


def _survey(name: str, data: bytes) -> Survey:
    survey, row = Survey(name), 0
    for kind, start in _records(data):
        if kind == _ROW:
            row = unpack_from("<I", data, start)[0] + 1
        elif kind in _CELLS:
            survey.add(row, unpack_from("<I", data, start)[0] + 1, kind in _NUMBERS)
    return survey


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Each record's type, and where its content starts."""
    position = 0
    while position < len(data):
        kind, position = _integer(data, position)
        size, position = _integer(data, position)
        yield kind, position
        position += size


def _integer(data: bytes, position: int) -> tuple[int, int]:
    """Seven bits to a byte, the eighth marking that more follow."""
    if data[position] < 128:
        return data[position], position + 1
    rest, end = _integer(data, position + 1)
    return data[position] - 128 + 128 * rest, end


def _text(data: bytes, position: int) -> tuple[str, int]:
    end = position + 4 + 2 * max(unpack_from("<i", data, position)[0], 0)
    return data[position + 4 : end].decode("utf-16-le"), end
