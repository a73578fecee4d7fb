"""Posting: what an index needs, given its membership over time, less what it holds."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import get_args

import numpy as np
from msgspec.structs import replace

from domain.aggregates.base import batches
from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.corporate_actions.treatment import departure, removes_security
from domain.events.bodies import AnyFact, Body, ClosesPosted, Entry, FactsPosted, MarketFact, Source
from domain.events.closes import pack
from domain.events.derived_definitions import Inputs
from domain.events.market_facts import (
    Action,
    ExchangeRate,
    Holidays,
    Listing,
    SecurityFact,
    TradingStatus,
)
from domain.measures.rates import Rates
from domain.posting.membership_spans import MembershipSpans

_KINDS = [kind for kind in get_args(MarketFact) if kind.HANDLING.posted]
_ABOUT_A_MEMBER = [
    kind for kind in get_args(SecurityFact) if kind in _KINDS and kind not in (Listing, Action)
]
"""The kinds that are posted for as long as their security is a member."""


def postings(
    market: Market, index: Index, membership: MembershipSpans, carry_days: int = 0
) -> list[Body]:
    """Both must be loaded since `membership.first_day`, and the Market since no later day.

    `carry_days` lets a forecast use the latest exchange rates for days that have none yet.
    """
    return [
        *_fact_postings(market, index, membership),
        *_close_postings(market, index, membership),
        *_revised_inputs(index, _exchange_rates(market, index, membership, carry_days)),
    ]


def regathered(index: Index, wanted: Sequence[Inputs], after: date, through: date) -> list[Body]:
    """What makes a derived index's inputs for those days the wanted ones."""
    days = {each.day for each in wanted}
    gone = (x for x in index.facts(Inputs) if after < x.day <= through and x.day not in days)
    return _revised_inputs(index, wanted, gone)


def _revised_inputs(
    index: Index, wanted: Iterable[Inputs], gone: Iterable[Inputs] = ()
) -> list[Body]:
    entries = [index.revise(each) for each in wanted if index.find(Inputs, each.key) != each]
    entries += [index.revise(each, withdrawn=True) for each in gone]
    return [*index.record(entries, Source("inputs"))]


def _exchange_rates(
    market: Market, index: Index, membership: MembershipSpans, carry_days: int
) -> Iterator[Inputs]:
    listings = market.foreign_to(home := index.launch.currency)
    foreign = {
        security: listings[security].currency
        for security in membership.spans.keys() & listings.keys()
    }
    if not foreign:
        return
    calendar = market.calendar_of(index.launch.exchange)
    # The day of the start is among them, as its close is what the next day opens from.
    for day in calendar.days(max(membership.after, index.launch.day), membership.through):
        posted_before = index.inputs_on(day)
        currencies = {quote.rate_name.currencies[0] for quote in posted_before.quotes}
        after = calendar.shift(day, 1)
        currencies |= {
            c
            for s, c in foreign.items()
            if membership.covers(s, day) or membership.covers(s, after)
        }
        rates = Rates.for_index(market, index, day, carry_days)
        if currencies:
            yield Inputs(
                day, quotes=tuple(rates.spot(each, home, day) for each in sorted(currencies))
            )


def _fact_postings(
    market: Market, index: Index, membership: MembershipSpans
) -> Iterator[FactsPosted]:
    wanted: dict[type[MarketFact], set[str]] = {kind: set() for kind in _KINDS}
    for fact in _needed_facts(market, index, membership):
        wanted[type(fact)].add(fact.key)
    missing: dict[int, list[Entry[AnyFact]]] = defaultdict(list)
    for kind, fact_ids in wanted.items():
        recorded, posted = market.entries(kind), index.entries(kind)
        # What it holds is kept up to date, needed or not, so that it never contradicts the Market.
        for fact_id in fact_ids.union(posted):
            entry, posted_before = recorded.get(fact_id), posted.get(fact_id)
            if entry and entry.revision > (posted_before.revision if posted_before else 0):
                version = market.origin(fact_id)[0].originator_version
                missing[version].append(
                    replace(entry, replaces=posted_before.fact if posted_before else None)
                )
    for version, entries in sorted(missing.items()):
        _, origin = market.origin(entries[0].id)
        for batch in batches(sorted(entries, key=lambda entry: entry.id)):
            yield FactsPosted(
                market_version=version,
                source=origin.source,
                correction=origin.correction,
                entries=batch,
            )


