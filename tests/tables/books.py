"""Small workbooks in each format, from sheets given as {(row, column): value}, counting from 1."""

import struct
import zipfile
from itertools import groupby

from sml_dashboard.tables.files.sheets.survey import cell_name

ERROR, FORMULA = "#DIV/0!", "=1+1"
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def cells(rows):
    return {(row, column): cell for row, line in enumerate(rows, 1) for column, cell in enumerate(line, 1)}


def _by_row(sheet):
    for row, items in groupby(sorted(sheet.items()), lambda item: item[0][0]):
        yield row, [(column, cell) for (_, column), cell in items]


def _zip(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def _package(path, suffix, book, sheets):
    def links(kind, targets):
        items = (f'<Relationship Id="r{n}" Type="{_OFFICE}/{kind}" Target="{to}"/>' for n, to in enumerate(targets))
        return f"<Relationships>{''.join(items)}</Relationships>"

    parts = {f"worksheets/sheet{number}.{suffix}": sheet for number, sheet in enumerate(sheets)}
    _zip(
        path,
        {
            "_rels/.rels": links("officeDocument", [f"xl/workbook.{suffix}"]),
            f"xl/workbook.{suffix}": book,
            f"xl/_rels/workbook.{suffix}.rels": links("worksheet", parts),
        }
        | {f"xl/{name}": content for name, content in parts.items()},
    )


def xlsx(path, sheets, dimension='<dimension ref="A1"/>', placed=True, formula="<v/>"):
    def cell(row, column, value):
        start = f'<c r="{cell_name(row, column)}"' if placed else "<c"
        if value == FORMULA:
            return f"{start}><f>1+1</f>{formula}</c>"
        if isinstance(value, str) and value != ERROR:
            return f'{start} t="inlineStr"><is><t>{value}</t></is></c>'
        kind = "e" if value == ERROR else "b" if isinstance(value, bool) else "n"
        return f'{start} t="{kind}"><v>{int(value) if kind == "b" else value}</v></c>'

    def xml(sheet):
        rows = (f'<row r="{row}">{"".join(cell(row, *item) for item in items)}</row>' for row, items in _by_row(sheet))
        return f"<worksheet>{dimension}<sheetData>{''.join(rows)}</sheetData></worksheet>"

    names = "".join(f'<sheet name="{name}" r:id="r{number}"/>' for number, name in enumerate(sheets))
    book = f'<workbook xmlns:r="{_OFFICE}"><sheets>{names}</sheets><calcPr fullCalcOnLoad="1"/></workbook>'
    _package(path, "xml", book, map(xml, sheets.values()))


def xlsb(path, sheets):
    def record(kind, content=b""):
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes([len(content)]) + content

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(column, value):
        start = struct.pack("<II", column - 1, 0)
        if isinstance(value, str):
            return record(3, start + b"\x07") if value == ERROR else record(6, start + text(value))
        return record(4, start + bytes([value])) if value is True else record(5, start + struct.pack("<d", value))

    def binary(sheet):
        rows = (
            record(0, struct.pack("<I13x", row - 1)) + b"".join(cell(*item) for item in items)
            for row, items in _by_row(sheet)
        )
        return record(129) + record(148, bytes(16)) + record(145) + b"".join(rows) + record(146) + record(130)

    names = b"".join(record(156, bytes(8) + text(f"r{number}") + text(name)) for number, name in enumerate(sheets))
    _package(path, "bin", names + record(144) + record(157, bytes(26)) + record(132), map(binary, sheets.values()))


def xls(path, sheets):
    def record(kind, content=b""):
        return struct.pack("<HH", kind, len(content)) + content

    def cell(place, value):
        start = struct.pack("<3H", place[0] - 1, place[1] - 1, 0)
        if value == ERROR or value is True:
            return record(0x205, start + (b"\x07\x01" if value == ERROR else b"\x01\x00"))
        if isinstance(value, str):
            return record(0x204, start + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le"))
        return record(0x203, start + struct.pack("<d", value))

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0x0A)

    def entry(name, kind, start, size):
        name = name.encode("utf-16-le")
        return struct.pack("<64sHBx3i36xiQ", name, len(name) + 2, kind, -1, -1, 1 if kind == 5 else -1, start, size)

    names, body = [], b""
    for name, sheet in sheets.items():
        offset = 24 + sum(12 + len(each) for each in sheets) + len(body)
        names.append(record(0x85, struct.pack("<IHBB", offset, 0, len(name), 0) + name.encode()))
        body += part(0x10, (cell(*item) for item in sorted(sheet.items())))
    stream = (part(5, names) + body).ljust(126 * 512, b"\0")
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H6x", 62, 3, 0xFFFE, 9, 6)
    header += struct.pack("<118i", 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0, *[-1] * 108)
    directory = (entry("Root Entry", 5, -2, 0) + entry("Workbook", 2, 2, len(stream))).ljust(512, b"\0")
    path.write_bytes(header + struct.pack("<128i", -3, -2, *range(3, 128), -2) + directory + stream)


def ods(path, sheets, repeat=1, error='office:value-type="float" office:value="0"'):
    def cell(value):
        if value == FORMULA:
            return '<table:table-cell table:formula="of:=1+1"/>'
        if value == ERROR:
            attributes = f'table:formula="of:=1/0" {error}'
        elif isinstance(value, str):
            attributes = 'office:value-type="string"'
        elif value is True:
            attributes = 'office:value-type="boolean" office:boolean-value="true"'
        else:
            attributes = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {attributes}><text:p>{value}</text:p></table:table-cell>"

    def gap(count):
        return f'<table:table-cell table:number-columns-repeated="{count}"/>' if count else ""

    def rows(count, content):
        return f'<table:table-row table:number-rows-repeated="{count}">{content}</table:table-row>' if count else ""

    def table(name, sheet):
        xml, above = "", 0
        for row, items in _by_row(sheet):
            lefts = [0, *(column for column, _ in items)]
            content = "".join(gap(at - left - 1) + cell(value) for left, (at, value) in zip(lefts, items, strict=False))
            xml, above = xml + rows(row - above - 1, gap(16384)) + rows(repeat, content), row
        return f'<table:table table:name="{name}">{xml}{rows(2**20 - above, gap(16384))}</table:table>'

    tables = "".join(table(*item) for item in sheets.items())
    _zip(
        path,
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{tables}</office:document-content>",
        },
    )


def csv(path, sheets):
    (sheet,) = sheets.values()
    path.write_text("".join(",".join(str(cell) for _, cell in items) + "\n" for _, items in _by_row(sheet)))
