"""Which review steps fall due on which days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY, add_months
from domain.events.index_facts import (
    Amendment,
    ConstituentList,
    Decided,
    Decision,
    MergerBasis,
    constituents_key,
)
from domain.events.market_facts import Allotment, Judgement, JudgementType
from domain.events.review_facts import Moment, Occasion, Rebalance, close_of, open_of
from domain.measures.share_issues import issue_of
from domain.reviews.departures import departures_from
from domain.reviews.rules import reweighting_days
from domain.reviews.timetable import ReviewDates, timetable
from domain.weighting.schemes import scheme_of

_MONTHS_OF_LAG = 4
"""More than the longest lag of a schedule."""


@dataclass(frozen=True)
class OnRecord:
    """An index, and the decisions that are taken to be its own."""

    index: Index
    decisions: Sequence[Decided]


class DueStep(NamedTuple):
    """A step of a review that falls due at some moment. `rank` orders those of one moment."""

    moment: Moment
    effective: date
    rank: int
    occasion: Occasion
    cutoff: date
    selects_only: bool = False
    capping: date | None = None
    issues: tuple[tuple[int, str, date], ...] = ()
    selected: date = date.max
    """For the step that weighs a review, the cut-off of its selection."""

    @property
    def fields_cutoff(self) -> date:
        """A review weighs by the values of fields that it selected by."""
        return min(self.cutoff, self.selected)


class StepsDue:
    """The review steps that take effect from `first` on, and that are to be taken by `now`."""

    def __init__(self, market: Market, index: Index, first: date, now: Moment) -> None:
        self._market, self._index, self._first, self._now = market, index, first, now
        self._calendar = calendar = market.calendar_of(index.launch.exchange)
        ahead = _MONTHS_OF_LAG if any(each.schedule for each in index.definitions()) else 1
        months = add_months(first, -1), add_months(now.day, ahead)
        self.scheduled = list(timetable(index, calendar, *months))

    def due_steps(self, parents: Sequence[OnRecord]) -> list[DueStep]:
        """In the order of their effective dates, so that each sees all that comes before it."""
        index, base, roll = self._index, self._index.launch.day, self._calendar.roll
        scheduled = [due for dates in self.scheduled for due in self.scheduled_steps(dates)]
        steps = {
            *scheduled,
            *self._reweightings(),
            *self._notices(parents),
            *self._share_changes(),
            *(
                self._at_open(day, Occasion.VACANCY)
                for day in self._days_of_change(parents)
                if day >= self._first
            ),
        }
        due = [
            step
            for step in steps
            if self._first <= step.effective <= index.last_day
            and close_of(base) < step.moment <= self._now
            and index.definition_on(step.effective).review
        ]
        has_first_members = index.launch.members or index.find(
            ConstituentList, constituents_key(base)
        )
        if self._first <= base <= self._now.day and not has_first_members:
            due.append(DueStep(close_of(base), base, 0, Occasion.LAUNCH, base))
        return sorted(
            due,
            key=lambda x: (
                roll(x.effective),
                x.effective,
                x.moment,
                x.rank,
                x.occasion,
                x.cutoff,
                x.issues,
            ),
        )

    def scheduled_steps(self, dates: ReviewDates) -> list[DueStep]:
        definition, effective = self._index.definition_on(dates.effective), dates.effective
        occasion = Occasion(dates.review)
        # A schedule's days may be the last before the open, so a closure cannot put them off.
        roll = self._calendar.roll_back if definition.own_schedule else self._calendar.roll
        selection = DueStep(
            close_of(roll(dates.selection)), effective, 0, occasion, dates.selection, True
        )
        if scheme_of(definition).set_at_open and occasion is Occasion.QUARTERLY:
            shares = self._at_open(effective, occasion)._replace(effective=effective, rank=1)
        else:
            assert definition.review
            capped = definition.cap not in (None, 1) or definition.review.foreign_cap
            capping = dates.capping if capped or definition.own_schedule else dates.announcement
            moment = close_of(roll(max(dates.announcement, capping)))
            shares = DueStep(moment, effective, 1, occasion, dates.announcement, capping=capping)
        shares = shares._replace(selected=max(dates.selection, self._index.launch.day))
        return [selection, shares, self._at_open(effective, Occasion.VACANCY)]

    def _at_open(self, day: date, occasion: Occasion) -> DueStep:
        day = self._calendar.roll(day)
        return DueStep(open_of(day), day, 3, occasion, self._calendar.shift(day, -1))

    def _reweightings(self) -> Iterator[DueStep]:
        quarterly = {dates.effective for dates in self.scheduled if dates.is_full_review}
        for day in reweighting_days(self._index):
            if self._calendar.roll(day) not in quarterly:
                yield self._at_open(day, Occasion.REWEIGHTING)._replace(rank=2)

    def _days_of_change(self, parents: Sequence[OnRecord]) -> Iterator[date]:
        for index in (self._index, *(parent.index for parent in parents)):
            yield from (decision.day for decision in index.facts(Decision))
            yield from (amendment.day for amendment in index.facts(Amendment) if amendment.review)
            yield from (each.day for each in departures_from(self._market, index).values())
        for parent in parents:
            yield from (each.day for each in parent.decisions if not isinstance(each, MergerBasis))
        for judgement in self._market.facts(Judgement):
            if judgement.type in (JudgementType.SUSPENSION, JudgementType.RECLASSIFICATION):
                yield judgement.day
            elif judgement.type is JudgementType.TRANCHE and judgement.until:
                yield judgement.until
        for action in self._market.share_distributions():
            if traded := self._market.first_close(action.other_security or 0, action.day):
                yield traded[0] + ONE_DAY

    def _notices(self, parents: Sequence[OnRecord]) -> Iterator[DueStep]:
        """A replacement is chosen when the change is announced, and dependants follow at once."""
        index, roll = self._index, self._calendar.roll
        notices = [(each.known, each.day) for each in departures_from(self._market, index).values()]
        for parent in parents:
            steps = (each for each in parent.decisions if isinstance(each, Rebalance))
            notices += [(step.moment, step.day) for step in steps if not step.follows]
        selections = {roll(dates.effective): dates.selection for dates in self.scheduled}
        for (day, after_close), effective in notices:
            # A review that takes effect at the same open follows the change itself.
            if (
                after_close
                and effective >= self._first
                and day < selections.get(roll(effective), date.max)
            ):
                # An inherited weight is that of the last close, so only the name is chosen ahead.
                equal = scheme_of(index.definition_on(effective)).set_at_open
                yield DueStep(
                    close_of(day), effective, 2, Occasion.VACANCY, day, selects_only=equal
                )

    def _share_changes(self) -> Iterator[DueStep]:
        """S&P/NZX 2015, Share Updates. A review already announced is not changed (house rule)."""
        for allotment in self._market.facts(Allotment):
            day = self._calendar.roll(allotment.day)
            definition, issue = self._index.definition_on(day), issue_of(allotment)
            notice = definition.rulebook.share_notice_days
            if not (notice and issue and scheme_of(definition).by_capitalisation):
                continue
            if definition.review and not definition.review.same_shares:
                effective = self._calendar.as_scheduled.shift(day, notice)
                frozen = (
                    d.effective for d in self.scheduled if d.announcement <= day < d.effective
                )
                effective = max([effective, *frozen])
                issues = ((allotment.security, issue, day),)
                yield DueStep(
                    close_of(day), effective, 2, Occasion.SHARE_CHANGE, day, issues=issues
                )
