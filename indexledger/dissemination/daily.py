"""The files sent to subscribers after a close. None of them holds anything unannounced."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import departure, removes_security
from domain.errors import Blocked, LedgerError, NotFound, Problem, refusal
from domain.events.market_facts import Action
from domain.numbers import ten_places
from domain.price_checks.held_values import holds
from domain.problem_codes import Code
from indexledger.dissemination.announcements import Announcements
from indexledger.dissemination.kinds import FORWARD_LOOKING
from indexledger.dissemination.next_open import ComingOpens, Open
from indexledger.engine.replay import replay
from indexledger.engine.repository import launched_indices, load_market
from indexledger.engine.unit_of_work import LOOKBACK
from indexledger.engine.views import View, Viewpoint
from indexledger.files.writing import csv_text
from indexledger.queries.levels import (
    Constituent,
    check_has_constituents,
    constituents,
    holdings_of,
    issuer_names,
    marked_levels,
)
from indexledger.storage.streams import Streams

Row = tuple[object, ...]

_EVENT_WINDOW = timedelta(days=30)
_HOLDING = "security,name,indexed_shares,{price},market_cap,weight"


@dataclass(frozen=True)
class DailyFile:
    """One of the files for subscribers."""

    name: str
    columns: tuple[str, ...]
    rows: list[Row]

    def csv(self) -> str:
        return csv_text(self.columns, self.rows)


@dataclass(frozen=True)
class _Close:
    """One index on the day that a file is about."""

    view: View
    day: date

    @property
    def index(self) -> Index:
        return self.view.index


class DailyWriter:
    """What gives the rows of each daily file."""

    def __init__(self, streams: Streams) -> None:
        self._streams, self._forecast = streams, ComingOpens(streams)
        self._announcements = Announcements(streams)

    def file(self, kind: str, names: Sequence[str], day: date | None) -> DailyFile:
        closes = self.closes(names, day, with_derived=kind == "levels")
        if kind in FORWARD_LOOKING and any(close.day != close.view.last_day for close in closes):
            raise refusal(
                Code.BAD_ARGUMENT,
                f"The {kind} file is made only for the latest close.",
                "Leave the date out.",
            )
        columns, rows_of = _FILES[kind]
        rows: list[Row] = []
        stopped = []
        for close in closes:
            try:
                rows += [(close.day, close.index.id, *row) for row in rows_of(self, close)]
            except Blocked as blocked:
                stopped.append(blocked.problem.after(f"{close.index.id}: "))
        if stopped:
            cause = f"The {kind} file would be incomplete."
            raise LedgerError(
                *stopped,
                Problem(
                    cause, "Put that right, or name the other indices.", code=Code.NOT_PUBLISHED
                ),
            )
        latest = max(close.day for close in closes)
        return DailyFile(f"{kind}-{latest}.csv", ("date", "index", *columns.split(",")), rows)

    def closes(self, names: Sequence[str], day: date | None, with_derived: bool) -> list[_Close]:
        every = (index.id for index in launched_indices(self._streams))
        views = [View(self._streams, name, Viewpoint()) for name in dict.fromkeys(names or every)]
        if names and not with_derived:
            for view in views:
                check_has_constituents(view.index, "constituents")
        views = [view for view in views if with_derived or not view.index.is_derived]
        closes = [_Close(view, day or view.last_day) for view in views if view.last_day]
        latest = max((close.day for close in closes), default=date.min)
        due = [
            close
            for close in closes
            if close.index.launch.day <= close.day
            and (names or latest <= close.index.last_day)
            and self._is_due(close)
        ]
        if late := [c.index.id for c in due if c.day > (c.view.last_day or date.min)]:
            cause = f"{day} is not published for {', '.join(late)}."
            raise refusal(
                Code.NOT_PUBLISHED, cause, "Choose an earlier day, or name other indices.", NotFound
            )
        if not due:
            cause = f"No level is published{f' for {day}' if day else ' yet'}."
            raise refusal(
                Code.NOT_PUBLISHED, cause, "Choose a trading day that has been closed.", NotFound
            )
        return due

    def _is_due(self, close: _Close) -> bool:
        rules = (each.launch.derivation for each in self._announcements.lineage(close.index))
        if all(rule is None or rule.is_daily for rule in rules):
            return self._announcements.calendar(close.index, close.day).is_open(close.day)
        return bool(close.view.levels(close.day, close.day))

    def levels(self, close: _Close) -> Iterator[Row]:
        definition = close.index.definition_on(close.day)
        for x in marked_levels(close.view, close.day, close.day):
            figures = x.capital, x.gross, x.gwi, x.divisor
            yield definition.name, definition.currency, *figures, "yes" if x.restated else "no"

    def at_close(self, close: _Close) -> Iterator[Row]:
        return ((*_holding(each), each.currency) for each in self._holdings(close))

    def _holdings(self, close: _Close) -> list[Constituent]:
        has_level = close.view.levels(close.day, close.day)
        return constituents(close.view, close.day) if has_level else []

    def at_open(self, close: _Close) -> Iterator[Row]:
        day = self._announcements.calendar(close.index, close.day).shift(close.day, 1)
        if close.day == close.view.last_day:
            yield from _opening(self._forecast.open_of(close.index, day))
        elif close.view.between(day, day):
            # Restating a close can leave the next day's level, and so its publication, as it was.
            commit = max(each.commit for each in close.view.between(close.day, day).values())
            index, run = replay(self._streams, close.index.id, day, day, commit, {day})
            yield from _opening(Open(index, run.workings[-1]))

    def pro_forma(self, close: _Close) -> Iterator[Row]:
        for day in self._announcements.rebalance_days(close.index.id):
            yield from _opening(self._forecast.open_of(close.index, day))

    def announcement(self, close: _Close) -> Iterator[Row]:
        if not close.index.is_reviewed:
            return
        for review in self._announcements.reviews(close.index.id, close.day + ONE_DAY):
            held = {x.security: x.indexed_shares for x in self._holdings(close)}
            heading = review.effective, review.occasion
            changes: list[Row] = [
                (x.security, "deleted", held.get(x.security, x.shares_before), 0)
                if x.outcome == "deleted"
                else (
                    x.security,
                    x.outcome.replace("stays", "shares"),
                    x.shares_before,
                    x.shares_after,
                )
                for x in review.lines
                if x.outcome in ("added", "deleted")
                or (x.outcome == "stays" and x.shares_before != x.shares_after)
            ]
            yield from ((*heading, *row) for row in changes or [(None, "none", None, None)])

    def corporate_events(self, close: _Close) -> Iterator[Row]:
        index, market = close.index, self._market
        calendar, tickers = self._announcements.calendar(index, close.day), market.tickers()
        _, run = replay(self._streams, index.id, close.day, close.day)
        members = set(run.positions[-1].members())
        members |= self._announcements.additions(index.id)
        due = []
        for action in market.facts(Action):
            day = calendar.roll(action.day)
            if removes_security(action):
                day = departure(action, index.definition_on(action.day).rulebook, calendar).day
            named = {action.security, action.other_security if removes_security(action) else None}
            if members & named and close.day < day <= close.day + _EVENT_WINDOW:
                due.append((day, action))
        listed = {action.key for _, action in due}
        for hold in (hold for hold in holds(market) if hold.subject in listed):
            raise Blocked.by(hold.problem(market), hold.day)
        names = issuer_names(market, close.day)
        for day, action in sorted(due, key=lambda pair: (pair[0], pair[1].order)):
            other = action.other_security and tickers.name(action.other_security, day)
            currency = action.currency or tickers.listings[action.security].currency
            yield (
                day,
                tickers.name(action.security, close.day),
                names[action.security],
                str(action.type),
                action.day,
                action.new,
                action.existing,
                action.amount,
                action.imputation,
                currency,
                other or action.new_ticker,
            )

    @cached_property
    def _market(self) -> Market:
        indices = (each for each in launched_indices(self._streams) if not each.is_derived)
        days = (View(self._streams, index.id, Viewpoint()).last_day for index in indices)
        since = min(filter(None, days)) - LOOKBACK
        return load_market(self._streams, since)


def _holding(each: Constituent) -> Row:
    return each.security, each.name, each.indexed_shares, each.close, each.market_cap, each.weight


def _opening(opened: Open | None) -> Iterator[Row]:
    if opened:
        index, workings = opened.index, opened.workings
        divisor = ten_places(workings.divisor(workings.yesterday, workings.opening))
        for each in holdings_of(index, workings.at_open, at_open=True):
            yield workings.day, *_holding(each), divisor, each.currency


_OPENING = f"effective,{_HOLDING.format(price='adjusted_open')},divisor,currency"

_FILES: dict[str, tuple[str, Callable[[DailyWriter, _Close], Iterator[Row]]]] = {
    "levels": ("name,currency,capital,gross,gwi,divisor,restated", DailyWriter.levels),
    "constituents-close": (_HOLDING.format(price="close") + ",currency", DailyWriter.at_close),
    "constituents-open": (_OPENING, DailyWriter.at_open),
    "corporate-events": (
        "effective,security,name,action,ex_date,new,existing,amount,imputation,currency,"
        "other_security",
        DailyWriter.corporate_events,
    ),
    "pro-forma": (_OPENING, DailyWriter.pro_forma),
    "announcement": (
        "effective,occasion,security,change,shares_before,shares_after",
        DailyWriter.announcement,
    ),
}
