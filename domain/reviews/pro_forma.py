"""An index's members and shares on any day, followed from its decisions without pricing them.

So ten years of decisions can be taken before the index is calculated once.
"""

from bisect import insort
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import (
    acquirer,
    adds_child,
    removes_security,
    shares_received,
)
from domain.events.facts import Fact
from domain.events.index_facts import Decided, Decision, Holdings, MergerBasis, merger_basis_key
from domain.events.market_facts import Action
from domain.events.review_facts import Moment, Override, Rebalance, ScreenHistory, Selection
from domain.measures.universe import Universe, universe_of
from domain.reviews.departures import departures_from
from domain.weighting.basis import adds_merger_shares
from domain.weighting.schemes import scheme_of


class DatedShares(NamedTuple):
    """A count of shares, and the day on which it was made."""

    shares: int
    as_of: date


class Pin(NamedTuple):
    """A security's being put in or out by hand, which binds until the next quarterly review."""

    member: bool
    day: date


@dataclass
class Membership:
    """An index's members at one open, with what its reviews carry forward about them."""

    members: set[int] = field(default_factory=set)
    """Those with a seat."""
    held: dict[int, DatedShares] = field(default_factory=dict)
    """A member may have no shares yet, and a spun-off child has shares but may have no seat."""
    handed_out: dict[int, date] = field(default_factory=dict)
    """The ex-date of each spun-off child that no rebalance has dealt with."""
    pins: dict[int, Pin] = field(default_factory=dict)
    seats: int | None = None
    screen_histories: Mapping[int, ScreenHistory] = field(default_factory=dict)
    baselines: dict[int, DatedShares] = field(default_factory=dict)
    capped: set[int] = field(default_factory=set)
    scale: int = 0
    """The power of ten by which the last list's shares were multiplied."""

    # These are about the one open.
    entered: dict[int, date] = field(default_factory=dict)
    """The cut-off at which each new member was chosen."""
    gone: dict[int, DatedShares] = field(default_factory=dict)
    """The shares of each security that departs."""
    decided: set[int] = field(default_factory=set)
    """Those whose shares a decision sets."""
    after_actions: set[int] | None = field(default_factory=set)
    """Those whose new shares allow for the open's actions. None for all, as after a list."""
    spun_off: Counter[int] = field(default_factory=Counter)
    """The shares of each security that spin-offs hand out."""

    def copy(self) -> "Membership":
        """For a later open."""
        return replace(
            self,
            members=set(self.members),
            held=dict(self.held),
            handed_out=dict(self.handed_out),
            pins=dict(self.pins),
            baselines=dict(self.baselines),
            capped=set(self.capped),
            entered={},
            gone={},
            decided=set(),
            after_actions=set(),
            spun_off=Counter(),
        )


class _Change(NamedTuple):
    """A fact that changes the membership at an open. Those of one open apply in `order`."""

    day: date
    order: tuple[int, date, int]
    fact: Fact


_DAY_AND_ORDER = attrgetter("day", "order")
_HOLDINGS, _REVIEW, _OVERRIDE, _BY_HAND, _DEPARTURE, _DISTRIBUTION = range(6)


def restart_day(decisions: Sequence[Decided], before: date) -> date:
    """The last day before another on which decisions listed every member and every holding.

    Nothing earlier is needed, so what follows does not depend on how much history is loaded.
    """
    # A review whose cut-off is before the base date has a rebalance, but no selection.
    selected = {x.day for x in decisions if isinstance(x, Selection) and x.occasion.selects_afresh}
    days = {x.day for x in decisions if isinstance(x, Rebalance) and x.lists_all} & selected
    days.update(x.day for x in decisions if isinstance(x, Holdings))
    return max((day for day in days if day < before), default=date.min)


