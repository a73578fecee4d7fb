"""What people add to a review: an override, and the committee's approval."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from domain.aggregates.index import Index, parents_first
from domain.calendar import ONE_DAY, add_months
from domain.deciding.planner import Planner
from domain.errors import BadValue, Blocked, LedgerError, refusal
from domain.events.bodies import Source
from domain.events.review_facts import Approval, Override, approval_key, open_of
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from domain.reviews.approval import awaiting_approval
from domain.reviews.rules import is_in_pool
from domain.reviews.timetable import timetable
from indexledger.engine.deciding import may_differ, revise_pending
from indexledger.engine.exchanges import calendar_with
from indexledger.engine.repository import find_index, launched_indices, outlines
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.reviews.queries import coming_review, preview, reviewed_index
from indexledger.reviews.reports import ReviewLine


def override(
    work: UnitOfWork,
    index_id: str,
    ticker: str,
    member: bool | None,
    reason: str,
    effective: date | None,
) -> date:
    """With `member` None, takes an override back. Returns the review's effective date."""
    outline, published = reviewed_index(work.commit, index_id)
    day = coming_review(work.commit, outline, published, effective).effective
    index = work.index(index_id, published)
    if index.find(Approval, approval_key(day)):
        cause = f"The committee has approved {index_id}'s review of {day}."
        raise refusal(
            Code.ALREADY_DECIDED, cause, "To change a holding all the same, record a decision."
        )
    tickers = work.market().tickers()
    try:
        security = tickers.resolve(ticker, published, index.launch.exchange)
    except BadValue as bad:
        raise LedgerError(bad.problem()) from None
    listing = tickers.listings[security]
    if not is_in_pool(index.definition_on(day), listing):
        raise refusal(
            Code.BAD_ARGUMENT,
            f"{ticker} does not trade on {index_id}'s exchange.",
            "Name another security.",
        )
    fact = Override(day, security=security, member=bool(member), reason=reason)
    held = index.find(Override, fact.key)
    if member is None and held is None:
        raise refusal(
            Code.NOT_FOUND,
            f"{ticker} has no override on {day}.",
            phrase(Do.OVERRIDE, " to make one."),
        )
    if member is None or held != fact:
        work.extend(
            index, index.record([index.revise(fact, withdrawn=member is None)], Source("override"))
        )
    if member:
        _check_can_join(work, index, tickers.name(security, day), day)
    for each in parents_first(outlines(work.commit)):
        revise_pending(work, each.id)
    return day


def _check_can_join(work: UnitOfWork, index: Index, ticker: str, day: date) -> None:
    def line(name: str) -> ReviewLine | None:
        lines = preview(work.commit, name, day).lines
        return next((each for each in lines if each.security == ticker), None)

    def is_member(found: ReviewLine | None) -> bool:
        return found is not None and found.outcome in ("added", "stays")

    own, rules = line(index.id), index.definition_on(day).review
    if own and not is_member(own):
        raise refusal(
            Code.NOT_APPLICABLE,
            f"{ticker} cannot join {index.id}: {own.attention or own.clause}.",
            "Load what it lacks.",
        )
    assert rules
    for name in rules.parents:  # Only a full review lists every member of a parent.
        parent = find_index(work.commit, name)
        calendar = calendar_with(
            work.market(), parent.launch.exchange, range(day.year, day.year + 1)
        )
        dated = timetable(parent, calendar, add_months(day, -1), day)
        is_reviewed = any(dates.effective == day and dates.is_full_review for dates in dated)
        if own and is_reviewed and is_member(line(name)) != (name == rules.within):
            where = "in" if name == rules.within else "out of"
            raise refusal(
                Code.NOT_APPLICABLE,
                f"A member of {index.id} must be {where} {name}.",
                f"Override {name} first.",
            )


def approve(
    work: UnitOfWork, names: Sequence[str], committee: str, note: str | None
) -> dict[str, date]:
    """The next waiting review of each index named or, with none named, of every index."""
    approved = {}
    for name in names or [index.id for index in launched_indices(work.commit) if index.is_reviewed]:
        published = reviewed_index(work.commit, name)[1]
        index = work.index(name, published + ONE_DAY)
        waiting = awaiting_approval(index, index.review_steps)
        if waiting := waiting or _waiting_at_next_open(work, index, published):
            approval = Approval(min(waiting), committee=committee, note=note)
            work.extend(index, index.record([index.revise(approval)], Source("approval")))
            approved[name] = approval.day
        elif names:
            raise refusal(Code.NOT_FOUND, f"{name} has no review that waits.", "Leave it out.")
    if not approved:
        raise refusal(
            Code.NOT_FOUND, "No review is waiting for approval.", phrase(Do.A_CLOSE, " takes them.")
        )
    return approved


def _waiting_at_next_open(work: UnitOfWork, index: Index, published: date) -> set[date]:
    """A monthly review that changed nothing has no record, until a departure gives it a change."""
    rules = index.definition_on(published).review
    if published > date.min and rules and rules.approval:
        now = open_of(work.market().calendar_of(index.launch.exchange).shift(published, 1))
        with suppress(Blocked):
            if may_differ(work, index, published + ONE_DAY, now):
                plan = Planner(work).plan(index.id, published + ONE_DAY, now)
                return awaiting_approval(index, plan.decisions)
    return set()
