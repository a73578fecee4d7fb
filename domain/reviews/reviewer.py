"""Takes one index's review tasks, in order, and returns the facts that they decide."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from functools import cache
from typing import Any

from msgspec.structs import replace

from domain.calendar import add_months
from domain.events.index_facts import Definition
from domain.events.market_facts import Judgement, JudgementType
from domain.events.review_facts import Occasion, Override, Rebalance, Selection, ShareEvidence
from domain.measures.universe import Universe
from domain.numbers import round_half_up
from domain.reviews.clauses import Clause
from domain.reviews.eligibility import CandidateFinder
from domain.reviews.methods import METHODS
from domain.reviews.pro_forma import Membership, ProForma
from domain.reviews.rules import reweighting_days
from domain.reviews.share_updates import UPDATE_THRESHOLD, drift
from domain.reviews.steps_due import DueStep, timetable
from domain.weighting.basis import basis_of, follows_morningstar
from domain.weighting.schemes import Count, Shares, scheme_of
from domain.weighting.share_counts import counted_shares, known_shares


class Reviewer:
    """What takes one index's review steps as they fall due."""

    def __init__(self, pro_forma: ProForma, parents: dict[str, ProForma]) -> None:
        self._pro_forma, self._parents, self._universe = pro_forma, parents, pro_forma.universe
        self._index, self._method = pro_forma.index, METHODS[max(METHODS)]
        self._last_reviewed = cache(self._last_quarterly_cutoff)
        self.missing: dict[str, set[int]] = defaultdict(set)
        """What was needed and not known, and of which securities."""

    def take(self, due: DueStep) -> list[Selection | Rebalance]:
        """A quarterly step is always recorded. Any other, only if it changes something."""
        definition = self._index.definition_on(due.effective)
        assert definition.review
        parents = {
            name: self._parents[name].at(due.effective, due.moment)
            for name in definition.review.parents
        }
        steps: list[Selection | Rebalance] = []
        chooses = due.selects_only or due.occasion is Occasion.LAUNCH
        choosing = due if chooses else due._replace(occasion=Occasion.VACANCY)
        if selection := self._select(choosing, definition, parents):
            steps.append(selection)
            self._pro_forma.add([selection])
        if not due.selects_only:
            for rebalance in self._rebalance(due, definition, parents):
                steps.append(rebalance)
                self._pro_forma.add([rebalance])
        return steps

    def _select(
        self, due: DueStep, definition: Definition, parents: dict[str, Membership]
    ) -> Selection | None:
        rules, universe = definition.review, self._universe(due.effective)
        assert rules
        afresh = due.occasion.selects_afresh
        membership = self._pro_forma.at(due.effective, due.moment)
        gatherer = CandidateFinder(
            universe, definition, due, self._last_reviewed(due.effective), membership, parents
        )
        overrides = membership.pinned
        if due.occasion is Occasion.QUARTERLY:
            given = self._index.facts(Override)
            overrides = {each.security: each.member for each in given if each.day == due.effective}
        seats = rules.count
        if seats and not afresh and membership.seats is not None:
            seats = min(membership.seats, seats)
        if not afresh and rules.count and not self._may_change(due, gatherer, membership, seats):
            return None
        selection = Selection(
            due.effective,
            **self._heading(due),
            seats=seats,
            vacated=tuple(sorted(membership.gone)),
            market_liquidity=universe.market_liquidity(due.cutoff)
            if rules.relative_liquidity
            else None,
            too_large_above=gatherer.too_large_above(),
            candidates=tuple(gatherer.candidates(overrides, measured=afresh or bool(rules.count))),
            outcomes=(),
        )
        selection = replace(selection, outcomes=self._method.select(selection, definition))
        for what, security in gatherer.unclassified():
            self.missing[what].add(security)
        for candidate, outcome in zip(selection.candidates, selection.outcomes, strict=True):
            if outcome.clause == Clause.MISSING_DATA and candidate.held_back != Clause.TOO_NEW:
                self.missing[candidate.measures.missing or ""].add(candidate.security)
        return selection if afresh or selection.changes else None

    def _may_change(
        self, due: DueStep, gatherer: CandidateFinder, membership: Membership, seats: int | None
    ) -> bool:
        """Spares a ranked index the measuring of the whole market when its seats are in order."""
        rules = self._index.definition_on(due.effective).review
        assert rules
        fast = rules.fast_add_rank or rules.fast_delete_rank
        if len(membership.members) != seats or (fast and (due.selects_only or rules.within)):
            return True
        return any((s in membership.members) != pin for s, pin in membership.pinned.items()) or (
            gatherer.has_ineligible_member()
        )

    def _rebalance(
        self, due: DueStep, definition: Definition, parents: dict[str, Membership]
    ) -> Iterator[Rebalance]:
        membership = self._pro_forma.at(due.effective, due.moment)
        assert definition.review
        idle = due.occasion is Occasion.VACANCY and not definition.review.same_shares
        if idle and membership.members == membership.held.keys():
            return
        roll = self._universe(due.effective).calendar.roll
        rebalance = Rebalance(
            due.effective,
            **self._heading(due),
            capping=None if due.capping == due.cutoff else due.capping,
            reset=roll(due.effective) in map(roll, reweighting_days(self._index)),
            evidence=tuple(self._share_evidence(due, definition, membership, parents)),
            outcomes=(),
        )
        rebalance = replace(rebalance, outcomes=self._method.update_shares(rebalance, definition))
        if not (due.occasion.weighs_afresh or rebalance.changes):
            return
        yield rebalance
        universe = self._universe(due.effective)
        for was, now in zip(rebalance.evidence, rebalance.outcomes, strict=True):
            if now.clause == Clause.MISSING_DATA:
                self.missing[universe.shares(was.security, due.cutoff).missing or ""].add(
                    was.security
                )
            if now.final is not None and (judgement := _tranche(universe, was.security, due)):
                assert judgement.until
                later = due._replace(effective=judgement.until, occasion=Occasion.TRANCHE)
                rest = ShareEvidence(
                    security=was.security, price=was.price, held=now.shares, target=now.final
                )
                last = Rebalance(
                    later.effective,
                    **self._heading(later),
                    follows=due.effective,
                    evidence=(rest,),
                    outcomes=(),
                )
                yield replace(last, outcomes=self._method.update_shares(last, definition))

    def _share_evidence(
        self,
        due: DueStep,
        definition: Definition,
        membership: Membership,
        parents: dict[str, Membership],
    ) -> Iterator[ShareEvidence]:
        rules, universe, pro_forma, day = (
            definition.review,
            self._universe(due.effective),
            self._pro_forma,
            due.cutoff,
        )
        assert rules
        scheme = scheme_of(definition)
        by_morningstar = due.occasion.weighs_afresh and follows_morningstar(basis_of(definition))
        # A departing holding is shown only where its weight is to be passed on.
        held = membership.held | (membership.gone if scheme.passes_weight_on else {})
        issues, tranched = _issues(universe, due), pro_forma.tranches(due.effective, due.moment)
        mid_tranche = {s for s, final in tranched.items() if s in membership.members or not final}
        for security in sorted((membership.members | held.keys()) - mid_tranche):
            shares = pro_forma.shares(security, held.get(security), day)
            price = share_price(universe, definition, security, due)
            if not price:
                continue  # A spun-off child is left alone until it has traded.
            target = floating = None
            if scheme_of(definition).by_capitalisation and security in membership.members:
                if (
                    rules.same_shares
                    and rules.within
                    and (count := parents[rules.within].held.get(security))
                ):
                    target = self._parents[rules.within].shares(security, count, day)
                elif not shares or due.occasion is not Occasion.VACANCY:
                    target, floating = own_shares(universe, definition, security, day)
                else:
                    target = shares
            dividend = None
            groups: tuple[str, ...] = ()
            if by_morningstar and security in membership.members:
                groups = universe.groups(security, day, definition.group_limits, due.moment.day)
                if scheme.shares is Shares.TARGET_WEIGHTS:
                    target = counted_shares(universe, security, day, scheme)
                if scheme.needs_dividend:
                    dividend = round_half_up(universe.dividend(security, day))
            # Shares taken from the parent have been tranched there already.
            copied = rules.same_shares and security in parents[rules.within or ""].members
            whole = copied or security in tranched or due.occasion is Occasion.LAUNCH
            tranche = None if whole else _tranche(universe, security, due)
            yield ShareEvidence(
                security=security,
                price=price,
                held=shares,
                leaving=security not in membership.members,
                target=target,
                float_shares=floating,
                baseline=pro_forma.shares(security, membership.baselines.get(security), day) or None
                if shares
                else None,
                capped=bool(shares) and security in membership.capped,
                foreign=bool(rules.foreign_cap) and universe.profile(security, day).listing != "nz",
                issue=issues.get(security),
                tranche=tranche.fraction if tranche and security not in membership.gone else None,
                dividend=dividend,
                groups=groups,
            )

    def _last_quarterly_cutoff(self, day: date) -> date:
        """That of the last review to take effect by a day, or else the base date."""
        recent = timetable(self._index, self._pro_forma.calendar, add_months(day, -3), day)
        held = (d.selection for d in recent if d.review == "quarterly" and d.effective <= day)
        return max([self._index.launch.day, *held])

    def _heading(self, due: DueStep) -> dict[str, Any]:
        steps = [step.step for step in self._pro_forma.steps if step.day == due.effective]
        return {
            "step": 1 + max(steps, default=0),
            "occasion": due.occasion,
            "cutoff": due.cutoff,
            "taken": due.moment.day,
            "at_open": not due.moment.after_close,
            "method": max(METHODS),
        }


