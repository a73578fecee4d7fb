"""What the ledger says: its indices, their levels and their constituents."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.facts import ListingChange
from domain.index import Index
from domain.levels import Level
from domain.numbers import CHAIN, money, ten_places
from indexledger.replaying import replay
from indexledger.storage.streams import Streams
from indexledger.views import View, Viewpoint
from indexledger.workspace import launched_indices
from projections.portfolio import Position


@dataclass(frozen=True)
class IndexSummary:
    id: str
    name: str
    rulebook: str
    weighting: str
    currency: str
    base_date: date
    vendor_tickers: tuple[str, ...]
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
        latest = View(streams, index.id, Viewpoint()).latest()
        now = index.definition_on(latest.date if latest else index.launch.day)
        summaries.append(
            IndexSummary(
                *(index.id, now.name, now.rulebook.name, str(now.weighting), now.currency),
                base_date=index.launch.day,
                vendor_tickers=now.vendor_tickers,
                latest=latest,
            )
        )
    return summaries


def constituents(view: View, day: date | None) -> list[Constituent]:
    level, commit = view.on(day)
    index, run = replay(view.streams, view.index.id, level.date, level.date, commit)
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
