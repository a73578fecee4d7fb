"""Lists everything that is held, without reading the history in which nothing is.

Each load saves a checkpoint that says where holds can be. Only this list relies on it: a close and
a review look for themselves at every value that they use.
"""

from collections.abc import Iterable
from datetime import date, timedelta

from domain.aggregates.market import Market
from domain.corporate_actions.treatment import kind_of
from domain.events.bodies import MARKET, Closes, Event, Facts
from domain.events.market_facts import (
    Action,
    Allotment,
    Confirmation,
    HolderNotice,
    Holidays,
    Listing,
    ListingChange,
    TradingStatus,
)
from domain.price_checks.held_values import Hold, check_loaded, holds
from domain.price_checks.short_days import ShortDay
from indexledger.engine.held.published_from import is_day_published
from indexledger.engine.held.values import (
    HeldValue,
    described,
    described_day,
    held_counts_among,
    still_held,
    too_short,
)
from indexledger.engine.unit_of_work import UnitOfWork, silent
from indexledger.storage.streams import Streams
from indexledger.storage.unwritten import UnwrittenCommit
from projections.read_tables import checkpoints
from projections.read_tables.checkpoints import HeldWithin

_DAYS_OFF = timedelta(days=14)
"""An action that is dated on a day off takes effect this much later at most."""


def held_values(streams: Streams) -> list[HeldValue]:
    """Everything that is held, oldest first."""
    work = UnitOfWork(UnwrittenCommit(streams), silent)
    saved, changed = _saved_and_changed(work)
    first = min(saved.first, changed.first)
    market, prices, days = _held_from(work, first)
    suspects = {*saved.securities, *_counts_changed(market, changed)}
    registers, counts = _held_counts(work, suspects)
    found = described(market, still_held(streams, market, prices))
    found += described(registers, still_held(streams, registers, sorted(counts)))
    found += (described_day(x) for x in days if not is_day_published(streams, market, x))
    return sorted(found, key=lambda each: each.date)


def save_where_held(work: UnitOfWork) -> None:
    """At the end of a write. It reads no further back than the write's own earliest day."""
    saved, changed = _saved_and_changed(work)
    first = saved.first
    market, prices, days = _held_from(work, changed.first)
    if changed.first <= first:
        first = min([date.max, *(each.day for each in prices), *(each.day for each in days)])
    suspects = _counts_changed(market, changed)
    _, counts = _held_counts(work, suspects)
    securities = {*saved.securities} - suspects | {hold.security for hold in counts}
    checkpoints.save_held(
        work.connection, work.commit.number, HeldWithin(first, sorted(securities))
    )


def _saved_and_changed(work: UnitOfWork) -> tuple[HeldWithin, HeldWithin]:
    """Where holds could be at the checkpoint, and where the events since could have made any."""
    if not (found := checkpoints.saved_held(work.connection)):
        return HeldWithin(date.max, []), HeldWithin(date.min, [])
    commit, saved = found
    return saved, _changed_by(work.commit.after_commit(MARKET, commit))


def _changed_by(events: Iterable[Event]) -> HeldWithin:
    first, securities = date.max, set[int]()
    for body in (event.body for event in events):
        if isinstance(body, Closes):
            first = min(first, body.span.first)
        for entry in body.entries if isinstance(body, Facts) else ():
            for fact in entry.versions:
                first = min(first, fact.day)
                is_relisted = isinstance(fact, Listing) and entry.revision > 1
                if is_relisted or isinstance(fact, Holidays | TradingStatus):
                    first = date.min  # Any security's trading days may have changed.
                elif isinstance(fact, Action) and fact.new:
                    securities |= {fact.security, fact.other_security or fact.security}
                elif isinstance(fact, Allotment | ListingChange | HolderNotice | Confirmation):
                    securities.add(fact.security)
    return HeldWithin(first, sorted(securities))


def _held_from(work: UnitOfWork, first: date) -> tuple[Market, list[Hold], list[ShortDay]]:
    """The closes, payments and days."""

    def ask(market: Market) -> tuple[Market, list[Hold], list[ShortDay]]:
        check_loaded(market, first)
        return (
            market,
            [hold for hold in holds(market) if hold.day >= first],
            [each for each in too_short(market) if each.day >= first],
        )

    return work.ask(first, ask) if first < date.max else (work.market(), [], [])


def _counts_changed(market: Market, changed: HeldWithin) -> set[int]:
    """The securities whose share counts those changes could bear on."""
    if changed.first == date.min:
        return set(market.tickers().listings)
    # A close can decide whether an offer is taken up.
    offers = (x for x in market.facts(Action) if x.new and not kind_of(x).keeps_value)
    recent = (x for x in offers if x.day + _DAYS_OFF >= changed.first)
    return market.with_merged([*changed.securities, *(x.security for x in recent)])


def _held_counts(work: UnitOfWork, securities: set[int]) -> tuple[Market, list[Hold]]:
    return held_counts_among(work, securities) if securities else (work.market(), [])
