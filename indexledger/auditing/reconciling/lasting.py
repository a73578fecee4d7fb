"""Finds the days on which two calculations part for good, and what best accounts for each.

It is a guide to where to look, so it works in floats.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from math import log
from statistics import median

import numpy as np

from indexledger.auditing.reconciling.holdings import ConstituentDifference
from indexledger.auditing.reconciling.provider_figures import Series, last_digit
from indexledger.engine.replay import replay
from indexledger.engine.views import View
from indexledger.text.facts import kind_name

_AROUND = 5
"""How many days on each side show whether a difference lasts."""
_FITTED_DAYS = 12
_UNUSUAL = 8
"""How many times the usual daily difference stands out."""


@dataclass(frozen=True)
class LastingDifference:
    """A difference that stays, with the security and the action that best account for it.

    `size` is in basis points: how far the level, or else the divisor, moved from theirs.
    """

    date: date
    figure: str
    size: Decimal
    security: str | None
    cause: str


class Gap:
    """The logarithm of our figures over theirs, day by day."""

    def __init__(self, ours: Series, theirs: Series) -> None:
        self.days = sorted(ours.keys() & theirs.keys())
        self.logs = [log(ours[day] / theirs[day]) for day in self.days]
        self.changes = np.diff(self.logs, prepend=self.logs[:1]).tolist()
        # Each side's rounding can move a return by this much.
        digit = float(last_digit(theirs.values())) if theirs else 0
        self._rounding = [max(2 * digit / float(theirs[day]), 1e-8) for day in self.days]

    def partings(self) -> dict[date, float]:
        """The days from which it stays changed, each with the size that it comes to."""
        differs = [abs(x) > noise for x, noise in zip(self.changes, self._rounding, strict=True)]
        usual, found = median(map(abs, self.changes[1:] or [0])), {}
        for at in (at for at in range(1, len(self.days)) if differs[at]):
            before, after = self.logs[max(at - _AROUND, 0) : at], self.logs[at : at + _AROUND]
            size = median(after) - median(before)
            is_first = not any(differs[max(at - _AROUND, 0) : at])
            stays = min(abs(x - before[-1]) for x in after[-2:]) > self._rounding[at]
            nearby = median(map(abs, self.changes[max(at - 2 * _AROUND, 1) : at + 2 * _AROUND]))
            is_step = (
                abs(self.changes[at]) > _UNUSUAL * max(usual, nearby)
                and size / self.changes[at] > 0.5
            )
            if is_step or (is_first and stays):
                found[self.days[at]] = self.changes[at] if is_step else after[-1] - before[-1]
        return found


def lasting_differences(
    view: View,
    series: str,
    levels: Gap,
    divisors: Gap,
    holdings: Sequence[ConstituentDifference],
    most: int,
) -> list[LastingDifference]:
    """The largest, in date order. A divisor that parts tells more than the level that follows."""
    parted = {day: ("divisor", size) for day, size in divisors.partings().items()}
    for day, size in levels.partings().items():
        if not any(each in parted for each in levels.days[: levels.days.index(day) + 1][-2:]):
            parted[day] = series, size
    found = []
    for day in sorted(sorted(parted, key=lambda day: -abs(parted[day][1]))[:most]):
        figure, size = parted[day]
        named = [each.security for each in holdings if each.date == day]
        security, cause = None, ""
        if not view.index.is_derived:
            security, cause = _Suspects(view, series, levels, day).best(figure, size, named)
        found.append(
            LastingDifference(day, figure, round(Decimal(size * 10_000), 2), security, cause)
        )
    return found


class _Suspects:
    """What happened to each security on the day of a parting, and how it moved afterwards."""

    def __init__(self, view: View, series: str, levels: Gap, day: date) -> None:
        later = [each for each in levels.days if each > day][:_FITTED_DAYS]
        eve = max((each for each in levels.days if each < day), default=day)
        days = {eve, day, *later}
        self._index, run = replay(view.streams, view.index.id, eve, max(days), view.commit, days)
        self._workings = {each.day: each for each in run.workings}
        self._gaps = dict(zip(levels.days, levels.changes, strict=True))
        self._series, self._eve, self._day, self._later = series, eve, day, later

    def best(self, figure: str, size: float, differing: Sequence[str]) -> tuple[str | None, str]:
        """`differing` are those whose holdings are known to have parted that day."""
        name = partial(self._index.tickers().name, day=self._day)
        effects, weights = self._effects(figure == "divisor"), self._weights()
        known = [each for each in {*weights, *effects} if name(each) in differing]
        security = known[0] if len(known) == len(differing) == 1 else self._fitted()
        if security is None and len(differing) == 1:
            return differing[0], "its membership"
        if security is None:
            acted = {each: x for each, x in effects.items() if 1 / 3 < x / abs(size) < 3}
            security = min(acted, key=lambda x: abs(log(acted[x] / abs(size))), default=None)
            security = security or self._oddest_move(size)
            otherwise = "its close, or an action that is not on record"
        else:
            otherwise = "its indexed shares, or an action that is not on record"
        return (name(security), self._actions(security) or otherwise) if security else (None, "")

    def _effects(self, on_divisor: bool) -> dict[int, float]:
        """By security, how much of the index the day's steps paid out, added or scaled."""
        workings, found = self._workings[self._day], defaultdict[int, float](float)
        for step in (*workings.steps, *workings.exits):
            paid = 0 if on_divisor or self._series == "capital" else step.cash
            repriced = abs(step.after.price - step.before.price) * step.before.shares
            if effect := max(abs(step.change), abs(paid), 0 if on_divisor else repriced):
                found[step.security] += effect / workings.opening
        return found

    def _actions(self, security: int) -> str:
        for day in (self._day, self._eve):
            steps = (*self._workings[day].steps, *self._workings[day].exits)
            if day > self._index.launch.day and (
                own := [kind_name(x.cause) for x in steps if x.security == security]
            ):
                return " and ".join(dict.fromkeys(own)) + (f" on {day}" if day < self._day else "")
        return ""

    def _returns(self, day: date) -> dict[int, float]:
        opened, closed = self._workings[day].at_open, self._workings[day].at_close
        priced = (s for s in closed.securities if opened.price(s))
        return {each: closed.price(each) / opened.price(each) - 1 for each in priced}

    def _weights(self) -> dict[int, float]:
        workings = self._workings[self._day]
        return {s: x.value / workings.opening for s, x in workings.at_open.holdings().items()}

    def _oddest_move(self, size: float) -> int | None:
        """The member whose return would be most quietened if the difference were all its own."""
        returns, weights = self._returns(self._day), self._weights()
        usual = median([returns[each] for each in weights if each in returns] or [0])
        excess = {
            each: returns[each] - usual for each in weights if weights[each] and each in returns
        }
        gains = {each: x**2 - (x - size / weights[each]) ** 2 for each, x in excess.items()}
        return max(gains, key=gains.__getitem__, default=None)

    def _fitted(self) -> int | None:
        """A wrong holding makes each later difference a multiple of its return over the index's."""
        days = [day for day in self._later if day in self._workings]
        gaps = np.array([self._gaps[day] for day in days])
        if len(days) < 3 or np.count_nonzero(np.abs(gaps) > 1e-5) < 3:
            return None
        returns = [self._returns(day) for day in days]
        whole = [self._workings[day].closing / self._workings[day].opening - 1 for day in days]
        fits = {}
        for security in returns[0]:
            excess = np.array([each.get(security, 0) for each in returns]) - whole
            if excess.any():
                fits[security] = (excess @ gaps) ** 2 / ((excess @ excess) * (gaps @ gaps))
        return max((each for each in fits if fits[each] > 0.9), key=fits.__getitem__, default=None)
