"""The rate that a day takes. A missing one is never assumed, and an old one only for so long."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from typing import Self

from domain.aggregates.base import R, rate_through
from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.events.derived_definitions import Quote
from domain.events.derived_inputs import ForwardRate, InterestRate, Withholding
from domain.events.facts import Fact
from domain.events.market_facts import ExchangeRate
from domain.events.rate_names import forward, interest, spot, withholding
from domain.numbers import CHAIN

LONGEST_CARRY = 31
CROSSED_WITH = " crossed with "
"""What joins the two sources of a cross rate."""


class Rates:
    """The Market's rates. A missing one may be stood in for by one up to `carry_days` old."""

    def __init__(self, market: Market, carry_days: int, prefers_cross_rates: bool = True) -> None:
        self._market, self._carry_days = market, carry_days
        self._prefers_cross_rates = prefers_cross_rates

    @classmethod
    def for_index(cls, market: Market, index: Index, day: date, carry_days: int = 0) -> Self:
        """By its settings on a day. A preview may carry rates for longer than they allow."""
        own = index.definition_on(day).carry_days
        return cls(market, max(own, carry_days), index.choices.prefers_cross_rates)

    def spot(self, currency: str, into: str, day: date) -> Quote:
        return self._pair(spot(currency, into), ExchangeRate, currency, into, day)

    def forward(self, currency: str, into: str, day: date) -> Quote:
        return self._pair(forward(currency, into), ForwardRate, currency, into, day)

    def interest(self, series: str, day: date) -> Quote:
        keys = (InterestRate(on, series=series, rate=Decimal()).key for on in self._back_from(day))
        fact = next(filter(None, (self._market.find(InterestRate, key) for key in keys)), None)
        name = interest(series)
        return self._quote(name, day, fact.rate, [fact]) if fact else Quote(name, day)

    def withholding(self, country: str, day: date) -> Quote:
        """It holds until the next, so it is not carried."""
        own = (
            x for x in self._market.facts(Withholding) if x.country.casefold() == country.casefold()
        )
        fact = max((x for x in own if x.day <= day), key=lambda x: x.day, default=None)
        name = withholding(country)
        return self._quote(name, day, fact.rate, [fact]) if fact else Quote(name, day)

    def source(self, fact: Fact) -> str:
        entry = self._market.latest(type(fact), fact.key)
        name = self._market.origin(fact.key)[1].source.name
        return f"{name}, row {entry.row}" if entry and entry.row else name

    def _pair(self, name: str, kind: type[R], currency: str, into: str, day: date) -> Quote:
        days = (self._market.rate_legs(kind, currency, into, on) for on in self._back_from(day))
        found = filter(None, days)
        legs = next(found if self._prefers_cross_rates else iter(sorted(found, key=len)), None)
        if not legs:
            return Quote(name, day)
        if legs[1:]:
            value = CHAIN.divide(*rate_through(legs, currency).as_integer_ratio())
        else:
            value = legs[0].rate if legs[0].base == currency else CHAIN.divide(1, legs[0].rate)
        return self._quote(name, day, value, legs)

    def _back_from(self, day: date) -> Iterator[date]:
        return (day - timedelta(days=back) for back in range(self._carry_days + 1))

    def _quote(self, name: str, day: date, value: Decimal, facts: Sequence[Fact]) -> Quote:
        return Quote(name, day, value, facts[0].day, CROSSED_WITH.join(map(self.source, facts)))


class HomeRates:
    """What converts securities' prices into one index's currency, for one of its decisions."""

    def __init__(self, market: Market, index: Index, needed_on: date, carry_days: int) -> None:
        """Without a rate, the index stops at `needed_on`."""
        self._home, self._needed_on = index.launch.currency, needed_on
        self._foreign = market.foreign_to(self._home)
        self._calendar = market.calendar_of(index.launch.exchange)
        self._rates = Rates.for_index(market, index, needed_on, carry_days)
        self._rate = cache(self._look_up)

    def of(self, security: int, day: date) -> Decimal | None:
        """None if it trades in that currency."""
        listing = self._foreign.get(security)
        return self._rate(listing.currency, day) if listing else None

    def _look_up(self, currency: str, day: date) -> Decimal:
        quote = self._rates.spot(currency, self._home, self._calendar.roll_back(day))
        return quote.needed_on(self._needed_on)
