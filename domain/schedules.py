"""The days of an index's own schedule (house rules)."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from domain.calendar import ONE_DAY, Calendar, add_months, nth_weekday
from domain.events.review_rules import Schedule

ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "last": -1}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
LONGEST_LAG = 60


class ScheduledDays(NamedTuple):
    """The days of one scheduled review or rebalance."""

    selection: date
    """Fields and eligibility are judged on the facts up to its close."""
    weights: date
    """Its closes turn weights into shares."""
    last_close: date
    effective: date


@lru_cache(maxsize=4096)
def scheduled_days(calendar: Calendar, schedule: Schedule, year: int, month: int) -> ScheduledDays:
    """Counted on the scheduled calendar, so that a closure cannot move a date already announced."""
    calendar = calendar.as_scheduled
    last_close = _last_close(calendar, schedule, date(year, month, 1))
    return ScheduledDays(
        selection=calendar.shift(last_close, -schedule.selection_lag),
        weights=calendar.shift(last_close, -schedule.weights_lag),
        last_close=last_close,
        effective=calendar.shift(last_close, 1),
    )


def effective_between(
    calendar: Calendar, schedule: Schedule, first: date, last: date
) -> Iterator[ScheduledDays]:
    month = add_months(first, -1)
    while month <= add_months(last, 1):
        if month.month in schedule.months:
            days = scheduled_days(calendar, schedule, month.year, month.month)
            if first <= days.effective <= last:
                yield days
        month = add_months(month, 1)


def _last_close(calendar: Calendar, schedule: Schedule, month: date) -> date:
    """A weekday that is a holiday gives way to the trading day before it."""
    following, weekday = add_months(month, 1), schedule.weekday
    if weekday is None:
        return calendar.shift(month - ONE_DAY if schedule.nth > 0 else following, schedule.nth)
    if schedule.nth > 0:
        return calendar.roll_back(nth_weekday(month.year, month.month, weekday, schedule.nth))
    a_week_later = nth_weekday(following.year, following.month, weekday, 1)
    return calendar.roll_back(a_week_later - timedelta(weeks=1))
