"""The securities, and all that is known of one."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from domain.aggregates.market import Market
from domain.events.market_facts import Action, Listing
from domain.measures.universe import universe_of
from domain.numbers import CHAIN, money, ten_places
from domain.rulebooks import RULEBOOKS, SP
from indexledger.engine.replay import replay
from indexledger.engine.repository import launched_indices, load_market
from indexledger.engine.views import View, Viewpoint
from indexledger.queries.actions import CorporateAction, described
from indexledger.queries.levels import holdings_by_security
from indexledger.storage.streams import Streams

_PRICES_SHOWN = 260


@dataclass(frozen=True)
class SecuritySummary:
    """A security, as it is at the latest closes on record."""

    security: str
    name: str | None
    exchange: str
    currency: str
    listed: date
    left: date | None
    """The ex-date of its takeover, merger or delisting."""
    sector: str | None
    country: str | None
    shares_on_issue: int
    close: Decimal | None
    close_date: date | None


@dataclass(frozen=True)
class Price:
    """One day's close, as it traded."""

    date: date
    close: Decimal


@dataclass(frozen=True)
class Holder:
    """One holder's latest notice, in today's shares."""

    holder: str
    shares: int
    holder_type: str | None
    notified: date


@dataclass(frozen=True)
class FloatShares:
    """A security's free float under one rulebook."""

    rulebook: str
    float_shares: int
    iwf: Decimal | None
    attention: list[str]


@dataclass(frozen=True)
class IndexHolding:
    """What one index holds of a security, at its latest close."""

    index: str
    date: date
    indexed_shares: int
    weight: Decimal


@dataclass(frozen=True)
class Security(SecuritySummary):
    """A security, with about a year of prices and all of its actions."""

    prices: list[Price]
    actions: list[CorporateAction]
    holders: list[Holder]
    floats: list[FloatShares]
    indices: list[IndexHolding]


def securities(streams: Streams) -> list[SecuritySummary]:
    market = load_market(streams)
    return sorted((_summary(market, x) for x in market.facts(Listing)), key=lambda x: x.security)


def security(streams: Streams, ticker: str) -> Security:
    market = load_market(streams)
    listing = market.tickers().listings[market.tickers().last_holder(ticker)]
    own, day = listing.security, _today(market, listing)
    notices = universe_of(market, SP).history.register(own, day).holders
    holders = [Holder(x.holder, x.shares, x.holder_type, x.day) for x in notices]
    return Security(
        **vars(_summary(market, listing)),
        prices=_prices(market, own),
        actions=described(
            market, [x for x in market.facts(Action) if own in (x.security, x.other_security)]
        ),
        holders=sorted(holders, key=lambda each: -each.shares),
        floats=list(_floats(market, own, day)),
        indices=list(_held_by(streams, listing)),
    )


def _today(market: Market, listing: Listing) -> date:
    """The last day with closes, unless it is listed later."""
    return max([listing.day, *market.close_axes()[0][-1:]])


def _summary(market: Market, listing: Listing) -> SecuritySummary:
    universe, own, day = universe_of(market, SP), listing.security, _today(market, listing)
    profile, departure = universe.profile(own, day), market.tickers().departures.get(own)
    traded = market.last_close(own, day, market.own_calendar(own))
    return SecuritySummary(
        security=market.tickers().unique_name(own, day),
        name=profile.name,
        exchange=listing.exchange,
        currency=listing.currency,
        listed=listing.day,
        left=departure.day if departure else None,
        sector=profile.sector,
        country=profile.country,
        shares_on_issue=universe.history.shares_on_issue(own, day),
        close=money(traded[1]) if traded else None,
        close_date=traded[0] if traded else None,
    )


def _prices(market: Market, own: int) -> list[Price]:
    days, calendar = market.close_axes()[0], market.own_calendar(own)
    prices = market.closes(days, [own])["prices"][:, 0]
    lines = [line for line in np.flatnonzero(prices).tolist() if calendar.is_open(days[line])]
    return [Price(days[line], money(int(prices[line]))) for line in lines[-_PRICES_SHOWN:]]


def _floats(market: Market, own: int, day: date) -> Iterator[FloatShares]:
    for name, rulebook in RULEBOOKS.items():
        shares = universe_of(market, rulebook).shares(own, day)
        iwf = (
            ten_places(CHAIN.divide(shares.floating, shares.issued)) if shares.issued > 0 else None
        )
        lacks = [f"it lacks {shares.missing}"] if shares.missing else []
        yield FloatShares(name, shares.floating, iwf, [*shares.attention, *lacks])


def _held_by(streams: Streams, listing: Listing) -> Iterator[IndexHolding]:
    """An index is sent a listing before it can hold that security."""
    for index in launched_indices(streams):
        if listing.security not in index.tickers().listings or index.is_derived:
            continue
        view = View(streams, index.id, Viewpoint(), index)
        if (level := view.latest()) and level.date == view.last_day != index.last_day:
            _, commit = view.on(level.date)
            known, run = replay(streams, index.id, level.date, level.date, commit)
            if row := holdings_by_security(known, run.positions[-1]).get(listing.security):
                yield IndexHolding(index.id, level.date, row.indexed_shares, row.weight)
