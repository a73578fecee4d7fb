"""Many lines of a table, to be read a column at a time."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple, Protocol

import numpy as np

from domain.events.closes import Array

Line = tuple[int, Sequence[str]]


class Cells(NamedTuple):
    """One column. A text that several lines share need be given, and read, only once."""

    texts: Sequence[str]
    places: Array
    """Of each line's cell in `texts`."""

    def each(self, values: Any) -> Array:
        """For each line, from a value for each text."""
        return np.asarray(np.asarray(values)[self.places])


class Block(Protocol):
    """Some lines that each have a cell for every column."""

    numbers: Array

    def column(self, at: int) -> Cells: ...

    def line(self, place: int) -> Sequence[str]: ...


class LineBlock:
    """A block of lines that were read one at a time."""

    def __init__(self, lines: Sequence[Line]) -> None:
        numbers, self._rows = zip(*lines, strict=True)
        self.numbers: Array = np.array(numbers)

    def column(self, at: int) -> Cells:
        return Cells(list(map(itemgetter(at), self._rows)), np.arange(len(self._rows)))

    def line(self, place: int) -> Sequence[str]:
        row: Sequence[str] = self._rows[place]
        return row
