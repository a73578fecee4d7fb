"""Delimited text and JSON as numbered lines of cells. Nothing here knows what a column means."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import count, islice
from typing import Any

from domain.errors import BadValue
from indexledger.files import limits
from indexledger.files.column_names import is_known
from indexledger.inputs.cells import shown

Line = tuple[int, Sequence[str]]

HEAD_LINES = 100
"""The header must be among this many."""

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(rb'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_JSON = re.compile(rb'\s*+(\{\s*+["}]|\[\s*+[\[\]{])')


class Typed(str):
    """A cell that its file held as a number or a date, so that no locale bears on it."""


@dataclass(frozen=True)
class Grid:
    """The lines of cells in one table of a file, whatever its format."""

    lines: Callable[[], Iterator[Line]]
    """Each call starts again."""
    length: int
    name: str = ""
    """Within a file that holds several."""
    has_commas: bool = True
    """False if no cell can hold one, which spares a search for decimal commas."""
    notes: Sequence[str] = ()
    """What stands beside the table."""


def text_grids(content: bytes) -> list[Grid]:
    return _json_grids(content) if _JSON.match(content) else [_delimited(content)]


def _delimited(content: bytes) -> Grid:
    length = max(content.count(b"\n"), content.count(b"\r"))
    limits.check(length - HEAD_LINES, limits.CLOSES, " rows")
    for start in range(0, len(content) - limits.LINE_BYTES, limits.LINE_BYTES):
        if all(content.find(end, start, start + limits.LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            limits.check(len(content), limits.LINE_BYTES, "bytes for one row")

    def lines(delimiter: str) -> Iterator[Line]:
        text = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
        reader = csv.reader(
            text, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True
        )
        numbers = count(1)
        try:
            yield from zip(numbers, reader, strict=False)
        except csv.Error as error:
            cause = f"Row {next(numbers) - 1} is not valid CSV: {error}."
            raise BadValue(cause, "Check its quotation marks.") from None

    def fit(delimiter: str) -> tuple[int, int]:
        """The most titles that it finds in one line, and then the most cells."""
        best = 0, 0
        with suppress(BadValue):
            for _, cells in islice(lines(delimiter), HEAD_LINES):
                best = max(
                    best, ((sum(map(is_known, cells[:50])) if len(cells) > 1 else 0), len(cells))
                )
        return best

    declared = _SEP_LINE.match(content)
    delimiter = declared[1].decode("latin-1") if declared else ""
    if not (delimiter and delimiter in _DELIMITERS):
        declared, delimiter = None, max(_DELIMITERS, key=fit)
    limits.check(content.count(delimiter.encode()), limits.CELLS, " cells")
    has_commas = (b'"' if delimiter == "," else b",") in content
    return Grid(lambda: islice(lines(delimiter), bool(declared), None), length, "", has_commas)


def _json_grids(content: bytes) -> list[Grid]:
    limits.check(len(content), limits.JSON_BYTES, "bytes for JSON")
    values = content.count(b",") + content.count(b"{") + content.count(b"[")
    limits.check(values, limits.JSON_VALUES, " values in JSON")
    decoder = json.JSONDecoder(
        object_pairs_hook=_object, parse_float=_fraction, parse_int=Typed, parse_constant=str
    )
    text, documents, at, row = content.decode().rstrip(), [], 0, 1
    blanks = re.compile(r"\s*")
    try:
        while at < len(text):
            gap = blanks.match(text, at)
            assert gap
            row += gap[0].count("\n")
            document, at = decoder.raw_decode(text, gap.end())
            documents.append((row, document))
            row += text.count("\n", gap.end(), at)
    except json.JSONDecodeError as error:
        cause = f"Row {error.lineno} is not valid JSON: {error.msg}, at character {error.colno}."
        raise BadValue(cause, "Check that the file is whole.") from None
    except RecursionError:
        raise BadValue("It is nested too deeply.", _TO_SHAPE) from None
    return [_records(documents)] if len(documents) > 1 else _document(documents[0][1])


_TO_SHAPE = "Give a list with an object for each row, or one object on each line."


def _document(document: Any) -> list[Grid]:
    if isinstance(document, list):
        return [_records(_numbered(document))]
    lists = {name: value for name, value in document.items() if isinstance(value, list) and value}
    shared = {name: value for name, value in document.items() if not isinstance(value, list | dict)}
    if tables := {name: rows for name, rows in lists.items() if isinstance(rows[0], dict)}:
        # What stands beside a list, such as its date or currency, holds for each of its rows.
        notes = [_cell(f"{name}: {value}") for name, value in shared.items() if not is_known(name)]
        shared = {name: value for name, value in shared.items() if is_known(name)}
        return [
            replace(_records(_numbered(rows), name if len(tables) > 1 else "", shared), notes=notes)
            for name, rows in tables.items()
        ]
    if document and all(isinstance(value, dict) for value in document.values()):
        # As pandas writes a table, by column or by row.
        if not any(map(is_known, document)):
            return [_records(_numbered(document.values()))]
        keys = dict.fromkeys(key for column in document.values() for key in column)
        limits.check(len(keys) * len(document), limits.JSON_VALUES, " cells")
        return [_records(_numbered({n: c.get(key) for n, c in document.items()} for key in keys))]
    if lists.keys() >= {"columns", "data"}:
        return [_records(list(enumerate([lists["columns"], *lists["data"]])))]
    if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
        rows = (dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))
        return [_records(_numbered(rows), "", shared)]
    return [_records([(1, document)])]


def _numbered(rows: Iterable[Any]) -> list[tuple[int, Any]]:
    return list(enumerate(rows, start=1))


def _records(rows: list[tuple[int, Any]], name: str = "", shared: Any = None) -> Grid:
    if all(isinstance(row, list) for _, row in rows):
        return Grid(lambda: ((n, list(map(_cell, row))) for n, row in rows), len(rows), name)
    if odd := [number for number, row in rows if not isinstance(row, dict)]:
        raise BadValue(f"Row {odd[0]} is not an object.", _TO_SHAPE)
    shared = shared or {}
    titles = list(dict.fromkeys([*shared, *(title for _, row in rows for title in row)]))
    limits.check(len(titles), limits.COLUMNS, " columns")
    limits.check(len(titles) * len(rows), limits.CELLS, " cells")

    def lines() -> Iterator[Line]:
        yield 0, [_cell(title) for title in titles]
        for number, row in rows:
            yield number, [_cell(row.get(title, shared.get(title))) for title in titles]

    return Grid(lines, len(rows), name)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        twice = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise BadValue(f"An object has {shown(twice)} twice.", "Remove one.")
    return members


def _fraction(text: str) -> Typed:
    # A program's 1e6 has lost no digits, as a spreadsheet's may have.
    short = re.fullmatch(r"[^eE]+[eE][-+]?\d{1,2}", text)
    return Typed(f"{Decimal(text):f}" if short else text)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return _cell(";".join(value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else "\N{ESCAPE}a nested value"
