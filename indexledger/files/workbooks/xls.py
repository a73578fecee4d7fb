"""An xls workbook, read by xlrd, which also opens those from before Excel 97."""

import io
from contextlib import suppress
from typing import Any

import xlrd

from indexledger.files import limits
from indexledger.files.workbooks.contents import NO_RESULT, Cell, DateCell, Shown, Worksheet
from indexledger.files.workbooks.number_formats import display

_RECALC_ID = b"\xc1\x01\x08\x00\xc1\x01"
"""The record by which a spreadsheet says that it calculated the formulas ([MS-XLS] 2.4.215)."""


def read_sheets(content: bytes) -> list[Worksheet]:
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    if sum(each.nrows * each.ncols for each in book.sheets()) > limits.WORKBOOK_CELLS:
        raise MemoryError
    sheets, is_calculated = [], _RECALC_ID in content
    for each in book.sheets():
        rows = [[_cell(book, cell, is_calculated) for cell in row] for row in each.get_rows()]
        sheets.append(sheet := Worksheet(each.name, not each.visibility, rows, bool(book.datemode)))
        for top, past_bottom, left, _ in each.merged_cells:
            sheet.merge(top, left, past_bottom - 1)
    return sheets


def _cell(book: Any, cell: Any, is_calculated: bool) -> Cell:
    value: Cell = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    if cell.ctype == xlrd.XL_CELL_TEXT and not (value or is_calculated):
        return NO_RESULT
    if cell.ctype == xlrd.XL_CELL_DATE:
        with suppress(OverflowError, ValueError):
            moment = xlrd.xldate_as_datetime(value, book.datemode)
            return DateCell(str(moment)) if cell.value >= 3 else str(moment.time())
    if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index < len(book.xf_list):
        found = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if found and display(code := found.format_str or ""):
            return Shown(cell.value, code)
    return value
