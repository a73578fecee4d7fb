"""Brings an index up to a day: take the decisions due, post, calculate.

A close, a correction and a preview all come through here.
"""

from collections.abc import Container
from datetime import date

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.errors import Blocked, Problem
from domain.events.bodies import Move, Source
from domain.events.index_facts import (
    Decision,
    DivisorAdjustment,
    Holdings,
    MergerBasis,
    WeightingBasis,
    holdings_key,
    merger_basis_key,
)
from domain.posting.membership_spans import MembershipSpans
from domain.posting.postings import mergers_into, postings
from domain.problem_codes import Code
from domain.weighting.basis import holdings_due
from domain.weighting.listed_holdings import HoldingsDecider
from indexledger.engine.advance_derived import advance_derived
from indexledger.engine.replay import moves
from indexledger.engine.unit_of_work import UnitOfWork
from projections.calculation.portfolio import Position
from projections.calculation.results import Request, Run
from projections.calculation.versions import calculate
from projections.read_tables import checkpoints

_WEIGHTING = Source("weighting")


def advance(
    work: UnitOfWork, index_id: str, first: date, through: date, journal: Container[date] = ()
) -> Run:
    """Calculates at least the days from `first` to `through`, and checkpoints them."""
    index = work.index(index_id)
    if index.is_derived:
        return advance_derived(work, index_id, first, through)
    base_date, calendar = index.launch.day, work.market().calendar_of(index.launch.exchange)
    if not calendar.is_open(base_date):
        raise Blocked(
            base_date,
            Code.BAD_BASE_DATE,
            f"Its base date, {base_date}, is not a trading day on {index.launch.exchange}.",
            "Correct the base date.",
        )
    due = holdings_due(index, max([through, *(each.day for each in index.facts(Holdings))]))
    dropped = [index.revise(h, withdrawn=True) for h in index.facts(Holdings) if h.day not in due]
    work.extend(index, index.record(dropped, _WEIGHTING))

    warnings, unposted = [], first
    for day, basis in due.items():
        decided = work.index(index_id).find(Holdings, holdings_key(day))
        if calendar.roll(day) <= through and not (decided and decided.basis == basis):
            found = _decide_holdings(work, index_id, unposted, day, basis)
            unposted = unposted if basis.members else max(unposted, day - ONE_DAY)
            warnings += [(calendar.roll(day), warning) for warning in found]
    run = post_and_calculate(work, index_id, first, through, journal)
    run.warnings[:0] = warnings
    return run


def moves_after_correction(work: UnitOfWork, index_id: str) -> list[Move]:
    """A divisor adjustment lapses when the difference that it offset changes (house rule)."""
    moved = moves(work, index_id)
    if not moved:
        return []
    index, days = work.index(index_id, moved[0].day), {move.day for move in moved}
    stale = [each for each in index.facts(DivisorAdjustment) if each.anchor in days]
    if not stale:
        return moved
    lapsed = [index.revise(adjustment, withdrawn=True) for adjustment in stale]
    work.extend(index, index.record(lapsed, Source("correction")))
    return moves_after_correction(work, index_id)


def _decide_holdings(
    work: UnitOfWork, index_id: str, first: date, day: date, basis: WeightingBasis
) -> list[Problem]:
    sitting: list[int] = []
    index = work.index(index_id)
    roll = work.market().calendar_of(index.launch.exchange).roll
    same_open = [h for h in index.facts(Holdings) if h.day < day and roll(h.day) == roll(day)]
    if same_open:
        sitting = [weight.security for weight in max(same_open, key=lambda h: h.day).weights]
    elif basis.members is None:
        run = post_and_calculate(work, index_id, first, day - ONE_DAY)
        sitting = run.positions[-1].members() if run.positions else []
    dormant, index = _dormant(work, index_id, day), work.index(index_id)
    decider = HoldingsDecider(work.market(date.min), index, day, work.carry_days)
    holdings = decider.holdings(basis, sitting, dormant)
    work.extend(index, index.record([index.revise(holdings)], _WEIGHTING))
    return decider.warnings


def _dormant(work: UnitOfWork, index_id: str, day: date) -> set[int]:
    earlier = (each for each in work.index(index_id).facts(Holdings) if each.day < day)
    last = max(earlier, key=lambda each: each.day, default=None)
    if not (last and (unheld := {x.security for x in last.weights if not x.indexed_shares})):
        return set()
    decisions = work.index(index_id, last.day).facts(Decision)
    return unheld - {each.security for each in decisions if last.day <= each.day < day}


def post_and_calculate(
    work: UnitOfWork,
    index_id: str,
    first: date,
    through: date,
    journal: Container[date] = (),
    keep: Container[date] = (),
) -> Run:
    calendar = work.market().calendar_of(work.index(index_id).launch.exchange)
    first = min(first, calendar.roll_back(through))
    while True:
        start = work.checkpoint_before(index_id, first)
        # Posting an old fact discards the checkpoints after it, and then we go further back.
        if _post(work, index_id, start, through) > (start.day if start else date.min) or not start:
            break
    index = work.index(index_id, start.day if start else date.min)
    days = index.calendar.days(start.day if start else index.launch.day, through)
    run = calculate(
        index, Request(through, start, keep or checkpoints.worth_keeping(days), journal)
    )
    work.save_checkpoints(index_id, run.positions)
    return run


def _post(work: UnitOfWork, index_id: str, start: Position | None, through: date) -> date:
    after, members = (start.day, start.members()) if start else (date.min, [])
    index = work.index(index_id, after)
    membership = work.ask(
        after, lambda market: MembershipSpans(market, index, members, after, through)
    )
    since = min(after, membership.first_day)
    index, market = work.index(index_id, since), work.market(since)
    first_affected_day = work.extend(index, postings(market, index, membership, work.carry_days))
    return min(first_affected_day, _decide_merger_bases(work, market, index, membership))


def _decide_merger_bases(
    work: UnitOfWork, market: Market, index: Index, membership: MembershipSpans
) -> date:
    bases = [
        HoldingsDecider(work.market(date.min), index, merger.day).merger_basis(merger)
        for merger in mergers_into(market, membership)
        if membership.after < merger.day <= membership.through
        and index.launch.day < merger.day
        and not index.find(MergerBasis, merger_basis_key(merger.security, merger.day))
    ]
    return work.extend(index, index.record(map(index.revise, bases), _WEIGHTING))
