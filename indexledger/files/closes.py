"""Reads a table of closes into arrays, because it may have millions of rows."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from domain.closes import Array, CloseState, ValueState
from domain.errors import BadValue, Problem
from domain.events import Source
from domain.numbers import round_half_up
from indexledger.files.layouts import CLOSES
from indexledger.files.sheets import Line, Place, parse_row, shaped

FIELDS = (
    *("days", "securities", "rows", "prices", "states"),
    *("value_states", "values", "on_market_states", "on_market"),
)
_STATES = {"no-trade": CloseState.NO_TRADE, "estimated": CloseState.ESTIMATED}
_MAX_VALUE = 10**18
_SCALE: list[int] = [10 ** (6 - decimals) for decimals in range(7)]


@dataclass
class CloseSheet:
    source: Source
    tickers: list[str]
    columns: dict[str, Array]
    """By field. `days` holds ordinals, and `securities` holds positions in `tickers`."""
    kind: str = CLOSES.kind


def read_closes(
    source: Source, header: Sequence[str], lines: Iterable[Line], problems: list[Problem]
) -> CloseSheet:
    """A plain row of a day and a ticker seen before takes a short cut past the full parser."""
    at = {name: place for place, name in enumerate(header)}
    day_at, ticker_at, close_at = at["date"], at["security"], at["close"]
    value_at, volume_at = at.get("value_traded"), at.get("volume")
    plain = not at.keys() & {"on_market_value", "close_status"}
    days: dict[str, int] = {}
    spellings: dict[str, int] = {}
    tickers: dict[str, int] = {}
    table = array("q")
    for number, cells in shaped(source, CLOSES, header, lines, problems):
        day, ticker = days.get(cells[day_at]), spellings.get(cells[ticker_at])
        if plain and day and ticker is not None and (price := _plain(cells[close_at], 6, 9)):
            state, value = 0, 0
            if value_at is not None:
                state, value = 1, _plain(cells[value_at], 2, 15)
            elif volume_at is not None:
                state, value = 2, _plain(cells[volume_at], 0, 15)
            if value or not state:
                table.extend((day, ticker, number, price, 1, state, value, 0, 0))
                continue
        place = Place(source, number)
        if row := parse_row(place, CLOSES, dict(zip(header, cells, strict=True)), problems):
            day = days[cells[day_at]] = row.values["date"].toordinal()
            ticker = tickers.setdefault(row.values["security"], len(tickers))
            spellings[cells[ticker_at]] = ticker
            try:
                table.extend((day, ticker, number, *_figures(row.values)))
            except BadValue as bad:
                problems.append(place.refusing(bad))
    matrix = np.frombuffer(table, np.int64).reshape(-1, len(FIELDS))
    return CloseSheet(source, list(tickers), dict(zip(FIELDS, matrix.T, strict=True)))


def _plain(cell: str, decimals: int, digits: int) -> int:
    """A number in units of its last decimal, or 0 if the full parser has to look at it."""
    whole, _, fraction = cell.partition(".")
    figures = whole + fraction
    if (
        len(fraction) > decimals
        or len(whole) > digits
        or not (cell.isascii() and figures.isdigit())
    ):
        return 0
    return int(figures) * _SCALE[6 - decimals + len(fraction)]


def _figures(values: dict[str, Any]) -> tuple[int, ...]:
    price, status = values.get("close", 0), values.get("close_status")
    if status and bool(price) == (status == "no-trade"):
        raise BadValue(
            f"A close that is {status} {'cannot have' if price else 'needs'} a price.",
            "Change the price or the status.",
            "close_status",
        )
    state = _STATES.get(status or "", CloseState.TRADED if price else CloseState.UNKNOWN)
    traded, on_market = (ValueState.UNKNOWN, 0), (ValueState.UNKNOWN, 0)
    if "value_traded" in values:
        traded = ValueState.GIVEN, _hundredths(values, "value_traded")
    elif "volume" in values:
        traded = ValueState.FROM_VOLUME, values["volume"]
    if "on_market_value" in values:
        on_market = ValueState.GIVEN, _hundredths(values, "on_market_value")
    return price, state, *traded, *on_market


def _hundredths(values: dict[str, Decimal], column: str) -> int:
    if (value := round_half_up(Fraction(values[column]) * 100)) > _MAX_VALUE:
        raise BadValue(f"{values[column]} is too large a value traded.", "Check it.", column)
    return value
