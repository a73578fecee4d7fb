"""What is known of exchanges beforehand. It is copied into events, and never read in a replay."""

from calendar import FRIDAY
from collections.abc import Collection
from datetime import date, timedelta
from importlib.metadata import version
from typing import NamedTuple

from domain.aggregates.market import Market
from domain.calendar import Calendar
from domain.errors import Problem
from domain.events.bodies import Source
from domain.events.market_facts import Holidays, TradingStatus
from domain.problem_codes import Code
from indexledger.engine.unit_of_work import UnitOfWork

DEFAULT_EXCHANGE = "XNZE"
SIMULATED_EXCHANGE = "XSIM"
"""The demo's exchange, which keeps New Zealand's holidays."""

# A delisting looks a few trading days back and ahead, across a new year if need be.
_MARGIN = timedelta(days=31)


class Exchange(NamedTuple):
    """An exchange's currency and time zone."""

    currency: str
    time_zone: str


EXCHANGES = {
    "XNZE": Exchange("NZD", "Pacific/Auckland"),
    "XASX": Exchange("AUD", "Australia/Sydney"),
    "XNYS": Exchange("USD", "America/New_York"),
    "XNAS": Exchange("USD", "America/New_York"),
    "XTSE": Exchange("CAD", "America/Toronto"),
    "XLON": Exchange("GBP", "Europe/London"),
    "XETR": Exchange("EUR", "Europe/Berlin"),
    "XPAR": Exchange("EUR", "Europe/Paris"),
    "XAMS": Exchange("EUR", "Europe/Amsterdam"),
    "XSWX": Exchange("CHF", "Europe/Zurich"),
    "XJPX": Exchange("JPY", "Asia/Tokyo"),
    "XHKG": Exchange("HKD", "Asia/Hong_Kong"),
    "XSES": Exchange("SGD", "Asia/Singapore"),
    SIMULATED_EXCHANGE: Exchange("NZD", "Pacific/Auckland"),
}


BANKING_CALENDARS = {"USFD": ("US", None), "GBLO": ("GB", "ENG"), "NZAU": ("NZ", "AUK")}
"""For interest rates: the country and the part of it whose public holidays each keeps."""


def record_holidays(
    work: UnitOfWork, exchanges: Collection[str], first: date, last: date
) -> list[Problem]:
    """Record the years that the Market lacks, leaving no gap. Warns of those with no list."""
    market, warnings = work.market(), []
    for exchange in sorted(exchanges):
        held = {year.day.year for year in market.facts(Holidays) if year.exchange == exchange}
        ends = [first.year, (last + _MARGIN).year, *held]
        missing = [year for year in range(min(ends), max(ends) + 1) if year not in held]
        if not missing:
            continue
        source, years = scheduled_holidays(exchange, missing)
        work.extend(market, market.record(map(market.revise, years), source))
        if unlisted := [str(year.day.year) for year in years if not year.holidays]:
            warnings.append(
                Problem(
                    f"No holidays are known for {exchange} in {', '.join(unlisted)}.",
                    "Load them as closures, in a file with the columns date,exchange,status.",
                    code=Code.NO_HOLIDAYS,
                )
            )
    return warnings


def calendar_with(market: Market, exchange: str, years: range) -> Calendar:
    """The recorded calendar, with the library's holidays for any of these years that it lacks."""
    known = [year for year in market.facts(Holidays) if year.exchange == exchange]
    if missing := sorted(set(years) - {year.day.year for year in known}):
        known += scheduled_holidays(exchange, missing)[1]
    statuses = (each for each in market.facts(TradingStatus) if each.exchange == exchange)
    return Calendar(known, statuses)


def scheduled_holidays(exchange: str, years: list[int]) -> tuple[Source, list[Holidays]]:
    import holidays  # Slow to import, and needed about once a year.

    days: list[date] = []
    weekend: tuple[int, ...] = (5, 6)
    market = DEFAULT_EXCHANGE if exchange == SIMULATED_EXCHANGE else exchange
    if market in holidays.list_supported_financial():
        calendar = holidays.financial_holidays(market, years=years)
        days, weekend = sorted(calendar), tuple(sorted(calendar.weekend))
    elif market in BANKING_CALENDARS:
        country, part = BANKING_CALENDARS[market]
        days = sorted(holidays.country_holidays(country, subdiv=part, years=years))
    if market == "USFD":
        # The Federal Reserve stays open on the Friday before a holiday that falls on a Saturday.
        actual = holidays.country_holidays("US", years=years, observed=False)
        days = [day for day in days if day in actual or day.weekday() != FRIDAY]
    return Source(f"holidays {version('holidays')}"), [
        Holidays(
            date(year, 1, 1),
            exchange=exchange,
            weekend=weekend,
            holidays=tuple(day for day in days if day.year == year),
        )
        for year in years
    ]
