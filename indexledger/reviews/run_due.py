"""Runs the reviews that fall due in the days that a close is about to publish."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from domain.aggregates.index import Index
from domain.errors import Blocked, Problem
from domain.events.bodies import MARKET, Facts, Source
from domain.events.market_facts import Allotment
from domain.events.review_facts import (
    Approval,
    Moment,
    Occasion,
    Rebalance,
    ReviewStep,
    Selection,
    approval_key,
)
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from domain.reviews.clauses import Clause
from domain.reviews.pro_forma import ProForma
from domain.reviews.reviewer import Reviewer
from domain.reviews.steps_due import DueStep, StepsDue, order
from indexledger.engine.held_values import check_candidates
from indexledger.engine.repository import load_index
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.reviews.pro_forma import ProFormaLoader
from indexledger.text.numbers import some_of
from projections.read_tables import catalogue

_REVIEW = Source("review")
_LATE_TOPICS = ("action.recorded", "allotment.recorded", "judgement.recorded", "decision.recorded")
_MOST_NAMED = 12


class Reviews:
    """One for each close. Indices must come to it parents first."""

    def __init__(self, work: UnitOfWork) -> None:
        self._work = work
        self._pro_formas: ProFormaLoader | None = None
        self._parents: dict[tuple[str, date], Index] = {}
        self._missing: dict[str, set[str]] = defaultdict(set)
        self._short: dict[str, str] = {}
        self._too_new: dict[str, bool] = {}
        self._unmet_caps: dict[str, bool] = {}

    def run(self, index_id: str, first: date, last: date, to_close: bool = True) -> None:
        """Without `to_close`, it stops at the last day's open."""
        work = self._work
        index = work.index(index_id, first)
        parents = [self._parent(name, first) for name in index.parents]
        steps_due = StepsDue(work.market(first), index, first, last)
        due_steps = steps_due.due_steps(parents, self._late(index, parents, first))
        due_steps = [due for due in due_steps if due.moment <= Moment(last, after_close=to_close)]
        if not due_steps:
            return
        market = work.market(date.min)
        if self._pro_formas is None or self._pro_formas.market is not market:
            self._pro_formas = ProFormaLoader(work.commit, market)
        pro_forma = self._pro_formas.pro_forma(index_id, first)
        reviewer = Reviewer(
            pro_forma, {name: self._pro_formas.pro_forma(name, first) for name in index.parents}
        )
        steps = []
        while due_steps:
            _check_approved(pro_forma, due := due_steps.pop(0))
            for step in reviewer.take(due):
                steps.append(step)
                if isinstance(step, Selection):
                    check_candidates(market, step)
                if (check := steps_due.check_before(step)) and check not in due_steps:
                    insort(due_steps, check, key=order)
        index = work.index(index_id, first)
        work.extend(index, index.record(map(index.revise, steps), _REVIEW))
        for what, securities in reviewer.missing.items():
            self._missing[what].update(market.tickers().name(s, last) for s in securities)
        self._note_seats(index, steps)

    def warnings(self) -> Iterator[Problem]:
        for what, tickers in self._missing.items():
            yield Problem(
                f"Reviews needed {what} for {some_of(sorted(tickers), _MOST_NAMED)}.",
                "Without it none can join an index that needs it, and a member is left as it is.",
                code=Code.MISSING_INPUT,
            )
        if short := {name: seats for name, seats in self._short.items() if seats}:
            counts = ", ".join(f"{name} {seats}" for name, seats in short.items())
            why = "Some had too few days of closes. " if any(map(self._too_new.get, short)) else ""
            yield Problem(
                f"Too few securities were eligible to fill every seat: {counts}.",
                phrase(why, Do.SHOW_REVIEW.of(index="ID"), " gives each one's reason."),
                code=Code.TOO_FEW_MEMBERS,
            )
        if unmet := [name for name, is_unmet in self._unmet_caps.items() if is_unmet]:
            yield Problem(
                f"Too few members to meet the cap, so weights are equal: {', '.join(unmet)}.",
                code=Code.CAPS_NOT_MET,
            )

    def _parent(self, name: str, first: date) -> Index:
        if (name, first) not in self._parents:
            self._parents[name, first] = load_index(self._work.commit, name, first)
        return self._parents[name, first]

    def _late(self, index: Index, parents: list[Index], first: date) -> list[Allotment] | None:
        """If facts about published days came since the last close, the allotments among them."""
        work = self._work
        closed = catalogue.commit_of_last_close(work.connection, index.id)
        if closed is None:
            return None
        streams = [MARKET, index.stream, *(parent.stream for parent in parents)]
        found = catalogue.recorded_after(work.connection, streams, _LATE_TOPICS, closed, first)
        events = (work.commit.event(stream, version) for stream, version in found)
        bodies = [event.body for event in events if event and isinstance(event.body, Facts)]
        entries = [e for body in bodies for e in body.entries if e.fact.day < first]
        late = [e.fact for e in entries if isinstance(e.fact, Allotment) and not e.withdrawn]
        return late if entries else None

    def _note_seats(self, index: Index, steps: Sequence[ReviewStep]) -> None:
        for step in steps:
            definition = index.definition_on(step.day)
            rules = definition.review
            if isinstance(step, Selection) and rules and rules.count:
                held = sum(outcome.member for outcome in step.outcomes)
                self._short[index.id] = f"has {held} of {rules.count}" if held < rules.count else ""
                self._too_new[index.id] = any(
                    each.clause == Clause.TOO_NEW for each in step.outcomes
                )
            elif isinstance(step, Rebalance) and step.occasion.weighs_afresh and definition.cap:
                held = sum(outcome.shares > 0 for outcome in step.outcomes)
                self._unmet_caps[index.id] = 0 < held * definition.cap < 1


def awaits_approval(index: Index, steps: Sequence[ReviewStep], effective: date) -> bool:
    rules = index.definition_on(effective).review
    scheduled = (Occasion.QUARTERLY, Occasion.MONTHLY)
    return (
        bool(rules and rules.approval)
        and any(step.day == effective and step.occasion in scheduled for step in steps)
        and not index.find(Approval, approval_key(effective))
    )


def _check_approved(pro_forma: ProForma, due: DueStep) -> None:
    if due.moment.after_close:
        return
    today, index = due.moment.day, pro_forma.index
    for day in {step.day for step in pro_forma.steps if step.day <= today}:
        if pro_forma.calendar.roll(day) == today and awaits_approval(index, pro_forma.steps, day):
            raise Blocked(
                today,
                Code.NEEDS_COMMITTEE,
                f"The review that takes effect on {today} waits for the Index Committee.",
                phrase("See ", Do.SHOW_REVIEW.of(index="ID"), ", then ", Do.APPROVE_REVIEWS),
            )
