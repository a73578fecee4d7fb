"""Reads a table of closes into arrays, because it may have millions of rows."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from domain.errors import BadValue
from domain.events.bodies import Source
from domain.events.closes import COLUMNS, Array, CloseState, ValueState
from domain.events.price_histories import PriceBasis
from domain.numbers import round_half_up
from domain.problem_codes import Code
from indexledger.files import single_precision
from indexledger.files.ambiguity import Ambiguous
from indexledger.files.blocks import Block, Cells
from indexledger.files.column_names import HUNDREDTHS
from indexledger.files.grids import Typed
from indexledger.files.sheets import Place
from indexledger.files.tables import Table, moment_of
from indexledger.inputs import cells
from indexledger.inputs.layouts import CLOSES

FIELDS = (
    "days",
    "securities",
    "rows",
    "prices",
    "states",
    "value_states",
    "values",
    "on_market_states",
    "on_market",
)
_STATES = {"no-trade": CloseState.NO_TRADE, "estimated": CloseState.ESTIMATED}
_MAX_VALUE = 10**18
_WIDEST = 32
_BLANK, _ODD = -1, -2


@dataclass
class CloseSheet:
    """A table of closes, as columns of numbers."""

    source: Source
    tickers: list[str]
    columns: dict[str, Array]
    """By field. `days` holds ordinals, and `securities` holds positions in `tickers`.

    `adjusted` holds the vendor's adjusted closes, if it has them.
    """
    currencies: dict[tuple[int, str], int] = field(default_factory=dict)
    """The first row at which each ticker's price is said to be in each currency."""
    kind: str = CLOSES.kind
    clocks: list[time] = field(default_factory=list)
    """The times of its timestamps. A column `clocks` then counts them from 1."""
    has_unit: bool = False
    is_history: bool = False
    """Each ticker means one company on every day, even if it was once another's."""
    is_wide: bool = False
    noise: int = 0
    """By how many last digits its figures may differ from another download of them."""
    look_adjusted: set[int] = field(default_factory=set)
    """The tickers with closes or volumes that no exchange would print."""
    bases: dict[int, PriceBasis] = field(default_factory=dict)
    """By position in `tickers`, for a vendor's history."""
    lists_splits: bool = False


def read_closes(table: Table) -> CloseSheet:
    reader = _Reader(table)
    chunks = [reader.block(block) for block in table.blocks() if table.header.has_prices]
    sheet, empty = reader.sheet, dict.fromkeys(FIELDS, np.empty(0, np.int64))
    for name in list(chunks[0] if chunks else empty):
        sheet.columns[name] = _joined([each.pop(name) for each in chunks or [empty]])
    sheet.tickers, sheet.clocks = list(reader.tickers), list(map(time.fromisoformat, reader.clocks))
    if not sheet.clocks:
        sheet.columns.pop("clocks", None)
    return sheet


def _joined(parts: list[Array]) -> Array:
    """A column that is all zeros takes no memory until it is written to."""
    if any(part.any() for part in parts):
        return np.concatenate(parts)
    return np.zeros(sum(map(len, parts)), parts[0].dtype)


