"""NZX's capping (NZX 2012, III.B.2.c). Prices are in millionths, by security."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from domain.numbers import round_half_up


def capped(
    shares: Mapping[int, int], prices: Mapping[int, Fraction | int], cap: Fraction
) -> dict[int, int]:
    """The cap must be at least 1/n. At 1/n the weights are equal and the smallest is uncut."""
    return {**shares, **limited(shares, prices, dict.fromkeys(shares, Limit(cap, high=cap)))}


class Limit(NamedTuple):
    """A weight above `high` or below `low` is set to `cap`, within `least` and `most` shares."""

    cap: Fraction
    high: Fraction
    low: Fraction = Fraction(0)
    most: int | None = None
    least: int = 0

    def bound_passed(self, shares: Fraction) -> int | None:
        if shares < self.least:
            return self.least
        return self.most if self.most and shares > self.most else None


def limited(
    shares: Mapping[int, int], prices: Mapping[int, Fraction | int], limits: Mapping[int, Limit]
) -> dict[int, int]:
    """The new shares of those set to their cap, all at once (NZX 2012, III.B.2.c).

    Capping some names lifts the others, so this repeats until no more pass a limit.
    """
    if not limits:
        return {}
    counts, waiting = dict(shares), dict(limits)
    at_cap: dict[int, Fraction] = {}
    while True:
        free = sum(count * prices[name] for name, count in counts.items() if name not in at_cap)
        total = free / (1 - sum(at_cap.values(), Fraction(0)))
        exact = {name: cap * total / prices[name] for name, cap in at_cap.items()}
        bounds = {name: limits[name].bound_passed(count) for name, count in exact.items()}
        if stopped := {name: bound for name, bound in bounds.items() if bound}:
            counts |= stopped
            at_cap = {name: cap for name, cap in at_cap.items() if name not in stopped}
            continue
        over = [n for n, limit in waiting.items() if counts[n] * prices[n] > limit.high * total]
        under = [
            n
            for n, limit in waiting.items()
            if limit.low and counts[n] * prices[n] < limit.low * total
        ]
        passing = over or under
        # Something must be left uncapped, for the caps to be fractions of.
        weight = sum(at_cap.values(), Fraction(0)) + sum(limits[name].cap for name in passing)
        if not passing or weight >= 1 or len(at_cap) + len(passing) == len(counts):
            changed = {name: counts[name] for name in limits.keys() - waiting.keys()}
            return changed | {name: round_half_up(count) for name, count in exact.items()}
        at_cap |= {name: waiting.pop(name).cap for name in passing}
