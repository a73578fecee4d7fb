"""Takes one index's review tasks, in order, and returns the facts that they decide."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from functools import cache
from typing import Any

from msgspec.structs import replace

from domain.calendar import add_months
from domain.events.index_facts import Definition, Weighting
from domain.events.market_facts import Judgement, JudgementType
from domain.events.review_facts import (
    METHOD,
    Occasion,
    Override,
    Rebalance,
    Selection,
    ShareEvidence,
)
from domain.measures.universe import Survey
from domain.numbers import round_half_up
from domain.reviews.eligibility import Gatherer
from domain.reviews.pro_forma import Roster, Seating
from domain.reviews.selection import select
from domain.reviews.share_updates import UPDATE_THRESHOLD, drift, weigh
from domain.reviews.steps_due import Task, timetable


class Reviewer:
    def __init__(self, roster: Roster, parents: dict[str, Roster]) -> None:
        self._roster, self._parents, self._survey = roster, parents, roster.survey
        self._index = roster.index
        self._last_reviewed = cache(self._last_quarterly_cutoff)
        self.missing: dict[str, set[int]] = defaultdict(set)
        """What was needed and not known, and of which securities."""

    def take(self, task: Task) -> list[Selection | Rebalance]:
        """A quarterly step is always recorded. Any other, only if it changes something."""
        definition = self._index.definition_on(task.effective)
        assert definition.review
        parents = {
            name: self._parents[name].at(task.effective, task.moment)
            for name in definition.review.parents
        }
        steps: list[Selection | Rebalance] = []
        chooses = task.selects_only or task.occasion is Occasion.LAUNCH
        choosing = task if chooses else task._replace(occasion=Occasion.VACANCY)
        if selection := self._select(choosing, definition, parents):
            steps.append(selection)
            self._roster.add([selection])
        if not task.selects_only:
            for rebalance in self._rebalance(task, definition, parents):
                steps.append(rebalance)
                self._roster.add([rebalance])
        return steps

    def _select(
        self, task: Task, definition: Definition, parents: dict[str, Seating]
    ) -> Selection | None:
        rules, survey = definition.review, self._survey(task.effective)
        assert rules
        afresh = task.occasion.selects_afresh
        seating = self._roster.at(task.effective, task.moment)
        gatherer = Gatherer(
            survey, definition, task, self._last_reviewed(task.effective), seating, parents
        )
        overrides = seating.pinned
        if task.occasion is Occasion.QUARTERLY:
            given = self._index.facts(Override)
            overrides = {each.security: each.member for each in given if each.day == task.effective}
        seats = rules.count
        if seats and not afresh and seating.seats is not None:
            seats = min(seating.seats, seats)
        if not afresh and rules.count and not self._may_change(task, gatherer, seating, seats):
            return None
        selection = Selection(
            task.effective,
            **self._heading(task),
            seats=seats,
            vacated=tuple(sorted(seating.gone)),
            market_liquidity=survey.market_liquidity(task.cutoff)
            if rules.relative_liquidity
            else None,
            too_large_above=gatherer.too_large_above(),
            candidates=tuple(gatherer.candidates(overrides, measured=afresh or bool(rules.count))),
            outcomes=(),
        )
        selection = replace(selection, outcomes=select(selection, definition))
        for what, security in gatherer.unclassified():
            self.missing[what].add(security)
        for candidate, outcome in zip(selection.candidates, selection.outcomes, strict=True):
            if outcome.clause == "missing-data" and candidate.held_back != "too-new":
                self.missing[candidate.measures.missing or ""].add(candidate.security)
        return selection if afresh or selection.changes else None

    def _may_change(
        self, task: Task, gatherer: Gatherer, seating: Seating, seats: int | None
    ) -> bool:
        """Spares a ranked index the measuring of the whole market when its seats are in order."""
        rules = self._index.definition_on(task.effective).review
        assert rules
        fast = rules.fast_add_rank or rules.fast_delete_rank
        if len(seating.members) != seats or (fast and (task.selects_only or rules.within)):
            return True
        return any((s in seating.members) != pin for s, pin in seating.pinned.items()) or (
            gatherer.has_ineligible_member()
        )

    def _rebalance(
        self, task: Task, definition: Definition, parents: dict[str, Seating]
    ) -> Iterator[Rebalance]:
        seating = self._roster.at(task.effective, task.moment)
        assert definition.review
        idle = task.occasion is Occasion.VACANCY and not definition.review.same_shares
        if idle and seating.members == seating.held.keys():
            return
        roll = self._survey(task.effective).calendar.roll
        rebalance = Rebalance(
            task.effective,
            **self._heading(task),
            capping=None if task.capping == task.cutoff else task.capping,
            reset=roll(task.effective) in map(roll, self._index.reweightings()),
            evidence=tuple(self._share_evidence(task, definition, seating, parents)),
            outcomes=(),
        )
        rebalance = replace(rebalance, outcomes=weigh(rebalance, definition))
        if not (task.occasion.weighs_afresh or rebalance.changes):
            return
        yield rebalance
        survey = self._survey(task.effective)
        for was, now in zip(rebalance.evidence, rebalance.outcomes, strict=True):
            if now.clause == "missing-data":
                self.missing[survey.shares(was.security, task.cutoff).missing or ""].add(
                    was.security
                )
            if now.final is not None and (judgement := _tranche(survey, was.security, task)):
                assert judgement.until
                later = task._replace(effective=judgement.until, occasion=Occasion.TRANCHE)
                rest = ShareEvidence(
                    security=was.security, price=was.price, held=now.shares, target=now.final
                )
                last = Rebalance(
                    later.effective,
                    **self._heading(later),
                    follows=task.effective,
                    evidence=(rest,),
                    outcomes=(),
                )
                yield replace(last, outcomes=weigh(last, definition))

    def _share_evidence(
        self, task: Task, definition: Definition, seating: Seating, parents: dict[str, Seating]
    ) -> Iterator[ShareEvidence]:
        rules, survey, roster, day = (
            definition.review,
            self._survey(task.effective),
            self._roster,
            task.cutoff,
        )
        assert rules
        equal = definition.weighting in (Weighting.EQUAL, Weighting.DIVIDEND)
        shaping = task.occasion.weighs_afresh and definition.basis().is_shaped
        # A departing holding is shown only where its weight is to be passed on.
        held = seating.held | (seating.gone if equal else {})
        issues, tranched = _issues(survey, task), roster.tranches(task.effective, task.moment)
        mid_tranche = {s for s, final in tranched.items() if s in seating.members or not final}
        for security in sorted((seating.members | held.keys()) - mid_tranche):
            shares = roster.shares(security, held.get(security), day)
            price = share_price(survey, definition, security, task)
            if not price:
                continue  # A spun-off child is left alone until it has traded.
            target = floating = None
            if definition.weighting.by_capitalisation and security in seating.members:
                if (
                    rules.same_shares
                    and rules.within
                    and (count := parents[rules.within].held.get(security))
                ):
                    target = self._parents[rules.within].shares(security, count, day)
                elif not shares or task.occasion is not Occasion.VACANCY:
                    target, floating = own_shares(survey, definition, security, day)
                else:
                    target = shares
            dividend = None
            groups: tuple[str, ...] = ()
            if shaping and security in seating.members:
                groups = survey.groups(security, day, definition.group_limits, task.moment[0])
                if definition.weighting is Weighting.DIVIDEND:
                    target = survey.shares(security, day).floating
                    dividend = round_half_up(survey.dividend(security, day))
            # Shares taken from the parent have been tranched there already.
            copied = rules.same_shares and security in parents[rules.within or ""].members
            whole = copied or security in tranched or task.occasion is Occasion.LAUNCH
            tranche = None if whole else _tranche(survey, security, task)
            yield ShareEvidence(
                security=security,
                price=price,
                held=shares,
                leaving=security not in seating.members,
                target=target,
                float_shares=floating,
                baseline=roster.shares(security, seating.baselines.get(security), day) or None
                if shares
                else None,
                capped=bool(shares) and security in seating.capped,
                foreign=bool(rules.foreign_cap) and survey.profile(security, day).listing != "nz",
                issue=issues.get(security),
                tranche=tranche.fraction if tranche and security not in seating.gone else None,
                dividend=dividend,
                groups=groups,
            )

    def _last_quarterly_cutoff(self, day: date) -> date:
        """That of the last review to take effect by a day, or else the base date."""
        recent = timetable(self._index, self._roster.calendar, add_months(day, -3), day)
        held = (d.selection for d in recent if d.review == "quarterly" and d.effective <= day)
        return max([self._index.launch.day, *held])

    def _heading(self, task: Task) -> dict[str, Any]:
        steps = [step.step for step in self._roster.steps if step.day == task.effective]
        return {
            "step": 1 + max(steps, default=0),
            "occasion": task.occasion,
            "cutoff": task.cutoff,
            "taken": task.moment[0],
            "at_open": not task.moment[1],
            "method": METHOD,
        }


def own_shares(
    survey: Survey, definition: Definition, security: int, day: date
) -> tuple[int | None, int | None]:
    """Its shares under the weighting and, if that is modified, the float for the 5% test."""
    target = survey.weighting_shares(security, day, definition.weighting)
    modified = target is not None and definition.weighting is Weighting.MODIFIED_FREE_FLOAT
    return target and max(target, 0), survey.shares(security, day).floating if modified else None


def share_price(survey: Survey, definition: Definition, security: int, task: Task) -> int:
    """The price that weighs it, for each share as they were counted at the cut-off."""
    day, history = task.capping or task.cutoff, survey.history
    price: Fraction | int = survey.trading.price(security, day)
    if not price and day < task.cutoff:
        return survey.trading.price(security, task.cutoff)
    if day != task.cutoff:
        for action in history.pro_rata(security):
            if min(day, task.cutoff) < action.day <= max(day, task.cutoff):
                price *= action.price_factor if day < task.cutoff else 1 / action.price_factor
    if definition.weighting is Weighting.EQUAL and not task.moment[1]:
        opens = task.moment[0]
        _, leaves = survey.departures.get(security, (None, None))
        if leaves and leaves.day == opens and leaves.price is not None:
            return max(leaves.price, 1)
        if task.occasion.weighs_afresh:  # NZX 2012, III.K.4.d: at the adjusted open.
            ratio = Fraction(1)
            for applied in history.opening(security, opens):
                ratio *= applied.ratio
                price = applied.after * ratio if applied.after > 0 else price
    return round_half_up(price)


def _issues(survey: Survey, task: Task) -> dict[int, str]:
    """An issue that is not a merger must itself move the float by 5% (S&P/NZX 2015)."""
    issues = {}
    for security, issue, day in task.issues:
        eve = survey.calendar.shift(day, -1)
        before = survey.history.scaled(security, survey.shares(security, eve).floating, eve, day)
        moved = abs(drift(survey.shares(security, day).floating, before))
        if issue == "merger" or moved >= UPDATE_THRESHOLD:
            issues[security] = issue
    return issues


def _tranche(survey: Survey, security: int, task: Task) -> Judgement | None:
    judged = survey.judgements(security, JudgementType.TRANCHE, task.moment[0])
    return next((each for each in judged if each.until and each.until > task.effective), None)
