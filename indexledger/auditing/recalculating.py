"""Recalculates each publication of an index from the events that came before it."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.errors import Blocked
from domain.events.bodies import EVERY_DAY, Event, LevelsMoved, LevelsPublished, Span
from domain.levels import Level
from indexledger.auditing.chains import failure, named
from projections.calculation.portfolio import Position
from projections.calculation.results import Request, Run
from projections.calculation.versions import calculate
from projections.read_tables.checkpoints import worth_keeping


class _Stated(NamedTuple):
    """What one event says the levels are. None for a day that has none."""

    subject: str
    days: Span
    levels: dict[date, Level | None]
    is_close: bool


class Recalculation:
    """A walk through an index's stream that recalculates each publication.

    It starts from positions that it has worked out itself. Closes that follow one another are
    recalculated in one run, for as long as no fact arrives that could change any of their days.
    """

    def __init__(self, index_id: str, events: Sequence[Event]) -> None:
        self.index = Index(index_id)
        self.levels_checked = 0
        self.last_day: date | None = None
        self.affected_days: list[tuple[int, date]] = []
        """For each commit that brought facts, the earliest day that they could change."""
        self._outline = Index(index_id, date.max)
        self._positions: list[Position] = []
        self._corrected: dict[date, Level] = {}
        self._facts: list[tuple[date, Event]] = []
        self._recent, self._since = self._facts[:], date.min
        self._unchecked: list[_Stated] = []
        for event in events:
            if isinstance(event.body, LevelsPublished | LevelsMoved):
                self._note(event, event.body)
            else:
                self._take(event)
        self._check()

    def from_scratch(self, keep: set[date]) -> Run:
        """The whole history in one run, which must agree with the walk through it."""
        if self.last_day is None or not self.index.launched:
            return Run()
        run = self._calculate(self.index, Request(self.last_day, keep=keep), "The latest facts")
        levels = {level.date: level for level in run.levels}
        if day := first_difference(self._corrected, levels):
            raise failure(
                f"{self.index.id}'s level for {day} is different when its whole history is "
                "calculated at once, and no restatement case accounts for that."
            )
        return run

    def _take(self, event: Event) -> None:
        span = event.body.span
        if span == EVERY_DAY:
            self._outline.apply(event)
        first_affected_day = (
            self._outline.first_day_affected([event.body]) if self._outline.launched else date.min
        )
        if self._unchecked and first_affected_day <= self._unchecked[-1].days.last:
            self._check()
        self.index.apply(event)
        self._facts.append((span.last, event))
        self._recent.append((span.last, event))
        self.affected_days.append((event.commit, first_affected_day))
        while self._positions and self._positions[-1].day >= first_affected_day:
            self._positions.pop()

    def _note(self, event: Event, body: LevelsPublished | LevelsMoved) -> None:
        subject, span = named(self.index.stream, event), body.span
        stated: dict[date, Level | None]
        if isinstance(body, LevelsMoved):
            stated = {move.day: move.after for move in body.moves}
        else:
            stated = dict.fromkeys(body.withdrawn) | {level.date: level for level in body.levels}
            self.levels_checked += len(body.levels)
            if not self._outline.launched:
                raise failure(f"{subject} comes before the index's definition.")
            if body.calculation != self._outline.calculation:
                raise failure(f"{subject} names a calculation that the index had not adopted.")
        if isinstance(body, LevelsMoved) or body.case is not None:
            self._check()
            self._unchecked.append(_Stated(subject, span, stated, is_close=False))
            self._check()
            return
        if self.last_day and span.first <= self.last_day:
            raise failure(f"{subject} publishes {span.first} again, with no restatement case.")
        days = Span(self.last_day + ONE_DAY if self.last_day else date.min, span.last)
        self._unchecked.append(_Stated(subject, days, stated, is_close=True))
        self.last_day = span.last

    def _check(self) -> None:
        unchecked, self._unchecked = self._unchecked, []
        if not unchecked:
            return
        span = Span(unchecked[0].days.first, unchecked[-1].days.last)
        calculated = {level.date: level for level in self._run(span, unchecked[0].subject).levels}
        every_day = list(calculated)
        for subject, (first, last), stated, is_close in unchecked:
            # A close must leave no trading day out. A restatement speaks only of the days it lists.
            due = every_day[bisect_left(every_day, first) : bisect_right(every_day, last)]
            for day in sorted({*stated, *(due if is_close else ())}):
                if stated.get(day) != calculated.get(day):
                    raise failure(
                        f"{subject} gives {self.index.id} on {day} as {_figures(stated.get(day))}, "
                        f"but the facts known then give {_figures(calculated.get(day))}."
                    )
            for day, level in stated.items():
                if level:
                    self._corrected[day] = level
                else:
                    self._corrected.pop(day, None)

    def _run(self, span: Span, subject: str) -> Run:
        while self._positions and self._positions[-1].day >= span.first:
            self._positions.pop()
        start = self._positions[-1] if self._positions else None
        since = start.day if start else date.min
        # Only the events from the start on, or a long history of daily closes would be quadratic.
        candidates = self._recent if since >= self._since else self._facts
        self._recent, self._since = [fact for fact in candidates if fact[0] >= since], since
        index = Index(self.index.id, since).fold(event for _, event in self._recent)
        if not index.launched:
            raise failure(f"{subject} comes before the index's definition.")
        keep = worth_keeping(index.calendar.days(max(since, index.launch.day), span.last))
        run = self._calculate(index, Request(span.last, start, keep), subject)
        self._positions += run.positions
        return run

    def _calculate(self, index: Index, request: Request, subject: str) -> Run:
        try:
            return calculate(index, request)
        except Blocked as blocked:
            cause = blocked.problem.cause
            raise failure(f"{subject} of {index.id} cannot be recalculated. {cause}") from None


def first_difference(ours: dict[date, Level], theirs: dict[date, Level]) -> date | None:
    days = ours.keys() | theirs.keys()
    return min((day for day in days if ours.get(day) != theirs.get(day)), default=None)


def _figures(level: Level | None) -> str:
    if level is None:
        return "no level"
    figures = zip(
        level.__struct_fields__[1:],
        (level.capital, level.gross, level.gwi, level.divisor),
        strict=True,
    )
    return ", ".join(f"{name} {figure}" for name, figure in figures if figure is not None)
