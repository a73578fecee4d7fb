"""How the decisions that the facts call for differ from those on record."""

from collections.abc import Iterable
from datetime import date
from operator import xor

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.deciding.planner import Plan, planned_with, with_plan
from domain.events.bodies import AnyFact, Entry
from domain.events.index_facts import Decided, HoldingDifference, Holdings, MergerBasis
from domain.events.review_facts import ScreenHistory, Selection, close_of
from domain.reviews.pro_forma import Membership, ProForma
from domain.reviews.steps_due import OnRecord


def revisions(index: Index, plan: Plan) -> list[Entry[AnyFact]]:
    """The entries that make the record the plan. The index must be loaded since its start."""
    wanted = {each.key for each in plan.decisions}
    unwanted = (x for x in index.decided if planned_with(x) >= plan.first and x.key not in wanted)
    return [
        *(index.revise(each, withdrawn=True) for each in unwanted),
        *(index.revise(x) for x in plan.decisions if index.find(type(x), x.key) != x),
    ]


def first_disagreement(ours: Iterable[Decided], theirs: Iterable[Decided]) -> date | None:
    """The first effective date on which two plans decide differently, whatever their evidence."""
    effects = ({(planned_with(x), _effect(x)) for x in each} for each in (ours, theirs))
    return min((day for day, _ in xor(*effects)), default=None)


def _effect(decision: Decided) -> tuple[object, ...]:
    """What it does to the holdings, and what it leaves for later decisions to go by."""
    if isinstance(decision, MergerBasis):
        return decision.key, decision.shares, decision.is_counted
    if isinstance(decision, Holdings):
        return decision.key, *((x.security, x.indexed_shares) for x in decision.weights)
    if isinstance(decision, Selection):
        seats = zip(decision.candidates, decision.outcomes, strict=True)
        return decision.key, *(
            (was.security, was.member, now.member, strikes)
            for was, now in seats
            if (strikes := _strikes(now.screen_history)) or was.member or now.member
        )
    carried = tuple((each.baseline, each.capped) for each in decision.outcomes)
    return decision.key, decision.cutoff, decision.kept, carried, *decision.sets.items()


def _strikes(history: ScreenHistory) -> ScreenHistory | None:
    strikes = replace(history, sound_liquidity=None, absolute_tested=False)
    return None if strikes == ScreenHistory() else strikes


def holding_differences(
    market: Market, on_record: OnRecord, plan: Plan, last: date
) -> list[HoldingDifference]:
    """Each holding that the plan sets otherwise than the record did, up to a day."""
    index, recorded = on_record.index, on_record.decisions
    alternatives = recorded, with_plan(recorded, plan)
    was, now = (ProForma(market, index, each, plan.first, close_of(last)) for each in alternatives)
    days = {was.calendar.roll(x.day) for each in alternatives for x in each if x.day >= plan.first}
    found = []
    for day in sorted(day for day in days if day <= last):
        then, instead = was.at(day), now.at(day)
        eve = day if day == index.launch.day else was.calendar.shift(day, -1)
        touched = then.decided | instead.decided | _acquirers(market, was, day)
        carried = _carried_forward(then) ^ _carried_forward(instead)
        before = _carried_forward(was.before(day)) ^ _carried_forward(now.before(day))
        remembered = {security for security, _ in carried - before}
        for security in sorted(touched | remembered):
            old = was.shares(security, then.held.get(security), eve)
            new = now.shares(security, instead.held.get(security), eve)
            if old != new or security in remembered:
                found.append(HoldingDifference(day, security, old, new))
    return found


def _acquirers(market: Market, pro_forma: ProForma, day: date) -> set[int]:
    mergers = (each for each in market.mergers() if pro_forma.calendar.roll(each.day) == day)
    return {each.other_security for each in mergers if each.other_security}


def _carried_forward(membership: Membership) -> set[tuple[int, object]]:
    """What later reviews will go by, besides the shares."""
    return {
        *((security, "seat") for security in membership.members),
        *((security, "capped") for security in membership.capped),
        *((security, count.shares) for security, count in membership.baselines.items()),
        *(
            (security, strikes)
            for security, history in membership.screen_histories.items()
            if (strikes := _strikes(history))
        ),
    }
