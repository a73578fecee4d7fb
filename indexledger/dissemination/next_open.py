"""An index at a coming open, by the same reviews, posting and calculation that a close runs."""

from dataclasses import dataclass
from datetime import date

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.errors import Blocked
from domain.events.bodies import Source
from domain.events.market_facts import Action, ActionType
from domain.measures.adjusted_history import History
from domain.rulebooks import SP
from indexledger.engine.advance import advance
from indexledger.engine.exchanges import record_holidays
from indexledger.engine.held_values import check_holds
from indexledger.engine.preview import Preview
from indexledger.reviews.run_due import Reviews
from indexledger.storage.streams import Streams
from projections.calculation.results import Workings


@dataclass(frozen=True)
class Open:
    """An index at one open."""

    index: Index
    workings: Workings
    lacks_cash: bool = False
    """Whether a member's dividend is left out, as its exchange rate is still to come."""


class Forecast:
    """A look at coming opens, which writes nothing.

    Days between an index's last close and the open keep its last prices.
    """

    def __init__(self, streams: Streams) -> None:
        self._streams = streams
        self._previews: dict[date, tuple[Preview, Reviews, set[str]]] = {}
        self._unrated: dict[date, set[int]] = {}

    def open_of(self, index: Index, day: date) -> Open | None:
        """None if it has ended or holds nothing. Raises `Blocked` where a close would stop."""
        if day > index.last_day:
            return None
        if day not in self._previews:
            self._previews[day] = (work := Preview(self._streams)), Reviews(work), set()
        work = self._previews[day][0]
        record_holidays(work, [index.launch.exchange], day, day)
        unrated = self._set_aside_unrated(work, index, day)
        self._review(index, day)
        run = advance(work, index.id, day, day, {day})
        first = (work.last_published(index.id) or day) + ONE_DAY
        check_holds(work, run, min(first, day), day, at_open=True)
        if not run.workings:
            return None
        members = run.workings[-1].at_open.holdings()
        return Open(work.index(index.id), run.workings[-1], not unrated.isdisjoint(members))

    def _set_aside_unrated(self, work: Preview, index: Index, day: date) -> set[int]:
        """An ordinary dividend moves no holding, and its rate cannot be known before its day."""
        first = (work.last_published(index.id) or day) + ONE_DAY
        market, unrated = work.market(first), self._unrated.setdefault(day, set())
        history = History(market, SP, market.calendar_of(index.launch.exchange))
        for action in market.facts(Action):
            if (
                action.type is ActionType.DIVIDEND
                and action.currency
                and first <= action.day <= day
            ):
                try:
                    history.terms(action)
                except Blocked:
                    unrated.add(action.security)
                    entry = market.revise(action, withdrawn=True)
                    work.extend(market, market.record([entry], Source("forecast")))
        return unrated

    def _review(self, index: Index, day: date) -> None:
        work, reviews, taken = self._previews[day]
        published = work.last_published(index.id)
        if index.is_reviewed and index.id not in taken and published and published < day:
            for parent in index.parents:
                self._review(work.index(parent), day)
            reviews.run(index.id, published + ONE_DAY, day, to_close=False)
            taken.add(index.id)
