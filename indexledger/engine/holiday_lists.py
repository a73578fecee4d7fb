"""An exchange's weekends and holidays, from the two libraries that list them."""

from calendar import FRIDAY
from datetime import date
from functools import lru_cache
from importlib.metadata import version

from msgspec.structs import replace

from domain.calendar import ONE_DAY, every_day
from domain.events.bodies import Source
from domain.events.market_facts import Holidays
from indexledger.inputs.exchanges import (
    BANKING_CALENDARS,
    DEFAULT_EXCHANGE,
    EXCHANGES,
    OTHER_CODE,
    SIMULATED_EXCHANGE,
)

EXCHANGE_CALENDARS = "exchange_calendars"

_SHARES_A_CALENDAR = {"ARCX": "XNYS", "BATS": "XNYS", "XASE": "XNYS", "XTSX": "XTSE"}
_SHARES_A_CALENDAR |= {SIMULATED_EXCHANGE: DEFAULT_EXCHANGE}


def no_holidays(exchange: str, year: int) -> Holidays:
    return Holidays(date(year, 1, 1), exchange=exchange, weekend=(5, 6), holidays=())


def scheduled_holidays(exchange: str, years: list[int]) -> tuple[Source, list[Holidays]]:
    """`holidays` serves where it has a list, as it is quicker and earlier ledgers used it."""
    import holidays  # Slow to import, and needed about once a year.

    days: list[date] = []
    weekend: tuple[int, ...] = (5, 6)
    codes = _SHARES_A_CALENDAR.get(exchange, exchange), OTHER_CODE.get(exchange)
    market = next((code for code in codes if code in holidays.list_supported_financial()), None)
    if market:
        calendar = holidays.financial_holidays(market, years=years)
        days, weekend = sorted(calendar), tuple(sorted(calendar.weekend))
    elif exchange in BANKING_CALENDARS:
        country, part = BANKING_CALENDARS[exchange]
        days = sorted(holidays.country_holidays(country, subdiv=part, years=years))
    elif exchange in EXCHANGES:
        return _from_sessions(exchange, years)
    if exchange == "USFD":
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


def _from_sessions(exchange: str, years: list[int]) -> tuple[Source, list[Holidays]]:
    """A weekday with no session all year is weekend, and any other day with none is a holiday."""
    sessions, found = _sessions(exchange, min(years), max(years)), []
    for year in years:
        days = list(every_day(date(year, 1, 1), date(year, 12, 31)))
        week = {day.weekday() for day in days if day in sessions}
        off = tuple(day for day in days if day.weekday() in week and day not in sessions)
        weekend = tuple(sorted({*range(7)} - week))
        found.append(
            replace(no_holidays(exchange, year), weekend=weekend, holidays=off)
            if week
            else no_holidays(exchange, year)
        )
    return Source(f"{EXCHANGE_CALENDARS} {version(EXCHANGE_CALENDARS)}"), found


@lru_cache(16)
def _sessions(exchange: str, first: int, last: int) -> frozenset[date]:
    from exchange_calendars import get_calendar, get_calendar_names  # It imports pandas.

    name = exchange if exchange in get_calendar_names() else OTHER_CODE[exchange]
    # Some calendars cover only certain years, and say which only once they are made.
    kind = type(get_calendar(name, start="2023-01-01", end="2023-01-31"))
    first = max(first, (kind.bound_min() - ONE_DAY).year + 1) if kind.bound_min() else first
    last = min(last, kind.bound_max().year) if kind.bound_max() else last
    if first > last:
        return frozenset()
    return frozenset(kind(start=f"{first}-01-01", end=f"{last}-12-31").sessions.date)
