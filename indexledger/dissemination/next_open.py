"""An index at a coming open, by the same reviews, posting and calculation that a close runs."""

from dataclasses import dataclass
from datetime import date

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import departure, removes_security
from domain.errors import Blocked
from domain.events.bodies import Source
from domain.events.market_facts import ActionType
from domain.events.review_facts import open_of
from domain.measures.adjusted_history import own_history
from indexledger.engine.advance import advance
from indexledger.engine.deciding import check_approved, decide
from indexledger.engine.exchanges import record_holidays
from indexledger.engine.held.blocking import check_holds
from indexledger.engine.preview import Preview
from indexledger.storage.streams import Streams
from projections.calculation.results import Workings

_CASH_ONLY = (ActionType.DIVIDEND, ActionType.DIVIDEND_CUT)


@dataclass(frozen=True)
class Open:
    """An index at one open."""

    index: Index
    workings: Workings
    lacks_cash: bool = False
    """Whether a member's dividend is left out, as its exchange rate is still to come."""


class ComingOpens:
    """A look at coming opens, which writes nothing.

    Days between an index's last close and the open keep its last prices.
    """

    def __init__(self, streams: Streams) -> None:
        self._streams = streams
        self._previews: dict[date, tuple[Preview, set[str]]] = {}
        self._unrated: dict[date, set[int]] = {}

    def open_of(self, index: Index, day: date) -> Open | None:
        """None if it has ended or holds nothing. Raises `Blocked` where a close would stop."""
        if day > index.last_day:
            return None
        if day not in self._previews:
            self._previews[day] = Preview(self._streams), set()
        work, decided = self._previews[day]
        record_holidays(work, [index.launch.exchange], day, day)
        unrated = self._set_aside_unrated(work, index, day)
        if index.id not in decided and (plan := decide(work, index.id, open_of(day))):
            check_approved(work, index.id, plan, open_of(day))
        decided.add(index.id)
        run = advance(work, index.id, day, day, {day})
        first = (work.last_published(index.id) or day) + ONE_DAY
        check_holds(work, run, min(first, day), day, at_open=True)
        if not run.workings:
            return None
        members = run.workings[-1].at_open.holdings()
        return Open(work.index(index.id), run.workings[-1], not unrated.isdisjoint(members))

    def _set_aside_unrated(self, work: Preview, index: Index, day: date) -> set[int]:
        """A dividend or an exit price moves no holding, and its rate comes only on its day."""
        first = (work.last_published(index.id) or day) + ONE_DAY
        market, unrated = work.market(first), self._unrated.setdefault(day, set())
        calendar = market.calendar_of(index.launch.exchange)
        history = own_history(market)
        for action in market.in_other_currencies():
            entries = []
            if action.type in _CASH_ONLY and first <= action.day <= day:
                try:
                    history.terms(action)
                except Blocked:
                    unrated.add(action.security)
                    entries.append(market.revise(action, withdrawn=True))
            elif removes_security(action):
                leaves = departure(action, index.definition_on(action.day).rulebook, calendar).day
                if first <= (last_day := calendar.shift(leaves, -1)) <= day:
                    try:
                        history.exit_rate(action, last_day)
                    except Blocked:
                        entries.append(market.revise(replace(action, amount=None, currency=None)))
            work.extend(market, market.record(entries, Source("forecast")))
        return unrated
