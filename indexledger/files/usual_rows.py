"""Reads the rows of any table but closes a column at a time, and each distinct cell only once."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, partial
from typing import Any

from domain.errors import BadValue
from indexledger.files.blocks import Line
from indexledger.files.cell_text import NUMBERS, tidy
from indexledger.files.column_names import HUNDREDTHS
from indexledger.files.tables import Table, moment_of
from indexledger.inputs import cells

_UNUSUAL, _BLANK = object(), object()
_PLAIN_NUMBER = re.compile(r"\d{1,12}(\.\d{1,12})?", re.ASCII)


class UsualRows:
    """A reader of the rows that need no remark. `Table.row` gives the same values for them.

    A row with a fault, a timestamp, a currency sign or the like is left to that method.
    """

    def __init__(self, table: Table) -> None:
        self._table, layout = table, table.layout
        self._parsers = {column.name: column.parse for column in layout.columns}
        self._required = {x.name for x in layout.required} - {*layout.may_be_blank}
        given = {*table.columns, *table.fixed, *self._required}
        self._names = [name for name in dict.fromkeys([*self._parsers, *given]) if name in given]
        self._readers = {name: cache(partial(self._value, name)) for name in self._names}
        self._bare = {name for name in self._parsers if self._has_bare_numbers(name)}

    def values(self, lines: Sequence[Line]) -> Iterator[dict[str, Any] | None]:
        """For each line. None for one that is not usual."""
        for row in zip(*(self._column(name, lines) for name in self._names), strict=True):
            values = {name: x for name, x in zip(self._names, row, strict=True) if x is not _BLANK}
            is_usual = _UNUSUAL not in values.values()
            # A credit above its cash may be in another unit.
            yield (
                values
                if is_usual and values.get("imputation", 0) <= values.get("amount", 0)
                else None
            )

    def _column(self, name: str, lines: Sequence[Line]) -> list[object]:
        table, read = self._table, self._readers[name]
        if name in table.fixed or name not in table.columns:
            return [read(table.fixed.get(name, ""))] * len(lines)
        at = table.columns[name].at
        # A workbook's cell is more than its text.
        return [
            read(x) if type(x := line[at]) is str else self._value(name, x) for _, line in lines
        ]

    def _value(self, name: str, cell: str) -> object:
        if not cell:
            return _UNUSUAL if name in self._required else _BLANK
        try:
            if name in self._bare and _PLAIN_NUMBER.fullmatch(cell):
                return self._parsers[name](cell)
            if name not in self._parsers or (name == "currency" and tidy(cell) in HUNDREDTHS):
                return _UNUSUAL
            text, currency = self._table.plain(name, cell)
            if currency or not text.strip():
                return _UNUSUAL
            value = self._parsers[name](text.strip())
        except BadValue:
            return _UNUSUAL
        return _UNUSUAL if isinstance(value, date) and moment_of(cell, value) else value

    def _has_bare_numbers(self, name: str) -> bool:
        """Whether plain digits in a column mean just what they say."""
        table, parse = self._table, self._parsers[name]
        has_unit = name in table.columns and table.columns[name].unit
        is_number = parse in NUMBERS and parse is not cells.percentage and name != "close"
        return is_number and table.mark == "point" and not has_unit
