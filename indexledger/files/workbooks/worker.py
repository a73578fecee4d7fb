"""The process that grids.py starts: a workbook goes in, and its sheets come out."""

import io
import sys
from contextlib import suppress
from datetime import date
from zipfile import ZipFile

import msgspec
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from indexledger.files import limits
from indexledger.files.workbooks import ods, xls, xlsb, xlsx
from indexledger.files.workbooks.contents import Cell, DateCell, Worksheet


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows and macOS have no such cap.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (limits.WORKBOOK_MEMORY,) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    content = sys.stdin.buffer.read()
    sheets = _zipped_sheets(content) if content.startswith(b"PK") else xls.read_sheets(content)
    sys.stdout.buffer.write(msgspec.msgpack.encode(sheets))


def _zipped_sheets(content: bytes) -> list[Worksheet]:
    book, room = CalamineWorkbook.from_filelike(io.BytesIO(content)), limits.WORKBOOK_CELLS
    sheets = {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            if (room := room - (last_row + 1) * (last_column + 1)) < 0:
                raise MemoryError
            rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            is_visible = about.visible == SheetVisibleEnum.Visible
            sheets[about.name] = Worksheet(about.name, is_visible, rows)
    archive = ZipFile(io.BytesIO(content))
    if "content.xml" in archive.namelist():
        ods.complete(archive, sheets)
    elif xlsx.read(archive, "xl/workbook.bin"):
        xlsb.complete(archive, sheets)
    else:
        xlsx.complete(archive, sheets)
    return list(sheets.values())


def _cell(value: object) -> Cell:
    if isinstance(value, str | int | float):
        return value
    return DateCell(str(value)) if isinstance(value, date) else str(value)


if __name__ == "__main__":
    main()
