"""Indexed shares from target weights (Morningstar 2018, equations 8 to 13)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.errors import Blocked
from domain.events.index_facts import GroupLimit, Weighting, WeightingBasis
from domain.numbers import CHAIN, round_half_up, ten_places
from domain.problem_codes import Code
from domain.weighting.morningstar_capping import Group, GroupRule, NoSolution, capped_weights
from domain.weighting.nzx_capping import EQUAL_WEIGHT_NOTIONAL


class Member(NamedTuple):
    """Amounts are in millionths of the index's currency."""

    security: int
    price: int
    shares: int
    dividend: int
    groups: tuple[str, ...]
    """Its group under each of the basis's limits."""


class Shaped(NamedTuple):
    shares: int
    adjustment_factor: Decimal | None


def shaped(members: Sequence[Member], basis: WeightingBasis, day: date) -> dict[int, Shaped]:
    values = {each.security: each.price * each.shares for each in members}
    scores = {
        each.security: {Weighting.EQUAL: 1, Weighting.DIVIDEND: each.dividend * each.shares}.get(
            basis.weighting, values[each.security]
        )
        for each in members
    }
    if not (total := sum(scores.values())):
        cause = f"No member has a dividend to be weighted by on {day}."
        raise Blocked(
            day, Code.MISSING_INPUT, cause, "Load the last year's dividends, or their annual rates."
        )
    weights = {security: Fraction(score, total) for security, score in scores.items() if score}
    rule = basis.group_cap and GroupRule(*map(Fraction, basis.group_cap))
    ways = [
        _groups([each for each in members if each.security in weights], at, limit)
        for at, limit in enumerate(basis.group_limits)
    ]
    cap = Fraction(basis.cap or 1)
    if not (rule or ways):
        cap = max(cap, Fraction(1, len(weights)))  # Equal weights, as under any rulebook.
    try:
        weights = capped_weights(weights, cap, rule, ways)
    except NoSolution:
        cause = f"No weights for its {len(weights)} members meet its caps on {day}."
        raise Blocked(day, Code.CAPS_NOT_MET, cause, "Loosen the caps, or add members.") from None
    market = sum(values.values())
    # Equation 9's constant C is 1, or else it scales the whole to the notional.
    whole = market if basis.weighting.by_capitalisation else EQUAL_WEIGHT_NOTIONAL
    found = {}
    for each in members:
        weight, value = weights.get(each.security, Fraction(0)), values[each.security]
        factor = (
            CHAIN.divide(weight.numerator * market, weight.denominator * value) if value else None
        )
        shares = round_half_up(weight * whole / each.price)
        found[each.security] = Shaped(shares, None if factor is None else ten_places(factor))
    return found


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
