"""Runs the calculation over a range of days, and collects what the request asks for."""

from datetime import date
from itertools import pairwise

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.events.market_facts import Action
from projections.calculation.agendas import Agendas
from projections.calculation.base_index_day import base_day
from projections.calculation.fast_paths import QuickStartOfDay, QuietDays
from projections.calculation.journal import Journal
from projections.calculation.levels import Calculation
from projections.calculation.portfolio import Position
from projections.calculation.results import Request, Run
from projections.calculation.start_of_day import StartOfDay
from projections.calculation.stretches import Stretch, stretches


class HistoryRun:
    """One pass over the days of an index of securities."""

    def __init__(self, index: Index, request: Request) -> None:
        self._index, self._request, self._run = index, request, Run(request.start)
        through = min(request.through, index.last_day)
        deferred = request.start.deferred if request.start else []
        self._agendas = Agendas(index, _day_before_first(index, request.start), through, deferred)
        self._calculation = Calculation(index, self._agendas, request.start)
        self._quiet_days = QuietDays(self._calculation, self._agendas)
        days = self._agendas.days
        kept = {day for day in days if day in request.keep}.union(days[-1:])
        self._checkpoints = {day for day in kept if day >= index.launch.day}
        self._busy = set(days) if request.as_base else {*self._agendas.by_day, *kept}
        """The days that must be worked out in full."""

    def run(self) -> Run:
        calculation = self._calculation
        securities, currencies = calculation.portfolio.securities, calculation.currencies
        for stretch in stretches(
            self._index, self._agendas, securities, currencies, self._request.journal
        ):
            self._work_through(stretch)
        return self._run

    def _work_through(self, stretch: Stretch) -> None:
        days, portfolio = stretch.days, self._calculation.portfolio
        agenda = self._agendas.by_day.get(days[0])
        is_reweighted = agenda and (agenda.holdings or agenda.rebalances or agenda.departures)
        before = portfolio.shares[:] if is_reweighted else None
        self._work_out(days[0], stretch)
        if days[0] < self._index.launch.day:
            return  # The stretch has brought the prices up to date, and has no levels.
        self._run.members.append((days[0], portfolio.members()))
        if before is not None:
            holdings = zip(portfolio.securities, before, portfolio.shares, strict=True)
            self._run.increases[days[0]] = {s: now for s, was, now in holdings if now > was}
        busy = [line for line, day in enumerate(days) if line and day in self._busy]
        for last_busy, next_busy in pairwise([0, *busy, len(days)]):
            if quiet := days[last_busy + 1 : next_busy]:
                self._pass(quiet, stretch)
            if next_busy < len(days):
                self._work_out(days[next_busy], stretch)

    def _pass(self, quiet: list[date], stretch: Stretch) -> None:
        if levels := self._quiet_days.levels(stretch, quiet):
            self._run.levels += levels
        else:
            for day in quiet:
                self._work_out(day, stretch)

    def _work_out(self, day: date, stretch: Stretch) -> None:
        calculation, run = self._calculation, self._run
        journal = Journal(calculation, day) if day in self._request.journal else None
        needs_steps = journal or self._request.as_base
        start = calculation.open(day, StartOfDay if needs_steps else QuickStartOfDay)
        if journal:
            journal.note_open()
        close = calculation.close(start, stretch)
        for warning in start.warnings:
            run.warnings.append((day, warning))
        if close:
            run.levels.append(close.level)
            if journal:
                run.workings.append(journal.workings(start, stretch, close))
            if self._request.as_base:
                run.base_days.append(base_day(calculation, start, stretch, close))
        if day in self._checkpoints:
            position = calculation.position(day, stretch.prices(day))
            run.positions.append(replace(position, deferred=self._agendas.deferred_after(day)))


def _day_before_first(index: Index, start: Position | None) -> date:
    """Days before the base date bring prices up to date for members that did not trade on it."""
    if start:
        return start.day
    base = index.launch.day
    ex_dates = [x.day for x in index.facts(Action) if x.day < base and not x.always_loaded]
    return min([base, *index.close_axes()[0][:1], *ex_dates]) - ONE_DAY
