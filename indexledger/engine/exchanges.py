"""What a ledger knows of an exchange, and the recording of its holidays."""

from collections.abc import Collection
from datetime import date, timedelta
from statistics import median

from msgspec.structs import replace

from domain.aggregates.market import Market
from domain.calendar import Calendar
from domain.errors import BadValue, Problem, suggestion
from domain.events.bodies import Source
from domain.events.market_facts import (
    DeclaredExchange,
    Holidays,
    TradingStatus,
    declared_exchange_key,
)
from domain.problem_codes import Code
from domain.remedies import FactToRecord, phrase
from indexledger.engine.holiday_lists import EXCHANGE_CALENDARS, no_holidays, scheduled_holidays
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.inputs.exchanges import EXCHANGES, Exchange

# A delisting looks a few trading days back and ahead, across a new year if need be.
_MARGIN = timedelta(days=31)


def known_exchange(market: Market, code: str) -> Exchange | None:
    """As the user declared it, or else as it is known beforehand."""
    if declared := market.find(DeclaredExchange, declared_exchange_key(code)):
        return Exchange(declared.currency, declared.time_zone)
    return EXCHANGES.get(code)


def time_zone_of(market: Market, code: str | None) -> str | None:
    known = known_exchange(market, code or "")
    return known.time_zone if known else None


def unknown_exchange(code: str, column: str = "exchange") -> BadValue:
    fields = {"exchange": code, "currency": "CODE", "time_zone": "ZONE"}
    remedy = phrase(
        suggestion(code, EXCHANGES), "Correct it, or declare it: ", FactToRecord("exchange", fields)
    )
    return BadValue(f"The exchange {code} is not known.", remedy, column)


def record_holidays(
    work: UnitOfWork, exchanges: Collection[str], first: date, last: date
) -> list[Problem]:
    years = first.year, (last + _MARGIN).year
    return [each for name in sorted(exchanges) for each in record_years(work, name, years)]


def record_years(work: UnitOfWork, exchange: str, wanted: Collection[int]) -> list[Problem]:
    """Records the holidays that the Market lacks, leaving no gap. Warns of years with no list."""
    market = work.market()
    held = {year.day.year for year in market.facts(Holidays) if year.exchange == exchange}
    ends = [*wanted, *held]
    if not (missing := [year for year in range(min(ends), max(ends) + 1) if year not in held]):
        return []
    source, years = holidays_of(work, exchange, missing)
    work.extend(market, market.record(map(market.revise, years), source))
    declared = market.find(DeclaredExchange, declared_exchange_key(exchange))
    unlisted = [str(year.day.year) for year in years if not year.holidays]
    if not unlisted or (declared and not declared.holidays_of):
        return []
    remedy = (
        "Load them as closures, in a file with the columns date,exchange,status. "
        "If its week is not Monday to Friday, declare the exchange."
    )
    cause = f"No holidays are known for {exchange} in {', '.join(unlisted)}."
    return [Problem(cause, remedy, code=Code.NO_HOLIDAYS)]


def holidays_of(work: UnitOfWork, exchange: str, years: list[int]) -> tuple[Source, list[Holidays]]:
    """Where exchange_calendars has a holiday and the ledger has closes, the closes are right."""
    source, found = _scheduled(work.market(), exchange, years)
    if not source.name.startswith(EXCHANGE_CALENDARS):
        return source, found
    counts = work.market(date(min(years), 1, 1)).close_counts(exchange)
    usual = median(counts.values() or [0])
    traded = {day for day, count in counts.items() if 2 * count >= usual}
    return source, [replace(x, holidays=tuple(sorted({*x.holidays} - traded))) for x in found]


def _scheduled(market: Market, exchange: str, years: list[int]) -> tuple[Source, list[Holidays]]:
    if not (declared := market.find(DeclaredExchange, declared_exchange_key(exchange))):
        return scheduled_holidays(exchange, years)
    source, found = Source("declared"), [no_holidays(exchange, year) for year in years]
    if declared.holidays_of:
        source, found = scheduled_holidays(declared.holidays_of, years)
    return source, [
        replace(x, exchange=exchange, weekend=declared.weekend or x.weekend) for x in found
    ]


def calendar_with(market: Market, exchange: str, years: range) -> Calendar:
    """The recorded calendar, with the library's holidays for any of these years that it lacks."""
    known = [year for year in market.facts(Holidays) if year.exchange == exchange]
    if missing := sorted(set(years) - {year.day.year for year in known}):
        known += _scheduled(market, exchange, missing)[1]
    statuses = (each for each in market.facts(TradingStatus) if each.exchange == exchange)
    return Calendar(known, statuses)
