"""Surveying Excel 97 workbooks: the records of [MS-XLS] inside the compound file of [MS-CFB]."""

from collections.abc import Iterator, Sequence
from struct import unpack_from

import numpy as np

from .survey import Survey

_END, _PASSWORD, _SHEET = 0x0A, 0x2F, 0x85
_FORMULA, _ROW_OF_NUMBERS, _TRUTH_OR_ERROR = 0x06, 0xBD, 0x205
_NUMBERS, _TEXTS = (_FORMULA, _ROW_OF_NUMBERS, 0x203, 0x27E), (0xD6, 0xFD, 0x204)


def survey_xls(content: bytes) -> list[Survey]:
    data, surveys = _workbook_stream(content), []
    for kind, record in _records(data, 0):
        if kind == _PASSWORD:
            raise ValueError("it has a password")
        if kind == _SHEET:
            # Excel 95 has no byte for the encoding.
            name = record[8:].decode("utf-16-le") if record[7] == 1 else record[-record[6] :].decode("latin-1")
            surveys.append(_survey(name, data, unpack_from("<I", record)[0]))
    return surveys


def _survey(name: str, data: bytes, start: int) -> Survey:
    survey = Survey(name)
    for kind, record in _records(data, start):
        if kind in _NUMBERS or kind in _TEXTS or kind == _TRUTH_OR_ERROR:
            row, column = unpack_from("<HH", record)
            if kind == _ROW_OF_NUMBERS:
                column = int.from_bytes(record[-2:], "little")
            survey.add(row + 1, column + 1, kind in _NUMBERS)
            failed = kind == _FORMULA and record[6] == 2 and record[12:14] == b"\xff\xff"
            if failed or (kind == _TRUTH_OR_ERROR and record[7]):
                survey.errors.append((row + 1, column + 1))
    return survey


def _records(data: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(data):
        kind, size = unpack_from("<HH", data, position)
        if kind == _END:
            return
        position += 4 + size
        yield kind, data[position - size : position]


def _workbook_stream(content: bytes) -> bytes:
    size = 2 ** unpack_from("<H", content, 30)[0]
    directory, _, small, small_table, _, more = unpack_from("<6i", content, 48)
    sectors = _split(memoryview(content)[size:], size)
    index = _links(content[76:512])
    while 0 <= more < len(sectors) and len(index) < len(sectors):
        *listed, more = _links(sectors[more])
        index += listed
    table = _links(b"".join(sectors[number] for number in index[: len(sectors)] if 0 <= number < len(sectors)))
    entries = _split(memoryview(_chain(sectors, table, directory)), 128)
    for entry in entries:
        if bytes(entry[:64]).decode("utf-16-le", "replace").split("\0")[0].lower() in ("workbook", "book"):
            start, length = unpack_from("<iI", entry, 116)
            if length < small:
                packed = _chain(sectors, table, unpack_from("<i", entries[0], 116)[0])
                sectors, table = _split(memoryview(packed), 64), _links(_chain(sectors, table, small_table))
            return _chain(sectors, table, start)[:length]
    raise ValueError("it has a password, or is another kind of document")


def _split(data: memoryview, size: int) -> list[memoryview]:
    if size < 64:
        raise ValueError("it is damaged")
    return [data[start : start + size] for start in range(0, len(data), size)]


def _links(data: bytes | memoryview) -> list[int]:
    return list(np.frombuffer(data, "<i4").tolist())


def _chain(sectors: Sequence[memoryview], table: Sequence[int], number: int) -> bytes:
    parts: list[memoryview] = []
    while number >= 0:
        if len(parts) > len(sectors):
            raise ValueError("it is damaged")
        parts.append(sectors[number])
        number = table[number]
    return b"".join(parts)
