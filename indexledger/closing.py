"""The close: publishes every unpublished day of every index, as far as each can go."""

import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.aggregates.index import Index, parents_first
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.errors import Blocked, LedgerError, Problem
from domain.levels import Level
from domain.problem_codes import Code
from indexledger.engine.advance_derived import last_with_inputs
from indexledger.engine.repository import outlines
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.publishing import Publisher
from indexledger.restatements.cases import load_cases
from indexledger.restatements.late_facts import TO_SETTLE
from indexledger.reviews.warnings import ReviewWarnings
from indexledger.storage.store import DATABASE_ERRORS
from indexledger.storage.streams import Streams


@dataclass(frozen=True)
class Mover:
    """A security that moved an index. Both figures are fractions."""

    security: str
    change: Decimal | None
    """From its adjusted open to its close."""
    contribution: Decimal
    """Its part of the index's change."""


@dataclass(frozen=True)
class IndexChange:
    """How far an index's first series moves, as a fraction, on the day that it moves most."""

    index: str
    date: date
    change: Decimal
    divisor_before: Decimal | None
    divisor_after: Decimal | None
    movers: list[Mover]


@dataclass(frozen=True)
class Closing:
    """What a close did. An index that stopped has published the days before its problem."""

    published: dict[str, list[Level]] = field(default_factory=dict)
    stopped: dict[str, Problem] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    open_cases: list[int] = field(default_factory=list)
    empty: list[str] = field(default_factory=list)
    """Reviewed indices that have no member, and so no level."""
    changes: list[IndexChange] = field(default_factory=list)
    """Largest first. Only a dry run gives them."""


class PartOfClose(NamedTuple):
    """What closing some of the indices did."""

    closing: Closing
    reviews: ReviewWarnings


def close(work: UnitOfWork, through: date | None, only: Collection[str] | None = None) -> Closing:
    """Within a transaction that is already writing. A `PreparedClose` needs none."""
    indices = parents_first(outlines(work.commit, only))
    return whole_close(work.commit, indices, [close_some(work, indices, through)])


def close_some(work: UnitOfWork, indices: Sequence[Index], through: date | None) -> PartOfClose:
    """Parents must come first."""
    closing, publisher = Closing(), Publisher(work)
    for done, index in enumerate(indices):
        work.progress(f"Closing {index.id}", done, len(indices))
        try:
            _close_index(work, publisher, index, through, closing)
        except DATABASE_ERRORS:
            raise
        except Exception as error:
            closing.stopped[index.id] = _unexpected(index.id, error)
    return PartOfClose(closing, publisher.reviews)


def whole_close(
    streams: Streams, indices: Sequence[Index], parts: Iterable[PartOfClose]
) -> Closing:
    """Puts the parts together, in the order of the indices, and says each thing once."""
    found, reviews = Closing(), ReviewWarnings()
    for part, part_reviews in parts:
        found.published.update(part.published)
        found.stopped.update(part.stopped)
        found.warnings.extend(part.warnings)
        found.empty.extend(part.empty)
        found.changes.extend(part.changes)
        reviews.add(part_reviews)
    waiting, names = load_cases(streams).open_case, [index.id for index in indices]
    empty = sorted(found.empty, key=names.index)
    return Closing(
        published={name: found.published[name] for name in names if name in found.published},
        stopped={name: found.stopped[name] for name in names if name in found.stopped},
        warnings=[
            *dict.fromkeys([*found.warnings, *reviews.warnings()]),
            *_standing_warnings(indices, empty),
        ],
        open_cases=[waiting.number] if waiting else [],
        empty=empty,
        changes=sorted(found.changes, key=lambda x: (x.change.copy_abs().copy_negate(), x.index)),
    )


def _standing_warnings(indices: Sequence[Index], empty: list[str]) -> Iterator[Problem]:
    if empty:
        cause = f"No security is eligible for {', '.join(empty)}."
        yield Problem(
            cause, "Each publishes nothing until a review finds one.", code=Code.NO_MEMBERS
        )
    if unsettled := [index.id for index in indices if index.unsettled]:
        cause = f"Decisions of {', '.join(unsettled)} stand, but would now differ."
        yield Problem(cause, TO_SETTLE, code=Code.WOULD_DIFFER)


