"""Whether a ledger has already published from a value, which is then never held."""

from collections.abc import Collection, Iterator
from datetime import date

from domain.aggregates.market import Market
from domain.events.bodies import COMMITS, INDEX_PREFIX, Closes, Event, Facts, Span
from domain.events.closes import CloseGrid
from domain.events.index_facts import Decided
from domain.events.market_facts import Listing
from domain.price_checks.held_counts import COUNT_KINDS, counts_on
from domain.price_checks.held_values import CLOSE, Hold
from domain.price_checks.short_days import ShortDay
from indexledger.storage.streams import Streams
from projections.read_tables import catalogue

_DECISIONS = (
    "merger-basis.recorded",
    "holdings.recorded",
    "selection.recorded",
    "rebalance.recorded",
)


def is_published_from(streams: Streams, market: Market, hold: Hold) -> bool:
    """By an earlier commit than the one being written."""
    if hold.subject == CLOSE:
        return any(
            grid["prices"][0, 0] == hold.value
            for grid in _closes(streams, hold.day, [hold.security])
        )
    recorded = market.origin(hold.subject)[0]
    is_count = hold.kind in COUNT_KINDS
    topics = _DECISIONS if is_count else ["action.posted"]
    days = Span(hold.day, date.max if is_count else hold.day)
    return any(
        counts_on(market, entry.fact, hold)
        if isinstance(entry.fact, Decided)
        else entry.id == hold.subject
        for event in _in_published_indices(streams, topics, days)
        if event.commit >= recorded.commit and isinstance(event.body, Facts)
        for entry in event.body.entries
    )


def is_day_published(streams: Streams, market: Market, short: ShortDay) -> bool:
    listed = sorted(x.security for x in market.facts(Listing) if x.exchange == short.exchange)
    return any(grid["states"].any() for grid in _closes(streams, short.day, listed))


def _closes(streams: Streams, day: date, securities: list[int]) -> Iterator[CloseGrid]:
    for event in _in_published_indices(streams, ["close.posted"], Span(day, day)):
        if isinstance(event.body, Closes):
            yield CloseGrid([event.body.block], [day], securities)


def _in_published_indices(streams: Streams, topics: Collection[str], days: Span) -> Iterator[Event]:
    """The events about some days, in the indices that have published the first of them."""
    connection, commit = streams.connection, streams.head(COMMITS).version
    for stream, version in catalogue.speaking_of(connection, topics, days, commit):
        published = streams.last_published(stream.removeprefix(INDEX_PREFIX), commit)
        if published and published >= days.first and (event := streams.event(stream, version)):
            yield event
