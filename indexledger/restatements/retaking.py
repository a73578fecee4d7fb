"""Settles the decisions that would now differ: takes them again, or lets them stand."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from msgspec.structs import replace

from domain.aggregates.index import Index, parents_first
from domain.aggregates.tickers import Tickers
from domain.deciding.differences import holding_differences
from domain.deciding.planner import Planner
from domain.errors import Blocked, Conflict, LedgerError, refusal
from domain.events.bodies import Correction, Move, Source
from domain.events.index_facts import HoldingDifference, WouldDiffer
from domain.events.review_facts import close_of
from domain.problem_codes import Code
from domain.remedies import Do, Option, phrase
from indexledger.engine.advance import advance, moves_after_correction
from indexledger.engine.advance_derived import first_affected
from indexledger.engine.deciding import record_plan, revise_pending
from indexledger.engine.held.blocking import check_holds
from indexledger.engine.missing_closes import check_members_exchanges
from indexledger.engine.repository import launched_indices, outlines, undated_market
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.restatements.cases import Case
from indexledger.restatements.filing import file_correction
from indexledger.storage.streams import Streams


@dataclass(frozen=True)
class DifferingHolding:
    """One holding that the facts now in force would set otherwise than it was set.

    The two counts are equal if only what a review carries forward about the security differs.
    """

    index: str
    effective: date
    security: str
    indexed_shares: int
    would_be: int


@dataclass(frozen=True)
class Retake:
    """The decisions that would now differ, and what was done about them."""

    indices: list[str] = field(default_factory=list)
    holdings: list[DifferingHolding] = field(default_factory=list)
    case: Case | None = None
    """The case that retaking them opened or joined, if it moved a published level."""
    commit: int | None = None


def unsettled(streams: Streams) -> Retake:
    """As they are on record."""
    found, tickers = Retake(), undated_market(streams).tickers()
    for index in parents_first(outlines(streams)):
        if fact := index.unsettled:
            found.indices.append(index.id)
            found.holdings.extend(_holdings(index.id, fact.differences, tickers))
    return found


def let_stand(work: UnitOfWork, note: str) -> Retake:
    found = unsettled(work.commit)
    for index in map(work.index, found.indices):
        assert index.unsettled
        settled = replace(index.unsettled, let_stand=note)
        entries = [index.revise(index.unsettled, withdrawn=True), index.revise(settled)]
        work.extend(index, index.record(entries, Source("retake")))
    return found


def retake(work: UnitOfWork, correction: Correction | None, dry_run: bool) -> Retake:
    """With no correction, it is only a list."""
    if not (names := unsettled(work.commit).indices):
        return Retake()
    if not (correction or dry_run):
        raise refusal(
            Code.NEEDS_CORRECTION,
            f"Retaking the decisions of {', '.join(names)} is a correction.",
            phrase("Add ", Do.CORRECTION, ", or let them stand with ", Option("let_stand"), "."),
            Conflict,
        )
    found, moved = Retake(), {}
    retaken_from: dict[str, date] = {}
    indices = parents_first(launched_indices(work.commit))
    for done, index in enumerate(indices):
        work.progress(f"Retaking {index.id}", done, len(indices))
        # What was left standing before is retaken too, or the result would not be a fresh ledger's.
        own = min((each.day for each in index.facts(WouldDiffer)), default=date.max)
        retaken_from[index.id] = min([own, *(retaken_from[name] for name in index.parents)])
        try:
            rows = _decide_again(work, index, retaken_from[index.id], correction)
            if days := _recalculate(work, index):
                moved[index.id] = days
        except Blocked as blocked:
            raise LedgerError(blocked.problem.after(f"{index.id} cannot be retaken. ")) from None
        if rows or index.id in names:
            found.indices.append(index.id)
            found.holdings.extend(_holdings(index.id, rows, work.market().tickers()))
    if not (moved and correction):
        return found
    changes = [f"the decisions of {', '.join(found.indices)} retaken"]
    return Retake(found.indices, found.holdings, file_correction(work, correction, moved, changes))


def _decide_again(
    work: UnitOfWork, index: Index, first: date, correction: Correction | None
) -> list[HoldingDifference]:
    published = work.last_published(index.id)

    if index.is_derived or published is None or first == date.max:
        return []
    planner, rows = Planner(work), []
    if first <= published:
        plan = planner.plan(index.id, first, close_of(published))
        on_record = planner.on_record(index.id, plan.first)
        rows = holding_differences(work.market(date.min), on_record, plan, published)
        record_plan(work, index.id, plan, correction)
    settled = [index.revise(each, withdrawn=True) for each in index.facts(WouldDiffer)]
    work.extend(index, index.record(settled, Source("retake"), correction))
    revise_pending(work, index.id)
    return rows


def _recalculate(work: UnitOfWork, index: Index) -> list[Move]:
    first = (
        first_affected(work, index, [])
        if index.is_derived
        else work.affected_from.get(index.id, date.max)
    )
    if (published := work.last_published(index.id)) is None or first > published:
        return []
    run = advance(work, index.id, first, published)
    if not index.is_derived:
        check_members_exchanges(work.market(first), run, first, is_published=True)
        check_holds(work, run, first, published)
    return moves_after_correction(work, index.id)


def _holdings(
    index_id: str, rows: Iterable[HoldingDifference], tickers: Tickers
) -> list[DifferingHolding]:
    return [
        DifferingHolding(index_id, x.day, tickers.name(x.security, x.day), x.recorded, x.called_for)
        for x in rows
    ]
