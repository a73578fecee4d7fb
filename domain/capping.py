"""Morningstar's capping (Morningstar 2018, Capped Weighting Adjustments), in exact fractions."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

Weights = dict[int, Fraction]

_STEP = Fraction(1, 10_000)
_ROUNDS = 300
_TOLERANCE = Fraction(1, 10**13)
_GRAIN = 10**30


class NoSolution(Exception):
    pass


class GroupRule(NamedTuple):
    """B and C: the weights of `above` or more may add up to `total` at most."""

    above: Fraction
    total: Fraction

    def holds(self, descending: Iterator[Fraction]) -> bool:
        return sum(takewhile(lambda weight: weight >= self.above, descending)) <= self.total


class Group(NamedTuple):
    members: frozenset[int]
    cap: Fraction


def kinked(weights: Mapping[int, Fraction], cap: Fraction, rule: GroupRule | None) -> Weights:
    """B-A-C capping. When no kink works, the cap is lowered in steps, down to B (house rule)."""
    order = sorted(weights, key=lambda security: -weights[security])
    x = [weights[security] for security in order]
    if x[0] <= cap and (rule is None or rule.holds(iter(x))):
        return dict(weights)
    while cap >= x[0]:
        cap -= _STEP
    while cap * len(x) >= 1:
        for kink in range(1, len(x)):
            if (line := _two_part(x, kink, cap)) and (rule is None or rule.holds(line())):
                return dict(zip(order, line(), strict=True))
        cap -= _STEP
        if rule is None or cap < rule.above:
            break
    raise NoSolution


def _two_part(
    x: Sequence[Fraction], kink: int, cap: Fraction
) -> Callable[[], Iterator[Fraction]] | None:
    """Equations 14 to 20, with K - 1 as `kink`. A weight that ties with the largest is no kink."""
    largest, at_kink = x[0], x[kink]
    if at_kink == largest:
        return None
    z = sum(x[:kink], Fraction(0))
    gamma = (z - kink * at_kink) / (largest - at_kink)
    y_kink = (1 - gamma * cap) / (kink - gamma + (1 - z) / at_kink)
    if not 0 < y_kink <= cap:
        return None
    beta_1, beta_2 = (cap - y_kink) / (largest - at_kink), y_kink / at_kink
    return lambda: (
        y_kink + beta_1 * (weight - at_kink) if place < kink else beta_2 * weight
        for place, weight in enumerate(x)
    )


def capped_weights(
    weights: Weights, cap: Fraction, rule: GroupRule | None, ways: Sequence[Sequence[Group]]
) -> Weights:
    """Each of `ways` splits the members into groups, such as by sector.

    The limits are applied in turn, until all are met at once (house rule).
    """
    for _ in range(_ROUNDS):
        for groups in ways:
            weights = _within_groups(weights, groups)
        weights = kinked(weights, cap, rule)
        sums = (
            (sum(weights[s] for s in group.members), group.cap) for way in ways for group in way
        )
        if all(total <= most + _TOLERANCE for total, most in sums):
            return weights
        # Exact fractions would double in length with each round.
        grains = {security: int(weight * _GRAIN) for security, weight in weights.items()}
        whole = sum(grains.values())
        weights = {security: Fraction(count, whole) for security, count in grains.items()}
    raise NoSolution


def _within_groups(weights: Weights, groups: Sequence[Group]) -> Weights:
    """A group over its cap is cut to it, and the rest share the excess in proportion."""
    sums = {group: sum((weights[s] for s in group.members), Fraction(0)) for group in groups}
    full: set[Group] = set()
    while True:
        room, rest = 1 - sum(g.cap for g in full), 1 - sum((sums[g] for g in full), Fraction(0))
        if not rest:
            raise NoSolution
        lift = room / rest
        if not (over := {g for g in groups if g not in full and sums[g] * lift > g.cap}):
            break
        full |= over
    factors = defaultdict(lambda: lift, {s: g.cap / sums[g] for g in full for s in g.members})
    return {security: weight * factors[security] for security, weight in weights.items()}
