"""Brings an index up to a day, on the decisions that it has on record: post, then calculate.

A close, a correction and a preview all come through here.
"""

from collections.abc import Container
from datetime import date

from domain.calendar import Calendar
from domain.errors import Blocked
from domain.events.bodies import Move, Source
from domain.events.index_facts import DivisorAdjustment
from domain.posting.membership_spans import MembershipSpans
from domain.posting.postings import postings
from domain.problem_codes import Code
from indexledger.engine.advance_derived import advance_derived
from indexledger.engine.replay import moves
from indexledger.engine.unit_of_work import UnitOfWork
from projections.calculation.portfolio import Position
from projections.calculation.results import Request, Run
from projections.calculation.versions import calculate
from projections.read_tables import checkpoints


def moves_after_correction(work: UnitOfWork, index_id: str) -> list[Move]:
    """A divisor adjustment lapses when the difference that it offset changes (house rule)."""
    moved = moves(work, index_id)
    if not moved:
        return []
    index, days = work.index(index_id, moved[0].day), {move.day for move in moved}
    stale = [each for each in index.facts(DivisorAdjustment) if each.anchor in days]
    if not stale:
        return moved
    lapsed = [index.revise(adjustment, withdrawn=True) for adjustment in stale]
    work.extend(index, index.record(lapsed, Source("correction")))
    return moves_after_correction(work, index_id)


def advance(
    work: UnitOfWork,
    index_id: str,
    first: date,
    through: date,
    journal: Container[date] = (),
    keep: Container[date] = (),
) -> Run:
    """Calculates at least the days from `first` to `through`, and checkpoints them."""
    if work.index(index_id).is_derived:
        return advance_derived(work, index_id, first, through)
    calendar = base_calendar(work, index_id)
    first = min(first, calendar.roll_back(through))
    while True:
        start = work.commit.checkpoint_before(index_id, first)
        # Posting an old fact discards the checkpoints after it, and then we go further back.
        if _post(work, index_id, start, through) > (start.day if start else date.min) or not start:
            break
    index = work.index(index_id, start.day if start else date.min)
    days = index.calendar.days(start.day if start else index.launch.day, through)
    run = calculate(
        index, Request(through, start, keep or checkpoints.worth_keeping(days), journal)
    )
    work.save_checkpoints(index_id, run.positions)
    return run


def base_calendar(work: UnitOfWork, index_id: str) -> Calendar:
    """The index's calendar, on which its base date must be a trading day."""
    launch = work.index(index_id).launch
    if not (calendar := work.market().calendar_of(launch.exchange)).is_open(launch.day):
        cause = f"Its base date, {launch.day}, is not a trading day on {launch.exchange}."
        raise Blocked(launch.day, Code.BAD_BASE_DATE, cause, "Correct the base date.")
    return calendar


def _post(work: UnitOfWork, index_id: str, start: Position | None, through: date) -> date:
    after, members = (start.day, start.members()) if start else (date.min, [])
    index = work.index(index_id, after)
    membership = work.ask(
        after, lambda market: MembershipSpans(market, index, members, after, through)
    )
    since = min(after, membership.first_day)
    index, market = work.index(index_id, since), work.market(since)
    return work.extend(index, postings(market, index, membership, work.carry_days))
