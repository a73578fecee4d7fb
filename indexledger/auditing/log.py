"""The event log: one line for each fact, block of closes, publication and decision on a case."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from domain.book import Book
from domain.closes import CloseState
from domain.errors import BadValue, LedgerError, Problem
from domain.events import (
    INDEX_PREFIX,
    MARKET,
    RESTATEMENTS,
    STANDING,
    AnyFact,
    CaseDecided,
    Closes,
    CorrectionFiled,
    Entry,
    Event,
    Facts,
    FourEyesSet,
    LevelsMoved,
    LevelsPublished,
)
from domain.facts import Action, ActionType
from domain.history import History
from domain.market import Market
from domain.reviews.records import Rebalance, Selection
from domain.rulebooks import SP
from indexledger.describing import (
    describe_close,
    describe_source,
    kind_of,
    terms,
    ticker_of,
)
from indexledger.restating.cases import load_docket
from indexledger.storage.streams import Streams
from indexledger.workspace import find_index
from projections import catalogue

KINDS = (
    *sorted(str(fact.__struct_config__.tag) for fact in AnyFact.__args__),
    *map(str, ActionType),
    *("close", "publication", "restatement", "case", "four-eyes"),
)
_LISTED_CLOSES = 20


@dataclass(frozen=True)
class LogLine:
    commit: int
    recorded_at: datetime
    actor: str
    stream: str
    version: int
    kind: str
    date: date | None
    """The effective date, or the first of several."""
    security: str | None = None
    details: str = ""
    status: str = ""
    """superseded, withdrawn, withdrawal or disregarded, with the reason. Empty if in force."""
    source: str = ""
    correction: str = ""


class Filter(NamedTuple):
    index_id: str | None = None
    security: str | None = None
    kind: str | None = None
    actor: str | None = None
    first: date = date.min
    last: date = date.max
    commit: int | None = None


def event_log(streams: Streams, wanted: Filter) -> list[LogLine]:
    """With an index, its own stream and its cases. Without, each event once: no posted copies."""
    market_events = list(streams.whole(MARKET))
    log = _Log(Market().fold(market_events), wanted)
    lines = [] if wanted.index_id else list(log.lines(log.market, market_events))
    if wanted.index_id:
        find_index(streams, wanted.index_id)
    for name in [wanted.index_id] if wanted.index_id else catalogue.index_ids(streams.connection):
        events = list(streams.whole(INDEX_PREFIX + name))
        book = Book(INDEX_PREFIX + name).fold(events)
        own = [e for e in events if wanted.index_id or not e.body.topic.endswith(".posted")]
        lines += log.lines(book, own)
    cases = [c.number for c in load_docket(streams).cases if wanted.index_id in (None, *c.indices)]
    docket = [
        event
        for event in streams.whole(RESTATEMENTS)
        if not wanted.index_id or getattr(event.body, "case", None) in cases
    ]
    lines += log.lines(Book(RESTATEMENTS), docket)
    return sorted(lines, key=lambda line: line.commit)


class _Log:
    def __init__(self, market: Market, wanted: Filter) -> None:
        self.market, self._wanted, self._tickers = market, wanted, market.tickers()
        try:
            self._securities = (
                self._tickers.every_holder(wanted.security) if wanted.security else None
            )
        except BadValue as bad:
            raise LedgerError(Problem(bad.cause, bad.remedy)) from None

    def lines(self, book: Book, events: list[Event]) -> Iterator[LogLine]:
        wanted = self._wanted
        for event in events:
            by_actor = wanted.actor is None or wanted.actor.casefold() == event.actor.casefold()
            if by_actor and wanted.commit in (None, event.commit):
                stamp = event.commit, event.recorded_at, event.actor, book.stream
                if correction := getattr(event.body, "correction", None):
                    correction = f"{correction.reason}: {correction.note}"
                for fields in self._fields(book, event):
                    yield LogLine(
                        *stamp, event.originator_version, **fields, correction=correction or ""
                    )

    def _fields(self, book: Book, event: Event) -> Iterator[dict[str, Any]]:
        body, wanted = event.body, self._wanted
        if isinstance(body, Facts):
            for entry in filter(self._is_wanted, body.entries):
                yield {
                    "kind": kind_of(entry.fact),
                    "date": entry.fact.day,
                    "security": ticker_of(entry.fact, self._tickers),
                    "details": terms(entry, self._tickers),
                    "status": self._status(book, entry),
                    "source": describe_source(body.source, entry.row),
                }
            return
        span = body.span
        is_dated = span != STANDING
        first, last = span if is_dated else (event.recorded_at.date(),) * 2
        if first > wanted.last or last < wanted.first:
            return
        if isinstance(body, Closes):
            if wanted.kind in (None, "close"):
                yield from self._closes(book, body)
        elif self._securities is None:
            kind, details = _summary(body)
            if wanted.kind in (None, kind):
                yield {"kind": kind, "date": first if is_dated else None, "details": details}

    def _is_wanted(self, entry: Entry[AnyFact]) -> bool:
        fact, wanted = entry.fact, self._wanted
        named = {getattr(fact, "security", None), getattr(fact, "other_security", None)}
        named.update(fact.changes if isinstance(fact, Selection | Rebalance) else ())
        return (
            wanted.kind in (None, fact.kind, kind_of(fact))
            and any(wanted.first <= each.day <= wanted.last for each in entry.versions)
            and (self._securities is None or bool(self._securities & named))
        )

    def _status(self, book: Book, entry: Entry[AnyFact]) -> str:
        fact = entry.fact
        latest = book.latest(type(fact), entry.id)
        if entry.withdrawn:
            return "withdrawal"
        if latest and latest.revision > entry.revision:
            return _overtaken(latest.withdrawn, *book.origin(entry.id))
        if isinstance(fact, Action) and fact.type is ActionType.RIGHTS:
            calendar = self.market.calendar_of(self._tickers.listings[fact.security].exchange)
            opening = History(self.market, SP, calendar).opening(
                fact.security, calendar.roll(fact.day)
            )
            if any(applied.action == fact and applied.ratio == 1 for applied in opening):
                return "disregarded: priced at or above the market"
        return ""

    def _closes(self, book: Book, body: Closes) -> Iterator[dict[str, Any]]:
        block, wanted = body.block, self._wanted
        states = block.column("states")
        chosen = (states > 0) & np.array([[wanted.first <= d <= wanted.last] for d in block.days])
        if self._securities is not None:
            chosen &= np.isin(block.securities, list(self._securities))
        count = int(chosen.sum())
        if count > _LISTED_CLOSES and self._securities is None and block.revision == 1:
            days = [block.days[line] for line in np.flatnonzero(chosen.any(axis=1))]
            details = f"{count:,} closes to {days[-1]}; name a security to list its own"
            yield {"kind": "close", "date": days[0], "details": details, "source": body.source.name}
            return
        now = book.closes(block.days, block.securities)
        for line, place in np.argwhere(chosen).tolist():
            day, security, status = block.days[line], block.securities[place], ""
            listing = self._tickers.listings.get(security)
            if states[line, place] == CloseState.WITHDRAWN:
                status = "withdrawal"
            elif now["revisions"][line, place] > block.revision:
                withdrawn = now["states"][line, place] == CloseState.WITHDRAWN
                status = _overtaken(withdrawn, *book.close_events[now["blocks"][line, place] - 1])
            elif listing and not self.market.calendar_of(listing.exchange).is_open(day):
                status = "disregarded: not a trading day"
            yield {
                "kind": "close",
                "date": day,
                "security": self._tickers.name(security, day),
                "details": describe_close(
                    states[line, place], int(block.column("prices")[line, place])
                ),
                "status": status,
                "source": describe_source(body.source, int(block.column("rows")[line, place])),
            }


def _overtaken(withdrawn: bool, event: Event, body: Facts | Closes) -> str:
    reason = f": {body.correction.note}" if body.correction else ""
    return f"{'withdrawn' if withdrawn else 'superseded'} in commit {event.commit}{reason}"


def _summary(body: object) -> tuple[str, str]:
    if isinstance(body, LevelsPublished):
        days = f"{len(body.levels) + len(body.withdrawn):,} day(s) to {body.span.last}"
        if body.case:
            return "restatement", f"{days}, under case {body.case}"
        return "publication", f"{days}, by calculation version {body.calculation}"
    if isinstance(body, LevelsMoved):
        return "case", f"case {body.case} moves {len(body.moves):,} day(s) to {body.span.last}"
    if isinstance(body, CorrectionFiled):
        return "case", f"filed in case {body.case} at age {body.age}, for {', '.join(body.indices)}"
    if isinstance(body, CaseDecided):
        outcome = f"case {body.case} {'approved' if body.approved else 'declined'}"
        minute = body.committee and f"committee minute {body.committee}"
        return "case", "; ".join(filter(None, (outcome, minute, body.note)))
    assert isinstance(body, FourEyesSet)
    return "four-eyes", "on" if body.required else "off"
