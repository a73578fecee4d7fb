"""Results on standard output, as a table, CSV or JSON."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import msgspec

from indexledger.files.writing import csv_text, plain
from indexledger.text.numbers import divisor, places
from ops.cli.options import Format


class Field(NamedTuple):
    """One column of a command's output."""

    name: str
    show: Callable[[Any], str] | None = None
    """How a table shows a number, which it aligns to the right."""


def moment(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


def change(before: Any, after: Any, show: Callable[[Any], str]) -> str:
    return f"{show(before)}, unchanged" if before == after else f"{show(before)} -> {show(after)}"


LEVEL = places(2)
SERIES = (Field("capital", LEVEL), Field("gross", LEVEL), Field("gwi", LEVEL))
LEVELS = (Field("date"), *SERIES, Field("divisor", divisor))


def attributes(fields: Sequence[Field], items: Iterable[object]) -> list[list[Any]]:
    return [[getattr(item, field.name) for field in fields] for item in items]


def filled(fields: Sequence[Field], items: Sequence[object]) -> tuple[Field, ...]:
    """Without the columns that would be empty all the way down."""
    used = (field for field in fields if any(getattr(item, field.name) for item in items))
    return tuple(used) or tuple(fields)


def render(
    fields: Sequence[Field], rows: Iterable[Sequence[Any]], output: Format = Format.TABLE
) -> None:
    names = [field.name for field in fields]
    if output is Format.JSON:
        print_json([dict(zip(names, row, strict=True)) for row in rows])
    elif output is Format.CSV:
        sys.stdout.write(csv_text(names, rows))
    else:
        _print_table(fields, rows)


def render_filled(fields: Sequence[Field], items: Sequence[object], output: Format) -> None:
    """A table leaves out its empty columns. CSV and JSON always have them all."""
    shown = filled(fields, items) if output is Format.TABLE else fields
    render(shown, attributes(shown, items), output)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, default=_json))


def _json(value: object) -> object:
    return msgspec.structs.asdict(value) if isinstance(value, msgspec.Struct) else plain(value)


def _table_cell(field: Field, value: object) -> str:
    if isinstance(value, datetime):
        return moment(value)
    return "" if value is None else (field.show or plain)(value)


def _print_table(fields: Sequence[Field], rows: Iterable[Sequence[Any]]) -> None:
    # Not Rich's Table, which cuts figures short to fit the window and takes seconds on long ones.
    from rich.cells import cell_len

    body = [list(map(_table_cell, fields, row)) for row in rows]
    lines = [[field.name.replace("_", " ") for field in fields], *body]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = []
        for field, width, cell in zip(fields, widths, line, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(padding + cell if field.show else cell + padding)
        print("  ".join(cells).rstrip())
