"""Brings a derived index up to a day: gather its inputs, record those that differ, calculate."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import partial

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.derived.bases import Base
from domain.derived.daily_inputs import InputGatherer, business_days, months_with_returns
from domain.events.derived_definitions import External, Linked, PeerGroup, TargetVolatility
from domain.events.derived_inputs import FundStatus, GivenLevel
from domain.events.facts import Fact
from domain.measures.rates import LONGEST_CARRY
from domain.posting.postings import regathered
from indexledger.engine.exchanges import record_holidays
from indexledger.engine.replay import replay
from indexledger.engine.unit_of_work import UnitOfWork
from projections.calculation.results import Request, Run
from projections.calculation.versions import calculate
from projections.read_tables import checkpoints

_RATES_BACK = timedelta(days=LONGEST_CARRY)
"""With the Market's own lookback, enough for a rate that is both lagged and carried."""


def advance_derived(work: UnitOfWork, index_id: str, first: date, through: date) -> Run:
    start, launch = work.commit.checkpoint_before(index_id, first), work.index(index_id).launch
    after = start.day if start else date.min
    since, calendars = max(after, launch.day) - _RATES_BACK, {launch.exchange}
    if isinstance(rule := launch.derivation, TargetVolatility):
        calendars |= {rule.cash_rate.calendar, rule.borrowing_rate.calendar}
    warnings = record_holidays(work, calendars, since, through)
    index = work.index(index_id, after)
    gatherer = InputGatherer(work.market(since), index, partial(_read_base, work))
    wanted = gatherer.inputs(after + ONE_DAY, through)
    work.extend(index, regathered(index, wanted, after, through))
    keep = checkpoints.worth_keeping([each.day for each in wanted])
    run = calculate(index, Request(through, start, keep))
    work.save_checkpoints(index_id, run.positions)
    run.warnings += [*((through, each) for each in warnings), *gatherer.warnings]
    return run


def last_with_inputs(work: UnitOfWork, index: Index, first: date) -> date | None:
    """How far it can be closed. It never goes past the index that it is made from."""
    rule = index.launch.derivation
    if isinstance(rule, External):
        given = work.market(first).facts(GivenLevel)
        return max((each.day for each in given if each.index == index.id), default=None)
    if isinstance(rule, PeerGroup):
        market, index = work.market(first), work.index(index.id)
        return max(months_with_returns(market, rule, business_days(market, index)), default=None)
    return work.last_published(index.parents[-1])


def first_affected(work: UnitOfWork, index: Index, facts: Iterable[Fact]) -> date:
    """The earliest day that changes to the Market, and to its sources, could bear on."""
    rule, facts = index.launch.derivation, list(facts)
    affected_days = (work.affected_from.get(name, date.max) for name in (index.id, *index.parents))
    first = min(
        *affected_days,
        *(min(fact.day, index.first_day_affected_by(fact)) for fact in facts),
        date.max,
    )
    is_rebased = isinstance(rule, Linked) and first <= rule.changeover
    # A suppressed fund never counted.
    has_lost = isinstance(rule, PeerGroup) and any(isinstance(fact, FundStatus) for fact in facts)
    return date.min if is_rebased or has_lost else first


def _read_base(work: UnitOfWork, index_id: str, first: date, last: date) -> Base:
    last = min(last, work.last_published(index_id) or date.min)
    index, run = replay(work.commit, index_id, first, last, as_base=True)
    eve, is_external = (
        run.start.day if run.start else date.min,
        isinstance(index.launch.derivation, External),
    )
    return Base(index.launch.currency, run.base_days, eve, is_external)
