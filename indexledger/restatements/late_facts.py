"""What late facts do to the decisions that have taken effect: carry through, or go on record."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from domain.aggregates.index import Index
from domain.aggregates.tickers import Tickers
from domain.deciding.differences import first_disagreement, holding_differences
from domain.deciding.planner import Plan, Planner, planned_with
from domain.errors import Blocked, Problem
from domain.events.bodies import Correction, Source
from domain.events.index_facts import Decided, WouldDiffer
from domain.events.review_facts import Moment, close_of
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.deciding import may_differ, record_plan
from indexledger.engine.ledger_facts import FactsAt
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.text.facts import first_differences

TO_SETTLE = phrase("To settle it, ", Do.RETAKE)


class Reconsideration:
    """One commit's second look at past decisions. Indices must come to it parents first."""

    def __init__(self, work: UnitOfWork, correction: Correction | None) -> None:
        self._work, self._correction = work, correction
        self._before = FactsAt(work.commit, work.commit.number - 1)
        self._as_recorded, self._as_it_should_be = Planner(work), Planner(work)
        self.warnings: list[Problem] = []
        self._changed_from: dict[str, date] = {}
        """For each index, the first day on which its membership may have changed."""

    def carry_through(self, index: Index, first: date) -> None:
        """Takes again every decision that this commit changes, and all those after it."""
        inherited = (self._changed_from.get(name, date.max) for name in index.parents)
        first = self._changed_from[index.id] = min([first, *inherited])
        if not (now := self._published_since(index, first)):
            return
        plan = self._as_recorded.plan(index.id, first, now)
        if (day := self._first_changed(index, plan, now)) is not None:
            plan = plan if day <= plan.first else self._as_recorded.plan(index.id, day, now)
            record_plan(self._work, index.id, plan, self._correction)
            rows = (row for fact in index.facts(WouldDiffer) for row in fact.differences)
            if standing := [row.day for row in rows if row.day >= day]:
                cause = f"{index.id}'s holdings of {min(standing)} were standing as decided."
                remedy = "They come after this change, so they are decided again on all the facts."
                self.warnings.append(Problem(cause, remedy, code=Code.WOULD_DIFFER))

    def note_differences(self, index: Index, first: date) -> None:
        """Puts on record the decisions that the evidence from a day on would now change."""
        work, earlier = self._work, index.unsettled
        supposed = self._as_it_should_be.supposed
        inherited = (supposed[name].first for name in index.parents if name in supposed)
        first = min([first, earlier.day if earlier else date.max, *inherited])
        found = None
        if now := self._published_since(index, first):
            found = self._would_differ(index, first, now)
        if found != earlier:
            index = work.index(index.id)
            fact = found or earlier
            assert fact
            work.extend(
                index, index.record([index.revise(fact, withdrawn=not found)], Source("review"))
            )
        if found and found != earlier:
            self.warnings.append(describe_differences(index.id, found, work.market().tickers()))

    def _would_differ(self, index: Index, first: date, now: Moment) -> WouldDiffer | None:
        day, planner = max(first, index.launch.day), self._as_it_should_be
        try:
            plan = planner.plan(index.id, first, now)
        except Blocked as blocked:
            return WouldDiffer(day, problem=str(blocked.problem.cause))
        # What was left standing before is raised again only by a fact that changes it.
        if not index.unsettled and self._first_changed(index, plan, now) is None:
            return None
        planner.supposed[index.id] = plan
        on_record = planner.on_record(index.id, plan.first)
        rows = holding_differences(self._work.market(date.min), on_record, plan, now.day)
        return WouldDiffer(day, differences=tuple(rows)) if rows else None

    def _published_since(self, index: Index, first: date) -> Moment | None:
        """The close of its last published day, if a decision from `first` to then could differ."""
        work, published = self._work, self._work.last_published(index.id)
        if index.is_derived or published is None or first > published:
            return None
        first = work.market().calendar_of(index.launch.exchange).first_to_roll_to(first)
        now = close_of(published)
        return now if may_differ(work, work.own_facts(index.id, first), first, now) else None

    def _first_changed(self, index: Index, plan: Plan, now: Moment) -> date | None:
        """The first effective date on which this commit makes the plan depart from the record."""

        def against(decisions: Iterable[Decided]) -> date | None:
            others = (each for each in decisions if planned_with(each) >= plan.first)
            day = first_disagreement(others, plan.decisions)
            return day if day and day <= now.day else None

        day = against(self._work.own_facts(index.id, plan.first).decided)
        if day and self._before.own_facts(index.id, date.max).launched:
            with suppress(Blocked):
                changed = against(Planner(self._before).plan(index.id, plan.first, now).decisions)
                return changed and max(changed, day)
        return day


def describe_differences(index_id: str, found: WouldDiffer, tickers: Tickers) -> Problem:
    day = found.differences[0].day if found.differences else found.day
    outcome = f"would now differ: {first_differences(found, tickers)}."
    if found.problem:
        outcome = f"could not be decided now. {found.problem}"
    cause = f"{index_id}'s holdings from {day} stand as decided, but {outcome}"
    return Problem(cause, TO_SETTLE, code=Code.WOULD_DIFFER)
