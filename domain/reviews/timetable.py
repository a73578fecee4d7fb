"""Review dates (NZX 2012, III.A.6.a and 7.a; S&P/NZX 2015, Rebalancing and Constituent Capping)."""

from calendar import FRIDAY, WEDNESDAY
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from domain.calendar import ONE_DAY, Calendar, nth_weekday
from domain.rulebooks import Rulebook

_QUARTERLY_NOTICE_DAYS, _MONTHLY_NOTICE_DAYS = 7, 5


@dataclass(frozen=True)
class ReviewDates:
    """The dates of one scheduled review."""

    review: str
    """quarterly or monthly."""
    rulebook: str
    selection: date
    """The review or reference date: members are chosen on the facts up to its close."""
    announcement: date
    capping: date
    last_close: date
    effective: date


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


def effective_date(calendar: Calendar, year: int, month: int) -> date:
    """The same under every rulebook, so it can say which rulebook a month's review follows."""
    return calendar.as_scheduled.shift(nth_weekday(year, month, FRIDAY, 3), 1)
