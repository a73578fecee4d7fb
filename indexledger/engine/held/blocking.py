"""Keeps a held value out of every level and every decision that it bears on."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import priced_by
from domain.errors import Blocked
from domain.events.index_facts import Decided
from domain.events.market_facts import Action
from domain.events.review_facts import ReviewStep, Selection
from domain.price_checks.held_counts import counts_on, held_counts
from domain.price_checks.held_values import CLOSE, Hold, holds
from indexledger.engine.held.values import holds_since, still_held
from indexledger.engine.unit_of_work import UnitOfWork
from projections.calculation.results import Run

_REVIEWED_PERIOD = timedelta(days=184)


def bearing_on(
    market: Market, run: Run, found: Iterable[Hold], first: date, last: date
) -> Iterator[tuple[date, Hold]]:
    """Each hold that a level from one day to another rests on, after the first such day."""
    stretches = [(date.min, run.start.members() if run.start else []), *run.members]
    starts = [day for day, _ in stretches]

    def uses(hold: Hold) -> Iterator[tuple[date, int]]:
        """The days on which it matters whether some security is a member."""
        yield hold.day, hold.security
        if hold.subject == CLOSE:
            back = min(hold.until, last) + ONE_DAY
            # A security that joins is valued at its last close, and so is one that is paid out.
            for (_, before), (day, _) in pairwise(stretches):
                if hold.day < day <= back and hold.security not in before:
                    yield day, hold.security
            for action in market.facts(Action):
                if priced_by(action) == hold.security and hold.day < action.day <= back:
                    yield action.day, action.security
            yield back, hold.security

    for hold in found:
        for day, security in sorted(uses(hold)):
            if first <= day <= last and security in stretches[bisect_right(starts, day) - 1][1]:
                yield day, hold
                break


def check_holds(work: UnitOfWork, run: Run, first: date, last: date, at_open: bool = False) -> None:
    market, found = holds_since(work, first)
    known = [each for each in found if not (at_open and each.subject == CLOSE and each.day >= last)]
    if stop := min(bearing_on(market, run, known, first, last), default=None):
        day, hold = stop
        raise Blocked.by(hold.problem(market), day)


def check_evidence(work: UnitOfWork, decisions: Sequence[Decided]) -> None:
    """A held count could set a member's shares, and a held close could win or lose its seat."""
    if not decisions:
        return
    market = work.market(date.min)
    closes = holds(market) if any(isinstance(each, Selection) for each in decisions) else []
    for decision in decisions:
        used = [hold for hold in held_counts(market) if counts_on(market, decision, hold)]
        if isinstance(decision, Selection):
            used += (hold for hold in closes if _ranks_a_member(decision, hold))
        for hold in still_held(work.commit, market, used):
            day = decision.taken if isinstance(decision, ReviewStep) else decision.day
            needs = "A review" if isinstance(decision, ReviewStep) else "A rebalance"
            raise Blocked.by(hold.problem(market).after(f"{needs} needs this. "), day)


def _ranks_a_member(selection: Selection, hold: Hold) -> bool:
    members = (each.security for each in selection.members_before_or_after)
    is_recent = selection.cutoff - _REVIEWED_PERIOD <= hold.day <= selection.cutoff
    return is_recent and hold.subject == CLOSE and hold.security in members
