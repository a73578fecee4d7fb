"""How far each close is from its adjusted open, for the checks on what is recorded."""

from bisect import bisect_left
from datetime import date
from typing import NamedTuple

import numpy as np

from domain.aggregates.base import NotLoaded
from domain.aggregates.market import Market
from domain.corporate_actions.treatment import adds_child, formula_for
from domain.events.closes import Array, carry_forward
from domain.events.market_facts import Action
from domain.measures.adjusted_history import own_history
from domain.numbers import MAX_PRICE
from domain.rulebooks import SP


class PriceMove(NamedTuple):
    """One close, and the adjusted open that it moved from."""

    day: date
    security: int
    close: int
    opened: int


class PriceMoves:
    """Every loaded close beside its adjusted open.

    Opens are adjusted under `sp`, whose rounding is the finest. Closes on days off are left out.
    """

    def __init__(self, market: Market) -> None:
        self.market, self.grid = market, (grid := market.grid())
        self.history = own_history(market)
        listings = market.tickers().listings
        exchanges = np.array(
            [listings[s].exchange if s in listings else "" for s in grid.securities]
        )
        self.closes: Array = grid["prices"].copy()
        for exchange in set(exchanges.tolist()):
            is_open = market.calendar_of(exchange).is_open
            days_off = [not (exchange and is_open(day)) for day in grid.days]
            self.closes[np.ix_(np.array(days_off, bool), exchanges == exchange)] = 0
        self.opens: Array = np.zeros_like(self.closes)
        """Zero where there is no earlier price, or nothing to compare with."""
        if len(grid.days) > 1:
            self.opens[1:] = self.closes[:-1]
            carry_forward(self.opens, self.opens[0])
        self._apply_actions()

    def beyond(self, numerator: int, denominator: int, first: date) -> list[PriceMove]:
        """The closes from a day on that are at least this factor above or below their opens."""
        start = bisect_left(self.grid.days, first)
        closes, opens = self.closes[start:], self.opens[start:]
        is_far = closes * denominator >= opens * numerator
        is_far |= opens * denominator >= closes * numerator
        lines, places = np.nonzero(is_far & (closes > 0) & (opens > 0))
        return [
            PriceMove(
                self.grid.days[start + line],
                self.grid.securities[place],
                int(closes[line, place]),
                int(opens[line, place]),
            )
            for line, place in zip(lines.tolist(), places.tolist(), strict=True)
        ]

    def check_loaded(self, first: date) -> None:
        """A close from this day on may have to be compared with one that was not loaded."""
        if self.market.since > date.min:
            start, listings = bisect_left(self.grid.days, first), self.market.tickers().listings
            new = self.closes[start:].any(axis=0) & ~self.closes[:start].any(axis=0)
            for place in np.flatnonzero(new).tolist():
                if listings[self.grid.securities[place]].day < self.market.since:
                    raise NotLoaded

    def next_close(self, security: int, day: date) -> tuple[int, int] | None:
        """The line and place of the security's first close on or after a day."""
        if (place := self.grid.place.get(security)) is None:
            return None
        start = bisect_left(self.grid.days, day)
        if start < len(self.closes) and self.closes[start, place]:
            return start, place
        later = np.flatnonzero(self.closes[start:, place])
        return (start + int(later[0]), place) if len(later) else None

    def _apply_actions(self) -> None:
        spin_offs = []
        for action in self.market.facts(Action):
            if adds_child(action):
                spin_offs.append(action)
            elif formula_for(action, SP, action.day):
                cell = self.next_close(action.security, action.day)
                if cell and self.opens[cell]:
                    self.opens[cell] = self._adjusted_open(action.security, self.grid.days[cell[0]])
        for action in spin_offs:
            self._cap_spin_off(action)

    def _cap_spin_off(self, action: Action) -> None:
        """A parent may fall by any amount. No check applies to its child's first close."""
        cell = self.next_close(action.security, action.day)
        if cell and self.closes[cell] <= self.opens[cell]:
            self.opens[cell] = 0

    def _adjusted_open(self, security: int, day: date) -> int:
        try:
            return min(self.history.adjusted_open(security, day), MAX_PRICE)
        except NotLoaded:  # It is valued by another security, which has not traded for long.
            return 0
