"""One trading day of an index of securities: its four steps, and the formula for its levels.

With O the opening and C the closing capitalisation, D the cash paid and K the imputation credits:

    capital = yesterday's x C / O
    gross   = yesterday's x (C + D) / O
    GWI     = yesterday's x (C + D + K) / O
    divisor = C / capital

Its rounding and its order of operations are fixed for good.
"""

from datetime import date

from msgspec import Struct

from domain.aggregates.index import Index
from domain.errors import Blocked
from domain.levels import Chain, Level
from domain.problem_codes import Code
from projections.calculation.currencies import Currencies
from projections.calculation.portfolio import Portfolio, Position
from projections.calculation.schedule import Agenda, Schedule
from projections.calculation.start_of_day import StartOfDay
from projections.calculation.stretches import Stretch


class Close(Struct, frozen=True, gc=False):
    """One day's level, and the figures that gave it."""

    level: Level
    yesterday: Chain
    """Yesterday's levels, after any divisor adjustment by the committee."""
    opening: int
    closing: int


class Calculation:
    """An index's holdings and levels, which `open` and then `close` move on by one trading day."""

    def __init__(self, index: Index, schedule: Schedule, start: Position | None) -> None:
        self.index, self.currencies, self._schedule = index, Currencies(index), schedule
        self._base_date = index.launch.day
        self.portfolio = Portfolio([*index.close_axes()[1], *schedule.securities], start)
        self.chain = start.chain if start else Chain.at(index.launch.base_level)
        self.capitalisation = 0
        """At the last close."""
        if start and start.day >= self._base_date:
            self.capitalisation = self.currencies.capitalisation(self.portfolio, start.day)

    def open(self, day: date, kind: type[StartOfDay] = StartOfDay) -> StartOfDay:
        agenda = self._schedule.on(day)
        start = kind(self.index, self.portfolio, self.currencies, day, self.capitalisation)
        if day <= self._base_date:
            self._prepare(start, agenda)
            return start
        for adjustment in agenda.divisor_adjustments:
            self.chain = self.chain.scaled(adjustment.factors)

        # 1. Additions, deletions and new indexed shares, valued at yesterday's closes.
        start.apply_decisions(agenda)
        start.apply_departures(agenda)
        for actions in agenda.in_turn():
            # 2. Cash distributions, on the shares held after step 1.
            start.pay_cash(actions)
            # 3. Price and share adjustments.
            start.adjust_prices_and_shares(actions)
            start.take_earlier_closes(actions)
        return start

    def close(self, start: StartOfDay, stretch: Stretch) -> Close | None:
        """None for a day that has no level."""
        day, yesterday, portfolio = start.day, self.chain, self.portfolio

        # 4. Closes. A member with no close stays at its adjusted opening price.
        stretch.take_closes(day, portfolio)
        if day < self._base_date:
            return None
        if day == self._base_date:
            self._check_base_prices(stretch)
        closing = self.capitalisation = stretch.capitalisation(day)

        definition = start.definition
        if definition.review and not any(portfolio.shares):
            return None  # It has no level until a review finds a member.
        opening = start.capitalisation if portfolio.started else closing
        self._check_has_value(day, min(opening, closing))
        if portfolio.started:
            self.chain = yesterday.next(opening, closing, start.cash, start.credits)
        portfolio.started = True  # Its first day with a member is at the base level.
        return Close(self.chain.level(day, closing, definition.series), yesterday, opening, closing)

    def _prepare(self, start: StartOfDay, agenda: Agenda) -> None:
        """Up to the base date, actions only keep the prices of members that do not trade."""
        for actions in agenda.in_turn():
            start.adjust_prices_and_shares(actions)
            start.take_earlier_closes(actions)
        # The base holdings are set at the close, when the day's actions are already in them.
        if start.day == self._base_date:
            start.apply_decisions(agenda)

    def _check_base_prices(self, stretch: Stretch) -> None:
        day, leaving = self._base_date, {step.security for step in stretch.exits}
        prices = stretch.prices(day)
        for security in self.portfolio.members():
            if not prices[self.portfolio.place[security]] and security not in leaving:
                name = self.index.tickers().name(security, day)
                cause = f"There is no close on or before {day} for {name}."
                raise Blocked(day, Code.MISSING_PRICE, cause, "Load one.")

    def _check_has_value(self, day: date, capitalisation: int) -> None:
        if capitalisation <= 0:
            remedy = "Add a member by a decision, or record the index's termination."
            raise Blocked(day, Code.NO_VALUE, f"It holds nothing of value on {day}.", remedy)
