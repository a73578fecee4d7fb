"""The number formats, errors and merged cells of a binary workbook ([MS-XLSB] 2.1.4 and 2.4)."""

import struct
from collections.abc import Iterator, Mapping
from zipfile import ZipFile

from xlrd.biffh import error_text_from_code

from indexledger.files.workbooks.contents import Worksheet
from indexledger.files.workbooks.number_formats import BUILT_IN, display
from indexledger.files.workbooks.xlsx import read, relationships

# The types of record.
_ROW, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _MERGED, _CELL_STYLES = 0, 44, 47, 153, 156, 176, 617
_ERRORS, _NUMBERS = (3, 11), (2, 5, 9)


def complete(archive: ZipFile, sheets: Mapping[str, Worksheet]) -> None:
    parts, formats = relationships(archive, "xl/_rels/workbook.bin.rels"), _formats(archive)
    is_1904 = False
    for kind, data in _records(read(archive, "xl/workbook.bin")):
        if kind == _PROPERTIES:
            is_1904 = bool(data[0] & 1)
        elif kind == _SHEET:
            link = _string(data[8:])
            if sheet := sheets.get(_string(data[12 + len(link.encode("utf-16-le")) :])):
                sheet.counts_from_1904 = is_1904
                _complete_sheet(sheet, read(archive, parts[link]), formats)


def _formats(archive: ZipFile) -> list[str]:
    codes, styles = dict(BUILT_IN), list[str]()
    for kind, data in _records(read(archive, "xl/styles.bin")):
        if kind == _FORMAT:
            codes[struct.unpack_from("<H", data)[0]] = _string(data[2:])
        elif kind == _CELL_STYLES:
            styles.clear()  # Those before it are not for cells.
        elif kind == _STYLE:
            styles.append(codes.get(struct.unpack_from("<H", data, 2)[0], ""))
    return styles


def _complete_sheet(sheet: Worksheet, content: bytes, formats: list[str]) -> None:
    row = 0
    for kind, data in _records(content):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", data)
        elif kind in _ERRORS:
            column, _, error = struct.unpack_from("<IIB", data)
            sheet.put(row, column, error_text_from_code.get(error, "#ERROR"))
        elif kind in _NUMBERS:
            column, style = struct.unpack_from("<II", data)
            if (style := style & 0xFFFFFF) < len(formats) and display(formats[style]):
                sheet.show(row, column, formats[style])
        elif kind == _MERGED:
            top, bottom, left, _ = struct.unpack("<4I", data)
            sheet.merge(top, left, bottom)


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _number(content, at)
        size, at = _number(content, at)
        yield kind, content[at : at + size]
        at += size


def _number(content: bytes, at: int) -> tuple[int, int]:
    """Seven bits to a byte, whose eighth says that another follows."""
    value = shift = 0
    while True:
        value |= (content[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if content[at - 1] < 0x80:
            return value, at


def _string(data: bytes) -> str:
    (length,) = struct.unpack_from("<I", data)
    return data[4 : 4 + 2 * length].decode("utf-16-le", "replace")
