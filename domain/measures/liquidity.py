"""Six-month averages of price and of value traded (NZX 2012, III.A.2.a and 5.a)."""

from bisect import bisect_left, bisect_right
from datetime import date
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from domain.aggregates.market import Market
from domain.measures.adjusted_history import History
from domain.measures.sessions import MILLIONTHS_IN_A_HUNDREDTH, Sessions


class ValueTraded(NamedTuple):
    """A security's value traded over six months, in millionths.

    The total is on-market only, and counts an unknown day at the mean of the known days.
    """

    median: Fraction
    total: Fraction


class Trading:
    """Each security's prices and value traded, on its own exchange's trading days."""

    def __init__(self, market: Market, history: History) -> None:
        self._history, listings = history, market.tickers().listings
        of_exchange = cache(lambda exchange: Sessions(market, exchange, history))
        self._sessions = cache(lambda security: of_exchange(listings[security].exchange))

    def first_day(self, security: int) -> date:
        return self._sessions(security).first_day(security)

    def days_of_data(self, security: int, cutoff: date) -> int:
        own = self._sessions(security)
        return max(bisect_right(own.days, cutoff) - own.first_lines.get(security, 10**9), 0)

    def price(self, security: int, day: date) -> int:
        """Its close, or its last close adjusted for actions since. Zero before the first."""
        own = self._sessions(security)
        if own.first_day(security) > day:
            return 0
        return int(own.prices[bisect_right(own.days, day) - 1, own.place[security]])

    def average_price(self, security: int, cutoff: date) -> Fraction:
        """Each day's price is restated for the pro-rata actions and spin-offs to the cut-off."""
        own = self._sessions(security)
        first, end = own.window(security, cutoff)
        total: Fraction | int = 0
        start = first
        for day, factor in self._history.price_factors(security, cutoff):
            if own.days[first] < day:
                stop = min(bisect_left(own.days, day), end)
                total = (total + own.sum_of_prices(security, start, stop)) * factor
                start = stop
        return Fraction(total + own.sum_of_prices(security, start, end), end - first)

    def value_traded(self, security: int, cutoff: date, since: date) -> ValueTraded | None:
        """A day with no trade counts as zero. One whose value is unknown is left out.

        `since` shortens the period of the median alone.
        """
        own = self._sessions(security)
        (first, end), place = own.window(security, cutoff), own.place[security]
        counted = [value for value in own.on_market[first:end, place].tolist() if value >= 0]
        days = end - first
        if (later := bisect_left(own.days, since)) > first:
            first, end = later, end if later < end else bisect_right(own.days, cutoff)
        values, traded = own.values[first:end, place], own.traded[first:end, place]
        known = sorted(values[values >= 0].tolist())
        if not (known and counted) or (traded.any() and (values[traded] < 0).all()):
            return None
        median = Fraction(known[len(known) // 2] + known[(len(known) - 1) // 2], 2)
        total = Fraction(sum(counted) * days, len(counted))
        return ValueTraded(median * MILLIONTHS_IN_A_HUNDREDTH, total * MILLIONTHS_IN_A_HUNDREDTH)
