"""Days on which an exchange has so few closes that its file may be cut short (house rule)."""

from datetime import date
from statistics import median
from typing import NamedTuple

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.market import Market
from domain.errors import Problem
from domain.events.market_facts import DayConfirmation, day_confirmation_key
from domain.problem_codes import Code
from domain.remedies import Do, phrase

DAY = "day"
_USUAL_DAYS, _FEWEST_TO_HOLD = 20, 20


class ShortDay(NamedTuple):
    """A day with under half of an exchange's usual closes."""

    exchange: str
    day: date
    closes: int
    usual: float
    is_held: bool
    """It has under a quarter of them, and nobody has confirmed it."""

    @property
    def cause(self) -> str:
        part = f"only {self.closes} of its usual {self.usual:.0f} closes"
        return f"{self.exchange} has {part} on {self.day}."

    @property
    def problem(self) -> Problem:
        remedy = "Check that the file is whole."
        if self.is_held:
            confirm = Do.CONFIRM.of(ticker=self.exchange, day=self.day)
            remedy = phrase("Load the rest, or mark them no-trade. If it is whole, ", confirm)
        return Problem(self.cause, remedy, code=Code.MISSING_CLOSES)


@cached_until_next_event
def short_days(market: Market, exchange: str) -> dict[date, ShortDay]:
    is_open = market.calendar_of(exchange).is_open
    counts = {day: count for day, count in market.close_counts(exchange).items() if is_open(day)}
    numbers, found = list(counts.values()), {}
    most = max(numbers, default=0)
    for line, (day, count) in enumerate(counts.items()):
        earlier = numbers[max(line - _USUAL_DAYS, 0) : line] if 2 * count < most else []
        if earlier and 2 * count < (usual := median(earlier)):
            is_confirmed = market.find(DayConfirmation, day_confirmation_key(exchange, day))
            is_held = 4 * count < usual and usual >= _FEWEST_TO_HOLD and not is_confirmed
            found[day] = ShortDay(exchange, day, count, usual, is_held)
    return found
