"""The weights that members should have (Morningstar 2018, equations 8, 12 and 14 to 20)."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from domain.errors import Blocked
from domain.events.index_facts import GroupLimit, WeightingBasis
from domain.problem_codes import Code
from domain.weighting.morningstar_capping import (
    Group,
    GroupRule,
    NoSolution,
    Weights,
    capped_weights,
)
from domain.weighting.schemes import Member, Scheme, scheme_of
from domain.weighting.versions import WeightingVersion


def target_weights(members: Sequence[Member], scheme: Scheme, day: date) -> Weights:
    """Before any cap. A member whose score is zero has no weight."""
    scores = {each.security: scheme.score(each) for each in members}
    if not (total := sum(scores.values())):
        lacking, remedy = "a value", "Check the shares on issue and the holder notices."
        if scheme.needs_dividend:
            lacking, remedy = "a dividend", "Load the last year's dividends, or their annual rates."
        elif scheme.needs_field:
            lacking, remedy = "a value above 0", "Check the field that weight_by names."
        cause = f"No member has {lacking} to be weighted by on {day}."
        raise Blocked(day, Code.MISSING_INPUT, cause, remedy)
    return {security: Fraction(score, total) for security, score in scores.items() if score}


def capped_target_weights(
    members: Sequence[Member], basis: WeightingBasis, day: date, version: WeightingVersion
) -> Weights:
    weights = target_weights(members, scheme_of(basis), day)
    rule = basis.group_cap and GroupRule(*map(Fraction, basis.group_cap))
    weighted = [each for each in members if each.security in weights]
    ways = [_groups(weighted, at, limit) for at, limit in enumerate(basis.group_limits)]
    cap = Fraction(basis.cap or 1)
    if not (rule or ways):
        cap = max(cap, Fraction(1, len(weights)))  # Equal weights, as under any rulebook.
    try:
        return capped_weights(weights, cap, rule, ways, version.caps_members_first)
    except NoSolution:
        cause = f"No weights for its {len(weights)} members meet its caps on {day}."
        raise Blocked(day, Code.CAPS_NOT_MET, cause, "Loosen the caps, or add members.") from None


def _groups(members: Sequence[Member], at: int, limit: GroupLimit) -> list[Group]:
    caps = {name.casefold(): cap for name, cap in limit.named}
    names = sorted({each.groups[at].casefold() for each in members})
    return [
        Group(
            frozenset(x.security for x in members if x.groups[at].casefold() == name), Fraction(cap)
        )
        for name in names
        if (cap := caps.get(name, limit.cap))
    ]
