"""An index's members and shares on a coming day, as a review at some moment may know them.

It follows the calculation's changes to holdings without pricing them, so that ten years of reviews
can be taken before the index is calculated once.
"""

from bisect import insort
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import NamedTuple

from domain.aggregates.index import Index
from domain.corporate_actions.treatment import (
    acquirer,
    adds_child,
    departure,
    removes_security,
    shares_received,
)
from domain.events.facts import Fact
from domain.events.index_facts import Decision, Holdings
from domain.events.market_facts import Action
from domain.events.review_facts import (
    Moment,
    Occasion,
    Override,
    Rebalance,
    ReviewStep,
    ScreenHistory,
    Selection,
    close_of,
    open_of,
)
from domain.measures.universe import Universe, notice_of
from domain.weighting.schemes import scheme_of
from domain.weighting.share_counts import known_shares


class DatedShares(NamedTuple):
    """A count of shares, and the day on which it was made."""

    shares: int
    as_of: date


@dataclass
class Membership:
    """An index's members at one moment, with what its reviews carry forward about them."""

    members: set[int] = field(default_factory=set)
    held: dict[int, DatedShares] = field(default_factory=dict)
    """Until a rebalance follows a selection, this lags `members`."""
    gone: dict[int, DatedShares] = field(default_factory=dict)
    """What was held of each that departs on the latest day."""
    children: set[int] = field(default_factory=set)
    """Spun off since the last quarterly review, and so never selected."""
    pinned: dict[int, bool] = field(default_factory=dict)
    """Put in or out by hand since the last quarterly review."""
    seats: int | None = None
    screen_histories: Mapping[int, ScreenHistory] = field(default_factory=dict)
    baselines: dict[int, DatedShares] = field(default_factory=dict)
    capped: set[int] = field(default_factory=set)
    entered: dict[int, Moment] = field(default_factory=dict)
    """When it became known that each would join."""
    decided: dict[int, date] = field(default_factory=dict)

    def copy(self) -> "Membership":
        containers = (
            "members",
            "held",
            "children",
            "pinned",
            "baselines",
            "capped",
            "entered",
            "decided",
        )
        return replace(self, gone={}, **{name: getattr(self, name).copy() for name in containers})


class _Change(NamedTuple):
    """A fact that changes the membership on a day, and when that became known."""

    day: date
    order: tuple[int, date, int]
    known: Moment
    fact: Fact


