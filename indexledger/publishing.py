"""Publishes some days of one index: decide, calculate, check, and record the levels."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.errors import Blocked, Problem
from domain.events.derived_definitions import DividendPoints
from domain.events.review_facts import close_of
from domain.levels import Level, basis_points, headline
from domain.problem_codes import Code
from domain.publication_check import Members, PublicationCheck
from domain.remedies import Do, phrase
from indexledger.engine.advance import advance, base_calendar
from indexledger.engine.carried_rates import carried_rates
from indexledger.engine.deciding import check_approved, decide
from indexledger.engine.exchanges import record_holidays
from indexledger.engine.held.blocking import check_holds
from indexledger.engine.missing_closes import (
    check_members_exchanges,
    check_reviewed_exchanges,
    unpriced_members,
)
from indexledger.engine.newer_calculation import newer_calculation_warnings
from indexledger.engine.replay import moves, replay
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.reviews.warnings import ReviewWarnings
from projections.calculation.results import Run
from projections.read_tables import published_levels

_REMARKABLE = 2000  # Basis points in a day.


@dataclass
class Published:
    """What was published for one index."""

    levels: list[Level]
    warnings: list[Problem]
    is_empty: bool = False
    """It has no member on the last day."""


class Publisher:
    """What publishes the indices of one close. They must come to it parents first."""

    def __init__(self, work: UnitOfWork) -> None:
        self._work, self.reviews = work, ReviewWarnings()
        self._members: dict[str, list[tuple[date, list[int]]]] = {}

    def publish(self, index: Index, first: date, last: date) -> Published:
        """Raises `Blocked` at a day that cannot be published."""
        if index.is_derived:
            run = self._advance(index.id, first, last)
            if not (run.levels and run.levels[-1].date >= first):
                return Published([], [])
            return self._record(index, run, first, run.levels[-1].date, [])
        work, launch = self._work, index.launch
        reviewed = {code for each in index.definitions() for code in each.reviewed_exchanges}
        warnings = record_holidays(work, {launch.exchange, *reviewed}, first, last)
        # Loads it once, from the day of its usual checkpoint, for all the steps that follow.
        work.index(index.id, work.last_published(index.id) or date.min)
        base_calendar(work, index.id)
        if index.is_reviewed:
            check_reviewed_exchanges(work.market(first), index, first, last)
            self._check_parents_go_on(index, first, last)
        if plan := decide(work, index.id, close_of(last), only_time_has_passed=True):
            if index.is_reviewed:
                check_approved(work, index.id, plan, close_of(last))
            warnings += [warning for _, warning in plan.warnings]
        run = self._advance(index.id, first, last)
        warnings += check_members_exchanges(work.market(first), run, first)
        check_holds(work, run, first, last)
        self._check_rules(index, run, first)
        if not index.parents:
            warnings += unpriced_members(work.market(first), index.id, run.positions[-1])
        if plan:
            self.reviews.note(index, plan, work.market().tickers(), last)
        self._members[index.id] = run.members
        published = self._record(index, run, first, last, warnings)
        published.is_empty = not any(run.positions[-1].shares)
        return published

    def _advance(self, index_id: str, first: date, last: date) -> Run:
        run = advance(self._work, index_id, first, last)
        if moved := moves(self._work, index_id):
            raise AssertionError(f"Closing {index_id} moved the published level of {moved[0].day}.")
        return run

    def _record(
        self, outline: Index, run: Run, first: date, last: date, warnings: list[Problem]
    ) -> Published:
        work, levels = self._work, [level for level in run.levels if level.date >= first]
        if not isinstance(outline.launch.derivation, DividendPoints):
            warnings += _remarkable_moves(work, outline.id, levels)
        warnings += [text for day, text in run.warnings if day >= first]
        warnings += newer_calculation_warnings(work, outline.id, first, last)
        index = work.index(outline.id, first)
        warnings += carried_rates(index, first, last)
        work.extend(index, index.publish(levels, last))
        return Published(levels, warnings)

    def _check_parents_go_on(self, index: Index, first: date, last: date) -> None:
        """A parent that is only stopped holds up no other index, but one that has ended does."""
        rules = [index.definition_on(day).review for day in (first, last)]
        for name in sorted({name for each in rules if each for name in each.parents}):
            if (ended := self._work.own_facts(name, date.max).last_day) < last:
                cause = f"It depends on {name}, which has not been closed after {ended}."
                remedy = "Amend it, or record its termination."
                raise Blocked(ended + ONE_DAY, Code.SOURCE_NOT_CLOSED, cause, remedy)

    def _check_rules(self, index: Index, run: Run, first: date) -> None:
        work = self._work
        check = PublicationCheck(work, index, first, run.positions[-1].day)
        parents = {name: self._members_of(name, first, run) for name in index.parents}
        check.seats_and_parents(run.members, parents)
        check.caps(work.index(index.id, first))
        check.shares(work.index(index.id, first), run.increases)

    def _members_of(self, parent: str, first: date, run: Run) -> Members:
        """Over the days of a run that the parent has published."""
        last = min(self._work.last_published(parent) or date.min, run.positions[-1].day)
        members = self._members.get(parent)
        if last >= first and not (members and members[0][0] <= run.members[0][0]):
            members = replay(self._work.commit, parent, first, last)[1].members
        return Members(members or [], last)


def _remarkable_moves(work: UnitOfWork, index_id: str, levels: list[Level]) -> Iterator[Problem]:
    last = work.last_published(index_id)
    stood = published_levels.by_day(work.connection, index_id, last, last).values() if last else ()
    for yesterday, today in pairwise([*(each.level for each in stood if each.level), *levels]):
        before, after = headline(yesterday), headline(today)
        if before and after and (points := basis_points(before, after)).copy_abs() > _REMARKABLE:
            yield Problem(
                f"{index_id} moved by {int(points) // 100:+}% on {today.date}.",
                phrase("See why: ", Do.EXPLAIN.of(index=index_id, day=today.date)),
                code=Code.UNLIKELY_VALUE,
            )
