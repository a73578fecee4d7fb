"""The one function from the facts to the decisions that they call for.

A close, a preview, a pro-forma, a correction, a retake and an audit all call it. They differ only
in the facts that they show it, and in what they do with the difference from the record.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from typing import Protocol

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.errors import Blocked, Problem
from domain.events.index_facts import (
    ConstituentList,
    Decided,
    Decision,
    Holdings,
    MergerBasis,
    Weighting,
    WeightingBasis,
    constituents_key,
)
from domain.events.market_facts import Action
from domain.events.review_facts import Moment, Rebalance, close_of
from domain.problem_codes import Code
from domain.reviews.pro_forma import ProForma, restart_day
from domain.reviews.reviewer import Reviewer
from domain.reviews.steps_due import DueStep, OnRecord, StepsDue
from domain.weighting.basis import adds_merger_shares, holdings_due
from domain.weighting.listed_holdings import HoldingsDecider
from domain.weighting.supplied import ListDecider, lists_from

_A_QUARTER_AND_MORE, _A_LONG_CLOSURE = timedelta(days=130), timedelta(days=14)


class LedgerFacts(Protocol):
    """The ledger at one commit, as the planner reads it."""

    def market(self, since: date) -> Market: ...

    def own_facts(self, index_id: str, since: date) -> Index:
        """An index, which may lack the facts that were posted to it."""

    def last_published(self, index_id: str) -> date | None: ...


@dataclass
class Plan:
    """The decisions that take effect from `first` on, and what taking them brought to light."""

    first: date
    decisions: list[Decided] = field(default_factory=list)
    warnings: list[tuple[date, Problem]] = field(default_factory=list)
    missing: Mapping[str, set[int]] = field(default_factory=dict)
    """What reviews needed and did not know, and of which securities."""


def planned_with(decision: Decided) -> date:
    """The effective date that a decision belongs to. A last tranche belongs to the first's."""
    return (decision.follows if isinstance(decision, Rebalance) else None) or decision.day


