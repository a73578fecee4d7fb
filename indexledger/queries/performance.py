"""An index's trailing returns and risk, from its published month-end levels."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from domain.calendar import add_months
from domain.derived import statistics
from domain.errors import NotFound, refusal
from domain.events.derived_definitions import DividendPoints
from domain.measures.rates import Rates
from domain.numbers import CHAIN, EXACT, ten_places
from domain.periods import month_end
from domain.problem_codes import Code
from indexledger.engine.repository import load_market, undated_market
from indexledger.engine.views import View

_MONTHS = (1, 3, 6, 12, 24, 36, 60, 120)
_FEWEST_FOR_RISK = 3
_A_WEEK = timedelta(days=7)


@dataclass(frozen=True)
class Performance:
    """One trailing period. Each figure is a fraction, and a return is annualised beyond a year."""

    series: str
    months: int
    start: date
    end: date
    trailing_return: Decimal
    standard_deviation: Decimal | None
    sharpe_ratio: Decimal | None


def performance(
    view: View, day: date | None, series: str | None, rate: str | None
) -> list[Performance]:
    """The last period is the whole history. A month with no level ends it."""
    index = view.index
    if isinstance(index.launch.derivation, DividendPoints):
        raise refusal(
            Code.NOT_APPLICABLE,
            f"{index.id} counts points, and so has no return.",
            "Name its base index.",
        )
    own = index.definition_on(day or date.max).series
    series = series or ("gross" if "gross" in own else own[0])
    by_month = _month_ends(view, day or date.max, series)
    months = sorted(by_month)[-1:]
    while months and (before := add_months(months[0], -1)) in by_month:
        months.insert(0, before)
    if len(months) < 2:
        cause = f"{index.id} has no {series} levels at two month ends in a row."
        raise refusal(Code.MISSING_INPUT, cause, "Choose a later day, or another series.", NotFound)
    days, levels = zip(*(by_month[month] for month in months), strict=True)
    monthly = [EXACT.subtract(CHAIN.divide(new, old), 1) for old, new in pairwise(levels)]
    rates = _opening_rates(view, rate, months[:-1]) if rate else []
    found = []
    for count in sorted({*(each for each in _MONTHS if each < len(monthly)), len(monthly)}):
        deviation = sharpe = None
        if count >= _FEWEST_FOR_RISK:
            deviation = statistics.standard_deviation(monthly[-count:])
            sharpe = statistics.sharpe_ratio(monthly[-count:], rates[-count:]) if rates else None
        growth = ten_places(statistics.trailing_return(levels[-count - 1], levels[-1], count))
        found.append(
            Performance(
                series=series,
                months=count,
                start=days[-count - 1],
                end=days[-1],
                trailing_return=growth,
                standard_deviation=None if deviation is None else ten_places(deviation),
                sharpe_ratio=None if sharpe is None else ten_places(sharpe),
            )
        )
    return found


def _month_ends(view: View, last: date, series: str) -> dict[date, tuple[date, Decimal]]:
    """By the month's first day, for the months whose last trading day has a level."""
    calendar = undated_market(view.streams).calendar_of(view.index.launch.exchange)
    levels, found = view.levels(date.min, last), {}
    for level in levels:
        end = month_end(level.date)
        # A provider keeps its own holidays, so its month has ended once the next has begun.
        has_ended = view.index.is_derived and levels[-1].date > end and end - level.date < _A_WEEK
        if (figure := getattr(level, series)) and (
            has_ended or level.date >= calendar.roll_back(end)
        ):
            found[level.date.replace(day=1)] = level.date, figure
    return found


def _opening_rates(view: View, series: str, months: list[date]) -> list[Decimal]:
    """A month's risk-free rate is the last fixing of the month before (house rule)."""
    market = load_market(view.streams, months[0], view.commit)
    ends = map(month_end, months)
    return [Rates(market, end.day - 1).interest(series, end).needed_on(end) for end in ends]
