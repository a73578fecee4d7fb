"""Review dates (NZX 2012, III.A.6.a and 7.a; S&P/NZX 2015, Rebalancing and Constituent Capping)."""

from calendar import FRIDAY, WEDNESDAY
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY, Calendar, add_months, nth_weekday
from domain.events.index_facts import Definition
from domain.events.review_facts import Occasion
from domain.rulebooks import Rulebook
from domain.schedules import scheduled_days

_QUARTERLY_NOTICE_DAYS, _MONTHLY_NOTICE_DAYS = 7, 5


@dataclass(frozen=True)
class ReviewDates:
    """The dates of one scheduled review."""

    review: str
    """quarterly, monthly or, on the index's own schedule, scheduled."""
    rulebook: str
    selection: date
    """The review or reference date: members are chosen on the facts up to its close."""
    announcement: date
    capping: date
    last_close: date
    effective: date

    @property
    def is_full_review(self) -> bool:
        return Occasion(self.review).is_full_review


@lru_cache(maxsize=4096)
def review_dates(
    calendar: Calendar, rulebook: Rulebook, year: int, month: int
) -> ReviewDates | None:
    """Counted on the scheduled calendar, so that a closure cannot move a date already announced."""
    calendar, quarterly = calendar.as_scheduled, month % 3 == 0
    if not (quarterly or rulebook.monthly_updates):
        return None

    def on_or_before(weekday: int, nth: int) -> date:
        return calendar.shift(nth_weekday(year, month, weekday, nth) + ONE_DAY, -1)

    last_close = on_or_before(FRIDAY, 3)
    if rulebook.selects_at_month_end:
        selection = calendar.shift(date(year, month, 1), -1)
        announcement, capping = on_or_before(FRIDAY, 2), on_or_before(WEDNESDAY, 2)
    else:
        selection = on_or_before(FRIDAY, 1)
        notice = _QUARTERLY_NOTICE_DAYS if quarterly else _MONTHLY_NOTICE_DAYS
        announcement = capping = calendar.shift(last_close, -notice)
    review, effective = "quarterly" if quarterly else "monthly", calendar.shift(last_close, 1)
    return ReviewDates(
        review, rulebook.name, selection, announcement, capping, last_close, effective
    )


def timetable(index: Index, calendar: Calendar, first: date, last: date) -> Iterator[ReviewDates]:
    """The index's reviews for the months from one day to another, in order.

    Each follows the definition that is in force on its effective date.
    """
    month, reviewed = first.replace(day=1), [each for each in index.definitions() if each.review]
    while month <= last:
        found = ((each, _dates_under(each, calendar, month)) for each in reviewed)
        yield from (x for each, x in found if x and index.definition_on(x.effective) is each)
        month = add_months(month, 1)


def coming_reviews(index: Index, calendar: Calendar, published: date) -> Iterator[ReviewDates]:
    """Those that take effect after a day, as far as a year ahead."""
    dated = timetable(index, calendar, add_months(published, -1), add_months(published, 12))
    return (dates for dates in dated if dates.effective > published)


def _dates_under(definition: Definition, calendar: Calendar, month: date) -> ReviewDates | None:
    assert definition.review
    rulebook, schedule = definition.rulebook, definition.own_schedule
    if schedule is None:
        dates = review_dates(calendar, rulebook, month.year, month.month)
        is_held = dates and (dates.is_full_review or definition.review.monthly_update)
        return dates if is_held else None
    if month.month not in schedule.months:
        return None
    days = scheduled_days(calendar, schedule, month.year, month.month)
    return ReviewDates(
        review=Occasion.SCHEDULED.value,
        rulebook=rulebook.name,
        selection=days.selection,
        announcement=max(days.selection, days.weights),
        capping=days.weights,
        last_close=days.last_close,
        effective=days.effective,
    )


def effective_date(calendar: Calendar, year: int, month: int) -> date:
    """The same under every rulebook, so it can say which rulebook a month's review follows."""
    return calendar.as_scheduled.shift(nth_weekday(year, month, FRIDAY, 3), 1)
