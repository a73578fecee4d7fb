"""Finds the values that are still held, and describes them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.aggregates.market import Market
from domain.numbers import money
from domain.price_checks.held_counts import COUNT_KINDS, held_counts_of
from domain.price_checks.held_values import Hold, check_loaded, holds
from domain.price_checks.short_days import DAY, ShortDay, short_days
from indexledger.engine.held.published_from import is_day_published, is_published_from
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.storage.streams import Streams


@dataclass(frozen=True)
class HeldValue:
    """A value that waits to be corrected or confirmed.

    For a day with too few closes, `security` is the exchange and `kind` is `day`.
    """

    date: date
    security: str
    kind: str
    value: Decimal
    against: Decimal
    cause: str


def still_held(streams: Streams, market: Market, found: Iterable[Hold]) -> list[Hold]:
    return [hold for hold in found if not is_published_from(streams, market, hold)]


def held_days(streams: Streams, market: Market) -> list[ShortDay]:
    return [each for each in too_short(market) if not is_day_published(streams, market, each)]


def too_short(market: Market) -> list[ShortDay]:
    """The days that are short enough to hold, even if a level already rests on them."""
    exchanges = market.exchanges_of(market.tickers().listings)
    short = (each for exchange in exchanges for each in short_days(market, exchange).values())
    return [each for each in short if each.is_held]


def holds_since(work: UnitOfWork, first: date) -> tuple[Market, list[Hold]]:
    def ask(market: Market) -> tuple[Market, list[Hold]]:
        check_loaded(market, first)
        return market, still_held(work.commit, market, holds(market))

    return work.ask(first, ask)


def held_counts_among(work: UnitOfWork, securities: Collection[int]) -> tuple[Market, list[Hold]]:
    def ask(market: Market) -> tuple[Market, list[Hold]]:
        listed = sorted(market.tickers().listings.keys() & securities)
        return market, [hold for each in listed for hold in held_counts_of(market, each)]

    return work.ask_registers(securities, ask)


def described(market: Market, found: Iterable[Hold]) -> list[HeldValue]:
    rows = []
    for hold in found:
        value, against = map(
            Decimal if hold.kind in COUNT_KINDS else money, (hold.value, hold.against)
        )
        ticker = market.tickers().name(hold.security, hold.day)
        rows.append(HeldValue(hold.day, ticker, hold.kind, value, against, hold.cause))
    return rows


def described_day(short: ShortDay) -> HeldValue:
    closes, usual = Decimal(short.closes), Decimal(round(short.usual))
    return HeldValue(short.day, short.exchange, DAY, closes, usual, short.cause)
