"""A quick test of whether the planner has anything to do, which needs only recent facts."""

from collections.abc import Sequence
from datetime import date

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.deciding.planner import holdings_from, mergers_from
from domain.events.review_facts import Moment
from domain.reviews.departures import departures_from
from domain.reviews.steps_due import OnRecord, StepsDue
from domain.weighting.supplied import lists_from


def needs_planning(
    market: Market,
    index: Index,
    parents: Sequence[OnRecord],
    first: date,
    now: Moment,
    planned: Moment | None = None,
) -> bool:
    """Whether the plan from `first` could differ from the record. A wrong yes only costs time.

    `planned` is a moment at which the two agreed, if only time has passed since.
    """
    if holdings_from(market, index, first, now) or mergers_from(market, index, first, now):
        return True
    if lists_from(market, index, first, now.day):
        return True
    days = [each.day for each in index.decided if each.day >= first]
    if not index.is_reviewed:
        return bool(days)
    calendar = market.calendar_of(index.launch.exchange)
    if first <= index.launch.day or _latest_debut(market) >= calendar.shift(first, -1):
        return True  # A spun-off child leaves after its first close, however old the spin-off.
    due = StepsDue(market, index, first, now).due_steps(parents)
    days += [step.effective for step in due]
    if not days or planned is None or min(days) <= now.day:
        return bool(days)
    return (
        any(step.moment > planned for step in due)
        or any(planned < each.known <= now for each in departures_from(market, index).values())
        or any(first <= each.day <= now.day for each in market.share_distributions())
    )


@cached_until_next_event
def _latest_debut(market: Market) -> date:
    """The last day on which a security had its first close, of those that are loaded."""
    grid = market.grid()
    return grid.days[int((grid["prices"] > 0).argmax(axis=0).max())] if grid.days else date.min
