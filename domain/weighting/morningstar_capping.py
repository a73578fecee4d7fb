"""Morningstar's capping (Morningstar 2018, Capped Weighting Adjustments), in exact fractions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import accumulate, takewhile
from typing import NamedTuple, TypeVar

Weights = dict[int, Fraction]
Number = TypeVar("Number", Fraction, float)

_MARGIN, _NEAR_TIE = 1e-8, 1e-6
_STEP = Fraction(1, 10_000)
_ROUNDS = 300
_TOLERANCE = Fraction(1, 10**13)
_GRAIN = 10**30


class NoSolution(Exception):
    """A sign that no weights meet all of the caps."""


class GroupRule(NamedTuple):
    """The B and C of a B-A-C rule: weights of `above` or more may add up to `total` at most."""

    above: Fraction
    total: Fraction

    def is_met(self, descending: Iterator[Fraction]) -> bool:
        return sum(takewhile(lambda weight: weight >= self.above, descending)) <= self.total


class Group(NamedTuple):
    """The members of one sector or country, and the cap on their total weight."""

    members: frozenset[int]
    cap: Fraction


def kinked(weights: Mapping[int, Fraction], cap: Fraction, rule: GroupRule | None) -> Weights:
    """B-A-C capping. When no kink works, the cap is lowered in steps, down to B (house rule)."""
    order = sorted(weights, key=lambda security: -weights[security])
    x = [weights[security] for security in order]
    if x[0] <= cap and (rule is None or rule.is_met(iter(x))):
        return dict(weights)
    cap -= _STEP * ((cap - x[0]) // _STEP + 1) if cap >= x[0] else 0
    kinks, rough = list(_kinks(x)), list(map(float, x))
    while cap * len(x) >= 1:
        for kink in kinks:
            if kink.plainly_fails(rough, float(cap), rule):
                continue
            at_kink = (1 - kink.gamma * cap) / kink.divisor  # Equation 18.
            line = partial(_two_part, x, kink.place, cap, at_kink)
            if 0 < at_kink <= cap and (rule is None or rule.is_met(line())):
                return dict(zip(order, line(), strict=True))
        cap -= _STEP
        if rule is None or cap < rule.above:
            break
    raise NoSolution


class _Kink:
    """A place at which the two-part line may bend, with the terms that do not depend on the cap.

    `place` is K - 1.
    """

    def __init__(self, place: int, gamma: Fraction, divisor: Fraction) -> None:
        self.place, self.gamma, self.divisor = place, gamma, divisor
        self._rough = float(gamma), float(divisor)

    def plainly_fails(self, x: Sequence[float], cap: float, rule: GroupRule | None) -> bool:
        """Floats only pass over what misses by far more than their error. They choose nothing."""
        at_kink = (1 - self._rough[0] * cap) / self._rough[1]
        if not -_MARGIN < at_kink < cap + _MARGIN:
            return True
        if rule is None or x[0] - x[self.place] < _NEAR_TIE:
            return False
        above, line = float(rule.above) + _MARGIN, _two_part(x, self.place, cap, at_kink)
        return sum(takewhile(above.__le__, line)) > float(rule.total) + _MARGIN


def _kinks(x: Sequence[Fraction]) -> Iterator[_Kink]:
    """Equations 19 and 20. A weight that ties with the largest is no kink."""
    for place, z in enumerate(accumulate(x[:-1]), start=1):
        if x[place] < x[0]:
            gamma = (z - place * x[place]) / (x[0] - x[place])
            yield _Kink(place, gamma, place - gamma + (1 - z) / x[place])


def _two_part(x: Sequence[Number], kink: int, cap: Number, at_kink: Number) -> Iterator[Number]:
    """Equations 14 to 17."""
    beta_1, beta_2 = (cap - at_kink) / (x[0] - x[kink]), at_kink / x[kink]
    for place, weight in enumerate(x):
        yield at_kink + beta_1 * (weight - x[kink]) if place < kink else beta_2 * weight


def capped_weights(
    weights: Weights,
    cap: Fraction,
    rule: GroupRule | None,
    ways: Sequence[Sequence[Group]],
    members_first: bool = True,
) -> Weights:
    """Each of `ways` splits the members into groups, such as by sector.

    The limits are applied in turn, until all are met at once (house rule).
    """
    if members_first:
        with suppress(NoSolution):  # Capping the groups may yet make room.
            weights = kinked(weights, cap, rule)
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
        if not all(grains.values()):
            break  # The limits are squeezing a member out altogether.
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
