"""What the ledger says: its indices, their levels and their constituents."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.errors import refusal
from domain.events import INDEX_PREFIX
from domain.facts import ListingChange
from domain.index import Index
from domain.levels import Level
from domain.numbers import CHAIN, money, ten_places
from indexledger.replaying import replay
from indexledger.storage.store import stale_read_tables
from indexledger.storage.streams import Streams
from indexledger.workspace import find_index, launched_indices
from projections import catalogue, publications
from projections.portfolio import Position


@dataclass(frozen=True)
class IndexSummary:
    id: str
    name: str
    rulebook: str
    weighting: str
    currency: str
    base_date: date
    latest: Level | None


@dataclass(frozen=True)
class Constituent:
    security: str
    name: str | None
    indexed_shares: int
    close: Decimal
    market_cap: Decimal
    weight: Decimal


def indices(streams: Streams) -> list[IndexSummary]:
    summaries = []
    for index in launched_indices(streams):
        day = catalogue.last_published(streams.connection, index.id)
        recent = _published(streams, index.id, day, day) if day else []
        now = index.definition_on(day or index.launch.day)
        summaries.append(
            IndexSummary(
                *(index.id, now.name, now.rulebook.name, str(now.weighting), now.currency),
                base_date=index.launch.day,
                latest=recent[-1] if recent else None,
            )
        )
    return summaries


def levels(streams: Streams, index_id: str, first: date, last: date) -> list[Level]:
    find_index(streams, index_id)
    if first > last:
        raise refusal(f"The range starts on {first}, after its end on {last}.", "Swap the dates.")
    return _published(streams, index_id, first, last)


def _published(streams: Streams, index_id: str, first: date, last: date) -> list[Level]:
    streams.head(INDEX_PREFIX + index_id)
    found = publications.standing(streams.connection, index_id, first, last)
    latest = catalogue.last_published(streams.connection, index_id)
    if latest and first <= latest <= last and latest not in found:
        raise stale_read_tables()
    return [publication.level for publication in found.values()]


def constituents(streams: Streams, index_id: str, day: date | None) -> list[Constituent]:
    index = find_index(streams, index_id)
    latest = catalogue.last_published(streams.connection, index_id)
    if latest is None:
        raise refusal(f"{index_id} has published nothing yet.", "Run `indexledger close`.")
    day = day or latest
    publication = publications.standing(streams.connection, index_id, day, day).get(day)
    if publication is None:
        raise refusal(
            f"{index_id} has no published level for {day}.",
            f"Choose a trading day from {index.launch.day} to {latest}.",
        )
    index, run = replay(streams, index_id, day, day, publication.commit)
    return _constituents(index, run.positions[-1])


def _constituents(index: Index, position: Position) -> list[Constituent]:
    tickers, holdings = index.tickers(), position.holdings()
    names = {security: listing.profile.name for security, listing in tickers.listings.items()}
    for change in sorted(index.facts(ListingChange), key=lambda change: change.day):
        if change.profile.name and change.day <= position.day:
            names[change.security] = change.profile.name
    total = sum(holding.value for holding in holdings.values())
    rows = [
        Constituent(
            security=tickers.name(security, position.day),
            name=names[security],
            indexed_shares=holding.shares,
            close=money(holding.price),
            market_cap=money(holding.value),
            weight=ten_places(CHAIN.divide(holding.value, total)),
        )
        for security, holding in holdings.items()
    ]
    return sorted(rows, key=lambda row: (row.market_cap.copy_negate(), row.security))
