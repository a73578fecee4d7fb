"""Warnings about closes that are possible, but look like a mistake."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import compress

import numpy as np

from domain.aggregates.market import Market
from domain.corporate_actions.treatment import ex_date_is_notice
from domain.errors import Problem
from domain.events.bodies import Source
from domain.events.closes import Array, CloseState
from domain.numbers import money
from domain.price_checks.held_values import HELD_AT, likely_cause, price_moves
from domain.price_checks.shifted_dates import shifted
from domain.problem_codes import Code
from indexledger.files.sheets import Place
from indexledger.recording.closes import Rows

STALE_CLOSES = 5
_MOST_NAMED = 5
_A_WHOLE_FILE = 5
"""With fewer securities, a day on which none moves could be chance."""


class CloseWarnings:
    """The warnings about one load's closes, whose rows are in order of day and security."""

    def __init__(self, market: Market, rows: Rows, sources: list[Source]) -> None:
        self._market, self._rows, self._sources = market, rows, sources
        self._tickers, self._moves = market.tickers(), price_moves(market)
        grid = self._moves.grid
        self._lines = _places_among([day.toordinal() for day in grid.days], rows["days"])
        self._places = _places_among(grid.securities, rows["securities"])
        self._keys = self._lines.astype(np.int64) * len(grid.securities) + self._places
        self._unused = (rows["prices"] > 0) & (self._moves.closes == 0).ravel()[self._keys]

    def warnings(self, today: date) -> Iterator[Problem]:
        yield from self._dates(today)
        yield from self._shifted()
        yield from self._large_moves()
        yield from self._stale()

    def place_of(self, security: int, day: date) -> Place | None:
        grid = self._moves.grid
        if day not in grid.line or security not in grid.place:
            return None
        key = grid.line[day] * len(grid.securities) + grid.place[security]
        at = int(np.searchsorted(self._keys, key))
        return self._place(at) if at < len(self._keys) and self._keys[at] == key else None

    def _dates(self, today: date) -> Iterator[Problem]:
        rows, tickers, grid = self._rows, self._tickers, self._moves.grid
        listings = [tickers.listings.get(security) for security in grid.securities]
        listed = np.array([each.day.toordinal() if each else 0 for each in listings])
        ends = map(tickers.departures.get, grid.securities)
        delisted = np.array(
            [(a.day if a and not ex_date_is_notice(a) else date.max).toordinal() for a in ends]
        )
        warnings = {
            "is on a day when its exchange was closed, and is not used": self._unused,
            "is from before its listing": rows["days"] < listed[self._places],
            "is from after its delisting": rows["days"] > delisted[self._places],
            "is dated in the future": rows["days"] > today.toordinal() + 1,
            "is blank, so its last price stands": rows["states"] == CloseState.UNKNOWN,
        }
        for warning, found in warnings.items():
            yield from self._first(found, warning)

    def _shifted(self) -> Iterator[Problem]:
        """A run of dates that starts or ends on a day off, and fits the week once it is moved."""
        rows, unused = self._rows, self._unused
        for sheet in np.unique(rows["sheets"][unused]).tolist():
            at = int(np.argmax(unused & (rows["sheets"] == sheet)))
            security = int(rows["securities"][at])
            calendar = self._market.calendar_of(self._tickers.listings[security].exchange)
            grid = self._moves.grid
            days = set(compress(grid.days, grid["prices"][:, grid.place[security]].tolist()))
            if found := shifted(days, calendar):
                yield self._place(at).locate(found)

    def _large_moves(self) -> Iterator[Problem]:
        first = date.fromordinal(self._rows["days"][0])
        found = [
            (move, place)
            for move in self._moves.beyond(6, 5, first)
            if move.opened < 5 * abs(move.close - move.opened)
            and max(move.close, move.opened) < HELD_AT * min(move.close, move.opened)
            and (place := self.place_of(move.security, move.day))
        ]
        found.sort(key=lambda pair: min(pair[0][2:]) / max(pair[0][2:]))
        for move, place in found[:_MOST_NAMED]:
            name, why = (
                self._tickers.name(move.security, move.day),
                likely_cause(self._market, move),
            )
            yield place.problem(
                Code.UNLIKELY_VALUE,
                f"{name} moved by {move.close / move.opened - 1:+.0%} on {move.day}, from "
                f"an adjusted open of {money(move.opened)} to {money(move.close)}"
                f"{f': {why}' if why else ''}.",
                "Check the close, and for an action that is not on record.",
            )
        if rest := found[_MOST_NAMED:]:
            yield rest[0][1].problem(
                Code.UNLIKELY_VALUE, f"{len(rest):,} more closes moved by more than 20%.", ""
            )

    def _stale(self) -> Iterator[Problem]:
        moves, days = self._moves, self._moves.grid.days
        compared = (moves.closes > 0) & (moves.opens > 0)
        same = compared & (moves.closes == moves.opens)
        is_copy = (same.sum(axis=1) == compared.sum(axis=1)) & (same.sum(axis=1) >= _A_WHOLE_FILE)
        if (copied := is_copy[self._lines]).any():
            at, count = int(copied.argmax()), len(np.unique(self._lines[copied]))
            others = f", as on {count - 1:,} more days" if count > 1 else ""
            yield self._place(at).problem(
                Code.UNLIKELY_VALUE,
                f"Every close for {days[self._lines[at]]} is the same as the one before"
                f"{others}, so the prices look stale.",
                "Check that it is not an earlier day's file.",
            )
        # Repeats so far, less those up to the last close that moved.
        repeats = np.cumsum(same, axis=0, dtype=np.int32)
        repeats -= np.maximum.accumulate(np.where((moves.closes > 0) & ~same, repeats, 0), axis=0)
        stale = (same & (repeats >= STALE_CLOSES - 1)).ravel()[self._keys]
        yield from self._first(stale, f"may be stale: it has not moved for {STALE_CLOSES} closes")

    def _first(self, found: Array, warning: str) -> Iterator[Problem]:
        if count := int(found.sum()):
            at = int(found.argmax())
            day = date.fromordinal(self._rows["days"][at])
            name = self._tickers.name(int(self._rows["securities"][at]), day)
            others = f"The same goes for {count - 1:,} more." if count > 1 else ""
            yield self._place(at).problem(
                Code.UNLIKELY_VALUE, f"{name}'s close for {day} {warning}.", others
            )

    def _place(self, at: int) -> Place:
        return Place(self._sources[self._rows["sheets"][at]], int(self._rows["rows"][at]))


def _places_among(axis: Sequence[int], values: Array) -> Array:
    """Each value is on the axis, which ascends. A table is quicker than a search."""
    table = np.zeros(axis[-1] - axis[0] + 1, np.int32)
    table[np.array(axis) - axis[0]] = np.arange(len(axis))
    return np.asarray(table[values - axis[0]])
