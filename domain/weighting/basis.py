"""What a definition says about its holdings, and the days on which it calls for new ones."""

from collections.abc import Iterable
from datetime import date
from itertools import pairwise

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY, Calendar
from domain.events.index_facts import Amendment, Definition, Weighting, WeightingBasis
from domain.periods import MONTHS_IN, rebalance_days
from domain.schedules import effective_between
from domain.weighting.schemes import scheme_of


def basis_of(definition: Definition, members: tuple[int, ...] | None = None) -> WeightingBasis:
    return WeightingBasis(
        rulebook=definition.rulebook.name,
        weighting=definition.weighting,
        members=members,
        cap=definition.cap,
        kinked=definition.rulebook.caps_by_kink and not scheme_of(definition).one_share_each,
        group_cap=definition.group_cap,
        group_limits=definition.group_limits,
    )


def follows_morningstar(basis: WeightingBasis) -> bool:
    """Whether Morningstar's equations cap its weights and turn them into shares."""
    scheme = scheme_of(basis)
    if scheme.needs_dividend or basis.group_cap or basis.group_limits:
        return True
    return basis.kinked and (basis.cap not in (None, 1) or scheme.has_notional)


def weight_settings(definition: Definition) -> tuple[object, ...]:
    """The settings whose amendment calls for new holdings."""
    caps = definition.cap, definition.group_cap, definition.group_limits
    return definition.weighting, definition.weight_by, caps


def holdings_due(index: Index, calendar: Calendar, through: date) -> dict[date, WeightingBasis]:
    """The days on which the definition calls for new holdings, and on what basis.

    Scheduled rebalances have no end, so they are listed only as far as `through`.
    """
    names_members = {index.launch.day, *(x.day for x in index.facts(Amendment) if x.members)}
    definitions, due = index.definitions(), {}
    for before, now in pairwise([index.launch, *definitions]):
        members = now.members if now.day in names_members else None
        is_reweighted = not now.review and weight_settings(before) != weight_settings(now)
        if (members or is_reweighted) and now.weighting is not Weighting.SUPPLIED:
            due[now.day] = basis_of(now, members)
    ends = [*(each.day - ONE_DAY for each in definitions[1:]), index.last_day]
    for now, end in zip(definitions, ends, strict=True):
        after = now.day if now is definitions[0] else now.day - ONE_DAY
        for day in _rebalances(now, calendar, after, min(end, through)):
            due.setdefault(day, basis_of(now))
    return dict(sorted(due.items()))


def _rebalances(
    definition: Definition, calendar: Calendar, after: date, through: date
) -> Iterable[date]:
    if definition.review:
        return ()
    if schedule := definition.own_schedule:
        found = effective_between(calendar, schedule, after + ONE_DAY, through)
        return (days.effective for days in found)
    frequency = str(definition.rebalance)
    return rebalance_days(after, through, frequency) if frequency in MONTHS_IN else ()


def adds_merger_shares(definition: Definition) -> bool:
    """Whether an acquirer's indexed shares rise at a merger, with no decision."""
    return definition.rulebook.merger_adds_shares and scheme_of(definition).follows_mergers
