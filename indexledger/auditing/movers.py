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
from indexledger.storage.streams import Streams

_MOVERS_SHOWN = 3


def changes_of(streams: Streams, published: dict[str, list[Level]]) -> list[IndexChange]:
    """Largest first."""
    found = (each for name, levels in published.items() for each in _largest(streams, name, levels))
    return sorted(found, key=lambda each: (each.change.copy_abs().copy_negate(), each.index))


def _largest(streams: Streams, index_id: str, levels: list[Level]) -> Iterator[IndexChange]:
    """Of several days, the one on which it moved most. A first day has no change."""
    view = View(streams, index_id, Viewpoint())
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
        movers=[] if view.index.is_derived else _movers(view, before, after),
    )


def _movers(view: View, before: Level, after: Level) -> list[Mover]:
    index, run = replay(view.streams, view.index.id, after.date, after.date, journal={after.date})
    movers = [
        Mover(
            security=each.security,
            change=_change(each.adjusted_open, each.close)
            if each.adjusted_open and each.close
            else None,
            contribution=ten_places(CHAIN.divide(points, headline(before))),
        )
        for each in contributions_to(view.streams, WorkedDay(view.commit, index, run), after, {})
        if (points := next(x for x in astuple(each.points) if x is not None))
    ]
    return sorted(movers, key=lambda each: each.contribution.copy_abs(), reverse=True)[
        :_MOVERS_SHOWN
    ]


def _change(before: Decimal, after: Decimal) -> Decimal:
    return ten_places(CHAIN.divide(EXACT.subtract(after, before), before or 1))
