"""Six-month averages of price and of value traded (NZX 2012, III.A.2.a and 5.a)."""

from bisect import bisect_left, bisect_right
from datetime import date
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY, Calendar, add_months
from domain.events.closes import Array, CloseState, ValueState, carry_forward
from domain.events.market_facts import Action, ActionType
from domain.measures.adjusted_history import History
from domain.numbers import MAX_PRICE

_UNKNOWN = -1
_MILLIONTHS_IN_A_HUNDREDTH = 10_000


class ValueTraded(NamedTuple):
    """A security's value traded over six months, in millionths.

    The total is on-market only, and counts an unknown day at the mean of the known days.
    """

    median: Fraction
    total: Fraction


class Trading:
    """An exchange's closes, on the trading days for which it has a file."""

    def __init__(self, market: Market, exchange: str, history: History) -> None:
        self._history, self._calendar = history, market.calendar_of(exchange)
        self._grid = grid = market.grid()
        self.days = [day for day in market.close_counts(exchange) if self._calendar.is_open(day)]
        self._lines = [grid.line[day] for day in self.days]
        self._closes = grid["prices"][self._lines]
        traded = self._closes > 0
        self._first_lines = {
            security: int(traded[:, place].argmax())
            for security, place in grid.place.items()
            if traded[:, place].any()
        }
        self._prices = self._carried_prices(market)
        self._values: tuple[Array, Array] | None = None

    def first_day(self, security: int) -> date:
        """The day of its first close, or a day that never comes."""
        return self.days[self._first_lines[security]] if security in self._first_lines else date.max

    def days_of_data(self, security: int, cutoff: date) -> int:
        return max(bisect_right(self.days, cutoff) - self._first_lines.get(security, 10**9), 0)

    def price(self, security: int, day: date) -> int:
        """Its close, or its last close adjusted for actions since. Zero before the first."""
        if self.first_day(security) > day:
            return 0
        return int(self._prices[bisect_right(self.days, day) - 1, self._grid.place[security]])

    def average_price(self, security: int, cutoff: date) -> Fraction:
        """Each day's price is restated for the pro-rata actions and spin-offs to the cut-off."""
        first, end = self._window(security, cutoff)
        prices = self._prices[:, self._grid.place[security]]
        total, start = Fraction(0), first
        for day, factor in self._history.price_factors(security, cutoff):
            if self.days[first] < day:
                stop = min(bisect_left(self.days, day), end)
                total = (total + sum(prices[start:stop].tolist())) * factor
                start = stop
        return Fraction(total + sum(prices[start:end].tolist()), end - first)

    def value_traded(self, security: int, cutoff: date, since: date) -> ValueTraded | None:
        """A day with no trade counts as zero. One whose value is unknown is left out.

        `since` shortens the period of the median alone.
        """
        first, end = self._window(security, cutoff)
        self._values = self._values or self._value_matrices()
        values, on_market = (matrix[:, self._grid.place[security]] for matrix in self._values)
        counted = [value for value in on_market[first:end].tolist() if value >= 0]
        days = end - first
        if (later := bisect_left(self.days, since)) > first:
            first, end = later, end if later < end else bisect_right(self.days, cutoff)
        values, traded = values[first:end], self._closes[first:end, self._grid.place[security]] > 0
        known = sorted(values[values >= 0].tolist())
        if not (known and counted) or (traded.any() and (values[traded] < 0).all()):
            return None
        median = Fraction(known[len(known) // 2] + known[(len(known) - 1) // 2], 2)
        total = Fraction(sum(counted) * days, len(counted))
        return ValueTraded(median * _MILLIONTHS_IN_A_HUNDREDTH, total * _MILLIONTHS_IN_A_HUNDREDTH)

    def _window(self, security: int, cutoff: date) -> tuple[int, int]:
        """The six months to the latest month end or, with a shorter history, what there is."""
        after = month_after_window(self._calendar, cutoff)
        first = max(bisect_left(self.days, add_months(after, -6)), self._first_lines[security])
        end, latest = bisect_left(self.days, after), bisect_right(self.days, cutoff)
        return (
            (first, min(end, latest))
            if first < min(end, latest)
            else (min(first, latest - 1), latest)
        )

    def _carried_prices(self, market: Market) -> Array:
        prices, line_of = self._closes.copy(), {day: n for n, day in enumerate(self.days)}
        for action in market.facts(Action):
            line = line_of.get(day := self._calendar.roll(action.day))
            if action.type is not ActionType.DIVIDEND and self.first_day(action.security) < day:
                place = self._grid.place[action.security]
                if line is not None and not prices[line, place]:
                    prices[line, place] = min(self._history.price(action.security, day), MAX_PRICE)
        if len(prices):
            carry_forward(prices, np.zeros(prices.shape[1], np.int64))
        return np.asarray(prices)

    def _value_matrices(self) -> tuple[Array, Array]:
        states, kinds, figures, has_on_market, on_market = (
            self._grid[name][self._lines]
            for name in ("states", "value_states", "values", "on_market_states", "on_market")
        )
        volumes = np.minimum(figures, 2**62 // np.maximum(self._closes, 1))  # No silent wrap.
        half = _MILLIONTHS_IN_A_HUNDREDTH // 2
        estimates = (volumes * self._closes + half) // _MILLIONTHS_IN_A_HUNDREDTH
        idle = np.isin(states, (CloseState.ABSENT, CloseState.NO_TRADE, CloseState.WITHDRAWN))
        estimable = (kinds == ValueState.FROM_VOLUME) & ((self._closes > 0) | (figures == 0))
        values = np.select(
            [kinds == ValueState.GIVEN, estimable, idle], [figures, estimates, 0], _UNKNOWN
        )
        return values, np.where(has_on_market, on_market, values)


def month_after_window(calendar: Calendar, cutoff: date) -> date:
    """The first day after the latest month whose last trading day is no later than the cut-off."""
    return calendar.roll(cutoff + ONE_DAY).replace(day=1)
