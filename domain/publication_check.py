"""The last check before levels are published: the holdings must keep the index's own rules.

It shares no code with the planner, so that a fault there cannot hide itself here. Its tests are
rough on purpose: each allows all that the rules could allow.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple, Protocol

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.corporate_actions.treatment import acquirer
from domain.errors import Blocked
from domain.events.index_facts import (
    ConstituentList,
    Decision,
    Definition,
    Holdings,
    Weight,
    Weighting,
    WouldDiffer,
)
from domain.events.market_facts import Action, ActionType
from domain.events.review_facts import Override, Rebalance, Selection
from domain.problem_codes import Code

_REMEMBERED = timedelta(days=400)
_MERGERS, _DISTRIBUTIONS, _OWN_ACTIONS, _TOTALS, _AFTER_ALL = range(5)
_SLACK = Fraction(1, 100_000)
_COUNTED = (Weighting.FREE_FLOAT, Weighting.FULL, Weighting.MODIFIED_FREE_FLOAT)
_ISSUES = (ActionType.BONUS, ActionType.RIGHTS, ActionType.LATE_RIGHTS)


class FactSource(Protocol):
    """Where the check finds the facts."""

    def market(self, since: date) -> Market: ...

    def own_facts(self, index_id: str, since: date) -> Index: ...


class Members(NamedTuple):
    """An index's members from each day on which they changed, as far as they are known."""

    by_day: Sequence[tuple[date, Sequence[int]]]
    last: date = date.max

    def on(self, day: date) -> set[int] | None:
        place = bisect_right(self.by_day, day, key=lambda each: each[0])
        return set(self.by_day[place - 1][1]) if place and day <= self.last else None


class _Weighed(NamedTuple):
    """A member, as a rebalance weighed it."""

    security: int
    price: Fraction
    shares: int
    groups: tuple[str, ...]


