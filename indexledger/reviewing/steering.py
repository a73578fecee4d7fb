"""What people add to a review: an override, and the committee's approval."""

from collections.abc import Sequence
from datetime import date

from domain.calendar import ONE_DAY
from domain.errors import BadValue, refusal
from domain.events import Source
from domain.reviews.records import (
    Approval,
    Override,
    Rebalance,
    ReviewStep,
    Selection,
    approval_key,
)
from indexledger.reviewing.reading import coming_review, reviewed_index
from indexledger.reviewing.running import awaits_approval
from indexledger.workspace import Workspace, launched_indices


def override(
    work: Workspace,
    index_id: str,
    ticker: str,
    member: bool | None,
    reason: str,
    effective: date | None,
) -> date:
    """With `member` None, takes an override back. Returns the review's effective date."""
    standing, published = reviewed_index(work.commit, index_id)
    day = coming_review(work.commit, standing, published, effective).effective
    index = work.index(index_id, published)
    if index.find(Approval, approval_key(day)):
        cause = f"The committee has approved {index_id}'s review of {day}."
        raise refusal(cause, "To change a holding all the same, record a decision.")
    tickers = work.market().tickers()
    try:
        security = tickers.resolve(ticker, published, index.launch.exchange)
    except BadValue as bad:
        raise refusal(bad.cause, bad.remedy) from None
    listing = tickers.listings[security]
    if (listing.exchange, listing.currency) != (index.launch.exchange, index.launch.currency):
        raise refusal(
            f"{ticker} does not trade on {index_id}'s exchange.", "Name another security."
        )
    fact = Override(day, security=security, member=bool(member), reason=reason)
    held = index.find(Override, fact.key)
    if member is None and held is None:
        raise refusal(f"{ticker} has no override on {day}.", "Give --in or --out to make one.")
    if member is None or held != fact:
        work.extend(
            index, index.record([index.revise(fact, withdrawn=member is None)], Source("override"))
        )
    return day


def approve(
    work: Workspace, names: Sequence[str], committee: str, note: str | None
) -> dict[str, date]:
    """The next waiting review of each index named or, with none named, of every index."""
    approved = {}
    for name in names or [index.id for index in launched_indices(work.commit) if index.is_reviewed]:
        index = work.index(name, reviewed_index(work.commit, name)[1] + ONE_DAY)
        steps: list[ReviewStep] = [*index.facts(Selection), *index.facts(Rebalance)]
        if waiting := [step.day for step in steps if awaits_approval(index, steps, step.day)]:
            approval = Approval(min(waiting), committee=committee, note=note)
            work.extend(index, index.record([index.revise(approval)], Source("approval")))
            approved[name] = approval.day
        elif names:
            raise refusal(f"{name} has no review that waits.", "Leave it out.")
    if not approved:
        raise refusal("No review is waiting for approval.", "`indexledger close` takes them.")
    return approved
