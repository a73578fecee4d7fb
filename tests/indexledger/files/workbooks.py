"""Writes one small sheet in each format of workbook."""

import io
import struct
import zipfile
from typing import NamedTuple

import openpyxl
import xlwt
from odf import number, style, table, text
from odf.opendocument import OpenDocumentSpreadsheet

ERROR, FORMULA = "#REF!", "=1+1"


class Cell(NamedTuple):
    value: object
    format: str = "General"
    rows: int = 1
    """How many it is merged over."""


def cells(rows):
    for r, row in enumerate(rows):
        for c, each in enumerate(row):
            yield r, c, each if isinstance(each, Cell) else Cell(each)


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsx(rows, from_1904=False):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for r, c, cell in cells(rows):
        book.active.cell(r + 1, c + 1, cell.value).number_format = cell.format
        if cell.rows > 1:
            book.active.merge_cells(None, r + 1, c + 1, r + cell.rows, c + 1)
    return saved(book)


def xls(rows, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904, sheet = from_1904, book.add_sheet("A")
    for r, c, cell in cells(rows):
        if cell.value == ERROR:
            sheet.row(r).set_cell_error(c, ERROR)
        elif cell.rows > 1:
            sheet.write_merge(r, r + cell.rows - 1, c, c, cell.value)
        else:
            value = xlwt.Formula("1+1") if cell.value == FORMULA else cell.value
            sheet.write(r, c, value, xlwt.easyxf(num_format_str=cell.format))
    return saved(book)


def ods(rows, from_1904=False):
    book, sheet = OpenDocumentSpreadsheet(), table.Table(name="A")
    if from_1904:
        book.spreadsheet.addElement(settings := table.CalculationSettings())
        settings.addElement(
            table.NullDate(
                qattributes={(table.TABLENS, "date-value"): "1904-01-01"}, check_grammar=False
            )
        )
    lines = [table.TableRow(parent=sheet) for _ in rows]
    for r, c, (value, code, span) in cells(rows):
        given = {"valuetype": "float", "value": value}
        if isinstance(value, str):
            given = {"formula": "of:=1+1"} if value in (ERROR, FORMULA) else {"valuetype": "string"}
        elif code.endswith("0%"):
            given["valuetype"] = "percentage"
        elif code != "General":
            name, digits, unit = f"s{r}{c}", *code.partition('"')[::2]
            shown = number.NumberStyle(name=f"n{name}", parent=book.automaticstyles)
            factor = "1" + "000" * (len(digits) - len(digits.rstrip(",")))
            number.Number(parent=shown, minintegerdigits=1, displayfactor=factor)
            number.Text(parent=shown, text=unit.strip('"'))
            style.Style(
                name=name,
                family="table-cell",
                datastylename=f"n{name}",
                parent=book.automaticstyles,
            )
            given["stylename"] = name
        cell = table.TableCell(parent=lines[r], numberrowsspanned=span, **given)
        if value != FORMULA:
            text.P(parent=cell, text=str(value))
    book.spreadsheet.addElement(sheet)
    return saved(book)


def xlsb(rows, from_1904=False):
    """By [MS-XLSB], as no library writes it. Calamine, which reads its values, is the check."""

    def record(kind, data=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(data)])
            + data
        )

    def string(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    codes = list(dict.fromkeys(["General", *(cell.format for *_, cell in cells(rows))]))
    count = struct.pack("<I", len(codes))
    styles = record(615, count)
    styles += b"".join(
        record(44, struct.pack("<H", 200 + n) + string(x)) for n, x in enumerate(codes)
    )
    styles += record(617, count)
    styles += b"".join(record(47, struct.pack("<HH12x", 0, 200 + n)) for n in range(len(codes)))
    sheet, merged = (
        record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + record(145),
        b"",
    )
    for r, c, (value, code, span) in cells(rows):
        sheet += record(0, struct.pack("<I13x", r)) if c == 0 else b""
        place = struct.pack("<II", c, codes.index(code))
        if value == ERROR:
            sheet += record(3, place + b"\x17")
        elif isinstance(value, str):
            sheet += record(6, place + string(value))
        else:
            sheet += record(5, place + struct.pack("<d", value))
        merged += record(176, struct.pack("<4I", r, r + span - 1, c, c))
    book = record(153, struct.pack("<II", from_1904, 0) + string(""))
    book += (
        record(156, struct.pack("<II", 0, 1) + string("rId1") + string("A"))
        + record(144)
        + record(157)
    )
    link = '<Relationships><Relationship Id="{}" Target="{}" Type="{}"/></Relationships>'
    main = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("_rels/.rels", link.format("rId1", "xl/workbook.bin", main))
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/styles.bin", styles)
        archive.writestr(
            "xl/_rels/workbook.bin.rels", link.format("rId1", "worksheets/sheet1.bin", "worksheet")
        )
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + merged)
    return file.getvalue()


def before_excel_97(rows):
    """Excel 2's format, which has only text and numbers here."""
    content = struct.pack("<4H", 9, 4, 2, 0x10)
    for r, c, (value, *_) in cells(rows):
        is_text = isinstance(value, str)
        data = bytes([len(value)]) + value.encode() if is_text else struct.pack("<d", value)
        content += struct.pack("<4H3x", 4 if is_text else 3, 7 + len(data), r, c) + data
    return content + struct.pack("<2H", 10, 0)