class PublicationCheck:
    """The checks on one index's days from `first` to `last`. A breach raises `Blocked`."""

    def __init__(self, facts: FactSource, index: Index, first: date, last: date) -> None:
        self._facts, self._index, self._first, self._last = facts, index, first, last
        self._market = facts.market(first)
        self._roll = self._market.calendar_of(index.launch.exchange).roll

    def seats_and_parents(
        self, members: Sequence[tuple[date, list[int]]], parents: Mapping[str, Members]
    ) -> None:
        own = Members(members)
        changes = {day for each in (own, *parents.values()) for day, _ in each.by_day}
        for day in sorted({self._roll(self._first), *changes}):
            rules, held = self._index.definition_on(day).review, own.on(day)
            if not (rules and held is not None and self._first <= day <= self._last):
                continue
            if rules.count and len(held) != rules.count:
                self._check_seats(day, held, rules.count)
            for name in rules.parents:
                if (theirs := parents[name].on(day)) is not None:
                    is_within = name == rules.within
                    self._check_parent(
                        day, name, held - theirs if is_within else held & theirs, is_within
                    )

    def caps(self, index: Index) -> None:
        """At the prices on which each was set. The index must be loaded since the first day."""
        for holdings in (each for each in index.facts(Holdings) if not each.is_supplied):
            self._check_caps(holdings.day, map(_as_weighed, holdings.weights))
        for step in index.facts(Rebalance):
            pairs = list(zip(step.evidence, step.outcomes, strict=True))
            is_partial = step.kept or any(was.tranche for was, _ in pairs)
            if step.occasion.weighs_afresh and not is_partial:
                weighed = (
                    _Weighed(x.security, Fraction(x.home_price), y.shares, x.groups)
                    for x, y in pairs
                )
                self._check_caps(step.day, weighed)

    def shares(self, index: Index, increases: Mapping[date, Mapping[int, int]]) -> None:
        """Where they are counted, and not scaled to meet a weight."""
        if not all(map(_counts_shares, index.definitions())):
            return
        for day, holdings in increases.items():
            if day < self._first or not holdings:
                continue
            market = self._facts.market(date.min)
            for security, shares in holdings.items():
                # S&P leaves a count that is out by under 5%, and rounds to thousands.
                if shares <= (most := _most_issued(market, security, day)) * 1.06 + 1000:
                    continue
                if not self._is_decided(market, security):
                    name = self._names([security], day)
                    cause = f"{name} has {shares:,} indexed shares, and {round(most):,} exist"
                    raise self._breach(day, "no more shares than exist", cause)

    def _check_seats(self, day: date, held: set[int], count: int) -> None:
        index = self._own_facts(self._index.id, day)
        latest = self._latest_selection(index, day)
        # Method 1 recorded nothing when no security could fill a seat.
        chosen = _chosen(latest) if latest and latest.method > 1 else set()
        if len(held | self._unweighed(index, day)) < min(count, len(chosen)):
            raise self._breach(day, "seats filled", f"It has {len(held)} members for {count} seats")
        # A lower count waits for the next review.
        counts = (x.review.count or len(held) for x in index.definitions() if x.review)
        if len(held - self._excused(index, day)) > max(counts):
            raise self._breach(day, "seats filled", f"It has {len(held)} members for {count} seats")

    def _check_parent(self, day: date, name: str, strays: set[int], is_within: bool) -> None:
        if strays:
            parent = self._own_facts(name, day)
            strays -= self._excused(self._own_facts(self._index.id, day), day)
            strays -= self._unweighed(parent, day) if is_within else self._excused(parent, day)
        if strays:
            cause = f"{self._names(strays, day)} is {'not in' if is_within else 'also in'} {name}"
            raise self._breach(day, f"{'within' if is_within else 'outside'} {name}", cause)

    def _check_caps(self, effective: date, weighed: Iterable[_Weighed]) -> None:
        day, definition = self._roll(effective), self._index.definition_on(effective)
        has_caps = definition.cap or definition.group_cap or definition.group_limits
        if not (has_caps and self._first <= day <= self._last):
            return
        members = [each for each in weighed if each.shares and each.price]
        total = sum(each.price * each.shares for each in members)
        if not total:
            return
        slack = _SLACK + sum(each.price for each in members) / total  # Shares are whole.
        weights = {each: each.price * each.shares / total for each in members}
        for cap, group in _capped_groups(definition, weights, slack):
            if (weight := sum(weights[each] for each in group)) > cap + slack:
                names = self._names([each.security for each in group], day)
                raise self._breach(
                    day,
                    f"a cap of {float(cap):.2%}",
                    f"The weight of {names} is {float(weight):.2%}",
                )

    def _excused(self, index: Index, day: date) -> set[int]:
        """Those held by hand, as a spun-off child, or until their last tranche."""
        by_hand: list[Decision | Override] = [*index.facts(Decision), *index.facts(Override)]
        actions = self._facts.market(date.min).share_distributions()
        tranches = (x for x in index.facts(Rebalance) if x.follows and x.day > day)
        return {
            *(each.security for each in by_hand if each.day <= day),
            *(x.other_security or 0 for x in actions if x.day <= day),
            *(each.security for step in tranches for each in step.evidence),
        }

    def _unweighed(self, index: Index, day: date) -> set[int]:
        """Those with a seat to which the weighting gave no shares."""
        shares = {
            was.security: was.leaving or now.shares
            for step in sorted(index.facts(Rebalance), key=lambda x: (x.day, x.step))
            if step.day <= day
            for was, now in zip(step.evidence, step.outcomes, strict=True)
        }
        return {security for security, count in shares.items() if not count}

    def _latest_selection(self, index: Index, day: date) -> Selection | None:
        taken = (each for each in index.facts(Selection) if each.day <= day)
        return max(taken, key=lambda each: (each.day, each.step), default=None)

    def _is_decided(self, market: Market, security: int) -> bool:
        """Whether someone set or left standing its shares, or those that they came from."""
        index = self._facts.own_facts(self._index.id, date.min)
        decided = {each.security for each in index.facts(Decision)}
        decided.update(x.security for fact in index.facts(ConstituentList) for x in fact.lines)
        decided.update(
            each.security for fact in index.facts(WouldDiffer) for each in fact.differences
        )
        return not decided.isdisjoint({security, *(x.security for x in _issuing(market, security))})

    def _own_facts(self, index_id: str, day: date) -> Index:
        return self._facts.own_facts(index_id, min(day, self._first) - _REMEMBERED)

    def _names(self, securities: Iterable[int], day: date) -> str:
        return ", ".join(sorted(self._market.tickers().name(each, day) for each in securities))

    def _breach(self, day: date, rule: str, cause: str) -> Blocked:
        return Blocked(
            day,
            Code.RULE_BROKEN,
            f"{cause} on {day}, which breaks the rule: {rule}.",
            "Correct the facts behind it, or set the holding by a decision.",
        )


