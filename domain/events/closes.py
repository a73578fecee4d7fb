"""Closes, packed as blocks of days by securities, and the grid that the blocks add up to."""

from collections.abc import Iterable, Sequence
from datetime import date
from enum import IntEnum
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from domain.events.facts import Record

Array = NDArray[Any]
_Axis = slice | Array

MAX_BLOCK_DAYS = 64
MAX_BLOCK_CELLS = 65_536


class CloseState(IntEnum):
    """What is known of one security's close on one day."""

    ABSENT = 0  # The block says nothing about this day and security.
    TRADED = 1
    NO_TRADE = 2
    ESTIMATED = 3
    UNKNOWN = 4  # A row arrived, with no price.
    WITHDRAWN = 5


class ValueState(IntEnum):
    """What a close's `values` cell holds. Zero is unknown, so an unknown value is never $0."""

    UNKNOWN = 0
    GIVEN = 1  # Hundredths of the currency.
    FROM_VOLUME = 2  # A count of shares: the value traded is estimated as that times the close.


COLUMNS = {
    "states": "u1",
    "prices": "<i8",
    "rows": "<u4",
    "value_states": "u1",
    "values": "<i8",
    "on_market_states": "u1",
    "on_market": "<i8",
}


class CloseBlock(Record, frozen=True, kw_only=True):
    """The closes of some securities on some days.

    Each column is a matrix with a line for each day. One that is all zeros is stored empty.
    """

    days: tuple[date, ...]
    securities: tuple[int, ...]
    revision: int
    states: bytes
    prices: bytes = b""
    rows: bytes = b""
    value_states: bytes = b""
    values: bytes = b""
    on_market_states: bytes = b""
    on_market: bytes = b""

    def column(self, name: str) -> Array:
        shape = len(self.days), len(self.securities)
        if packed := getattr(self, name):
            return np.frombuffer(packed, COLUMNS[name]).reshape(shape)
        return np.zeros(shape, COLUMNS[name])


def pack(
    days: Sequence[date],
    securities: Sequence[int],
    chosen: Array,
    revision: int,
    columns: dict[str, Array],
) -> list[CloseBlock]:
    """The chosen cells of a grid, as blocks of bounded size."""
    blocks = []
    lines = np.flatnonzero(chosen.any(axis=1))
    for top in range(0, len(lines), MAX_BLOCK_DAYS):
        some_lines = lines[top : top + MAX_BLOCK_DAYS]
        places = np.flatnonzero(chosen[some_lines].any(axis=0))
        width = MAX_BLOCK_CELLS // len(some_lines)
        for left in range(0, len(places), width):
            some_places = places[left : left + width]
            cut = _cut(_run(some_lines.tolist()), _run(some_places.tolist()))
            cells = {name: column[cut] * chosen[cut] for name, column in columns.items()}
            blocks.append(
                CloseBlock(
                    days=tuple(days[line] for line in some_lines.tolist()),
                    securities=tuple([securities[place] for place in some_places.tolist()]),
                    revision=revision,
                    **{
                        name: matrix.astype(COLUMNS[name]).tobytes()
                        for name, matrix in cells.items()
                        if matrix.any()
                    },
                )
            )
    return blocks


class CloseGrid:
    """The closes in force on given days for given securities: a later block covers an earlier.

    Beside the stored columns there are `revisions`, and `blocks`, which counts from 1 and
    says which block each cell came from.
    """

    def __init__(
        self, blocks: Iterable[CloseBlock], days: Sequence[date], securities: Sequence[int]
    ) -> None:
        self.days, self.securities = days, securities
        self.line = {day: line for line, day in enumerate(days)}
        self.place = {security: place for place, security in enumerate(securities)}
        self._columns: dict[str, Array] = {}
        self._overlaps = []
        places = cache(partial(_matches, self.place))
        for number, block in enumerate(blocks, start=1):
            if not days or block.days[-1] < days[0] or block.days[0] > days[-1]:
                continue
            if (lines := _matches(self.line, block.days)) and (found := places(block.securities)):
                source, target = map(_cut, lines, found)
                self._overlaps.append((number, block, source, target))

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            self._columns[name] = self._overlay(name)
        return self._columns[name]

    def _overlay(self, name: str) -> Array:
        grid = np.zeros((len(self.days), len(self.securities)), COLUMNS.get(name, "<u4"))
        for number, block, source, target in self._overlaps:
            cells: Array | int
            if name in COLUMNS:
                cells = block.column(name)[source]
            else:
                cells = {"revisions": block.revision, "blocks": number}[name]
            stated = block.column("states")[source]
            grid[target] = cells if stated.all() else np.where(stated, cells, grid[target])
        return grid


def carry_forward(closes: Array, opening_prices: Array | list[int]) -> None:
    """Give each security with no close its last price (NZX 2012, II.C), in place."""
    if closes.all():
        return
    closes[0] = np.where(closes[0], closes[0], opening_prices)
    gaps = (closes == 0) & closes.any(axis=0)
    for line in np.flatnonzero(gaps[1:].any(axis=1)).tolist():
        np.copyto(closes[line + 1], closes[line], where=gaps[line + 1])


def _matches(positions: dict[Any, int], labels: Sequence[Any]) -> tuple[_Axis, _Axis] | None:
    """Where the labels that a grid knows are among the labels, and where in the grid."""
    found = [positions[label] for label in labels if label in positions]
    if not found:
        return None
    if len(found) == len(labels):
        return slice(len(labels)), _run(found)
    return _run([at for at, label in enumerate(labels) if label in positions]), _run(found)


def _run(places: list[int]) -> _Axis:
    """Ascending places, as a slice where they can be: it copies many times faster."""
    first, last = places[0], places[-1]
    return slice(first, last + 1) if last - first == len(places) - 1 else np.array(places)


def _cut(lines: _Axis, places: _Axis) -> Any:
    """An index for a sub-matrix."""
    if isinstance(lines, slice) or isinstance(places, slice):
        return lines, places
    return np.ix_(lines, places)
