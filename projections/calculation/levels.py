"""One trading day of an index of securities: its four steps, and the formula for its levels.

With O the opening and C the closing capitalisation, D the cash paid and K the imputation credits:

    capital = yesterday's x C / O
    gross   = yesterday's x (C + D) / O
    GWI     = yesterday's x (C + D + K) / O
    divisor = C / capital

provider_rounding.py has the formula for an index that rounds as another provider does.

Its rounding and its order of operations are fixed for good.
"""

from datetime import date
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.errors import Blocked
from domain.events.index_facts import Definition
from domain.levels import Chain, Level
from domain.numbers import CHAIN, EXACT, ten_places
from domain.problem_codes import Code
from projections.calculation.agendas import Agenda, Agendas
from projections.calculation.currencies import Currencies
from projections.calculation.portfolio import Portfolio, Position
from projections.calculation.provider_rounding import (
    CarriedDivisor,
    divisor_places,
    next_levels,
    rounded,
)
from projections.calculation.start_of_day import StartOfDay
from projections.calculation.stretches import Stretch


class DayResult(Struct, frozen=True, gc=False):
    """One day's level, and the figures that gave it."""

    level: Level
    yesterday: Chain
    """Yesterday's levels, after any divisor adjustment by the committee."""
    opening: int
    closing: int


class Calculation:
    """An index's holdings and levels, which `open` and then `close` move on by one trading day."""

    def __init__(self, index: Index, agendas: Agendas, start: Position | None) -> None:
        self.index, self.currencies, self._agendas = index, Currencies(index), agendas
        self._base_date = index.launch.day
        self.portfolio = Portfolio([*index.close_axes()[1], *agendas.securities], start)
        self.chain = start.chain if start else Chain(*index.launch.first_levels)
        self.divisor = start.divisor if start else None
        """Only where the index rounds as a provider does."""
        self.capitalisation = 0
        """At the last close."""
        if start and start.day >= self._base_date:
            self.capitalisation = self.currencies.capitalisation(self.portfolio, start.day)

    def open(self, day: date, kind: type[StartOfDay] = StartOfDay) -> StartOfDay:
        agenda = self._agendas.on(day)
        start = kind(self.index, self.portfolio, self.currencies, day, self.capitalisation)
        if day <= self._base_date:
            self._prepare(start, agenda)
            return start
        for adjustment in agenda.divisor_adjustments:
            self.chain = self.chain.scaled(adjustment.factors)
            self.divisor = self.divisor and self.divisor.times(1, adjustment.factors[0])

        # 1. Additions, deletions and new indexed shares, valued at yesterday's closes.
        start.apply_decisions(agenda)
        start.apply_departures(agenda)
        for actions in agenda.in_turn():
            # 2. Cash distributions, on the shares held after step 1.
            start.pay_cash(actions)
            # 3. Price and share adjustments.
            start.adjust_prices_and_shares(actions)
            start.take_earlier_closes(actions)
        start.meet_counts_made_after_actions(agenda)
        return start

    def close(self, start: StartOfDay, stretch: Stretch) -> DayResult | None:
        """None for a day that has no level."""
        day, yesterday, portfolio = start.day, self.chain, self.portfolio

        # 4. Closes. A member with no close stays at its adjusted opening price.
        stretch.take_closes(day, portfolio)
        if day < self._base_date:
            return None
        if day == self._base_date:
            self._check_base_prices(stretch)
        last_closing = self.capitalisation
        closing = self.capitalisation = stretch.capitalisation(day)

        definition = start.definition
        if definition.review and not any(portfolio.shares):
            return None  # It has no level until a review finds a member.
        opening = start.capitalisation if portfolio.started else closing
        self._check_has_value(day, min(opening, closing))
        if not portfolio.started:
            yesterday = self._start(definition, closing)
        elif definition.rounding.carries_divisor:
            self._round_as_provider(start, last_closing, closing)
        else:
            self.chain, self.divisor = (
                yesterday.next(opening, closing, start.cash, start.credits),
                None,
            )
        level = self.chain.level(day, closing, definition.series)
        if self.divisor:
            level = replace(level, divisor=ten_places(self.divisor.value))
        return DayResult(level, yesterday, opening, closing)

    def _start(self, definition: Definition, closing: int) -> Chain:
        """Its first day with a member is at the base levels, or at the base divisor."""
        self.portfolio.started, rounding, scale = True, definition.rounding, self.portfolio.scale
        places = divisor_places(rounding, scale)
        divisor = rounded(self.chain.divisor(closing), places)
        if definition.base_divisor:
            divisor = EXACT.scaleb(definition.base_divisor, scale)
            capital = rounded(CHAIN.divide(EXACT.scaleb(closing, -6), divisor), rounding.level)
            self.chain = self.chain._replace(capital=capital)
        self._check_not_rounded_away(definition.day, divisor, self.chain.capital)
        self.divisor = CarriedDivisor(divisor, places) if rounding.carries_divisor else None
        return self.chain

    def _round_as_provider(self, start: StartOfDay, last_closing: int, closing: int) -> None:
        rounding = start.definition.rounding
        # After an amendment that brings in rounding, no divisor has been carried yet.
        last = self.divisor.value if self.divisor else self.chain.divisor(last_closing)
        places = divisor_places(rounding, self.portfolio.scale)
        if last_closing:
            self.divisor = CarriedDivisor(last, places).times(start.capitalisation, last_closing)
        else:  # A reviewed index has been without members.
            self.divisor = CarriedDivisor(
                rounded(self.chain.divisor(start.capitalisation), places), places
            )
        self._check_not_rounded_away(start.day, self.divisor.value)
        self.chain = next_levels(
            self.chain, self.divisor.value, closing, start.cash, start.credits, rounding.level
        )
        self._check_not_rounded_away(start.day, *self.chain)

    def _check_not_rounded_away(self, day: date, *figures: Decimal) -> None:
        if not all(figures):
            cause = f"Its rounding leaves a divisor or a level of zero on {day}."
            raise Blocked(day, Code.NO_VALUE, cause, "Give `rounding` more places.")

    def position(self, day: date, prices: list[int]) -> Position:
        return replace(self.portfolio.position(day, self.chain, prices), divisor=self.divisor)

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