class _Reader:
    """A reader of closes that takes a column at a time.

    A row that has anything unusual goes to the full parser.
    """

    def __init__(self, table: Table) -> None:
        self.tickers: dict[str, int] = {}
        self.clocks: dict[str, int] = {}
        has_unit = "close" in table.columns and table.columns["close"].unit is not None
        self.sheet = CloseSheet(table.source, [], {}, has_unit=has_unit)
        self._table = table
        self._day = self._coder("date", lambda text: cells.day(text).toordinal())
        self._clock = cache(self._clock_of)
        self._ticker = self._coder("security", lambda text: self._code(cells.ticker(text)))

    def block(self, block: Block) -> dict[str, Array]:
        table, count = self._table, len(block.numbers)

        def column(name: str) -> Cells:
            if name in table.fixed or name not in table.columns:
                return Cells([table.fixed.get(name, "")], np.zeros(count, np.int32))
            return block.column(table.columns[name].at)

        def has(name: str) -> bool:
            return name in table.columns or name in table.fixed

        found = {name: np.zeros(count, COLUMNS.get(name, np.int64)) for name in FIELDS}
        dates, names = column("date"), column("security")
        found["days"][:] = dates.each(list(map(self._day, dates.texts)))
        found["securities"][:] = tickers = names.each(list(map(self._ticker, names.texts)))
        found["prices"][:] = self._prices(column("close"), column("currency"), tickers)
        found["rows"][:], found["states"][:] = block.numbers, CloseState.TRADED
        usual = (found["days"] >= 0) & (tickers >= 0) & (found["prices"] > 0)
        # The value traded comes last, as it outranks an estimate from the volume.
        for name, state, decimals in (
            ("volume", ValueState.FROM_VOLUME, 0),
            ("value_traded", ValueState.GIVEN, 2),
        ):
            if has(name):
                given = column(name)
                figures = self._numbers(name, given.texts, decimals, 15)
                if name == "volume":
                    self._note_fractions(given, figures, tickers)
                figures = given.each(figures)
                usual &= figures != _ODD
                is_given = figures >= 0
                found["value_states"][is_given], found["values"][is_given] = (
                    state,
                    figures[is_given],
                )
        for given in map(column, filter(has, ("on_market_value", "close_status"))):
            usual &= given.each([not cell for cell in given.texts])
        if has("currency"):
            usual[_first_in_each_currency(tickers, column("currency"))] = False
        for at in np.flatnonzero(~usual).tolist():
            if figures_of_row := self._row(int(block.numbers[at]), block.line(at)):
                usual[at] = True
                for name, figure in zip(FIELDS, figures_of_row, strict=True):
                    found[name][at] = figure
            table.check_few_problems()
        found["clocks"] = dates.each(np.array(list(map(self._clock, dates.texts)), np.int32))
        if has("adj_close"):
            given = column("adj_close")
            found["adjusted"] = given.each(self._numbers("adj_close", given.texts, 6, 9))
        return found if usual.all() else {name: x[usual] for name, x in found.items()}

    def _prices(self, closes: Cells, currencies: Cells, tickers: Array) -> Array:
        texts = self._without_noise(closes, tickers)
        prices = closes.each(self._numbers("close", texts, 6, 9))
        if any(in_hundredths := [cell.strip() in HUNDREDTHS for cell in currencies.texts]):
            is_plain = self._table.mark == "point" and not self.sheet.has_unit
            scaled = closes.each(_plain(texts, 4, 9)) if is_plain else _ODD
            prices = np.where(currencies.each(in_hundredths), scaled, prices)
        return prices

    def _without_noise(self, closes: Cells, tickers: Array) -> Sequence[str]:
        if not (shortest := single_precision.cleaned(closes.texts)):
            return closes.texts
        self.sheet.noise = 1
        off_tick = [at for at, text in shortest.items() if single_precision.is_off_tick(text)]
        self._note_adjusted(tickers[np.isin(closes.places, off_tick)])
        return [Typed(shortest[at]) if at in shortest else x for at, x in enumerate(closes.texts)]

    def _note_fractions(self, given: Cells, volumes: Array, tickers: Array) -> None:
        """A volume has a fraction only if it was adjusted. `volumes` are those of the texts."""
        fractional = []
        for at in np.flatnonzero(volumes == _ODD).tolist():
            with suppress(BadValue):
                text = self._table.plain("volume", given.texts[at]).text
                volumes[at] = cells.volume(text)
                if volumes[at] != Decimal(text):
                    fractional.append(at)
        self._note_adjusted(tickers[np.isin(given.places, fractional)])

    def _note_adjusted(self, tickers: Array) -> None:
        self.sheet.look_adjusted.update(np.unique(tickers).tolist())

    def _clock_of(self, cell: str) -> int:
        day = self._day(cell)
        moment = moment_of(cell, date.fromordinal(day)) if day > 0 else None
        return self.clocks.setdefault(str(moment.timetz()), len(self.clocks) + 1) if moment else 0

    def _row(self, number: int, line: Sequence[str]) -> tuple[int, ...] | None:
        if self._has_no_price(line):
            self._table.warn(
                number, Code.LEFT_OUT, "Left out: with no volume, a price of 0 means no price."
            )
            return None
        if not (row := self._table.row(number, line)):
            return None
        self._table.timestamps.clear()  # They are kept as `clocks`.
        ticker = self._code(row.values["security"])
        if currency := row.values.get("currency"):
            self.sheet.currencies.setdefault((ticker, currency), number)
        try:
            return row.values["date"].toordinal(), ticker, number, *_figures(row.values)
        except BadValue as bad:
            self._table.problems.append(Place(self._table.source, number).refusing(bad))
            return None

    def _has_no_price(self, line: Sequence[str]) -> bool:
        """An exchange's board shows a security that has never traded at $0.000."""
        given = self._table.cells(line)
        with suppress(BadValue):
            texts = (
                self._table.plain(name, given.get(name, "")).text for name in ("volume", "close")
            )
            return not any(map(cells.number, texts))
        return False

    def _code(self, ticker: str) -> int:
        return self.tickers.setdefault(ticker, len(self.tickers))

    def _coder(self, name: str, parse: Callable[[str], int]) -> Callable[[str], int]:
        @cache
        def code(cell: str) -> int:
            try:
                return parse(self._table.plain(name, cell).text)
            except Ambiguous:
                raise
            except BadValue:
                return _ODD

        return code

    def _numbers(self, name: str, texts: Sequence[str], decimals: int, digits: int) -> Array:
        table = self._table
        unit = table.columns[name].unit if name in table.columns else None
        figures = np.full(len(texts), _ODD)
        if table.mark == "point" and not unit:
            figures = _plain(texts, decimals, digits)
        if len(odd := np.flatnonzero(figures == _ODD)):

            @cache
            def plain(cell: str, kind: type) -> str:
                with suppress(BadValue):
                    text, currency = table.plain(name, cell)
                    return "?" if currency and name == "close" else text
                return "?"

            again = [plain(texts[at], type(texts[at])) for at in odd.tolist()]
            figures[odd] = _plain(again, decimals, digits)
        return figures


