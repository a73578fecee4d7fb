"""A script that workbooks.py runs: a workbook goes in, and its cells come out."""

import io
import re
import sys
import zipfile
from contextlib import suppress
from datetime import date

import msgspec
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=)["']e["']""")
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def with_faults_as_text(content: bytes) -> bytes:
    """The library gives a #REF!, or a formula with no result, as blank. That would pass unseen."""
    if not content.startswith(b"PK"):
        return content
    source, copy = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            part = source.read(name)
            if "worksheets/" in name and name.endswith(".xml"):
                if b'"e"' in part or b"'e'" in part:
                    part = _ERROR.sub(rb'\1"str"', part)
                if b"<f" in part:
                    part = _UNCALCULATED.sub(rb'<c r="\1" t="str"><v>#UNCALCULATED</v></c>', part)
            target.writestr(name, part)
    return copy.getvalue()


def plain(cell: object) -> object:
    if isinstance(cell, str | int | float):
        return cell
    return (cell.isoformat()[:10],) if isinstance(cell, date) else str(cell)


def main(memory: int, most_cells: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows and macOS have no such cap.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(with_faults_as_text(sys.stdin.buffer.read())))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            if (most_cells := most_cells - (last_row + 1) * (last_column + 1)) < 0:
                raise MemoryError
            rows = [list(map(plain, row)) for row in sheet.to_python(skip_empty_area=False)]
            sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, rows))
    sys.stdout.buffer.write(msgspec.msgpack.encode(sheets))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
