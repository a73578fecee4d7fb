"""The one calculation: from an index's own stream to its levels."""

from collections.abc import Callable
from datetime import date
from itertools import pairwise

import numpy as np

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.errors import Blocked, refusal
from domain.events.closes import Array, carry_forward
from domain.events.market_facts import Action
from domain.levels import Chain
from domain.problem_codes import Code
from projections.calculation.base_index_day import base_day
from projections.calculation.currencies import Currencies, add_holiday_closes
from projections.calculation.derived_levels import derive
from projections.calculation.portfolio import Holding, Portfolio
from projections.calculation.results import Request, Run, Workings
from projections.calculation.schedule import Agenda, Schedule
from projections.calculation.start_of_day import StartOfDay, Step

_EXIT = "replaces the last close"
_DAYS_AT_ONCE = 256  # A matrix of the whole history would spend its time on page faults.


class Calculation:
    """Version 1. Its rounding and its order of operations are fixed for good."""

    def __init__(self, index: Index, request: Request) -> None:
        self._index, self._request, self._run = index, request, Run(request.start)
        start, self._base_date = request.start, index.launch.day
        close_days, securities = index.close_axes()
        # Days before the base date only bring prices up to date for members that did not trade.
        ex_dates = (action.day for action in index.facts(Action) if not action.always_loaded)
        first = start.day + ONE_DAY if start else min([self._base_date, *close_days[:1], *ex_dates])
        through = min(request.through, index.last_day)
        self._days = index.calendar.days(first, through)
        self._schedule = Schedule(index, first - ONE_DAY, through)
        self._portfolio = Portfolio([*securities, *self._schedule.securities], start)
        self._chain = start.chain if start else Chain(*[index.launch.base_level] * 3)
        self._currencies, self._closing = Currencies(index), 0
        if start and start.day >= self._base_date:
            held = self._by_currency(np.array([self._portfolio.prices], np.int64))
            self._closing = sum(self._currencies.converted(held, 0, start.day).values())

    def run(self) -> Run:
        starts, journal = self._stretch_starts(), self._request.journal
        after = self._request.start.day if self._request.start else date.min
        for top in range(0, len(self._days), _DAYS_AT_ONCE):
            days = self._days[top : top + _DAYS_AT_ONCE]
            grid = self._index.closes(days, self._portfolio.securities)
            add_holiday_closes(self._index, after, grid)
            cuts = [n for n, day in enumerate(days) if not n or day in starts or day in journal]
            for first, end in pairwise([*cuts, len(days)]):
                self._stretch(days[first:end], grid["prices"][first:end])
            after = days[-1]
        return self._run

    def _stretch_starts(self) -> set[date]:
        """Between these days, the holdings and the definition stand still."""
        index, agendas = self._index, self._schedule.agendas
        starts = {index.calendar.roll(definition.day) for definition in index.definitions()}
        starts.update(self._schedule.exit_prices)
        starts.update(
            day
            for day, agenda in agendas.items()
            if agenda.changes_holdings(index.definition_on(day), day)
        )
        return starts

    def _stretch(self, days: list[date], closes: Array) -> None:
        portfolio, request, run = self._portfolio, self._request, self._run
        last_chain, journal = self._chain, days[0] in request.journal
        marks = [portfolio.position(days[0], last_chain, portfolio.prices[:])] if journal else []
        opening = self._open(days[0])
        if journal:
            marks.append(portfolio.position(days[0], self._chain, portfolio.prices))
        carry_forward(closes, portfolio.prices)
        # An exit price is on a stretch's only day, as the security leaves at the next open.
        exits = self._replace_exit_closes(days[0], closes[0])
        portfolio.prices = closes[-1].tolist()
        if days[0] < self._base_date:
            return
        if days[0] == self._base_date:
            self._check_base_prices(closes[0], {step.security for step in exits})
        run.members.append((days[0], portfolio.members()))
        definition, agendas = self._index.definition_on(days[0]), self._schedule.agendas
        waits = definition.review is not None and not any(portfolio.shares)

        by_currency, currencies = self._by_currency(closes), self._currencies
        at_home = by_currency.get(currencies.home) if len(by_currency) == 1 else None

        is_plain = at_home and min(at_home) > 0 and not request.as_base
        last = self._days[-1]
        stops = [
            n
            for n, day in enumerate(days)
            if not (n and is_plain) or day in agendas or day in request.keep or day == last
        ]
        for line, stop in pairwise([*stops, len(days)]):
            day = days[line]
            closing = (
                at_home[line]
                if at_home
                else sum(currencies.converted(by_currency, line, day).values())
            )
            yesterday, last_closing = self._chain, self._closing
            start, cash, credits = last_closing, 0, 0
            if not line or day in agendas:
                if line:
                    opening = StartOfDay(
                        self._index, portfolio, day, last_closing, request.as_base, currencies
                    )
                    opening.distribute(agendas[day])
                start, cash, credits = opening.capitalisation, opening.cash, opening.credits
            self._closing = closing
            if not waits:  # With no member, a reviewed index has no level until a review finds one.
                start = start if portfolio.started else closing
                if start <= 0 or closing <= 0:
                    raise Blocked(
                        day,
                        Code.NO_VALUE,
                        f"It holds nothing of value on {day}.",
                        "Add a member by a decision, or record the index's termination.",
                    )
                if portfolio.started:
                    self._chain = yesterday.next(start, closing, cash, credits)
                portfolio.started = True
                run.levels.append(self._chain.level(day, closing, definition.series))
                if request.as_base:
                    steps = opening.steps if not line or day in agendas else []
                    chains = yesterday, self._chain
                    run.base_days.append(
                        base_day(
                            self._index, currencies, day, chains, start, steps, by_currency, line
                        )
                    )
            if day in request.keep or day == last:
                run.positions.append(portfolio.position(day, self._chain, closes[line].tolist()))
            if journal and not line and not waits:
                closed = portfolio.position(day, self._chain, closes[0].tolist())
                figures = last_chain, yesterday, last_closing, opening.steps, start, closing
                run.workings.append(Workings(day, *figures, exits, (marks[0], marks[1], closed)))
            if at_home and (quiet := at_home[line + 1 : stop]):
                self._chain, levels = self._chain.through(
                    days[line + 1 : stop], closing, quiet, definition.series
                )
                self._closing = quiet[-1]
                run.levels += levels

    def _by_currency(self, closes: Array) -> dict[str, list[int]]:
        return self._currencies.by_currency(
            self._portfolio.securities, closes, self._portfolio.shares
        )

    def _open(self, day: date) -> StartOfDay:
        journal = day in self._request.journal or self._request.as_base
        opening = StartOfDay(
            self._index, self._portfolio, day, self._closing, journal, self._currencies
        )
        agenda = self._schedule.agendas.get(day) or Agenda()
        if day > self._base_date:
            for adjustment in agenda.adjustments:
                self._chain = self._chain.scaled(adjustment.factors)
            opening.apply(agenda)
        else:
            # The base holdings are set at the close, when the day's actions are already in them.
            for part in agenda.in_turn():
                opening.adjust(part)
            if day == self._base_date:
                opening.decide(agenda, must_be_priced=False)
        self._run.warnings += [(day, warning) for warning in opening.warnings]
        return opening

    def _replace_exit_closes(self, day: date, closes: Array) -> list[Step]:
        exits = []
        for security, (price, cause) in self._schedule.exit_prices.get(day, {}).items():
            place = self._portfolio.place[security]
            if shares := self._portfolio.shares[place]:
                market = Holding(int(closes[place]), shares)
                exits.append(Step(cause, security, market, Holding(price, shares), note=_EXIT))
                closes[place] = price
        return exits

    def _check_base_prices(self, closes: Array, leaving: set[int]) -> None:
        day = self._base_date
        for security in self._portfolio.members():
            if not closes[self._portfolio.place[security]] and security not in leaving:
                name = self._index.tickers().name(security, day)
                raise Blocked(
                    day,
                    Code.MISSING_PRICE,
                    f"There is no close on or before {day} for {name}.",
                    "Load one.",
                )


VERSIONS: dict[int, Callable[[Index, Request], Calculation]] = {1: Calculation}
"""A fix that changes any digit is a new version. Old ones stay, so old publications verify."""


def calculate(index: Index, request: Request) -> Run:
    if index.calculation not in VERSIONS:
        raise refusal(
            Code.NEEDS_UPGRADE,
            f"{index.id} uses calculation version {index.calculation}, which this release lacks.",
            "Upgrade indexledger.",
        )
    if index.is_derived:
        return derive(index, request)
    return VERSIONS[index.calculation](index, request).run()
