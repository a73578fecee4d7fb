"""Where a factsheet's chart puts its lines and labels. Floats place them."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from math import ceil, floor, log10

from domain.calendar import add_months


class Chart:
    """One or two series of levels, drawn in a box of 100 by 100 that the page stretches."""

    def __init__(self, series: Sequence[Mapping[date, Decimal]]) -> None:
        self._first, self._last = min(series[0]), max(series[0])
        figures = [float(level) for each in series for level in each.values()]
        low, high = min(figures), max(figures)
        self._step = _round_step((high - low) or abs(high) or 1)
        self._low = floor(low / self._step) * self._step
        self._high = max(ceil(high / self._step) * self._step, self._low + self._step)
        self.lines = [
            " ".join(f"{self.x(day)},{self._y(float(level))}" for day, level in each.items())
            for each in series
        ]

    def x(self, day: date) -> float:
        return round(100 * (day - self._first).days / max((self._last - self._first).days, 1), 2)

    def level_marks(self) -> Iterator[tuple[float, str]]:
        places = max(0, -floor(log10(self._step)))
        for count in range(round((self._high - self._low) / self._step) + 1):
            level = self._low + count * self._step
            yield self._y(level), f"{level:,.{places}f}"

    def day_marks(self) -> Iterator[tuple[float, str]]:
        """The starts of months or years, at most six."""
        months = (self._last - self._first).days / 30.4
        if months < 2:
            yield from (
                (self.x(day), f"{day.day} {day:%b %Y}") for day in {self._first, self._last}
            )
            return
        every = next((n for n in (1, 3, 6, 12, 24, 60, 120) if months / n <= 6), 600)
        month = self._first
        while (month := add_months(month, 1)) <= self._last:
            if (12 * month.year + month.month - 1) % every == 0:
                yield self.x(month), f"{month:%Y}" if every >= 12 else f"{month:%b %Y}"

    def _y(self, level: float) -> float:
        return round(100 * (self._high - level) / (self._high - self._low), 2)


def _round_step(span: float) -> float:
    """One, two or five times a power of ten, which cuts the span into about five."""
    power: float = 10 ** floor(log10(span / 5))
    return next(size * power for size in (1, 2, 5, 10) if span / (size * power) <= 6)
