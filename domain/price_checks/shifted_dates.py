"""Dates that fall on days off, or that fit the trading days only when they are moved by one."""

from collections.abc import Collection, Iterator
from datetime import date

from domain.calendar import ONE_DAY, Calendar
from domain.errors import Problem
from domain.problem_codes import Code


def unlikely_dates(
    days: Collection[date], calendar: Calendar, what: str
) -> Iterator[tuple[date, Problem]]:
    """For a series of levels or rates: each warning, after the first day that it is about."""
    if off := sorted(day for day in days if not (calendar.is_open(day) or _is_monthly(day, days))):
        others = f"The same goes for {len(off) - 1:,} more." if off[1:] else ""
        yield (
            off[0],
            Problem(f"{what} for {off[0]} is on a day off.", others, code=Code.UNLIKELY_VALUE),
        )
        if found := shifted(days, calendar):
            yield off[0], found


def _is_monthly(day: date, days: Collection[date]) -> bool:
    """A monthly figure is dated on the first or the last of its month, whatever day that is."""
    is_alone = not any(day + n * ONE_DAY in days for n in (-3, -2, -1, 1, 2, 3))
    return is_alone and 1 in (day.day, (day + ONE_DAY).day)


def shifted(days: Collection[date], calendar: Calendar) -> Problem | None:
    """A run of dates that starts or ends on a day off, and fits the week once it is moved."""
    for step, way in ((ONE_DAY, "early"), (-ONE_DAY, "late")):
        moved: list[date] = []
        for day in (day for day in days if not calendar.is_open(day) and day - step not in days):
            run = [day]
            while run[-1] + step in days:
                run.append(run[-1] + step)
            if run[1:] and all(calendar.is_open(each + step) for each in run):
                moved += run
        if moved:
            return Problem(
                f"The dates from {min(moved)} to {max(moved)} look shifted a day {way}: they fit "
                "the trading days only when moved.",
                "Check whether they were converted through UTC.",
                code=Code.UNLIKELY_VALUE,
            )
    return None
