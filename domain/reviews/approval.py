"""Whether a scheduled review waits for the Index Committee."""

from collections.abc import Iterable
from datetime import date

from domain.aggregates.index import Index
from domain.events.facts import Fact
from domain.events.review_facts import Approval, ReviewStep, approval_key


def awaiting_approval(index: Index, decisions: Iterable[Fact]) -> set[date]:
    """The effective dates of the reviews that need the committee's consent, and lack it."""
    days = {x.day for x in decisions if isinstance(x, ReviewStep) and x.occasion.is_timetabled}
    return {
        day
        for day in days
        if (rules := index.definition_on(day).review)
        and rules.approval
        and not index.find(Approval, approval_key(day))
    }
