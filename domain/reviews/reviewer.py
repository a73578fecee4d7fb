"""Takes one index's review tasks, in order, and returns the facts that they decide."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any

from msgspec.structs import replace

from domain.calendar import add_months
from domain.events.index_facts import Definition
from domain.events.review_facts import Occasion, Rebalance, Selection, ShareEvidence
from domain.measures.rates import HomeRates
from domain.reviews.clauses import Clause
from domain.reviews.eligibility import CandidateFinder
from domain.reviews.methods import METHODS
from domain.reviews.pro_forma import Membership, ProForma
from domain.reviews.rules import reweighting_days
from domain.reviews.share_evidence import ShareMeasurer, tranche_judgement
from domain.reviews.steps_due import DueStep
from domain.reviews.timetable import timetable
from domain.weighting.versions import LATEST_METHOD


class Reviewer:
    """What takes one index's review steps as they fall due."""

    def __init__(self, pro_forma: ProForma, parents: dict[str, ProForma], carry_days: int) -> None:
        self._pro_forma, self._parents, self._universe = pro_forma, parents, pro_forma.universe
        self._index, self._method = pro_forma.index, METHODS[LATEST_METHOD]
        self._last_reviewed, self._carry_days = cache(self._last_review_cutoff), carry_days
        self._cutoffs: dict[date, date] = {}
        self.missing: dict[str, set[int]] = defaultdict(set)
        """What was needed and not known, and of which securities."""

    def take(self, due: DueStep) -> list[Selection | Rebalance]:
        """A full review is always recorded. Any other, only if it changes something."""
        definition = self._index.definition_on(due.effective)
        assert definition.review
        parents = {
            name: self._parents[name].at(due.effective) for name in definition.review.parents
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
        afresh, opens = due.occasion.selects_afresh, self._pro_forma.calendar.roll(due.effective)
        membership = self._pro_forma.at(due.effective)
        finder = CandidateFinder(
            self._pro_forma,
            definition,
            due,
            self._last_reviewed(due.effective),
            membership,
            parents,
            self._cutoffs.get(opens, date.min),
            self._rates(due),
        )
        self._cutoffs[opens] = max(due.cutoff, self._cutoffs.get(opens, date.min))
        pins = membership.pins
        if due.occasion.is_full_review:
            pins = {security: pin for security, pin in pins.items() if pin.day == opens}
        seats = rules.count
        if seats and not afresh and membership.seats is not None:
            seats = min(membership.seats, seats)
        if not afresh and rules.count and not self._may_change(due, finder, membership, seats):
            return None
        selection = Selection(
            due.effective,
            **self._heading(due),
            seats=seats,
            vacated=tuple(sorted(membership.gone)),
            market_liquidity=universe.market_liquidity(definition.reviewed_exchanges, due.cutoff)
            if rules.relative_liquidity
            else None,
            too_large_above=finder.too_large_above(),
            candidates=tuple(finder.candidates(pins, measured=afresh or bool(rules.count))),
            outcomes=(),
        )
        selection = replace(selection, outcomes=self._method.select(selection, definition))
        for what, security in finder.unclassified():
            self.missing[what].add(security)
        for candidate, outcome in zip(selection.candidates, selection.outcomes, strict=True):
            if outcome.clause == Clause.MISSING_DATA and candidate.held_back != Clause.TOO_NEW:
                self.missing[candidate.measures.missing or ""].add(candidate.security)
        is_short = seats is not None and sum(each.member for each in selection.outcomes) < seats
        return selection if afresh or selection.changes or is_short else None

    def _may_change(
        self, due: DueStep, finder: CandidateFinder, membership: Membership, seats: int | None
    ) -> bool:
        """Spares a ranked index the measuring of the whole market when its seats are in order."""
        rules = self._index.definition_on(due.effective).review
        assert rules
        fast = rules.fast_add_rank or rules.fast_delete_rank
        if len(membership.members) != seats or (fast and (due.selects_only or rules.within)):
            return True
        return any(
            (s in membership.members) != pin.member for s, pin in membership.pins.items()
        ) or (finder.has_ineligible_member())

    def _rebalance(
        self, due: DueStep, definition: Definition, parents: dict[str, Membership]
    ) -> Iterator[Rebalance]:
        membership = self._pro_forma.at(due.effective)
        assert definition.review
        idle = due.occasion is Occasion.VACANCY and not definition.review.same_shares
        if idle and membership.members == membership.held.keys():
            return
        roll = self._pro_forma.calendar.roll
        evidence = tuple(
            ShareMeasurer(self._pro_forma, definition, due, membership, self._rates(due)).evidence(
                self._parents, parents
            )
        )
        kept = tuple(
            (security, self._pro_forma.shares(security, membership.held[security], due.cutoff))
            for security in sorted(membership.held.keys() - {each.security for each in evidence})
        )
        rebalance = Rebalance(
            due.effective,
            **self._heading(due),
            capping=None if due.capping == due.cutoff else due.capping,
            reset=roll(due.effective) in map(roll, reweighting_days(self._index)),
            kept=kept if due.occasion.selects_afresh else (),
            evidence=evidence,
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
            if now.final is not None and (
                judgement := tranche_judgement(universe, was.security, due)
            ):
                assert judgement.until
                later = due._replace(effective=judgement.until, occasion=Occasion.TRANCHE)
                rest = ShareEvidence(
                    security=was.security,
                    price=was.price,
                    rate=was.rate,
                    held=now.shares,
                    target=now.final,
                )
                last = Rebalance(
                    later.effective,
                    **self._heading(later),
                    follows=due.effective,
                    evidence=(rest,),
                    outcomes=(),
                )
                yield replace(last, outcomes=self._method.update_shares(last, definition))

    def _last_review_cutoff(self, day: date) -> date:
        """That of the last review to take effect by a day, or else the base date."""
        recent = timetable(self._index, self._pro_forma.calendar, add_months(day, -13), day)
        held = (d.selection for d in recent if d.is_full_review and d.effective <= day)
        return max([self._index.launch.day, *held])

    def _rates(self, due: DueStep) -> HomeRates:
        return HomeRates(self._pro_forma.market, self._index, due.moment.day, self._carry_days)

    def _heading(self, due: DueStep) -> dict[str, Any]:
        return {
            "step": self._pro_forma.next_step(due.effective),
            "occasion": due.occasion,
            "cutoff": due.cutoff,
            "taken": due.moment.day,
            "at_open": not due.moment.after_close,
            "method": LATEST_METHOD,
        }
