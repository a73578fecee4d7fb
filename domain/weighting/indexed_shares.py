"""The one way from weights to indexed shares, for listed and reviewed indices alike."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, assert_never

from domain.events.index_facts import WeightingBasis
from domain.numbers import CHAIN, MILLION, round_half_up, ten_places
from domain.weighting.basis import follows_morningstar
from domain.weighting.morningstar_capping import Weights
from domain.weighting.nzx_capping import capped
from domain.weighting.schemes import Member, Scheme, Shares, capitalisation, scheme_of
from domain.weighting.target_weights import capped_target_weights, target_weights

NOTIONAL = 100_000_000 * MILLION
"""What an index starts at, unless it is weighted by capitalisation (NZX 2012, III.K)."""


class IndexedShares(NamedTuple):
    """A member's indexed shares."""

    shares: int
    adjustment_factor: Decimal | None = None
    """Its weight over its weight by capitalisation, where Morningstar's equations set it."""


def indexed_shares(
    members: Sequence[Member], basis: WeightingBasis, day: date, notional: int = NOTIONAL
) -> dict[int, IndexedShares]:
    """In the order of the members."""
    if follows_morningstar(basis):
        return _by_morningstar(members, basis, day, notional)
    shares = _uncapped(members, scheme_of(basis), day, notional)
    if basis.cap is not None:
        prices = {each.security: each.price for each in members}
        shares = capped(shares, prices, max(Fraction(basis.cap), Fraction(1, len(members))))
    return {security: IndexedShares(count) for security, count in shares.items()}


def _uncapped(
    members: Sequence[Member], scheme: Scheme, day: date, notional: int
) -> dict[int, int]:
    match scheme.shares:
        case Shares.COUNTED:
            return {each.security: each.shares for each in members}
        case Shares.ONE_EACH:
            return {each.security: 1 for each in members}
        case Shares.EQUAL_VALUES | Shares.TARGET_WEIGHTS:
            return _shares_at(target_weights(members, scheme, day), members, notional)
        case _:
            assert_never(scheme.shares)


def _by_morningstar(
    members: Sequence[Member], basis: WeightingBasis, day: date, notional: int
) -> dict[int, IndexedShares]:
    """Morningstar 2018, equations 9 to 13."""
    weights = capped_target_weights(members, basis, day)
    market = sum(map(capitalisation, members))
    # Equation 9's constant C is 1, or else it scales the whole to the notional.
    shares = _shares_at(
        weights, members, market if scheme_of(basis).by_capitalisation else notional
    )
    found = {}
    for each in members:
        weight, factor = weights.get(each.security, Fraction(0)), None
        if value := capitalisation(each):
            factor = ten_places(CHAIN.divide(weight.numerator * market, weight.denominator * value))
        found[each.security] = IndexedShares(shares[each.security], factor)
    return found


def _shares_at(weights: Weights, members: Sequence[Member], value: int) -> dict[int, int]:
    """The whole shares that give each member its weight, in an index of this value."""
    return {
        each.security: round_half_up(weights.get(each.security, Fraction(0)) * value / each.price)
        for each in members
    }
