"""Indexed shares under each weighting. Prices are in millionths, by security."""

from collections.abc import Mapping
from fractions import Fraction

from domain.numbers import MILLION, round_half_up

EQUAL_WEIGHT_NOTIONAL = 100_000_000 * MILLION


def equal_weights(prices: Mapping[int, int]) -> dict[int, int]:
    """NZX 2012, III.K.2; Morningstar 2018, equations 8 and 9."""
    each = Fraction(EQUAL_WEIGHT_NOTIONAL, len(prices))
    return {security: round_half_up(each / price) for security, price in prices.items()}


def capped(shares: Mapping[int, int], prices: Mapping[int, int], cap: Fraction) -> dict[int, int]:
    """Cut every weight above the cap to it, all at once (NZX 2012, III.B.2.c).

    Capping some names lifts the others, so this repeats until none is over. The cap must be at
    least 1/n; at 1/n the weights are equal and the smallest name keeps its shares.
    """
    free = {security: count * prices[security] for security, count in shares.items()}
    while True:
        capped_weight = cap * (len(shares) - len(free))
        limit = cap * sum(free.values()) / (1 - capped_weight)
        within = {security: value for security, value in free.items() if value <= limit}
        if len(within) == len(free):
            return {
                security: count if security in free else round_half_up(limit / prices[security])
                for security, count in shares.items()
            }
        free = within