def _unexpected(index_id: str, error: Exception) -> Problem:
    """A fault of ours in one index must not keep every other from its subscribers."""
    if isinstance(error, LedgerError):
        raise error
    logging.getLogger(__name__).exception("Closing %s failed", index_id)
    return Problem(
        f"An unexpected error stopped {index_id}: {error!r}.",
        "Nothing of it was recorded. Report this as a fault in indexledger.",
        code=Code.UNEXPECTED_ERROR,
    )


def _close_index(
    work: UnitOfWork, publisher: Publisher, index: Index, through: date | None, closing: Closing
) -> None:
    closed = work.last_published(index.id)
    first = max(closed + ONE_DAY if closed else date.min, index.launch.day)
    if first > min(index.last_day, through or date.max):
        return
    if not (closed or index.is_derived):
        work.market(date.min)  # Its first holdings need all of it, so the other steps can share it.
    if index.is_derived:
        last = min(_last_derivable(work, index, first, closing), through or date.max)
    else:
        last = _last_closable(work, index, first, through, closing)
    calendar, last = work.market().calendar_of(index.launch.exchange), min(last, index.last_day)
    while (first if index.is_derived else calendar.roll(first)) <= last:
        try:
            with work.attempt():
                end = last if index.is_derived else calendar.roll_back(last)
                published = publisher.publish(index, first, end)
        except Blocked as blocked:
            closing.stopped[index.id] = blocked.problem
            last = min(blocked.day, last) - ONE_DAY
        else:
            closing.warnings.extend(published.warnings)
            if published.levels:
                closing.published[index.id] = published.levels
            if published.is_empty:
                closing.empty.append(index.id)
            return


def _last_closable(
    work: UnitOfWork, index: Index, first: date, through: date | None, closing: Closing
) -> date:
    market = work.market(first)
    calendar = market.calendar_of(index.launch.exchange)
    latest = _last_day_with_closes(market, index, first)
    if through is None and latest is None:
        exchange, listings = index.launch.exchange, market.tickers().listings.values()
        if (
            first == index.launch.day
            and not index.launch.members
            and all(
                x.exchange not in (exchange, *index.launch.reviewed_exchanges) for x in listings
            )
        ):
            cause = (
                f"{index.id} cannot start, as no security is listed on its exchange, {exchange}."
            )
            remedy = "List its securities there, or correct its exchange."
            closing.warnings.append(Problem(cause, remedy, code=Code.NO_MEMBERS))
        elif first == index.launch.day and not (index.is_reviewed and _has_closes(work, exchange)):
            cause = f"{index.id} has no closes on or after its base date, {first}."
            closing.warnings.append(
                Problem(cause, "Load them, then close again.", code=Code.MISSING_CLOSES)
            )
        return date.min
    # The day after the last closes is as far as anyone can get, and it shows what is missing.
    furthest = calendar.shift(latest, 1) if latest else calendar.roll(first)
    return min(through or latest or furthest, furthest)


def _has_closes(work: UnitOfWork, exchange: str) -> bool:
    """Then an index that has none from its base date is only waiting for that day."""
    return bool(work.market(date.min).close_counts(exchange))


def _last_derivable(work: UnitOfWork, index: Index, first: date, closing: Closing) -> date:
    last = last_with_inputs(work, index, first) or date.min
    for name in index.parents[-1:]:
        if name in closing.stopped:
            closing.stopped[index.id] = closing.stopped[name]
    if last < first == index.launch.day and index.id not in closing.stopped:
        cause = f"{index.id} has nothing to be made from on or after its base date, {first}."
        closing.warnings.append(
            Problem(cause, "Load that, then close again.", code=Code.MISSING_INPUT)
        )
    return last


def _last_day_with_closes(market: Market, index: Index, first: date) -> date | None:
    calendar, members = (
        market.calendar_of(index.launch.exchange),
        index.definition_on(first).members,
    )
    exchanges = {index.launch.exchange, *market.exchanges_of(members)}
    exchanges.update(index.definition_on(first).reviewed_exchanges)
    if (
        not members
        and index.launch.exchange not in market.exchanges_of(market.tickers().listings)
        and index.is_supplied
    ):
        exchanges.update(
            market.exchanges_of(market.tickers().listings)
        )  # It keeps a calendar of its own.
    days = (day for exchange in exchanges for day in market.close_counts(exchange))
    return max((day for day in days if day >= first and calendar.is_open(day)), default=None)
