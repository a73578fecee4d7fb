"""Readers of the shapes that a setting's value may have in TOML."""

from collections import Counter
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from domain.errors import BadValue
from indexledger.inputs import cells

Reader = Callable[[Any], Any]


def single(parse: Callable[[str], Any]) -> Reader:
    def read(value: Any) -> Any:
        if isinstance(value, bool | datetime) or not isinstance(value, str | int | Decimal | date):
            raise BadValue("The value is not a plain word, number or date.", "Give just one.")
        return parse(str(value).strip())

    return read


def several(parse: Callable[[str], str]) -> Reader:
    def read(value: Any) -> tuple[str, ...]:
        if not (isinstance(value, list) and value):
            raise BadValue("The value is not a list with something in it.", 'Write ["A", "B"].')
        names = tuple(map(single(parse), value))
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise BadValue(f"{', '.join(repeated)} is in the list twice.", "Give each name once.")
        return names

    return read


def ordered_pair(parse: Callable[[str], Any], rising: bool, example: str) -> Reader:
    def read(value: Any) -> tuple[Any, ...]:
        pair = tuple(map(single(parse), value)) if isinstance(value, list) else ()
        if len(pair) != 2 or (pair[0] > pair[1] if rising else pair[0] < pair[1]):
            raise BadValue("The value is not two numbers in order.", f"Write it like {example}.")
        return pair

    return read


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise BadValue("The value is not true or false.", "Write one of those, with no quotes.")
    return value


def table_of_some(readers: dict[str, Reader], example: str) -> Callable[[Any], dict[str, Any]]:
    def read(value: Any) -> dict[str, Any]:
        if not (isinstance(value, dict) and value.keys() <= readers.keys()):
            raise BadValue(f"It takes: {', '.join(readers)}.", f"Write it like {example}.")
        return {key: readers[key](each) for key, each in value.items()}

    return read


def table_of_all(readers: dict[str, Reader], example: str) -> Reader:
    def read(value: Any) -> dict[str, Any]:
        if not (isinstance(value, dict) and value.keys() == readers.keys()):
            raise BadValue(f"It needs exactly: {', '.join(readers)}.", f"Write it like {example}.")
        return {key: reader(value[key]) for key, reader in readers.items()}

    return read


def table_by_field(read: Reader, example: str) -> Callable[[Any], list[tuple[str, Any]]]:
    def read_each(value: Any) -> list[tuple[str, Any]]:
        if not isinstance(value, dict):
            raise BadValue("The value is not a table of fields.", f"Write it like {example}.")
        named = {cells.field_name(name): read(each) for name, each in value.items()}
        if len(named) < len(value):
            raise BadValue("It names one field twice.", "Give each once.")
        return sorted(named.items())

    return read_each
