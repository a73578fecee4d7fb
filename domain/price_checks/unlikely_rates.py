"""Compares an exchange or forward rate with those beside it. All are house rules."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.events.derived_definitions import Quote
from domain.events.derived_inputs import ForwardRate
from domain.events.market_facts import ExchangeRate, rate_key
from domain.measures.rates import LONGEST_CARRY, Rates
from domain.numbers import CHAIN, figure
from domain.price_checks.held_values import HELD_AT

_FAR = Decimal("1.05")


_SPREAD = Decimal("1.01")


class Oddity(NamedTuple):
    """Something about a rate that suggests a slip."""

    cause: str
    is_grave: bool
    """It is reason enough to refuse the rate."""


def oddities(market: Market, fact: ExchangeRate | ForwardRate) -> Iterator[Oddity]:
    pair, rates = (fact.base, fact.quote), Rates(market, LONGEST_CARRY)

    def apart(other: Decimal | None) -> Decimal:
        return CHAIN.divide(max(fact.rate, other), min(fact.rate, other)) if other else Decimal(1)

    def against(spot: Quote) -> str:
        shown = figure(spot.value or Decimal())
        return f"{'/'.join(pair)} at {fact.rate} is far from its spot of {shown} on {spot.dated}."

    if isinstance(fact, ForwardRate):
        if apart((spot := rates.spot(*pair, fact.day)).value) > _FAR:
            yield Oddity(against(spot), is_grave=True)
        return
    inverse = market.find(ExchangeRate, rate_key(fact.quote, fact.base, fact.day))
    if inverse and apart(CHAIN.divide(1, inverse.rate)) > _SPREAD:
        yield Oddity(
            f"It disagrees with that day's {fact.quote}/{fact.base} of {inverse.rate}.",
            is_grave=True,
        )
    if (move := apart((last := rates.spot(*pair, fact.day - ONE_DAY)).value)) > _FAR:
        yield Oddity(against(last), is_grave=move >= HELD_AT)
