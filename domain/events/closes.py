"""Closes, packed as blocks of days by securities, and the grid that the blocks add up to."""

from collections.abc import Iterable, Sequence
from datetime import date
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from domain.events.facts import Record

Array = NDArray[Any]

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
            cut = _cut(some_lines, some_places)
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
        places: dict[tuple[int, ...], tuple[Array, Array]] = {}
        for number, block in enumerate(blocks, start=1):
            if not days or block.days[-1] < days[0] or block.days[0] > days[-1]:
                continue
            if block.securities not in places:
                places[block.securities] = _matches(block.securities, self.place)
            source_lines, lines = _matches(block.days, self.line)
            source_places, own_places = places[block.securities]
            if len(lines) and len(own_places):
                source, target = _cut(source_lines, source_places), _cut(lines, own_places)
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


def _matches(labels: Sequence[Any], positions: dict[Any, int]) -> tuple[Array, Array]:
    found = np.array([positions.get(label, -1) for label in labels])
    known = np.flatnonzero(found >= 0)
    return known, found[known]


def _cut(lines: Array, places: Array) -> Any:
    """An index for a sub-matrix, as slices where it can be: they copy many times faster."""
    spans = [slice(int(axis[0]), int(axis[-1]) + 1) for axis in (lines, places)]
    if all(len(a) == s.stop - s.start for a, s in zip((lines, places), spans, strict=True)):
        return tuple(spans)
    return np.ix_(lines, places)