def _needed_facts(
    market: Market, index: Index, membership: MembershipSpans
) -> Iterator[MarketFact]:
    exchange = index.launch.exchange
    listings = market.tickers().listings
    foreign = membership.spans.keys() & index.with_own_days(market).keys()
    exchanges = {exchange, *market.exchanges_of(foreign)}
    first_year = min(membership.first_day, index.launch.day).year
    days_off: list[Holidays | TradingStatus] = [
        *market.facts(Holidays),
        *market.facts(TradingStatus),
    ]
    yield from (f for f in days_off if f.exchange in exchanges and f.day.year >= first_year)

    actions = [
        action
        for security in membership.spans.keys() & market.by_security(Action).keys()
        for action in market.of_security(Action, security)
        if action.always_loaded or membership.covers(security, action.day)
    ]
    actions += mergers_into(market, membership)
    yield from actions
    yield from _rates_for_actions(market, index, membership)

    named = {action.other_security or action.security for action in actions}
    named.update(membership.spans, (action.security for action in actions))
    named.difference_update([listing.security for listing in index.facts(Listing)])
    yield from (listings[security] for security in named)
    yield from _facts_about_members(market, index, membership)


def _rates_for_actions(
    market: Market, index: Index, membership: MembershipSpans
) -> Iterator[ExchangeRate]:
    """Those that convert an amount into the currency in which its security trades."""
    home, listings = market.calendar_of(index.launch.exchange), market.tickers().listings
    for action in market.in_other_currencies():
        if action.security not in membership.spans or not action.currency:
            continue
        listing = listings[action.security]
        own = market.calendar_of(listing.exchange) if index.choices.keeps_own_days else home
        day = own.roll(action.day)
        if removes_security(action):
            day = home.shift(
                departure(action, index.definition_on(action.day).rulebook, home).day, -1
            )
        is_needed = any(membership.covers(action.security, each) for each in (day, action.day))
        if is_needed and day >= index.since:
            yield from market.rate_legs(ExchangeRate, action.currency, listing.currency, day)


def _facts_about_members(
    market: Market, index: Index, membership: MembershipSpans
) -> Iterator[MarketFact]:
    from_the_start = membership.after == date.min
    for kind in _ABOUT_A_MEMBER:
        for security in membership.spans.keys() & market.by_security(kind).keys():
            # The base holdings rest on every earlier notice, so a first member brings them all.
            is_first_member = from_the_start and membership.covers(security, index.launch.day)
            joined = membership.spans[security][0].first
            for fact in market.of_security(kind, security):
                is_history = is_first_member and fact.day < joined
                if fact.always_loaded or is_history or membership.covers(security, fact.day):
                    yield fact


def mergers_into(market: Market, membership: MembershipSpans) -> list[Action]:
    """The mergers in which a member is the acquirer."""
    return [
        action
        for action in market.mergers()
        if action.other_security is not None
        and membership.covers(action.other_security, action.day)
    ]


def _close_postings(
    market: Market, index: Index, membership: MembershipSpans
) -> Iterator[ClosesPosted]:
    grid = market.grid()
    lines = slice(bisect_left(grid.days, index.since), bisect_right(grid.days, membership.through))
    days = grid.days[lines]
    securities = sorted((membership.spans.keys() | index.close_axes()[1]) & grid.place.keys())
    if not (days and securities):
        return
    places = np.array([grid.place[security] for security in securities])

    posted_before = index.closes(days, securities)["revisions"]
    wanted, alike = posted_before > 0, defaultdict(list)
    for place, security in enumerate(securities):
        for span in membership.spans.get(security, ()):
            alike[span].append(place)
    for (first, last), columns_of_span in alike.items():
        wanted[bisect_left(days, first) : bisect_right(days, last), columns_of_span] = True
    missing = wanted & (grid["revisions"][lines, places] > posted_before)

    origins = grid["blocks"][lines, places]
    columns = {name: grid[name][lines, places] for name in ("states", "prices")}
    for number in np.flatnonzero(np.bincount(origins[missing])).tolist():
        event, origin = market.close_events[number - 1]
        part = slice(bisect_left(days, origin.span.first), bisect_right(days, origin.span.last))
        chosen = missing[part] & (origins[part] == number)
        cells = {name: column[part] for name, column in columns.items()}
        for block in pack(days[part], securities, chosen, origin.block.revision, cells):
            yield ClosesPosted(
                market_version=event.originator_version,
                source=origin.source,
                correction=origin.correction,
                block=block,
            )
