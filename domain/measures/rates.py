"""The rate that a day takes. A missing one is never assumed, and an old one only for so long."""

from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal

from domain.aggregates.market import Market
from domain.events.derived_definitions import Quote
from domain.events.derived_inputs import ForwardRate, InterestRate, Withholding
from domain.events.facts import Fact
from domain.events.market_facts import ExchangeRate
from domain.events.rate_names import forward, interest, spot, withholding
from domain.numbers import CHAIN

LONGEST_CARRY = 31

Found = tuple[Fact, Decimal] | None


class Rates:
    """The Market's rates. A missing one may be stood in for by one up to `carry_days` old."""

    def __init__(self, market: Market, carry_days: int) -> None:
        self._market, self._carry_days = market, carry_days

    def spot(self, currency: str, into: str, day: date) -> Quote:
        return self._carried(spot(currency, into), day, self._pair(ExchangeRate, currency, into))

    def forward(self, currency: str, into: str, day: date) -> Quote:
        return self._carried(forward(currency, into), day, self._pair(ForwardRate, currency, into))

    def interest(self, series: str, day: date) -> Quote:
        def find(on: date) -> Found:
            fact = self._market.find(
                InterestRate, InterestRate(on, series=series, rate=Decimal()).key
            )
            return (fact, fact.rate) if fact else None

        return self._carried(interest(series), day, find)

    def withholding(self, country: str, day: date) -> Quote:
        """It holds until the next, so it is not carried."""
        own = (
            x for x in self._market.facts(Withholding) if x.country.casefold() == country.casefold()
        )
        fact = max((x for x in own if x.day <= day), key=lambda x: x.day, default=None)
        return self._quote(withholding(country), day, (fact, fact.rate) if fact else None)

    def source(self, fact: Fact) -> str:
        entry, name = (
            self._market.latest(type(fact), fact.key),
            self._market.origin(fact.key)[1].source.name,
        )
        return f"{name}, row {entry.row}" if entry and entry.row else name

    def _pair(
        self, kind: type[ExchangeRate | ForwardRate], currency: str, into: str
    ) -> Callable[[date], Found]:
        def find(on: date) -> Found:
            for base, quote in ((currency, into), (into, currency)):
                if fact := self._market.find(
                    kind, kind(on, base=base, quote=quote, rate=Decimal()).key
                ):
                    return fact, fact.rate if base == currency else CHAIN.divide(1, fact.rate)
            return None

        return find

    def _carried(self, name: str, day: date, find: Callable[[date], Found]) -> Quote:
        found = (find(day - timedelta(days=back)) for back in range(self._carry_days + 1))
        return self._quote(name, day, next(filter(None, found), None))

    def _quote(self, name: str, day: date, found: Found) -> Quote:
        return (
            Quote(name, day, found[1], found[0].day, self.source(found[0]))
            if found
            else Quote(name, day)
        )
