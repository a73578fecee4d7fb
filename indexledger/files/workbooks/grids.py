"""Spreadsheets as grids.

They are unpacked by another process, under a memory cap: a few kilobytes of workbook can ask for
gigabytes of cells, and the library would then end the process that it is in.
"""

import io
import os
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from math import isfinite

import msgspec

from domain.errors import BadValue
from indexledger.files import limits
from indexledger.files.blocks import Line
from indexledger.files.column_names import unit
from indexledger.files.grids import SERIAL_ZERO, Formatted, Grid, Typed
from indexledger.files.unpacking import ZIP
from indexledger.files.workbooks.contents import Cell, DateCell, Shown, Worksheet
from indexledger.files.workbooks.number_formats import display

_OLE = b"\xd0\xcf\x11\xe0"
_BEFORE_OLE = re.compile(rb"\x09[\x00\x02\x04\x08][\x04-\x10]\x00..[\x05\x10\x00][\x00\x01]", re.S)
"""Excel's first formats start with their own first record."""
_TO_SAVE = "Open it in a spreadsheet, and save it again as xlsx or CSV."


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, _OLE)) or bool(_BEFORE_OLE.match(content))


def workbook_grids(content: bytes) -> tuple[list[Grid], list[str]]:
    """The sheets that hold anything, and the names of those among them that are hidden."""
    if content.startswith(ZIP):
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        unpacked = sum(part.file_size for part in parts)
        limits.check(unpacked, limits.WORKBOOK_BYTES, "bytes for a workbook once unpacked")
    sheets = [sheet for sheet in _unpack(content) if sheet.rows]
    return list(map(_grid, sheets)), [sheet.name for sheet in sheets if not sheet.visible]


def _unpack(content: bytes) -> list[Worksheet]:
    command = [sys.executable, "-P", "-m", "indexledger.files.workbooks.worker"]
    try:
        done = subprocess.run(
            command,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            input=content,
            capture_output=True,
            timeout=limits.WORKBOOK_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        cause = f"It could not be unpacked in {limits.WORKBOOK_SECONDS} seconds."
        raise BadValue(cause, _TO_SAVE) from None
    said = done.stderr.decode(errors="replace").strip()
    if done.returncode and any(
        words in said for words in ("memory allocation", "MemoryError", "Cell limit")
    ):
        raise BadValue(
            f"It is over the limit of {limits.WORKBOOK_CELLS:,} cells, counting the empty ones "
            "between its first and its last.",
            "Delete any stray cell far from the table, or split it.",
        )
    if done.returncode:
        reason = "".join(filter(str.isprintable, said.rpartition("\n")[2]))[:200]
        raise BadValue(f"It cannot be read as a workbook ({reason}).", _TO_SAVE)
    return msgspec.msgpack.decode(done.stdout, type=list[Worksheet])


def _grid(sheet: Worksheet) -> Grid:
    zero = date(1904, 1, 1) if sheet.counts_from_1904 else SERIAL_ZERO
    return Grid(partial(_lines, sheet), len(sheet.rows), sheet.name, serial_zero=zero)


def _lines(sheet: Worksheet) -> Iterator[Line]:
    return ((number, list(map(_text, row))) for number, row in enumerate(sheet.rows, start=1))


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, DateCell):
        return Typed(cell.text.removesuffix(" 00:00:00"))
    if isinstance(cell, Shown):
        stored, shown = _text(cell.value), display(cell.format)
        if shown and len(shown.unit) in (2, 3) and shown.unit.isalpha() and not unit(shown.unit):
            shown = None  # A currency that no known exchange trades in.
        formatted = Formatted(shown.text(Decimal(stored)) if shown else stored)
        formatted.stored = stored
        return formatted
    # A spreadsheet shows 15 digits. Any after those are noise from its binary arithmetic.
    text = f"{cell:.15g}"
    return Typed(f"{Decimal(text):f}" if "e" in text and isfinite(cell) else text)
