"""Tells an index on an earlier version of the calculation when the latest would move a level."""

from collections.abc import Sequence
from datetime import date

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calculation_versions import LATEST_CALCULATION
from domain.corporate_actions.treatment import adds_child
from domain.derived.bases import Base
from domain.derived.daily_inputs import InputGatherer
from domain.errors import Blocked, Problem
from domain.events.bodies import Source
from domain.events.derived_definitions import PeerGroup
from domain.events.index_facts import Adoption
from domain.events.market_facts import Action
from domain.levels import Level
from domain.posting.membership_spans import MembershipSpans
from domain.posting.postings import postings, regathered
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.repository import load_index
from indexledger.engine.unit_of_work import UnitOfWork
from projections.calculation.results import Request
from projections.calculation.versions import calculate


def first_moved_by_latest(market: Market, index: Index, levels: Sequence[Level]) -> date | None:
    """The Market and the index must be whole, and `levels` be the index's whole history."""
    if not (
        levels
        and index.calculation < LATEST_CALCULATION
        and _may_move(market, index, index.launch.day, levels[-1].date)
    ):
        return None
    adoption = index.revise(Adoption(index.launch.day, calculation=LATEST_CALCULATION))
    newer, through = index.supposing(index.record([adoption], Source("adopt"))), levels[-1].date
    try:
        if index.is_derived:
            inputs = InputGatherer(market, newer, _no_base).inputs(date.min, through)
            missing = regathered(newer, inputs, date.min, through)
        else:
            missing = postings(market, newer, MembershipSpans(market, newer, (), date.min, through))
        moved = set(levels) ^ set(calculate(newer.supposing(missing), Request(through)).levels)
    except Blocked as blocked:
        return blocked.day
    return min((level.date for level in moved), default=None)


def newer_calculation_warnings(
    work: UnitOfWork, index_id: str, first: date, last: date
) -> list[Problem]:
    """For a close, which looks only if the days that it publishes give it cause to."""
    index = work.index(index_id, first)
    if index.calculation >= LATEST_CALCULATION or not _may_move(
        work.market(first), index, first, last
    ):
        return []
    index = load_index(work.commit, index_id, date.min)
    day = first_moved_by_latest(
        work.market(date.min), index, calculate(index, Request(last)).levels
    )
    return [newer_calculation_problem(index_id, day)] if day else []


def newer_calculation_problem(index_id: str, day: date) -> Problem:
    return Problem(
        f"Calculation version {LATEST_CALCULATION} would move {index_id}'s levels from {day}.",
        phrase("To see by how much, ", Do.ADOPT.of(version=LATEST_CALCULATION)),
        code=Code.NEWER_CALCULATION,
    )


def _may_move(market: Market, index: Index, first: date, last: date) -> bool:
    """Whether these days hold anything that the versions treat differently."""
    if index.is_derived:
        return isinstance(index.launch.derivation, PeerGroup)
    home = market.calendar_of(index.launch.exchange)
    first = home.first_to_roll_to(first)
    exchanges = market.exchanges_of(index.tickers().listings)
    if any(market.calendar_of(x).days(first, last) != home.days(first, last) for x in exchanges):
        return True
    return any(adds_child(each) and first <= each.day <= last for each in index.facts(Action))


def _no_base(index_id: str, first: date, last: date) -> Base:
    raise AssertionError("A peer group has no base index.")
