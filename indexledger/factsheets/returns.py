"""Returns and risk from one series of levels. Every figure is a fraction (house rules)."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal, localcontext
from itertools import groupby, pairwise
from statistics import median

from domain.calendar import add_months
from domain.derived.statistics import standard_deviation
from domain.numbers import CHAIN, EXACT, ten_places
from domain.periods import month_end

Series = Mapping[date, Decimal]
"""Oldest first."""

_PERIODS = {
    "1 month": 1,
    "3 months": 3,
    "1 year": 12,
    "3 years": 36,
    "5 years": 60,
    "10 years": 120,
}
_YEAR = Decimal("365.25")


@dataclass(frozen=True)
class PeriodReturn:
    """The return from one day's level to another's."""

    period: str
    start: date
    end: date
    total: Decimal
    annualised: Decimal | None
    """Only for a period of more than a year."""


@dataclass(frozen=True)
class Risk:
    """The annualised standard deviation of returns, and the largest fall from a peak."""

    volatility: Decimal | None
    largest_drawdown: Decimal
    peak: date | None
    trough: date | None


def returns_to_latest(levels: Series) -> Iterator[PeriodReturn]:
    """Each starts from the last level on or before the same day of an earlier month."""
    days = list(levels)
    last = days[-1]
    starts = {name: _period_start(last, months) for name, months in _PERIODS.items()}
    starts["Year to date"] = date(last.year - 1, 12, 31)
    for name in [*list(_PERIODS)[:2], "Year to date", *list(_PERIODS)[2:]]:
        if starts[name] >= days[0]:
            yield _period(name, levels, days[bisect_right(days, starts[name]) - 1], last)
    yield _period("Since the start", levels, days[0], last)


def returns_by_year(levels: Series) -> Iterator[PeriodReturn]:
    """The first and the last may be parts of years."""
    ends = [max(days) for _, days in groupby(levels, lambda day: day.year)]
    for start, end in pairwise([min(levels), *ends]):
        if start < end:
            yield _period(str(end.year), levels, start, end)


def risk(levels: Series) -> Risk:
    peak, deepest, fall = min(levels), Decimal(0), None
    for day, level in levels.items():
        if level > levels[peak]:
            peak = day
        elif (drawdown := growth(levels[peak], level)) < deepest:
            deepest, fall = drawdown, (peak, day)
    returns = [growth(*pair) for pair in pairwise(levels.values())]
    return Risk(
        annualised_deviation(returns, list(levels)), ten_places(deepest), *fall or (None, None)
    )


def annualised_deviation(returns: list[Decimal], days: list[date]) -> Decimal | None:
    """A year has 252 daily returns, 52 weekly ones or 12 monthly ones."""
    if len(returns) < 2:
        return None
    gap = median((later - day).days for day, later in pairwise(days))
    return ten_places(standard_deviation(returns, 252 if gap < 5 else 52 if gap < 20 else 12))


def growth(before: Decimal, after: Decimal) -> Decimal:
    return EXACT.subtract(CHAIN.divide(after, before), 1)


def years_between(first: date, last: date) -> Decimal:
    return CHAIN.divide((last - first).days, _YEAR)


def _period(name: str, levels: Series, start: date, end: date) -> PeriodReturn:
    annualised = None
    if end - start > timedelta(days=375):  # A year's start may be moved back to a trading day.
        with localcontext(CHAIN):
            rate = (levels[end] / levels[start]).ln() / years_between(start, end)
            annualised = ten_places(rate.exp() - 1)
    return PeriodReturn(
        name, start, end, ten_places(growth(levels[start], levels[end])), annualised
    )


def _period_start(day: date, months: int) -> date:
    """A month's last day goes back to another month's last day."""
    end = month_end(add_months(day, -months))
    return end if day == month_end(day) else end.replace(day=min(day.day, end.day))
