"""Trading days, from recorded holidays and closures alone."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cached_property

from domain.events.market_facts import Holidays, TradingStatus

ONE_DAY = timedelta(days=1)
_SATURDAY_AND_SUNDAY = (5, 6)


class Calendar:
    """One exchange's trading days. A year with no holidays on record has only its weekends off."""

    def __init__(self, years: Iterable[Holidays], statuses: Iterable[TradingStatus]) -> None:
        self._years, self._statuses = list(years), list(statuses)
        self._weekends: dict[int, tuple[int, ...]] = {}
        self._exceptions: dict[date, bool] = {}
        for year in self._years:
            self._weekends[year.day.year] = year.weekend
            self._exceptions.update(dict.fromkeys(year.holidays, False))
        self._exceptions.update({status.day: status.open for status in self._statuses})

    @cached_property
    def as_scheduled(self) -> "Calendar":
        """Without unscheduled closures. In a year with no holiday list they are the holidays."""
        listed = {year.day.year for year in self._years if year.holidays}
        return Calendar(self._years, (s for s in self._statuses if s.day.year not in listed))

    def is_open(self, day: date) -> bool:
        if day in self._exceptions:
            return self._exceptions[day]
        return day.weekday() not in self._weekends.get(day.year, _SATURDAY_AND_SUNDAY)

    def roll(self, day: date) -> date:
        """The day itself or, if the exchange is closed, the next trading day."""
        while not self.is_open(day):
            day += ONE_DAY
        return day

    def roll_back(self, day: date) -> date:
        """The day itself or, if the exchange is closed, the trading day before."""
        return self.shift(day + ONE_DAY, -1)

    def first_to_roll_to(self, day: date) -> date:
        """The earliest date whose facts take effect at the same open as this one's."""
        return day if day == date.min else self.shift(day, -1) + ONE_DAY

    def shift(self, day: date, trading_days: int) -> date:
        step = ONE_DAY if trading_days > 0 else -ONE_DAY
        for _ in range(abs(trading_days)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def days(self, first: date, last: date) -> list[date]:
        return list(filter(self.is_open, every_day(first, last)))


def every_day(first: date, last: date) -> Iterator[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


def add_months(day: date, months: int) -> date:
    """The first day of another month."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def nth_weekday(year: int, month: int, weekday: int, nth: int) -> date:
    first = date(year, month, 1)
    return first + timedelta(days=(weekday - first.weekday()) % 7 + 7 * (nth - 1))