def _first_in_each_currency(tickers: Array, currencies: Cells) -> Array:
    """Only the first line of each ticker and currency needs a closer look."""
    numbered: dict[str, int] = {}
    codes = currencies.each([numbered.setdefault(x, len(numbered)) for x in currencies.texts])
    return np.asarray(np.unique(tickers * len(numbered) + codes, return_index=True)[1])


def _plain(texts: Sequence[str], decimals: int, digits: int) -> Array:
    """Each in units of its last decimal, rounded half up. All is done in integers."""
    width = min(max(1, *map(len, texts)), _WIDEST + 1)
    letters = np.array(texts, f"<U{width}").view("<u4").reshape(len(texts), width)
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    value, whole, places = (np.zeros(len(texts), np.int64) for _ in range(3))
    pointed, odd = np.zeros(len(texts), bool), lengths > _WIDEST
    for at, letter in enumerate(letters.T):
        figure = letter.astype(np.int64) - ord("0")
        is_digit, is_point = (figure >= 0) & (figure <= 9), (letter == ord(".")) & ~pointed
        odd |= (at < lengths) & ~(is_digit | is_point)
        whole += is_digit & ~pointed
        places += is_digit & pointed
        value = np.where(
            is_digit & (places <= decimals) & (whole <= digits), value * 10 + figure, value
        )
        value += is_digit & (places == decimals + 1) & (figure >= 5)
        pointed |= is_point
    # A count has no decimals to round, and a value must have a digit.
    odd |= (whole > digits) | (places > (24 if decimals else 0)) | (whole + places == 0)
    value *= 10 ** (decimals - np.minimum(places, decimals))
    return np.where(lengths == 0, _BLANK, np.where(odd | (pointed & (not decimals)), _ODD, value))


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
