"""JSON and JSON Lines as grids."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from domain.errors import BadValue
from indexledger.files import limits
from indexledger.files.blocks import Line
from indexledger.files.column_names import is_known
from indexledger.files.dates import looks_like_date
from indexledger.files.grids import Grid, Typed
from indexledger.inputs.cells import shown

_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*+(\{\s*+["}]|\[\s*+[\[\]{])')
_TITLES = ("columns", "column_names", "fields")
_DEEPEST = 4


def is_json(content: bytes) -> bool:
    return bool(_START.match(content))


def check_json(content: bytes) -> None:
    limits.check(len(content), limits.JSON_BYTES, "bytes for JSON")
    values = content.count(b",") + content.count(b"{") + content.count(b"[")
    limits.check(values, limits.JSON_VALUES, " values in JSON")


def json_grids(content: bytes) -> list[Grid]:
    check_json(content)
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
    return list(_tables(document, "", {}, 0)) or [_records([(1, document)])]


def _tables(part: dict[str, Any], name: str, beside: dict[str, Any], depth: int) -> Iterator[Grid]:
    """What stands beside a table, such as its date or its currency, holds for each of its rows."""
    beside = beside | {key: x for key, x in part.items() if not isinstance(x, list | dict)}
    shared = {key: value for key, value in beside.items() if is_known(key)}
    notes = [_cell(f"{key}: {value}") for key, value in beside.items() if key not in shared]
    lists = {key: value for key, value in part.items() if isinstance(value, list) and value}
    inner = {key: value for key, value in part.items() if isinstance(value, dict)}
    titles = next((lists[key] for key in _TITLES if key in lists), None)
    if titles and "data" in lists and isinstance(lists["data"][0], list):
        rows = [titles, *lists["data"]]
        if len(labels := ["", *lists.get("index", ())]) == len(rows) and _are(list, rows):
            rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        yield _records(list(enumerate(rows)), name)
    elif tables := {key: rows for key, rows in lists.items() if isinstance(rows[0], dict)}:
        for key, rows in tables.items():
            yield replace(_records(_numbered(rows), _cell(key), shared), notes=notes)
    elif inner and len(inner) == len(part) and all(map(_is_flat, inner.values())):
        yield replace(_records(_numbered(_labelled_rows(inner)), name, shared), notes=notes)
    elif len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
        columns = zip(*lists.values(), strict=True)
        yield _records(_numbered(dict(zip(lists, x, strict=True)) for x in columns), name, shared)
    elif depth < _DEEPEST:
        for key, value in inner.items():
            yield from _tables(value, _cell(key), beside, depth + 1)


def _are(kind: type, values: Iterable[Any]) -> bool:
    return all(isinstance(value, kind) for value in values)


def _is_flat(part: dict[str, Any]) -> bool:
    return not any(
        isinstance(x, dict) or (isinstance(x, list) and not _are(str, x)) for x in part.values()
    )


def _labelled_rows(table: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """As pandas writes a table, by column or by row. The labels make a column with no title."""
    keys = dict.fromkeys(key for part in table.values() for key in part)
    if not (any(map(is_known, table)) or all(map(looks_like_date, keys))):
        return [{"": label} | row for label, row in table.items()]
    limits.check(len(keys) * len(table), limits.JSON_VALUES, " cells")
    return [{"": key} | {title: cells.get(key) for title, cells in table.items()} for key in keys]


def _numbered(rows: Iterable[Any]) -> list[tuple[int, Any]]:
    return list(enumerate(rows, start=1))


def _records(rows: list[tuple[int, Any]], name: str = "", shared: Any = None) -> Grid:
    if all(isinstance(row, list) for _, row in rows):
        return Grid(lambda: ((n, list(map(_cell, row))) for n, row in rows), len(rows), name)
    if odd := [number for number, row in rows if not isinstance(row, dict)]:
        raise BadValue(f"Row {odd[0]} is not an object.", _TO_SHAPE)
    shared = shared or {}
    titles = list(dict.fromkeys([*(title for _, row in rows for title in row), *shared]))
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
