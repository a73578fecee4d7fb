"""Sheets of named columns, whose formulas are written with the cells' names."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from io import BytesIO
from typing import NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

Number = Decimal | Fraction | int

_INPUT_COLOUR, _HEADING_COLOUR = "#0B62B8", "#EEF2F6"
_FIRST_ROW = 3
"""Under the title and the headings."""


class Shown(Enum):
    """How a column shows its cells: its number format, and its width."""

    LABEL = "@", 16
    TEXT = "@", 40
    TERM = "General", 10
    PRICE = "#,##0.00####", 14
    SHARES = "#,##0", 17
    AMOUNT = "#,##0.00", 22
    LEVEL = "#,##0.0000000000", 28


class Live(NamedTuple):
    """A formula, and the result to show until the spreadsheet calculates its own.

    `{name}` in it stands for the cell of that column in the same row.
    """

    formula: str
    result: Number


Value = Live | Number | str | None


class Sheet:
    """A title, a row of headings, and rows of cells."""

    def __init__(self, name: str, title: str, **columns: tuple[str, Shown]) -> None:
        self.name, self.title, self.columns = name, title, columns
        self.rows: list[dict[str, Value]] = []
        self._letters = {key: xl_col_to_name(at) for at, key in enumerate(columns)}

    def add(self, **cells: Value) -> dict[str, str]:
        """Returns the address of each cell of the new row."""
        self.rows.append(cells)
        return {key: f"{self.name}!{cell}" for key, cell in self.places(len(self.rows) - 1).items()}

    def places(self, row: int) -> dict[str, str]:
        return {key: f"{letter}{_FIRST_ROW + row}" for key, letter in self._letters.items()}

    def column(self, key: str) -> str:
        """The range of the rows that it has so far."""
        letter, last = self._letters[key], _FIRST_ROW + max(len(self.rows) - 1, 0)
        return f"{self.name}!${letter}${_FIRST_ROW}:${letter}${last}"


def as_xlsx(sheets: Iterable[Sheet], when: datetime) -> bytes:
    """The same sheets give the same bytes. An input is blue, and a formula is black."""
    with Workbook(content := BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": when})
        for sheet in sheets:
            _write(book, sheet)
    return content.getvalue()


def _write(book: Workbook, sheet: Sheet) -> None:
    page = book.add_worksheet(sheet.name)
    page.write_string(0, 0, sheet.title, book.add_format({"bold": True}))
    page.freeze_panes(_FIRST_ROW - 1, 1)
    for at, (key, (heading, shown)) in enumerate(sheet.columns.items()):
        number_format, width = shown.value
        style = {"bold": True, "bg_color": _HEADING_COLOUR, "text_wrap": True, "valign": "top"}
        style["align"] = "left" if number_format == "@" else "right"
        page.set_column(at, at, width)
        page.write_string(1, at, heading, book.add_format(style))
        plain = book.add_format({"num_format": number_format})
        given = book.add_format({"num_format": number_format, "font_color": _INPUT_COLOUR})
        for row, cells in enumerate(sheet.rows):
            place, cell = (_FIRST_ROW - 1 + row, at), cells.get(key)
            if isinstance(cell, Live):
                formula = cell.formula.format_map(sheet.places(row)).replace(f"{sheet.name}!", "")
                page.write_formula(*place, f"={formula}", plain, float(cell.result))
            elif isinstance(cell, str):
                page.write_string(*place, cell, plain)  # `write` would take "=1" for a formula.
            elif cell is not None:
                page.write_number(*place, float(cell), given)