def own_shares(
    universe: Universe, definition: Definition, security: int, day: date
) -> tuple[int | None, int | None]:
    """Its shares under the weighting and, if that is modified, the float for the 5% test."""
    target = known_shares(universe, security, day, scheme_of(definition))
    modified = target is not None and scheme_of(definition).count is Count.MODIFIED_FREE_FLOAT
    return target and max(target, 0), universe.shares(security, day).floating if modified else None


def share_price(universe: Universe, definition: Definition, security: int, due: DueStep) -> int:
    """The price that weighs it, for each share as they were counted at the cut-off."""
    day, history = due.capping or due.cutoff, universe.history
    price: Fraction | int = universe.trading.price(security, day)
    if not price and day < due.cutoff:
        return universe.trading.price(security, due.cutoff)
    if day != due.cutoff:
        for action in history.pro_rata(security):
            if min(day, due.cutoff) < action.day <= max(day, due.cutoff):
                price *= action.price_factor if day < due.cutoff else 1 / action.price_factor
    if scheme_of(definition).set_at_open and not due.moment.after_close:
        opens = due.moment.day
        _, leaves = universe.departures.get(security, (None, None))
        if leaves and leaves.day == opens and leaves.price is not None:
            return max(leaves.price, 1)
        if due.occasion.weighs_afresh:  # NZX 2012, III.K.4.d: at the adjusted open.
            ratio = Fraction(1)
            for applied in history.opening(security, opens):
                ratio *= applied.ratio
                price = applied.after * ratio if applied.after > 0 else price
    return round_half_up(price)


def _issues(universe: Universe, due: DueStep) -> dict[int, str]:
    """An issue that is not a merger must itself move the float by 5% (S&P/NZX 2015)."""
    issues = {}
    for security, issue, day in due.issues:
        eve = universe.calendar.shift(day, -1)
        before = universe.history.scaled(
            security, universe.shares(security, eve).floating, eve, day
        )
        moved = abs(drift(universe.shares(security, day).floating, before))
        if issue == "merger" or moved >= UPDATE_THRESHOLD:
            issues[security] = issue
    return issues


def _tranche(universe: Universe, security: int, due: DueStep) -> Judgement | None:
    judged = universe.judgements(security, JudgementType.TRANCHE, due.moment.day)
    return next((each for each in judged if each.until and each.until > due.effective), None)
