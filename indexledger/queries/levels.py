"""What the ledger says: its indices, their levels and their constituents."""

import datetime
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.aggregates.base import Aggregate
from domain.aggregates.index import Index
from domain.errors import NotFound, refusal
from domain.events.market_facts import ListingChange, Profile
from domain.levels import Level
from domain.numbers import CHAIN, money, ten_places
from domain.problem_codes import Code
from indexledger.engine.replay import replay
from indexledger.engine.repository import launched_indices
from indexledger.engine.views import View, Viewpoint
from indexledger.restatements.cases import load_cases
from indexledger.storage.streams import Streams
from projections.calculation.currencies import Currencies
from projections.calculation.portfolio import Position
from projections.read_tables import published_levels


@dataclass(frozen=True)
class IndexSummary:
    """An index, with its latest level."""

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
    """One member of an index on one day.

    Its close is in its own currency, and its market cap in the index's.
    """

    security: str
    name: str | None
    indexed_shares: int
    close: Decimal
    market_cap: Decimal
    weight: Decimal
    currency: str = ""
    sector: str | None = None
    country: str | None = None
    date: "datetime.date | None" = None


@dataclass(frozen=True)
class MarkedLevel:
    """One day's figures, and whether the day has been restated since it was first published."""

    date: date
    capital: Decimal | None
    gross: Decimal | None
    gwi: Decimal | None
    divisor: Decimal | None
    restated: bool
    case: int | None


@dataclass(frozen=True)
class IndexLevel(MarkedLevel):
    """One day's figures, with the index that they are of."""

    index: str


def indices(streams: Streams) -> list[IndexSummary]:
    return [summary_of(streams, index) for index in launched_indices(streams)]


def summary_of(streams: Streams, index: Index) -> IndexSummary:
    latest = View(streams, index.id, Viewpoint(), index).latest()
    now = index.definition_on(latest.date if latest else index.launch.day)
    return IndexSummary(
        id=index.id,
        name=now.name,
        rulebook=now.rulebook.name,
        weighting=now.method,
        currency=now.currency,
        base_date=index.launch.day,
        vendor_tickers=now.vendor_tickers,
        latest=latest,
    )


def restated_days(
    streams: Streams, index_id: str, first: date, last: date, known: int | None = None
) -> dict[date, int]:
    """The latest case that restated each."""
    rulings = (case.decision for case in load_cases(streams).cases if case.decision)
    cases = {event.commit: ruling.case for event, ruling in rulings}
    stands = published_levels.by_day(streams.connection, index_id, first, last, known)
    return {day: cases[each.commit] for day, each in stands.items() if each.commit in cases}


def marked_levels(view: View, first: date, last: date) -> list[MarkedLevel]:
    restated = restated_days(view.streams, view.index.id, first, last, view.commit)
    return [
        MarkedLevel(
            date=x.date,
            capital=x.capital,
            gross=x.gross,
            gwi=x.gwi,
            divisor=x.divisor,
            restated=x.date in restated,
            case=restated.get(x.date),
        )
        for x in view.levels(first, last)
    ]


def check_has_constituents(index: Index, wanted: str) -> None:
    if index.is_derived:
        remedy = f"See {index.parents[-1]}." if index.parents else "`explain` shows its inputs."
        cause = f"{index.id} is a {index.launch.method} index, and so has no {wanted} of its own."
        raise refusal(Code.NOT_APPLICABLE, cause, remedy, NotFound)


def constituents(view: View, day: date | None) -> list[Constituent]:
    check_has_constituents(view.index, "constituents")
    level, commit = view.on(day)
    index, run = replay(view.streams, view.index.id, level.date, level.date, commit)
    return holdings_of(index, run.positions[-1])


def profiles_on(aggregate: Aggregate, day: date) -> dict[int, Profile]:
    profiles = {security: x.profile for security, x in aggregate.tickers().listings.items()}
    for change in sorted(aggregate.facts(ListingChange), key=lambda change: change.day):
        if change.day <= day and change.security in profiles:
            profiles[change.security] = profiles[change.security].changed_by(change.profile)
    return profiles


def issuer_names(aggregate: Aggregate, day: date) -> dict[int, str | None]:
    return {security: each.name for security, each in profiles_on(aggregate, day).items()}


def holdings_of(index: Index, position: Position, at_open: bool = False) -> list[Constituent]:
    rows = holdings_by_security(index, position, at_open).values()
    return sorted(rows, key=lambda row: (row.market_cap.copy_negate(), row.security))


def holdings_by_security(
    index: Index, position: Position, at_open: bool = False
) -> dict[int, Constituent]:
    tickers, holdings = index.tickers(), position.holdings()
    profiles = profiles_on(index, position.day)
    day, at_home = (
        index.calendar.shift(position.day, -1) if at_open else position.day,
        Currencies(index).value,
    )
    values = {security: at_home(security, each.value, day) for security, each in holdings.items()}
    total = sum(values.values())
    return {
        security: Constituent(
            security=tickers.name(security, position.day),
            name=profiles[security].name,
            indexed_shares=holding.shares,
            close=money(holding.price),
            market_cap=money(values[security]),
            weight=ten_places(CHAIN.divide(values[security], total)),
            currency=tickers.listings[security].currency,
            sector=profiles[security].sector,
            country=profiles[security].country,
            date=position.day,
        )
        for security, holding in holdings.items()
    }
