"""Tells a day on which little traded from a day whose file is missing (house rule)."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.errors import Blocked, Problem
from domain.price_checks.short_days import ShortDay, short_days
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from projections.calculation.portfolio import Position
from projections.calculation.results import Run


def check_members_exchanges(
    market: Market, run: Run, first: date, is_published: bool = False
) -> list[Problem]:
    """Stops at a trading day that lacks a member's exchange's closes, and warns of thin ones."""
    warnings = []
    for day, exchange in _sessions(market, run, first):
        if short := _check_day(market, exchange, day, may_hold=not is_published):
            warnings.append(short.problem)
    return warnings


def check_reviewed_exchanges(market: Market, index: Index, first: date, last: date) -> None:
    """A review reads whole exchanges, even for an index that has no member yet."""
    for day in market.calendar_of(index.launch.exchange).days(first, last):
        definition = index.definition_on(day)
        named = definition.review.exchanges if definition.review else ()
        in_use = [code for code in named if _has_listings(market, code, day)]
        for exchange in in_use if named else [definition.exchange]:
            if market.calendar_of(exchange).is_open(day):
                _check_day(market, exchange, day, may_hold=True)


def _check_day(market: Market, exchange: str, day: date, may_hold: bool) -> ShortDay | None:
    """Gives a day that is short, but that can be published from."""
    if day not in market.close_counts(exchange):
        raise _missing_file(exchange, day)
    if (short := short_days(market, exchange).get(day)) and short.is_held and may_hold:
        raise Blocked.by(short.problem, day)
    return short


def _has_listings(market: Market, exchange: str, day: date) -> bool:
    tickers = market.tickers()
    return day in market.close_counts(exchange) or any(
        each.exchange == exchange
        and each.day <= day
        and not (security in tickers.departures and tickers.departures[security].day <= day)
        for security, each in tickers.listings.items()
    )


def unpriced_members(market: Market, index_id: str, position: Position) -> list[Problem]:
    """Warns when a quarter of the members have no close, as a file cut short would leave them."""
    grid, day, members = market.grid(), position.day, position.members()
    if day not in grid.line:
        return []
    states = grid["states"][grid.line[day]].tobytes()
    silent = [s for s in members if s not in grid.place or not states[grid.place[s]]]
    if not silent or 4 * len(silent) < len(members):
        return []
    names = ", ".join(sorted(market.tickers().name(security, day) for security in silent))
    cause = f"{len(silent)} of {index_id}'s {len(members)} members have no close on {day}: {names}."
    return [
        Problem(
            cause, "Their last prices stand. Check that the file is whole.", code=Code.MISSING_PRICE
        )
    ]


def _sessions(market: Market, run: Run, first: date) -> Iterator[tuple[date, str]]:
    """Each calculated day, with each exchange that has a member and was open on it."""
    starts = [day for day, _ in run.members]
    exchanges = [market.exchanges_of(members) for _, members in run.members]
    for level in run.levels:
        if level.date >= first:
            for exchange in exchanges[bisect_right(starts, level.date) - 1]:
                if market.calendar_of(exchange).is_open(level.date):
                    yield level.date, exchange


def _missing_file(exchange: str, day: date) -> Blocked:
    return Blocked(
        day,
        Code.MISSING_CLOSES,
        f"{exchange} has no closes for {day}, which is a trading day.",
        phrase(
            "Load that day's file or, if the exchange did not open, ",
            Do.RECORD_CLOSURE.of(day=day, exchange=exchange),
        ),
    )
