"""What a close moves: each index's change, and the securities behind it."""

from collections.abc import Iterator
from dataclasses import astuple
from decimal import Decimal
from itertools import pairwise

from domain.calendar import ONE_DAY
from domain.events.derived_definitions import DividendPoints
from domain.levels import Level, headline
from domain.numbers import CHAIN, EXACT, ten_places
from indexledger.auditing.explaining import WorkedDay, contributions_to
from indexledger.closing import IndexChange, Mover
from indexledger.engine.replay import replay
from indexledger.engine.views import View, Viewpoint
from indexledger.storage.streams import Commit

_MOVERS_SHOWN = 3


def changes_of(commit: Commit, published: dict[str, list[Level]]) -> Iterator[IndexChange]:
    """`commit` is the one that publishes them."""
    return (each for name, levels in published.items() for each in _largest(commit, name, levels))


def _largest(commit: Commit, index_id: str, levels: list[Level]) -> Iterator[IndexChange]:
    """Of several days, the one on which it moved most. A first day has no change."""
    view = View(commit, index_id, Viewpoint())
    days = list(pairwise(filter(None, [view.latest(levels[0].date - ONE_DAY), *levels])))
    if not days or isinstance(view.index.launch.derivation, DividendPoints):
        return
    before, after = max(days, key=lambda day: _change(*map(headline, day)).copy_abs())
    yield IndexChange(
        index=index_id,
        date=after.date,
        change=_change(headline(before), headline(after)),
        divisor_before=before.divisor,
        divisor_after=after.divisor,
        movers=[] if view.index.is_derived else _movers(commit, index_id, before, after),
    )


def _movers(commit: Commit, index_id: str, before: Level, after: Level) -> list[Mover]:
    index, run = replay(commit, index_id, after.date, after.date, journal={after.date})
    movers = [
        Mover(
            security=each.security,
            change=_change(each.adjusted_open, each.close)
            if each.adjusted_open and each.close
            else None,
            contribution=ten_places(CHAIN.divide(points, headline(before))),
        )
        for each in contributions_to(commit, WorkedDay(commit.number, index, run), after, {})
        if (points := next(x for x in astuple(each.points) if x is not None))
    ]
    return sorted(movers, key=lambda each: each.contribution.copy_abs(), reverse=True)[
        :_MOVERS_SHOWN
    ]


def _change(before: Decimal, after: Decimal) -> Decimal:
    return ten_places(CHAIN.divide(EXACT.subtract(after, before), before or 1))
