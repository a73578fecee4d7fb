"""Records that a held value is right."""

from collections.abc import Iterable
from datetime import date

from domain.aggregates.market import Market
from domain.errors import BadValue, LedgerError, NotFound, refusal
from domain.events.bodies import Source
from domain.events.market_facts import DayConfirmation
from domain.price_checks.held_counts import held_counts
from domain.price_checks.held_values import Hold, holds
from domain.price_checks.short_days import ShortDay
from domain.problem_codes import Code
from domain.remedies import Do, Option, phrase
from indexledger.engine.held.values import (
    HeldValue,
    described,
    described_day,
    held_days,
    still_held,
)
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.storage.streams import Streams


def confirm(work: UnitOfWork, ticker: str, day: date, kind: str | None, reason: str) -> HeldValue:
    market = work.market(date.min)
    for short in held_days(work.commit, market):
        if (short.exchange, short.day) == (ticker, day):
            confirm_day(work, short, reason)
            return described_day(short)
    try:
        security = market.tickers().resolve(ticker, day)
    except BadValue as bad:
        raise LedgerError(bad.problem()) from None
    roll = market.calendar_of(market.tickers().listings[security].exchange).roll
    found = [
        hold
        for hold in _all_held(work.commit, market)
        if (hold.security, roll(hold.day)) == (security, roll(day)) and kind in (None, hold.kind)
    ]
    if not found:
        remedy = phrase(Do.LIST_HELD_VALUES, " lists what is.")
        raise refusal(
            Code.NOT_FOUND, f"Nothing of that kind is held for {ticker} on {day}.", remedy, NotFound
        )
    if len(kinds := {hold.kind for hold in found}) > 1:
        cause = f"{ticker}'s {' and '.join(sorted(kinds))} are each held on {day}."
        raise refusal(Code.BAD_ARGUMENT, cause, phrase("Say which with ", Option("kind"), "."))
    record_confirmations(work, found[:1], reason)
    return described(market, found)[0]


def confirm_day(work: UnitOfWork, short: ShortDay, reason: str) -> None:
    market, fact = (
        work.market(short.day),
        DayConfirmation(short.day, exchange=short.exchange, reason=reason),
    )
    work.extend(market, market.record([market.revise(fact)], Source("confirm")))


def record_confirmations(work: UnitOfWork, found: Iterable[Hold], reason: str) -> None:
    if found := list(found):
        market = work.market(min(hold.day for hold in found))
        entries = [market.revise(hold.confirmation(reason)) for hold in found]
        work.extend(market, market.record(entries, Source("confirm")))


def _all_held(streams: Streams, market: Market) -> list[Hold]:
    return still_held(streams, market, [*holds(market), *held_counts(market)])
