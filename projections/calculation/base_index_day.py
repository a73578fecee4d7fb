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
from projections.calculation.levels import Calculation, DayResult
from projections.calculation.start_of_day import StartOfDay
from projections.calculation.stretches import Stretch


def base_day(
    calculation: Calculation, start: StartOfDay, stretch: Stretch, close: DayResult
) -> BaseDay:
    index, chain, day = calculation.index, calculation.chain, start.day
    series = index.definition_on(day).series

    def published(figures: Chain) -> Figures:
        a, b, c = (x if name in series else None for name, x in zip(SERIES, figures, strict=True))
        return a, b, c

    with localcontext(CHAIN):
        # Equation 30: cash over the divisor.
        dividends = tuple(
            Part(
                index.tickers().name(step.security, day),
                step.cash * chain.capital / close.closing,
                _country(index, step.security, day),
            )
            for step in start.steps
            if step.cash
        )
        values = stretch.values(day, rates_of=day)
        weights = tuple(Part(name, Decimal(x) / close.closing) for name, x in values.items())
    return BaseDay(
        day=day,
        levels=published(chain),
        before=published(close.yesterday),
        local=published(_local_growth(calculation, start, stretch, close)),
        dividends=dividends,
        weights=weights,
        capital=(chain.capital, close.yesterday.capital),
    )


def _local_growth(
    calculation: Calculation, start: StartOfDay, stretch: Stretch, close: DayResult
) -> Chain:
    """Equations 36 and 37: every holding keeps the exchange rate that it opened at."""
    index, rate, day = calculation.index, calculation.currencies.rate, start.day
    if day == index.launch.day:
        return Chain.at(Decimal(1))
    eve = index.calendar.shift(day, -1)
    closing = sum(stretch.values(day, rates_of=eve).values())
    cash = credits = 0
    for step in start.steps:
        if step.cash or step.credits:
            back = Fraction(rate(step.security, eve)) / rate(step.security, day)
            cash += round_half_up(step.cash * back)
            credits += round_half_up(step.credits * back)
    return Chain.at(Decimal(1)).next(close.opening, closing, cash, credits)


def _country(index: Index, security: int, day: date) -> str | None:
    changes = [x for x in index.facts(ListingChange) if x.security == security and x.day <= day]
    changes = [change for change in changes if change.profile.country]
    latest = max(changes, key=lambda change: change.day, default=None)
    return (latest or index.tickers().listings[security]).profile.country
