"""A workbook's sheets, as the worker process hands them back."""

import msgspec

from indexledger.files import limits

NO_RESULT = "#UNCALCULATED"


class DateCell(msgspec.Struct, array_like=True, tag=True):
    """A cell that holds a date, or a date and a time."""

    text: str


class Shown(msgspec.Struct, array_like=True, tag=True):
    """A number whose format gives it a unit or leading zeros."""

    value: float
    format: str


Cell = str | bool | int | float | DateCell | Shown


class Worksheet(msgspec.Struct, array_like=True):
    """One sheet. Rows and columns count from 0."""

    name: str
    visible: bool
    rows: list[list[Cell]]
    counts_from_1904: bool = False

    def get(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if self._has(row, column) else ""

    def put(self, row: int, column: int, cell: Cell) -> None:
        """An error or a formula may lie outside the cells that have values."""
        width = max(column + 1, len(self.rows[0]) if self.rows else 0)
        if not self._has(row, column):
            if max(row + 1, len(self.rows)) * width > limits.WORKBOOK_CELLS:
                raise MemoryError
            self.rows += [[] for _ in range(row + 1 - len(self.rows))]
            for cells in self.rows:
                cells += [""] * (width - len(cells))
        self.rows[row][column] = cell

    def show(self, row: int, column: int, number_format: str) -> None:
        value = self.get(row, column)
        if isinstance(value, int | float) and not isinstance(value, bool):
            self.rows[row][column] = Shown(value, number_format)

    def merge(self, top: int, left: int, bottom: int) -> None:
        """A merged cell speaks for each of its rows, but for only its first column."""
        if (cell := self.get(top, left)) != "":
            for row in range(top + 1, min(bottom + 1, len(self.rows))):
                self.put(row, left, cell)

    def _has(self, row: int, column: int) -> bool:
        return row < len(self.rows) and column < len(self.rows[row])
