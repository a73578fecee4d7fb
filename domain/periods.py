"""Periods that end at a month end, or on its third Friday."""

from calendar import FRIDAY
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count
from typing import NamedTuple

from domain.calendar import ONE_DAY, Calendar, add_months, nth_weekday

MONTHS_IN = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "yearly": 12}
PERIOD_ENDS = ("month-end", "third-friday")


class End(NamedTuple):
    """The end of a period."""

    nominal: date
    last_day: date
    """The last trading day on or before it."""


def month_end(day: date) -> date:
    return add_months(day, 1) - ONE_DAY


def next_end(calendar: Calendar, day: date, frequency: str, ending: str) -> End:
    """The first whose last trading day is on or after a day."""
    ends = (_end(calendar, add_months(day, months), ending) for months in count())
    return next(x for x in ends if x.last_day >= day and not x.nominal.month % MONTHS_IN[frequency])


def days_left(calendar: Calendar, eve: date, day: date, ending: str) -> tuple[int, int]:
    """Calendar days left of the month that was running after `eve`, and its length."""
    end = next_end(calendar, eve + ONE_DAY, "monthly", ending)
    start = _end(calendar, add_months(end.nominal, -1), ending).nominal
    return (end.nominal - day).days if day < end.last_day else 0, (end.nominal - start).days


def rebalance_days(after: date, through: date, frequency: str) -> Iterator[date]:
    """The Monday after each third Friday. Holdings are set at the last close before it."""
    month = after.replace(day=1)
    while (day := nth_weekday(month.year, month.month, FRIDAY, 3) + timedelta(days=3)) <= through:
        if day > after and not month.month % MONTHS_IN[frequency]:
            yield day
        month = add_months(month, 1)


def _end(calendar: Calendar, month: date, ending: str) -> End:
    at_month_end = ending == "month-end"
    day = month_end(month) if at_month_end else nth_weekday(month.year, month.month, FRIDAY, 3)
    return End(day, calendar.roll_back(day))
