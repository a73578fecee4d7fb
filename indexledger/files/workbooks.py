"""Spreadsheets as grids.

They are unpacked by another process, under a memory cap: a few kilobytes of workbook can ask for
gigabytes of cells, and the library would then end the process that it is in.
"""

import io
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from math import isfinite
from pathlib import Path

import msgspec

from domain.errors import BadValue
from indexledger.files import limits
from indexledger.files.grids import Grid, Line, Typed

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TO_SAVE = "Open it in a spreadsheet, and save it again as xlsx or CSV."

Cell = str | bool | int | float | tuple[str]
"""A date comes as a tuple of its text."""


class Worksheet(msgspec.Struct, array_like=True):
    """One sheet of a workbook, as the worker process hands it back."""

    name: str
    visible: bool
    rows: list[list[Cell]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def workbook_grids(content: bytes) -> tuple[list[Grid], list[str]]:
    """The sheets that hold anything, and the names of those among them that are hidden."""
    if content.startswith(_ZIP):
        try:
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise BadValue("It starts like a workbook, but is damaged.", _TO_SAVE) from None
        unpacked = sum(part.file_size for part in parts)
        limits.check(unpacked, limits.WORKBOOK_BYTES, "bytes for a workbook once unpacked")
    sheets = [sheet for sheet in _unpack(content) if sheet.rows]
    grids = [Grid(partial(_lines, sheet), len(sheet.rows), sheet.name) for sheet in sheets]
    return grids, [sheet.name for sheet in sheets if not sheet.visible]


def _unpack(content: bytes) -> list[Worksheet]:
    script = Path(__file__).with_name("workbook_worker.py")
    command = [
        sys.executable,
        "-P",
        script,
        f"{limits.WORKBOOK_MEMORY}",
        f"{limits.WORKBOOK_CELLS}",
    ]
    try:
        done = subprocess.run(
            list(map(str, command)),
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


def _lines(sheet: Worksheet) -> Iterator[Line]:
    return ((number, list(map(_text, row))) for number, row in enumerate(sheet.rows, start=1))


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, tuple):
        return Typed(cell[0])
    # A spreadsheet shows 15 digits. Any after those are noise from its binary arithmetic.
    text = f"{cell:.15g}"
    return Typed(f"{Decimal(text):f}" if "e" in text and isfinite(cell) else text)
