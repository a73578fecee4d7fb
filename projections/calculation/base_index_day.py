"""What one day of an index of securities tells the indices that are derived from it."""

from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction

from domain.aggregates.index import Index
from domain.derived.bases import BaseDay
from domain.events.derived_definitions import Figures, Part
from domain.events.index_facts import SERIES
from domain.events.market_facts import ListingChange
from domain.levels import Chain
from domain.numbers import CHAIN, round_half_up
from projections.calculation.currencies import Currencies
from projections.calculation.start_of_day import Step


def base_day(
    index: Index,
    currencies: Currencies,
    day: date,
    chains: tuple[Chain, Chain],
    opening: int,
    steps: list[Step],
    by_currency: dict[str, list[int]],
    line: int,
) -> BaseDay:
    (before, chain), series = chains, index.definition_on(day).series

    def published(figures: Chain) -> Figures:
        a, b, c = (x if name in series else None for name, x in zip(SERIES, figures, strict=True))
        return a, b, c

    values = currencies.converted(by_currency, line, day)
    closing, paying = sum(values.values()), [step for step in steps if step.cash or step.credits]
    local = Chain(*[Decimal(1)] * 3)
    if day > index.launch.day:
        # Equations 36 and 37: every holding keeps the exchange rate that it opened at.
        eve = index.calendar.shift(day, -1)
        unmoved = sum(currencies.converted(by_currency, line, eve).values())
        cash = credits = 0
        for step in paying:
            back = Fraction(currencies.rate(step.security, eve)) / currencies.rate(
                step.security, day
            )
            cash, credits = (
                cash + round_half_up(step.cash * back),
                credits + round_half_up(step.credits * back),
            )
        local = local.next(opening, unmoved, cash, credits)
    with localcontext(CHAIN):
        # Equation 30: cash over the divisor.
        dividends = tuple(
            Part(
                index.tickers().name(x.security, day),
                x.cash * chain.capital / closing,
                _country(index, x.security, day),
            )
            for x in paying
            if x.cash
        )
        weights = tuple(Part(name, Decimal(value) / closing) for name, value in values.items())
    figures = published(chain), published(before), published(local)
    return BaseDay(day, *figures, dividends, weights, (chain.capital, before.capital))


def _country(index: Index, security: int, day: date) -> str | None:
    changes = [x for x in index.facts(ListingChange) if x.security == security and x.day <= day]
    changes = [change for change in changes if change.profile.country]
    latest = max(changes, key=lambda change: change.day, default=None)
    return (latest or index.tickers().listings[security]).profile.country
