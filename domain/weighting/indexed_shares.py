"""The one way from weights to indexed shares, for listed and reviewed indices alike."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, assert_never

from domain.events.index_facts import WeightingBasis
from domain.numbers import CHAIN, MAX_SHARES, MILLION, round_half_up, ten_places
from domain.weighting.basis import follows_morningstar
from domain.weighting.morningstar_capping import Weights
from domain.weighting.nzx_capping import capped
from domain.weighting.schemes import Member, Scheme, Shares, capitalisation, scheme_of
from domain.weighting.target_weights import capped_target_weights, target_weights
from domain.weighting.versions import WeightingVersion

NOTIONAL = 100_000_000 * MILLION
"""What an index starts at, unless it is weighted by capitalisation (NZX 2012, III.K)."""


TOLERANCE = Fraction(1, MILLION)
"""How far whole shares may miss a target weight (house rule)."""


class IndexedShares(NamedTuple):
    """A member's indexed shares."""

    shares: int
    adjustment_factor: Decimal | None = None
    """Its weight over its weight by capitalisation, where Morningstar's equations set it."""


def indexed_shares(
    members: Sequence[Member],
    basis: WeightingBasis,
    day: date,
    version: WeightingVersion,
    notional: Fraction | int = NOTIONAL,
) -> dict[int, IndexedShares]:
    """In the order of the members."""
    if follows_morningstar(basis):
        return _by_morningstar(members, basis, day, version, notional)
    shares = _uncapped(members, scheme_of(basis), day, version, notional)
    if basis.cap is not None:
        prices = {each.security: each.price for each in members}
        weighed = {s: n for s, n in shares.items() if n or not scheme_of(basis).needs_field}
        shares |= capped(weighed, prices, max(Fraction(basis.cap), Fraction(1, len(weighed))))
    return {security: IndexedShares(count) for security, count in shares.items()}


def _uncapped(
    members: Sequence[Member],
    scheme: Scheme,
    day: date,
    version: WeightingVersion,
    notional: Fraction | int,
) -> dict[int, int]:
    match scheme.shares:
        case Shares.COUNTED | Shares.SUPPLIED:
            return {each.security: each.shares for each in members}
        case Shares.ONE_EACH:
            return {each.security: 1 for each in members}
        case Shares.EQUAL_VALUES | Shares.TARGET_WEIGHTS:
            return from_notional(target_weights(members, scheme, day), members, notional, version)
        case _:
            assert_never(scheme.shares)


def _by_morningstar(
    members: Sequence[Member],
    basis: WeightingBasis,
    day: date,
    version: WeightingVersion,
    notional: Fraction | int,
) -> dict[int, IndexedShares]:
    """Morningstar 2018, equations 9 to 13."""
    weights = capped_target_weights(members, basis, day, version)
    market = sum(map(capitalisation, members))
    # Equation 9's constant C is 1, or else it scales the whole to the notional.
    if scheme_of(basis).by_capitalisation:
        shares = _shares_at(weights, members, market)
    else:
        shares = from_notional(weights, members, notional, version)
    found = {}
    for each in members:
        weight, factor = weights.get(each.security, Fraction(0)), None
        if value := capitalisation(each):
            factor = ten_places(CHAIN.divide(*(weight * market / value).as_integer_ratio()))
        found[each.security] = IndexedShares(shares[each.security], factor)
    return found


def from_notional(
    weights: Weights, members: Sequence[Member], notional: Fraction | int, version: WeightingVersion
) -> dict[int, int]:
    """The notional is raised by powers of ten until whole shares meet every weight."""
    while True:
        shares = _shares_at(weights, members, notional)
        values = {each.security: shares[each.security] * each.price for each in members}
        total = sum(values.values())
        misses = (abs(Fraction(x - weights.get(s, 0) * total)) for s, x in values.items())
        is_near = total > 0 and max(misses) <= TOLERANCE * total
        if is_near or not version.raises_notional or 10 * max(shares.values()) > MAX_SHARES:
            return shares
        notional *= 10


def shares_worth(value: Fraction, price: Fraction | int) -> int:
    return round_half_up(value / price)


def _shares_at(
    weights: Weights, members: Sequence[Member], value: Fraction | int
) -> dict[int, int]:
    """The whole shares that give each member its weight, in an index of this value."""
    return {
        each.security: shares_worth(weights.get(each.security, Fraction(0)) * value, each.price)
        for each in members
    }
