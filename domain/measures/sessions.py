"""One exchange's closes and values traded, as matrices of its trading days by its securities."""

from bisect import bisect_left, bisect_right
from datetime import date
from functools import cache, cached_property

import numpy as np

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY, Calendar, add_months
from domain.events.closes import Array, CloseState, ValueState, carry_forward
from domain.events.market_facts import Action, ActionType
from domain.measures.adjusted_history import History
from domain.numbers import MAX_PRICE

MILLIONTHS_IN_A_HUNDREDTH = 10_000
_UNKNOWN = -1


class Sessions:
    """The trading days for which an exchange has a file, and what its securities did on each."""

    def __init__(self, market: Market, exchange: str, history: History) -> None:
        self._calendar, self._grid = market.calendar_of(exchange), market.grid()
        listings, grid = market.tickers().listings, self._grid
        self.days = [day for day in market.close_counts(exchange) if self._calendar.is_open(day)]
        own = [s for s in grid.securities if s in listings and listings[s].exchange == exchange]
        self.place = {security: place for place, security in enumerate(own)}
        lines, places = [grid.line[day] for day in self.days], [grid.place[s] for s in own]
        self._cells = np.ix_(np.array(lines, int), np.array(places, int))
        closes = grid["prices"][self._cells]
        self.traded = closes > 0
        self.first_lines = {
            security: int(traded.argmax())
            for security, traded in zip(own, self.traded.T, strict=True)
            if traded.any()
        }
        self.prices = self._carried(closes, market, history)
        """With no close, the last, adjusted for the actions since."""
        self._sums: dict[tuple[int, int], list[int]] = {}
        """Most securities share a cut-off's six months, so all are summed at once."""
        self._six_months = cache(self._lines_of_six_months)

    def first_day(self, security: int) -> date:
        """The day of its first close, or a day that never comes."""
        return self.days[self.first_lines[security]] if security in self.first_lines else date.max

    def window(self, security: int, cutoff: date) -> tuple[int, int]:
        """The six months to the latest month end or, with a shorter history, what there is."""
        first, end, latest = self._six_months(cutoff)
        first = max(first, self.first_lines[security])
        return (first, end) if first < end else (min(first, latest - 1), latest)

    def sum_of_prices(self, security: int, first: int, end: int) -> int:
        """Over six months at most, whose sum fits in int64."""
        place = self.place[security]
        if (first, end) in self._sums:
            return self._sums[first, end][place]
        return int(self.prices[first:end, place].sum())

    def _lines_of_six_months(self, cutoff: date) -> tuple[int, int, int]:
        after, latest = month_after_window(self._calendar, cutoff), bisect_right(self.days, cutoff)
        first, end = (bisect_left(self.days, day) for day in (add_months(after, -6), after))
        end = min(end, latest)
        self._sums[first, end] = self.prices[first:end].sum(axis=0).tolist()
        return first, end, latest

    def _carried(self, prices: Array, market: Market, history: History) -> Array:
        line_of = {day: n for n, day in enumerate(self.days)}
        for action in market.facts(Action):
            if action.type is ActionType.DIVIDEND or action.security not in self.place:
                continue
            line, place = line_of.get(day := history.ex_day(action)), self.place[action.security]
            if (
                line is not None
                and self.first_day(action.security) < day
                and not prices[line, place]
            ):
                prices[line, place] = min(history.price(action.security, day), MAX_PRICE)
        if len(prices):
            carry_forward(prices, np.zeros(prices.shape[1], np.int64))
        return np.asarray(prices)

    @cached_property
    def values(self) -> Array:
        """In hundredths. One that is not known is negative."""
        states, kinds, figures, closes = (
            self._grid[name][self._cells] for name in ("states", "value_states", "values", "prices")
        )
        volumes = np.minimum(figures, 2**62 // np.maximum(closes, 1))  # No silent wrap.
        half = MILLIONTHS_IN_A_HUNDREDTH // 2
        estimates = (volumes * closes + half) // MILLIONTHS_IN_A_HUNDREDTH
        idle = np.isin(states, (CloseState.ABSENT, CloseState.NO_TRADE, CloseState.WITHDRAWN))
        estimable = (kinds == ValueState.FROM_VOLUME) & (self.traded | (figures == 0))
        return np.select(
            [kinds == ValueState.GIVEN, estimable, idle], [figures, estimates, 0], _UNKNOWN
        )

    @cached_property
    def on_market(self) -> Array:
        """As `values`, where no on-market value was given."""
        is_given = self._grid["on_market_states"][self._cells]
        if not is_given.any():
            return self.values
        return np.where(is_given, self._grid["on_market"][self._cells], self.values)


def month_after_window(calendar: Calendar, cutoff: date) -> date:
    """The first day after the latest month whose last trading day is no later than the cut-off."""
    return calendar.roll(cutoff + ONE_DAY).replace(day=1)