class ProForma:
    """An index's members and shares on a coming day, as known at a given moment.

    Ask about moments in order.
    """

    def __init__(
        self,
        index: Index,
        universe: Callable[[date], Universe],
        day: date,
        shares: Mapping[int, int],
    ) -> None:
        self.index, self.universe, self._start = index, cache(universe), day
        self.steps: list[ReviewStep] = []
        self._membership = Membership(
            set(shares), {s: DatedShares(n, day) for s, n in shares.items()}
        )
        self._pending: list[_Change] = []
        self._left: dict[int, date] = {}
        market = universe(index.launch.day).market
        self.calendar = market.calendar_of(index.launch.exchange)
        for holdings in index.facts(Holdings):
            self._expect(holdings, 0)
        self.add(index.review_steps)
        for override in index.facts(Override):
            self._expect(override, 2, known=open_of(date.min))
        for decision in index.facts(Decision):
            self._expect(decision, 3)
        for action in market.tickers().departures.values():
            leaves = departure(action, index.definition_on(action.day).rulebook, self.calendar).day
            self._left[action.security] = leaves
            dated = self.calendar.roll(action.announced or action.day)
            self._expect(action, 4, notice_of(action, leaves, dated), leaves)
        for action in market.share_distributions():
            self._expect(action, 5, known=close_of(self.calendar.roll(action.day)))

    def add(self, steps: Iterable[ReviewStep]) -> None:
        for step in steps:
            self.steps.append(step)
            self._expect(step, 1, step.moment, number=step.step)

    def at(self, effective: date, moment: Moment) -> Membership:
        while self._pending and close_of(self._pending[0].day) <= moment:
            self._apply(self._membership, self._pending.pop(0))
        membership, effective = self._membership.copy(), self.calendar.roll(effective)
        for change in self._pending:
            if change.day > effective:
                break
            if change.known <= moment:
                self._apply(membership, change)
        membership.members -= {
            s for s, shares in self.tranches(effective, moment).items() if not shares
        }
        return membership

    def tranches(self, effective: date, moment: Moment) -> dict[int, int]:
        """The final shares of each security that is part of the way through a tranched change."""
        return {
            security: shares
            for change in self._pending
            if change.day > effective
            and change.known <= moment
            and isinstance(last := change.fact, Rebalance)
            and (last.follows or date.max) <= effective
            for security, shares in last.changes.items()
        }

    def shares(self, security: int, count: DatedShares | None, day: date) -> int:
        if count is None:
            return 0
        scaled = self.universe(day).history.scaled(security, count.shares, count.as_of, day)
        fixed = scaled != count.shares and scheme_of(self.index.definition_on(day)).one_share_each
        return count.shares if fixed else scaled

    def _expect(
        self,
        fact: Fact,
        rank: int,
        known: Moment | None = None,
        day: date | None = None,
        number: int = 0,
    ) -> None:
        day = day or self.calendar.roll(fact.day)
        change = _Change(day, (rank, fact.day, number), known or open_of(day), fact)
        insort(self._pending, change, key=lambda each: each[:2])

    def _apply(self, membership: Membership, change: _Change) -> None:
        fact, day = change.fact, change.day
        self._remember(membership, fact, day)
        if day <= self._start:
            return
        valued = day if day == self.index.launch.day else self.calendar.shift(day, -1)
        counts: dict[int, DatedShares] = {}
        if isinstance(fact, Selection):
            joining = {
                s for s, member in fact.changes.items() if member and not self._has_left(s, day)
            }
            membership.members = (membership.members - fact.changes.keys()) | joining
            membership.entered |= dict.fromkeys(joining, change.known)
        elif isinstance(fact, Rebalance):
            counts = {s: DatedShares(shares, fact.cutoff) for s, shares in fact.changes.items()}
        elif isinstance(fact, Decision):
            counts = {fact.security: DatedShares(fact.indexed_shares, fact.as_of or valued)}
        elif isinstance(fact, Holdings):
            counts = dict.fromkeys(membership.held, DatedShares(0, valued))
            counts |= {
                each.security: DatedShares(each.indexed_shares, valued) for each in fact.weights
            }
        elif isinstance(fact, Action):
            self._act(
                membership,
                fact,
                day,
                valued,
                membership.decided.get(fact.other_security or 0) == day,
            )
        for security, count in counts.items():
            membership.decided[security] = day
            if count.shares and not self._has_left(security, day):
                if security not in membership.members:
                    membership.entered[security] = change.known
                membership.held[security] = count
                membership.members.add(security)
            else:
                membership.held.pop(security, None)
                membership.members.discard(security)

    def _remember(self, membership: Membership, fact: Fact, day: date) -> None:
        """What reviews carry forward, which the holdings at the start do not show."""
        if isinstance(fact, Selection) and fact.occasion.selects_afresh:
            pairs = list(zip(fact.candidates, fact.outcomes, strict=True))
            membership.screen_histories = {
                candidate.security: outcome.screen_history for candidate, outcome in pairs
            }
            membership.seats = sum(outcome.member for _, outcome in pairs)
            membership.pinned, membership.children = {}, set()
        elif isinstance(fact, Selection) and membership.seats is not None:
            membership.seats = max(
                membership.seats, sum(outcome.member for outcome in fact.outcomes)
            )
        elif isinstance(fact, Rebalance) and fact.occasion is not Occasion.TRANCHE:
            for evidence, outcome in zip(fact.evidence, fact.outcomes, strict=True):
                if outcome.baseline:
                    membership.baselines[evidence.security] = DatedShares(
                        outcome.baseline, fact.cutoff
                    )
                (membership.capped.add if outcome.capped else membership.capped.discard)(
                    evidence.security
                )
        elif isinstance(fact, Override):
            membership.pinned[fact.security] = fact.member
        elif isinstance(fact, Decision):
            membership.pinned[fact.security] = fact.indexed_shares > 0
        elif isinstance(fact, Action) and adds_child(fact) and day > self.index.launch.day:
            membership.children |= {fact.other_security or 0} - membership.screen_histories.keys()

    def _act(
        self, membership: Membership, action: Action, day: date, valued: date, decided: bool
    ) -> None:
        definition, other = self.index.definition_on(day), action.other_security
        held = self.shares(action.security, membership.held.get(action.security), valued)
        if removes_security(action):
            membership.members.discard(action.security)
            if count := membership.held.pop(action.security, None):
                membership.gone[action.security] = count
        if other is None or day <= self.index.launch.day:
            return
        if acquirer(action):
            adds = (
                definition.rulebook.merger_adds_shares and scheme_of(definition).by_capitalisation
            )
            if decided or not adds or other not in membership.held:
                return
            universe = self.universe(day)
            held = (
                held or known_shares(universe, action.security, valued, scheme_of(definition)) or 0
            )
        elif not held or not (adds_child(action) or other in membership.held):
            return
        issued = shares_received(action, held)
        membership.held[other] = DatedShares(
            self.shares(other, membership.held.get(other), valued) + issued, valued
        )
        if adds_child(action):
            membership.members.add(other)

    def _has_left(self, security: int, day: date) -> bool:
        return self._left.get(security, date.max) < day
