"""Records the decisions that the planner calls for, as far as they differ from those on record."""

from contextlib import suppress
from datetime import date, timedelta

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.deciding.differences import revisions
from domain.deciding.due import needs_planning
from domain.deciding.planner import Plan, Planner
from domain.errors import Blocked
from domain.events.bodies import Correction, Source
from domain.events.index_facts import Decided
from domain.events.review_facts import Moment, close_of
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from domain.reviews.approval import awaiting_approval
from domain.reviews.steps_due import OnRecord
from domain.weighting.supplied import LONGEST_REPEAT
from indexledger.engine.held.blocking import check_evidence
from indexledger.engine.unit_of_work import UnitOfWork

_NOTICE = timedelta(days=30)
"""Longer than an allotment waits for its share update."""


def decide(
    work: UnitOfWork, index_id: str, now: Moment, only_time_has_passed: bool = False
) -> Plan | None:
    """Takes what is due by `now`, and revises what has not taken effect. None if nothing is."""
    published = work.last_published(index_id)
    first = published + ONE_DAY if published else date.min
    planned = close_of(published) if published and only_time_has_passed else None
    if not may_differ(work, work.index(index_id, first), first, now, planned):
        return None
    plan = planner(work, index_id, now).plan(index_id, first, now)
    record_plan(work, index_id, plan)
    return plan


def revise_pending(work: UnitOfWork, index_id: str) -> None:
    """Has the decisions that are yet to take effect follow what was just recorded."""
    if (published := work.last_published(index_id)) and work.index(index_id).is_reviewed:
        with suppress(Blocked):  # The next close stops, and says why.
            decide(work, index_id, close_of(published))


def may_differ(
    work: UnitOfWork, index: Index, first: date, now: Moment, planned: Moment | None = None
) -> bool:
    """Spares most closes and corrections the whole Market. The index is loaded since `first`."""
    if first <= index.launch.day:
        return True
    if any((work.last_published(name) or date.min) < now.day for name in index.parents):
        return True
    parents = (work.own_facts(name, first) for name in index.parents)
    on_record = [OnRecord(parent, parent.decided) for parent in parents]
    if index.is_supplied:
        index = work.own_facts(index.id, first - LONGEST_REPEAT - _NOTICE)
    market = work.market(first - _NOTICE if index.is_reviewed or index.is_supplied else first)
    return needs_planning(market, index, on_record, first, now, planned)


def planner(work: UnitOfWork, index_id: str, now: Moment) -> Planner:
    """One that uses the latest prices and rates for days that have none, if this is a preview."""
    if not work.carry_days:
        return Planner(work)
    return Planner(work, latest_close(work, index_id, now), work.carry_days)


def latest_close(work: UnitOfWork, index_id: str, now: Moment) -> date:
    market, definition = work.market(date.min), work.index(index_id).definition_on(now.day)
    exchanges = {definition.exchange, *definition.reviewed_exchanges}
    days = {day for exchange in exchanges for day in market.close_counts(exchange)}
    days = set(filter(market.calendar_of(definition.exchange).is_open, days))
    return max((day for day in days if close_of(day) <= now), default=date.max)


def record_plan(
    work: UnitOfWork, index_id: str, plan: Plan, correction: Correction | None = None
) -> None:
    entries = revisions(work.own_facts(index_id, plan.first), plan)
    new = (entry.fact for entry in entries if not entry.withdrawn)
    check_evidence(work, [each for each in new if isinstance(each, Decided)])
    index = work.index(index_id)
    source = Source("review" if index.is_reviewed else "weighting")
    work.extend(index, index.record(entries, source, correction))


def check_approved(work: UnitOfWork, index_id: str, plan: Plan, now: Moment) -> None:
    """A review that waits stops its own index, and those that are drawn from it."""
    outline = work.index(index_id)
    if not (outline.parents or any(x.review and x.review.approval for x in outline.definitions())):
        return
    planning = planner(work, index_id, now)
    index = planning.on_record(index_id, plan.first).index
    roll = work.market().calendar_of(index.launch.exchange).roll
    parents = planning.parents(index, max(plan.first, index.launch.day), now)
    waiting = [
        roll(day)
        for each in (OnRecord(index, plan.decisions), *parents)
        for day in awaiting_approval(each.index, each.decisions)
        if day > (work.last_published(each.index.id) or date.min)
    ]
    if (day := min(waiting, default=date.max)) <= now.day:
        raise Blocked(
            day,
            Code.NEEDS_COMMITTEE,
            f"The review that takes effect on {day} waits for the Index Committee.",
            phrase("See ", Do.SHOW_REVIEW.of(index="ID"), ", then ", Do.APPROVE_REVIEWS),
        )
