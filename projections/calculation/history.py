"""Runs the calculation over a range of days, and collects what the request asks for."""

from datetime import date

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.events.market_facts import Action
from projections.calculation.base_index_day import base_day
from projections.calculation.fast_paths import QuickStartOfDay, pass_quiet_days
from projections.calculation.journal import Journal
from projections.calculation.levels import Calculation
from projections.calculation.portfolio import Position
from projections.calculation.results import Request, Run
from projections.calculation.schedule import Schedule
from projections.calculation.start_of_day import StartOfDay
from projections.calculation.stretches import Stretch, stretches


class HistoryRun:
    """One pass over the days of an index of securities."""

    def __init__(self, index: Index, request: Request) -> None:
        self._index, self._request, self._run = index, request, Run(request.start)
        through = min(request.through, index.last_day)
        self._schedule = Schedule(index, _day_before_first(index, request.start), through)
        self._calculation = Calculation(index, self._schedule, request.start)

    def run(self) -> Run:
        calculation = self._calculation
        securities, currencies = calculation.portfolio.securities, calculation.currencies
        for stretch in stretches(
            self._index, self._schedule, securities, currencies, self._request.journal
        ):
            self._work_through(stretch)
        return self._run

    def _work_through(self, stretch: Stretch) -> None:
        line = 0
        while line < len(stretch.days):
            day = stretch.days[line]
            self._work_out(day, stretch)
            if day < self._index.launch.day:
                return  # The stretch has brought the prices up to date, and has no levels.
            if line == 0:
                self._run.members.append((day, self._calculation.portfolio.members()))
            if self._is_checkpoint(day):
                portfolio, chain = self._calculation.portfolio, self._calculation.chain
                self._run.positions.append(portfolio.position(day, chain, stretch.prices(day)))
            quiet = pass_quiet_days(self._calculation, stretch, line + 1, self._is_busy)
            self._run.levels += quiet
            line += 1 + len(quiet)

    def _work_out(self, day: date, stretch: Stretch) -> None:
        calculation, run = self._calculation, self._run
        journal = Journal(calculation, day) if day in self._request.journal else None
        start = calculation.open(day, StartOfDay if journal else QuickStartOfDay)
        if journal:
            journal.note_open()
        close = calculation.close(start, stretch)
        run.warnings += [(day, warning) for warning in start.warnings]
        if close:
            run.levels.append(close.level)
            if journal:
                run.workings.append(journal.workings(start, stretch, close))
            if self._request.as_base:
                run.base_days.append(base_day(calculation, start, stretch, close))

    def _is_checkpoint(self, day: date) -> bool:
        return day in self._request.keep or day == self._schedule.days[-1]

    def _is_busy(self, day: date) -> bool:
        return day in self._schedule.agendas or self._is_checkpoint(day) or self._request.as_base


def _day_before_first(index: Index, start: Position | None) -> date:
    """Days before the base date bring prices up to date for members that did not trade on it."""
    if start:
        return start.day
    ex_dates = (action.day for action in index.facts(Action) if not action.always_loaded)
    return min([index.launch.day, *index.close_axes()[0][:1], *ex_dates]) - ONE_DAY