class Planner:
    """What decides for any index. It writes nothing, and remembers nothing of an earlier close.

    `latest_close` and `carry_days` let it look ahead, on the latest prices and exchange rates.
    """

    def __init__(
        self, facts: LedgerFacts, latest_close: date = date.max, carry_days: int = 0
    ) -> None:
        self._facts, self._latest_close, self._carry_days = facts, latest_close, carry_days
        self.supposed: dict[str, Plan] = {}
        """Plans that stand in for the record, when the indices drawn from them are planned."""
        self._ahead: dict[tuple[str, date, Moment], Plan] = {}

    def plan(self, index_id: str, first: date, now: Moment) -> Plan:
        """The decisions to be taken by `now`. Those that took effect before `first` stand."""
        market, outline = self._facts.market(date.min), self._facts.own_facts(index_id, date.max)
        plan = Plan(market.calendar_of(outline.launch.exchange).first_to_roll_to(first))
        index = self.on_record(index_id, plan.first).index
        standing = with_plan(index.decided, plan)
        first, now = max(plan.first, index.launch.day), min(now, close_of(index.last_day))
        if first == index.launch.day <= now.day:
            _check_can_start(index)
        pro_forma = ProForma(market, index, standing, first, now)
        parents = self.parents(index, first, now)
        reviewer = Reviewer(
            pro_forma,
            {x.index.id: ProForma(market, x.index, x.decisions, first, now) for x in parents},
            self._carry_days,
        )

        roll = pro_forma.calendar.roll
        jobs: list[tuple[date, Callable[[], Sequence[Decided]]]] = []
        for given in lists_from(market, index, first, now.day):
            jobs.append((roll(given.day), partial(self._from_list, pro_forma, plan, given)))
        for day, basis in holdings_from(market, index, first, now).items():
            jobs.append((roll(day), partial(self._holdings, pro_forma, plan, day, basis)))
        for merger in mergers_from(market, index, first, now):
            jobs.append((roll(merger.day), partial(self._merger_basis, pro_forma, merger)))
        if index.is_reviewed:
            for due in StepsDue(market, index, first, now).due_steps(parents):
                jobs.append(
                    (roll(due.effective), partial(reviewer.take, self._on_prices_so_far(due)))
                )
        for _, job in sorted(jobs, key=lambda job: job[0]):
            plan.decisions += job()
        plan.missing = reviewer.missing
        return plan

    def on_record(self, index_id: str, first: date) -> OnRecord:
        """Loaded from as far back as following its holdings from `first` needs."""
        since = max(first, date.min + _A_QUARTER_AND_MORE) - _A_QUARTER_AND_MORE
        index = self._facts.own_facts(index_id, since)
        restart = restart_day(index.decided, first)
        if (needed := max(restart, date.min + _A_LONG_CLOSURE) - _A_LONG_CLOSURE) < since:
            index = self._facts.own_facts(index_id, needed)
        return OnRecord(index, index.decided)

    def parents(self, index: Index, first: date, now: Moment) -> list[OnRecord]:
        """One that has not been closed as far is planned, so that it holds up no other."""
        found = []
        for name in index.parents:
            plan = self.supposed.get(name)
            parent = self.on_record(name, first).index
            decisions = parent.decided
            unpublished = (self._facts.last_published(name) or date.min) + ONE_DAY
            if plan is None and unpublished <= min(now.day, parent.last_day):
                if (name, unpublished, now) not in self._ahead:
                    self._ahead[name, unpublished, now] = self.plan(name, unpublished, now)
                plan = self._ahead[name, unpublished, now]
            found.append(OnRecord(parent, with_plan(decisions, plan) if plan else decisions))
        return found

    def _on_prices_so_far(self, due: DueStep) -> DueStep:
        capping = due.capping and min(due.capping, self._latest_close)
        return due._replace(cutoff=min(due.cutoff, self._latest_close), capping=capping)

    def _holdings(
        self, pro_forma: ProForma, plan: Plan, day: date, basis: WeightingBasis
    ) -> list[Holdings]:
        index, opens = pro_forma.index, pro_forma.calendar.roll(day)
        decider = HoldingsDecider(pro_forma.market, index, day, self._carry_days)
        members = set(basis.members or pro_forma.sitting(day))
        eve = day if day == index.launch.day else pro_forma.calendar.shift(opens, -1)
        if gone := sorted(each for each in basis.members or () if pro_forma.has_left(each, eve)):
            cause = f"{decider.names(gone)} had been taken over or delisted by {eve}."
            raise decider.blocked(Code.NO_MEMBERS, cause, "Leave it out of the members.")
        # A member that leaves at an open is not weighed for that open.
        deletions = (
            x for x in index.facts(Decision) if eve < x.day <= opens and not x.indexed_shares
        )
        members -= {each.security for each in deletions}
        staying = [each for each in members if not pro_forma.has_left(each, opens)]
        held = pro_forma.before(day).held
        holdings = decider.holdings(
            basis, staying, {s: pro_forma.shares(s, x, eve) for s, x in held.items()}
        )
        plan.warnings += [(opens, warning) for warning in decider.warnings]
        pro_forma.add([holdings])
        return [holdings]

    def _from_list(self, pro_forma: ProForma, plan: Plan, given: ConstituentList) -> list[Holdings]:
        decider = ListDecider(pro_forma.market, pro_forma.index, given, self._carry_days)
        opens = pro_forma.calendar.roll(given.day)
        has_left = partial(pro_forma.has_left, day=opens)
        holdings = decider.holdings(has_left, pro_forma.before(opens).scale)
        plan.warnings += [(opens, warning) for warning in decider.warnings]
        pro_forma.add([holdings])
        return [holdings]

    def _merger_basis(self, pro_forma: ProForma, merger: Action) -> list[MergerBasis]:
        if merger.other_security not in pro_forma.at(merger.day).held:
            return []
        decider = HoldingsDecider(pro_forma.market, pro_forma.index, merger.day)
        count = pro_forma.before(merger.day).held.get(merger.other_security or 0)
        basis = decider.merger_basis(merger, count.as_of if count else date.min)
        pro_forma.add([basis])
        return [basis]


def _check_can_start(index: Index) -> None:
    launch = index.launch
    if not (
        launch.members or launch.review or index.find(ConstituentList, constituents_key(launch.day))
    ):
        cause = f"It has no list of constituents for its base date, {launch.day}."
        raise Blocked(launch.day, Code.NO_MEMBERS, cause, "Load one, or correct the base date.")


def with_plan(recorded: Iterable[Decided], plan: Plan) -> list[Decided]:
    """The record as it would be if the plan were adopted."""
    return [*(each for each in recorded if planned_with(each) < plan.first), *plan.decisions]


def holdings_from(
    market: Market, index: Index, first: date, now: Moment
) -> dict[date, WeightingBasis]:
    calendar = market.calendar_of(index.launch.exchange)
    return {
        day: basis
        for day, basis in holdings_due(index, calendar, now.day).items()
        if first <= day
        and calendar.roll(day) <= now.day
        and not index.find(ConstituentList, constituents_key(day))
    }


def mergers_from(market: Market, index: Index, first: date, now: Moment) -> list[Action]:
    """Those that could add to an acquirer's indexed shares."""
    roll = market.calendar_of(index.launch.exchange).roll
    return [
        merger
        for merger in sorted(market.mergers(), key=lambda merger: merger.order)
        if max(first, index.launch.day + ONE_DAY) <= merger.day
        and roll(merger.day) <= now.day
        and adds_merger_shares(definition := index.definition_on(roll(merger.day)))
        and definition.weighting is not Weighting.SUPPLIED
    ]
