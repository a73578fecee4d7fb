"""Reads an index's definition, or an amendment to one, from TOML."""

import tomllib
from collections import Counter
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from domain.decisions import SERIES, Weighting
from domain.errors import BadValue, Problem, suggestion
from domain.events import Source
from domain.rulebooks import RULEBOOKS
from indexledger.files import cells
from indexledger.files.sheets import Place, Row, Sheet

DEFINITION = "definition"

_TO_LAUNCH = ("id", "rulebook", "weighting", "base_date", "base_level", "members")
_MAX_BASE_LEVEL = 10**12


def _single(parse: Callable[[str], Any]) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if isinstance(value, bool | datetime) or not isinstance(value, str | int | Decimal | date):
            raise BadValue("The value is not a plain word, number or date.", "Give just one.")
        return parse(str(value).strip())

    return read


def _several(parse: Callable[[str], str]) -> Callable[[Any], tuple[str, ...]]:
    def read(value: Any) -> tuple[str, ...]:
        if not (isinstance(value, list) and value):
            raise BadValue("The value is not a list with something in it.", 'Write ["A", "B"].')
        names = tuple(map(_single(parse), value))
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise BadValue(f"{', '.join(repeated)} is in the list twice.", "Give each name once.")
        return names

    return read


def _cap(cell: str) -> Decimal:
    if not 0 < (cap := cells.number(cell)) <= 1:
        raise BadValue(f"A cap of {cell} is not above 0 and at most 1.", "Write 15% as 0.15.")
    return cap


def _base_level(cell: str) -> Decimal:
    if not Decimal("0.01") <= (level := cells.number(cell)) <= _MAX_BASE_LEVEL:
        raise BadValue(f"{cell} is not a possible base level.", "Give one such as 1000.")
    return level


_KEYS: dict[str, Callable[[Any], Any]] = {
    "id": _single(cells.index_id),
    "name": _single(cells.text),
    "rulebook": _single(cells.one_of(RULEBOOKS)),
    "weighting": _single(cells.one_of(Weighting)),
    "base_date": _single(cells.day),
    "base_level": _single(_base_level),
    "members": _several(cells.ticker),
    "cap": _single(_cap),
    "exchange": _single(cells.exchange),
    "currency": _single(cells.currency),
    "series": _several(cells.one_of(SERIES)),
    "effective": _single(cells.day),
}


def read_definition(source: Source, text: str, problems: list[Problem]) -> Sheet:
    sheet, before = Sheet(source, DEFINITION), len(problems)
    try:
        given = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        problems.append(Place(source).problem(f"It is not valid TOML: {error}.", "Correct that."))
        return sheet
    rows = {
        line.partition("=")[0].strip().strip("\"'[]"): number
        for number, line in enumerate(text.split("\n"), start=1)
    }
    values = {}
    for key, value in given.items():
        try:
            if key not in _KEYS:
                raise BadValue(
                    f"{cells.shown(key)} is not a setting of an index.",
                    f"{suggestion(key, _KEYS)}The settings are: {', '.join(_KEYS)}.",
                )
            values[key] = _KEYS[key](value)
        except BadValue as bad:
            column = key if key.isprintable() else None
            problems.append(Place(source, rows.get(key)).refusing(bad, column))
    for key in ("id",) if "effective" in given else _TO_LAUNCH:
        if key not in given:
            problems.append(Place(source).problem(f"{key} is missing.", f"Add `{key} = ...`."))
    if len(problems) == before:
        sheet.rows.append(Row(Place(source), values))
    else:
        sheet.spoiled.add(values.get("id", ""))
    return sheet