class ProForma:
    """An index's members and shares at each open from `first` on, as they are known at `now`.

    Ask about days in order.
    """

    def __init__(
        self, market: Market, index: Index, decisions: Sequence[Decided], first: date, now: Moment
    ) -> None:
        self.market, self.index, self.now = market, index, now
        self.calendar = market.calendar_of(index.launch.exchange)
        self.departures = departures_from(market, index)
        self.universe = cache(self._universe)
        self._membership, self._changes = Membership(), list[_Change]()
        self._merger_bases: dict[str, MergerBasis] = {}
        self._last_tranches: list[Rebalance] = []
        self._steps: dict[date, int] = {}
        restart = restart_day(decisions, first)
        self._start = self.calendar.roll(restart) if restart > date.min else restart
        self.add(decisions)
        for override in index.facts(Override):
            self._expect(override, _OVERRIDE)
        for decision in index.facts(Decision):
            self._expect(decision, _BY_HAND)
        for leaving in self.departures.values():
            if leaving.known <= now:
                self._expect(leaving.action, _DEPARTURE, leaving.day)
        for number, action in enumerate(
            sorted(market.share_distributions(), key=attrgetter("order"))
        ):
            if action.day <= now.day:
                self._expect(action, _DISTRIBUTION, index.due_day(market, action), number)

    def add(self, decisions: Iterable[Decided]) -> None:
        for decision in decisions:
            if isinstance(decision, Holdings):
                self._expect(decision, _HOLDINGS)
            elif isinstance(decision, MergerBasis):
                self._merger_bases[decision.key] = decision
            else:
                self._expect(decision, _REVIEW, number=decision.step)
                self._steps[decision.day] = max(decision.step, self._steps.get(decision.day, 0))
                if isinstance(decision, Rebalance) and decision.follows:
                    self._last_tranches.append(decision)

    def next_step(self, day: date) -> int:
        return self._steps.get(day, 0) + 1

    def before(self, day: date) -> Membership:
        """At the close before a day's open. It must not be changed."""
        day = self.calendar.roll(day)
        while self._changes and (due := self._changes[0].day) < day:
            self._membership = self._membership.copy()
            while self._changes and self._changes[0].day == due:
                self._apply(self._membership, self._changes.pop(0))
        return self._membership

    def at(self, day: date, last: int = _DEPARTURE) -> Membership:
        """After a day's decisions so far and its departures, and before its other actions."""
        membership, day = self.before(day).copy(), self.calendar.roll(day)
        for change in self._changes:
            if change.day > day or change.order[0] > last:
                break
            self._apply(membership, change)
        membership.members -= {s for s, final in self.tranches(day).items() if not final}
        return membership

    def sitting(self, day: date) -> set[int]:
        """Those that a rebalance at a day's open weighs, unless they leave at it."""
        membership = self.at(day, last=_HOLDINGS)
        return membership.members | membership.held.keys()

    def tranches(self, day: date) -> dict[int, int]:
        """The final shares of each security that is part of the way through a tranched change."""
        roll = self.calendar.roll
        return {
            security: shares
            for last in self._last_tranches
            if last.follows and roll(last.follows) <= roll(day) < roll(last.day)
            for security, shares in last.changes.items()
        }

    def shares(self, security: int, count: DatedShares | None, day: date) -> int:
        """A count, in the shares of a day."""
        if count is None:
            return 0
        restated = self.universe(day).history.restated(security, count.shares, count.as_of, day)
        if restated != count.shares and scheme_of(self.index.definition_on(day)).one_share_each:
            return count.shares
        return restated

    def is_leaving(self, security: int, known: Moment) -> bool:
        return security in self.departures and self.departures[security].known <= known

    def has_left(self, security: int, day: date) -> bool:
        """Whether it is out by a day's open."""
        return self.is_leaving(security, self.now) and self.departures[security].day <= day

    def _universe(self, day: date) -> Universe:
        rulebook = self.index.definition_on(day).rulebook
        return universe_of(self.market, rulebook)

    def _expect(self, fact: Fact, rank: int, day: date | None = None, number: int = 0) -> None:
        if (day := day or self.calendar.roll(fact.day)) >= self._start:
            dated = day if rank == _DISTRIBUTION else fact.day
            change = _Change(day, (rank, dated, number), fact)
            insort(self._changes, change, key=_DAY_AND_ORDER)

    def _apply(self, membership: Membership, change: _Change) -> None:
        day, fact = change.day, change.fact
        eve = day if day == self.index.launch.day else self.calendar.shift(day, -1)
        if isinstance(fact, Holdings):
            self._set_holdings(membership, fact, day, eve)
        elif isinstance(fact, Selection):
            self._select(membership, fact, day)
        elif isinstance(fact, Rebalance):
            self._rebalance(membership, fact, day)
        elif isinstance(fact, Override):
            membership.pins[fact.security] = Pin(fact.member, day)
        elif isinstance(fact, Decision):
            self._decide(membership, fact, day, eve)
        elif isinstance(fact, Action) and removes_security(fact):
            self._depart(membership, fact, day, eve)
        elif isinstance(fact, Action) and day > self.index.launch.day:
            self._distribute(membership, fact, day, eve)

    def _set_shares(
        self, membership: Membership, security: int, count: DatedShares, day: date
    ) -> None:
        membership.decided.add(security)
        membership.handed_out.pop(security, None)
        if count.shares and not self.has_left(security, day - ONE_DAY):
            membership.held[security] = count
        else:
            membership.held.pop(security, None)

    def _set_holdings(
        self, membership: Membership, holdings: Holdings, day: date, eve: date
    ) -> None:
        membership.members = {each.security for each in holdings.weights}
        membership.held, membership.pins, membership.handed_out = {}, {}, {}
        counted, membership.scale = day if holdings.is_supplied else eve, holdings.scale or 0
        for each in holdings.weights:
            self._set_shares(
                membership, each.security, DatedShares(each.indexed_shares, counted), day
            )
        if holdings.is_supplied:
            membership.after_actions = None
        if not holdings.counts_mergers:
            membership.decided.clear()

    def _select(self, membership: Membership, selection: Selection, day: date) -> None:
        pairs = list(zip(selection.candidates, selection.outcomes, strict=True))
        seated = {candidate.security for candidate, outcome in pairs if outcome.member}
        if selection.occasion.selects_afresh:
            membership.members, membership.seats, membership.pins = seated, len(seated), {}
            membership.screen_histories = {x.security: now.screen_history for x, now in pairs}
        else:
            changes = selection.changes.keys()
            membership.members = (membership.members - changes) | (seated & changes)
            if membership.seats is not None:
                membership.seats = max(membership.seats, len(seated))
        joining = (x.security for x, now in pairs if now.member and not x.member)
        membership.entered |= dict.fromkeys(joining, selection.cutoff)
        membership.members -= {s for s in seated if self.has_left(s, day - ONE_DAY)}

    def _rebalance(self, membership: Membership, rebalance: Rebalance, day: date) -> None:
        def counted(shares: int) -> DatedShares:
            return DatedShares(shares, rebalance.cutoff)

        if lists_all := rebalance.lists_all:
            membership.held = {security: counted(shares) for security, shares in rebalance.kept}
            membership.handed_out = dict.fromkeys(membership.held.keys() - membership.members, day)
            membership.baselines, membership.capped = {}, set()
        for evidence, outcome in zip(rebalance.evidence, rebalance.outcomes, strict=True):
            security = evidence.security
            if lists_all or outcome.shares != evidence.held:
                self._set_shares(membership, security, counted(outcome.shares), day)
            if rebalance.follows:
                if not outcome.shares:
                    membership.members.discard(security)
                continue
            if outcome.baseline:
                membership.baselines[security] = counted(outcome.baseline)
            if outcome.capped:
                membership.capped.add(security)
            else:
                membership.capped.discard(security)

    def _decide(self, membership: Membership, decision: Decision, day: date, eve: date) -> None:
        security, shares = decision.security, decision.indexed_shares
        counted = day if decision.is_after_actions else decision.as_of or eve
        self._set_shares(membership, security, DatedShares(shares, counted), day)
        if decision.is_after_actions and membership.after_actions is not None:
            membership.after_actions.add(security)
        if security not in membership.held:
            membership.members.discard(security)
            if not shares:  # Shares for one that has departed are only disregarded.
                membership.pins[security] = Pin(False, day)
        elif security not in membership.members:
            # New shares for a sitting member say nothing of its seat.
            membership.members.add(security)
            membership.entered[security] = eve
            membership.pins[security] = Pin(True, day)

    def _depart(self, membership: Membership, action: Action, day: date, eve: date) -> None:
        membership.members.discard(action.security)
        if count := membership.held.pop(action.security, None):
            membership.gone[action.security] = count
        definition, buyer = self.index.definition_on(day), acquirer(action)
        if buyer and buyer in membership.held and adds_merger_shares(definition):
            if buyer in membership.decided or day <= self.index.launch.day:
                return
            basis = self._merger_bases.get(merger_basis_key(action.security, action.day))
            if not (basis and basis.is_counted):
                target = self.shares(action.security, count, eve) or (basis.shares if basis else 0)
                self._receive(membership, buyer, shares_received(action, target), eve)

    def _distribute(self, membership: Membership, action: Action, day: date, eve: date) -> None:
        other, definition = action.other_security, self.index.definition_on(day)
        entitled = self.shares(action.security, membership.held.get(action.security), eve)
        if adds_child(action) and self.index.choices.spins_off_together:
            entitled -= membership.spun_off[action.security]
        is_counted = membership.after_actions is None or other in membership.after_actions
        if is_counted or not (other and entitled):
            return
        if adds_child(action) and other not in membership.held:
            if definition.review and other not in membership.members:
                membership.handed_out[other] = day
            if not (definition.review and definition.review.count):
                membership.members.add(other)  # Where seats are counted, it takes none.
        elif other not in membership.held or scheme_of(definition).one_share_each:
            return
        received = shares_received(action, entitled)
        self._receive(membership, other, received, eve)
        if adds_child(action):
            membership.spun_off[other] += received

    def _receive(self, membership: Membership, security: int, shares: int, eve: date) -> None:
        if total := self.shares(security, membership.held.get(security), eve) + shares:
            membership.held[security] = DatedShares(total, eve)
