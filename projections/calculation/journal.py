"""Notes down a day's workings as it is calculated, for explanations and previews."""

from datetime import date

from projections.calculation.levels import Calculation, DayResult
from projections.calculation.portfolio import Position
from projections.calculation.results import Workings
from projections.calculation.start_of_day import StartOfDay
from projections.calculation.stretches import Stretch


class Journal:
    """One day's holdings and levels, taken before the open and again after it."""

    def __init__(self, calculation: Calculation, day: date) -> None:
        self._calculation, self._day = calculation, day
        self._last_chain, self._last_closing = calculation.chain, calculation.capitalisation
        self._last_close = self._opened = self._position(calculation.portfolio.prices[:])

    def note_open(self) -> None:
        self._opened = self._position(self._calculation.portfolio.prices[:])

    def workings(self, start: StartOfDay, stretch: Stretch, close: DayResult) -> Workings:
        return Workings(
            day=self._day,
            last_chain=self._last_chain if self._last_close.started else close.yesterday,
            yesterday=close.yesterday,
            last_closing=self._last_closing,
            steps=start.steps,
            opening=close.opening,
            closing=close.closing,
            exits=stretch.exits,
            at_last_close=self._last_close,
            at_open=self._opened,
            at_close=self._position(stretch.prices(self._day)),
        )

    def _position(self, prices: list[int]) -> Position:
        return self._calculation.position(self._day, prices)