def _as_weighed(weight: Weight) -> _Weighed:
    price = weight.price * Fraction(weight.rate or 1)
    return _Weighed(weight.security, price, weight.indexed_shares, weight.groups)


def _chosen(selection: Selection) -> set[int]:
    pairs = zip(selection.candidates, selection.outcomes, strict=True)
    return {was.security for was, now in pairs if now.member}


def _capped_groups(
    definition: Definition, weights: Mapping[_Weighed, Fraction], slack: Fraction
) -> Iterator[tuple[Fraction, list[_Weighed]]]:
    """Each cap, with the members that it limits together."""
    if definition.cap:
        band = definition.review and definition.review.cap_band
        cap = max(
            Fraction(definition.cap), Fraction(band[1] if band else 0), Fraction(1, len(weights))
        )
        yield from ((cap, [each]) for each in weights)
    if definition.group_cap:
        large, together = map(Fraction, definition.group_cap)
        yield together, [each for each, weight in weights.items() if weight > large + slack]
    for place, limit in enumerate(definition.group_limits):
        for name in {each.groups[place] for each in weights if each.groups}:
            if most := dict(limit.named).get(name, limit.cap):
                yield Fraction(most), [each for each in weights if each.groups[place] == name]


def _counts_shares(definition: Definition) -> bool:
    """Morningstar's capping scales up those under a cap, and copied shares are checked once."""
    is_scaled = definition.cap and definition.rulebook.caps_by_kink
    is_copied = definition.review and definition.review.same_shares
    has_groups = definition.group_cap or definition.group_limits
    return definition.weighting in _COUNTED and not (is_scaled or is_copied or has_groups)


def _issuing(market: Market, security: int) -> list[Action]:
    """The mergers and distributions in which holders of another security are given this one."""
    actions = (*market.mergers(), *market.share_distributions())
    return [action for action in actions if action.other_security == security]


def _most_issued(market: Market, security: int, day: date, before: int = _AFTER_ALL) -> float:
    """The most shares that it has ever had, as a holding may lag a buy-back.

    It is restated to a day, up to one of that day's steps.
    """
    listing = market.tickers().listings[security]
    roll = market.calendar_of(listing.exchange).roll
    own = (x for x in market.of_security(Action, security) if x.day > listing.day)
    totals = [(x.day, x.shares_on_issue or 0) for x in market.share_totals(security)]
    changes: list[tuple[date, int, Action | int]] = [
        *(
            (roll(x.day), _MERGERS if acquirer(x) else _DISTRIBUTIONS, x)
            for x in _issuing(market, security)
        ),
        *((roll(x.day), _OWN_ACTIONS, x) for x in own),
        # One dated on a day off may be from before that open's actions, or after them.
        *((when, _TOTALS, total) for stated, total in totals for when in {stated, roll(stated)}),
    ]
    most = float(listing.shares_on_issue)
    for when, step, change in sorted(changes, key=lambda each: each[:2]):
        if (when, step) >= (day, before):
            break
        if isinstance(change, int):
            most = max(most, change)
        elif change.new and change.existing:
            ratio = float(change.new / change.existing)
            if change.security != security:
                most += ratio * _most_issued(market, change.security, when, step)
            elif change.type in (ActionType.SPLIT, ActionType.CAPITAL_REPAYMENT):
                most *= ratio
            elif change.type in _ISSUES:
                most *= 1 + ratio
    return most
