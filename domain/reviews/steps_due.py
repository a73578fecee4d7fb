"""Which review steps fall due on which days."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY, Calendar, add_months
from domain.corporate_actions.treatment import departure
from domain.events.index_facts import Decision
from domain.events.market_facts import Allotment, Judgement, JudgementType
from domain.events.review_facts import Moment, Occasion, Rebalance, ReviewStep, close_of, open_of
from domain.measures.universe import notice_of
from domain.reviews.rules import reweighting_days
from domain.reviews.timetable import ReviewDates, effective_date, review_dates
from domain.weighting.schemes import scheme_of

_ISSUES = {
    "merger": ("merger", "acquisition"),
    "major": (
        "placement",
        "market-wide",
        "market-wide-issue",
        "public-offer",
        "rights",
        "rights-issue",
        "off-market-buy-back",
        "off-market-buyback",
    ),
}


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


def order(due: DueStep) -> tuple[object, ...]:
    return due.moment, due.effective, due.rank, due.occasion, due.cutoff, due.issues


def timetable(index: Index, calendar: Calendar, first: date, last: date) -> Iterator[ReviewDates]:
    """The index's scheduled reviews in the months from one day to another."""
    month = first.replace(day=1)
    while month <= last:
        definition = index.definition_on(effective_date(calendar, month.year, month.month))
        rules, rulebook = definition.review, definition.rulebook
        dates = review_dates(calendar, rulebook, month.year, month.month) if rules else None
        if dates and rules and (dates.review == "quarterly" or rules.monthly_update):
            yield dates
        month = add_months(month, 1)


def issue_of(allotment: Allotment) -> str | None:
    reason = "-".join((allotment.reason or "").lower().replace("_", " ").split())
    return next((issue for issue, reasons in _ISSUES.items() if reason in reasons), None)


class StepsDue:
    """The review steps that fall due from one day to another. It needs only the recent Market."""

    def __init__(self, market: Market, index: Index, first: date, last: date) -> None:
        self._market, self._index, self._first, self._last = market, index, first, last
        self._calendar = calendar = market.calendar_of(index.launch.exchange)
        self.scheduled = list(timetable(index, calendar, first, add_months(last, 1)))

    def due_steps(
        self, parents: Sequence[Index], late: Iterable[Allotment] | None = None
    ) -> list[DueStep]:
        """`late` is given when facts about published days have arrived since the last close."""
        index, base = self._index, self._index.launch.day
        scheduled = [due for dates in self.scheduled for due in self.scheduled_steps(dates)]
        days = [*self._days_of_change(parents), *([self._first] if late is not None else [])]
        due_steps = {
            *scheduled,
            *self._reweightings(),
            *self._notices(parents, scheduled),
            *self._share_changes(late or ()),
            *(self._at_open(day, Occasion.VACANCY) for day in days),
        }
        found = [
            due
            for due in due_steps
            if max(self._first, base + ONE_DAY) <= due.moment.day <= self._last
            and index.definition_on(due.effective).review
        ]
        if self._first <= base <= self._last and not index.launch.members:
            found.append(DueStep(close_of(base), base, 0, Occasion.LAUNCH, base))
        return sorted(found, key=order)

    def check_before(self, step: ReviewStep) -> DueStep | None:
        """Whatever has happened since a step was taken, the seats are put right as it applies."""
        due = self._at_open(step.day, Occasion.VACANCY)
        return due if step.moment < due.moment and due.effective <= self._last else None

    def scheduled_steps(self, dates: ReviewDates) -> list[DueStep]:
        definition, roll = self._index.definition_on(dates.effective), self._calendar.roll
        occasion, effective = Occasion(dates.review), dates.effective
        selection = DueStep(
            close_of(roll(dates.selection)), effective, 0, occasion, dates.selection, True
        )
        if scheme_of(definition).set_at_open and occasion is Occasion.QUARTERLY:
            shares = self._at_open(effective, occasion)._replace(effective=effective, rank=1)
        else:
            assert definition.review
            capped = definition.cap not in (None, 1) or definition.review.foreign_cap
            capping = dates.capping if capped else dates.announcement
            moment = close_of(roll(max(dates.announcement, capping)))
            shares = DueStep(moment, effective, 1, occasion, dates.announcement, capping=capping)
        return [selection, shares, self._at_open(effective, Occasion.VACANCY)]

    def _at_open(self, day: date, occasion: Occasion) -> DueStep:
        day = self._calendar.roll(day)
        return DueStep(open_of(day), day, 3, occasion, self._calendar.shift(day, -1))

    def _reweightings(self) -> Iterator[DueStep]:
        quarterly = {dates.effective for dates in self.scheduled if dates.review == "quarterly"}
        for day in reweighting_days(self._index):
            if self._calendar.roll(day) not in quarterly:
                yield self._at_open(day, Occasion.REWEIGHTING)._replace(rank=2)

    def _days_of_change(self, parents: Sequence[Index]) -> Iterator[date]:
        for index in (self._index, *parents):
            yield from (decision.day for decision in index.facts(Decision))
            yield from (rebalance.day for rebalance in index.facts(Rebalance))
            for action in self._market.tickers().departures.values():
                yield departure(
                    action, index.definition_on(action.day).rulebook, self._calendar
                ).day
        for judgement in self._market.facts(Judgement):
            if judgement.type in (JudgementType.SUSPENSION, JudgementType.RECLASSIFICATION):
                yield judgement.day
        grid = self._market.grid()
        for action in self._market.share_distributions():
            if (place := grid.place.get(action.other_security or 0)) is not None:
                traded = zip(grid.days, grid["prices"][:, place].tolist(), strict=True)
                if day := next((day for day, price in traded if price and day >= action.day), None):
                    yield day + ONE_DAY

    def _notices(self, parents: Sequence[Index], scheduled: list[DueStep]) -> Iterator[DueStep]:
        """A replacement is chosen when the change is announced, and dependants follow at once."""
        index, roll = self._index, self._calendar.roll
        notices = []
        for action in self._market.tickers().departures.values():
            leaves = departure(action, index.definition_on(action.day).rulebook, self._calendar).day
            notices.append(
                (notice_of(action, leaves, roll(action.announced or action.day)), leaves)
            )
        own = {due.effective: due.moment for due in scheduled if due.rank == 1}
        for parent in parents:
            for step in parent.facts(Rebalance):
                if (
                    step.occasion is not Occasion.TRANCHE
                    and own.get(step.day, open_of(date.min)) < step.moment
                ):
                    notices.append((step.moment, step.day))
        for (day, closed), effective in notices:
            # An inherited weight is that of the last close, so only the name is chosen ahead.
            equal = scheme_of(index.definition_on(effective)).set_at_open
            if closed:
                yield DueStep(
                    close_of(day), effective, 2, Occasion.VACANCY, day, selects_only=equal
                )

    def _share_changes(self, late: Iterable[Allotment]) -> Iterator[DueStep]:
        """S&P/NZX 2015, Share Updates. A review already announced is not changed (house rule)."""
        dated = [(self._calendar.roll(each.day), each) for each in self._market.facts(Allotment)]
        dated += [(self._calendar.roll(self._first), each) for each in late]
        for day, allotment in dated:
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
                issues = ((allotment.security, issue, self._calendar.roll(allotment.day)),)
                yield DueStep(
                    close_of(day), effective, 2, Occasion.SHARE_CHANGE, day, issues=issues
                )
