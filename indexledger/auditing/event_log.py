"""The event log: one line for each fact, block of closes, publication and decision on a case."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from operator import gt, lt
from typing import Any, NamedTuple, cast

import numpy as np

from domain.aggregates.base import Aggregate
from domain.aggregates.market import Market
from domain.aggregates.restatements import RestatementCases
from domain.errors import BadValue, LedgerError
from domain.events.bodies import (
    COMMITS,
    EVERY_DAY,
    INDEX_PREFIX,
    MARKET,
    RESTATEMENTS,
    AnyFact,
    Body,
    CaseDecided,
    Closes,
    ClosesPosted,
    CorrectionFiled,
    Entry,
    Event,
    Facts,
    FactsPosted,
    FilesLoaded,
    FourEyesSet,
    KeepingSet,
    LevelsMoved,
    LevelsPublished,
    Span,
)
from domain.events.closes import CloseGrid, CloseState
from domain.events.market_facts import Action, ActionType
from domain.events.review_facts import Rebalance, Selection
from domain.measures.adjusted_history import own_history
from indexledger.arguments import Day, days, optional
from indexledger.engine.repository import find_index
from indexledger.inputs import cells
from indexledger.storage.streams import Streams
from indexledger.text.facts import describe_close, describe_source, kind_name, terms, ticker_of
from projections.read_tables import catalogue

KINDS = (
    *sorted(str(fact.__struct_config__.tag) for fact in AnyFact.__args__),
    *map(str, ActionType),
    "close",
    "publication",
    "restatement",
    "case",
    "four-eyes",
    "keep-sources",
)
_KINDS_OF_TOPIC = {
    LevelsPublished.TOPIC: ("publication", "restatement"),
    LevelsMoved.TOPIC: ("case",),
}
_LISTED_CLOSES = 20


@dataclass(frozen=True)
class LogLine:
    """One line of the event log."""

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
    posting: str = ""
    """For an index's copy of a fact, who posted it and when. The rest is about the original."""
    sha256: str | None = None
    """Of the file that it came from."""
    row: int | None = None


class Filter(NamedTuple):
    """Which lines of the event log are wanted."""

    index_id: str | None = None
    security: str | None = None
    kind: str | None = None
    actor: str | None = None
    first: date = date.min
    last: date = date.max
    commit: int | None = None

    @property
    def days(self) -> Span:
        return Span(self.first, self.last)

    @classmethod
    def parsed(
        cls,
        index: str | None,
        security: str | None,
        kind: str | None,
        actor: str | None,
        start: Day | None,
        end: Day | None,
        commit: int | None,
    ) -> "Filter":
        return cls(
            optional("index", cells.index_id, index),
            optional("security", cells.ticker, security),
            optional("kind", cells.one_of(KINDS), kind),
            actor,
            *days(start, end),
            commit,
        )


Bookmark = tuple[int, int, str, int]
"""A line's commit, its stream's rank and name, and its number among that stream's lines there."""


def event_log(
    streams: Streams, wanted: Filter, after: Bookmark | None = None, newest_first: bool = False
) -> Iterator[tuple[Bookmark, LogLine]]:
    """With an index, its own stream and its cases. Without, each event once: no posted copies.

    A stream is loaded only when a line of it is reached, so a page costs less than the whole.
    """
    if wanted.index_id:
        find_index(streams, wanted.index_id)
    source = _LoadedStreams(streams, wanted)
    log, follows = _Log(source, wanted), lt if newest_first else gt
    for group in sorted(set(_groups(streams, wanted)), reverse=newest_first):
        if after and follows(after[:3], group):
            continue
        commit, _, stream = group
        aggregate, events = source.open(stream)
        lines = list(enumerate(log.lines(aggregate, events.get(commit, []))))
        if newest_first:
            lines.reverse()
        for number, line in lines:
            if after is None or follows((*group, number), after):
                yield (*group, number), line


def _groups(streams: Streams, wanted: Filter) -> Iterator[tuple[int, int, str]]:
    """The commits of each stream that may hold a wanted line."""
    streams.head(COMMITS)
    own = INDEX_PREFIX + wanted.index_id if wanted.index_id else None
    kind = "action" if wanted.kind in set(ActionType) else wanted.kind
    for commit, stream, topic in catalogue.topics_by_commit(streams.connection, wanted.days):
        subject, _, verb = topic.partition(".")
        # A fact that was recorded in the wanted commit may have been posted in any since.
        is_posted_later = verb == "posted" and commit > (wanted.commit or 0)
        if not (wanted.commit in (None, commit) or is_posted_later):
            continue
        if kind and kind not in _KINDS_OF_TOPIC.get(topic, (subject,)):
            continue
        if stream in (own, RESTATEMENTS) if own else _is_listed_once(topic, kind):
            yield commit, {MARKET: 0, RESTATEMENTS: 2}.get(stream, 1), stream


def _is_listed_once(topic: str, kind: str | None) -> bool:
    """Whether it is in the log of the whole ledger, which leaves out each index's copies."""
    is_copy = topic.endswith(".posted") or (topic == "inputs.recorded" and not kind)
    return not (is_copy or topic in (LevelsMoved.TOPIC, FilesLoaded.TOPIC))


class _LoadedStreams:
    """Each stream's aggregate, and the events of it that the log lists, by commit."""

    def __init__(self, streams: Streams, wanted: Filter) -> None:
        self._streams, self._index_id, self._wanted = streams, wanted.index_id, wanted
        self._opened: dict[str, tuple[Aggregate, dict[int, list[Event]]]] = {}
        self._whole: dict[str, Aggregate] = {}
        self._originals: dict[int, Event] = {}
        self.market = Market()
        self.open(MARKET)

    def original(self, event: Event) -> Event:
        """The Market's event, for an index's copy of it."""
        if not isinstance(event.body, FactsPosted | ClosesPosted):
            return event
        version = event.body.market_version
        return self._originals.get(version) or self._streams.event(MARKET, version) or event

    def whole(self, aggregate: Aggregate) -> Aggregate:
        """With the facts of other days than those wanted."""
        stream = aggregate.stream
        if stream not in self._whole and self._wanted.days != EVERY_DAY:
            empty = Market() if stream == MARKET else Aggregate(stream)
            self._whole[stream] = empty.fold(self._streams.whole(stream))
        return self._whole.get(stream, aggregate)

    def open(self, stream: str) -> tuple[Aggregate, dict[int, list[Event]]]:
        if stream not in self._opened:
            events = list(self._streams.speaking_of(stream, self._wanted.days))
            if stream == MARKET:
                self._originals = {event.originator_version: event for event in events}
            aggregate = (self.market if stream == MARKET else Aggregate(stream)).fold(events)
            if not self._index_id:
                events = [x for x in events if _is_listed_once(x.body.topic, self._wanted.kind)]
            elif stream == RESTATEMENTS:
                cases = [
                    c.number for c in RestatementCases(events).cases if self._index_id in c.indices
                ]
                events = [event for event in events if getattr(event.body, "case", None) in cases]
            by_commit = groupby(events, lambda event: event.commit)
            self._opened[stream] = aggregate, {commit: list(group) for commit, group in by_commit}
        return self._opened[stream]


class _Log:
    """What turns events into the wanted lines."""

    def __init__(self, source: _LoadedStreams, wanted: Filter) -> None:
        self._source, self._wanted = source, wanted
        self.market, self._tickers = source.market, source.market.tickers()
        try:
            self._securities = (
                self._tickers.every_holder(wanted.security) if wanted.security else None
            )
        except BadValue as bad:
            raise LedgerError(bad.problem()) from None

    def lines(self, aggregate: Aggregate, events: list[Event]) -> Iterator[LogLine]:
        wanted = self._wanted
        for event in events:
            original = self._source.original(event)
            by_actor = wanted.actor is None or wanted.actor.casefold() == original.actor.casefold()
            if by_actor and wanted.commit in (None, event.commit, original.commit):
                source = getattr(event.body, "source", None)
                if correction := getattr(event.body, "correction", None):
                    correction = f"{correction.reason}: {correction.note}"
                for fields in self._fields(aggregate, event):
                    yield LogLine(
                        commit=original.commit,
                        recorded_at=original.recorded_at,
                        actor=original.actor,
                        stream=aggregate.stream,
                        version=event.originator_version,
                        **fields,
                        correction=correction or "",
                        posting="" if original is event else _posting(event),
                        sha256=source and source.sha256,
                    )

    def _fields(self, aggregate: Aggregate, event: Event) -> Iterator[dict[str, Any]]:
        body, wanted = event.body, self._wanted
        if isinstance(body, Facts):
            for entry in filter(self._is_wanted, body.entries):
                yield {
                    "kind": kind_name(entry.fact),
                    "date": entry.fact.day,
                    "security": ticker_of(entry.fact, self._tickers),
                    "details": terms(entry, self._tickers),
                    "status": self._status(aggregate, entry),
                    "source": describe_source(body.source, entry.row),
                    "row": entry.row,
                }
            return
        span = body.span
        is_dated = span != EVERY_DAY
        first, last = span if is_dated else (event.recorded_at.date(),) * 2
        if first > wanted.last or last < wanted.first:
            return
        if isinstance(body, Closes):
            if wanted.kind in (None, "close"):
                yield from self._closes(aggregate, body, self._source.original(event).body)
        elif self._securities is None:
            kind, details = _summary(body)
            if wanted.kind in (None, kind):
                yield {"kind": kind, "date": first if is_dated else None, "details": details}

    def _is_wanted(self, entry: Entry[AnyFact]) -> bool:
        fact, wanted = entry.fact, self._wanted
        named = {getattr(fact, "security", None), getattr(fact, "other_security", None)}
        named.update(fact.changes if isinstance(fact, Selection | Rebalance) else ())
        return (
            wanted.kind in (None, fact.kind, kind_name(fact))
            and any(wanted.first <= each.day <= wanted.last for each in entry.versions)
            and (self._securities is None or bool(self._securities & named))
        )

    def _status(self, aggregate: Aggregate, entry: Entry[AnyFact]) -> str:
        fact = entry.fact
        if not fact.always_loaded and str(fact.day) not in entry.id:
            aggregate = self._source.whole(aggregate)  # A revision may have moved it to any day.
        latest = aggregate.latest(type(fact), entry.id)
        if entry.withdrawn:
            return "withdrawal"
        if latest and latest.revision > entry.revision:
            return self._overtaken(latest.withdrawn, *aggregate.origin(entry.id))
        if isinstance(fact, Action) and fact.type is ActionType.RIGHTS:
            history = own_history(cast(Market, self._source.whole(self.market)))
            opening = history.opening(fact.security, history.ex_day(fact))
            if any(applied.action == fact and applied.ratio == 1 for applied in opening):
                return "disregarded: priced at or above the market"
        return ""

    def _closes(
        self, aggregate: Aggregate, body: Closes, original: Body
    ) -> Iterator[dict[str, Any]]:
        assert isinstance(original, Closes)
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
        now = aggregate.closes(block.days, block.securities)
        rows = CloseGrid([original.block], block.days, block.securities)["rows"]
        for line, place in np.argwhere(chosen).tolist():
            day, security, status = block.days[line], block.securities[place], ""
            listing = self._tickers.listings.get(security)
            if states[line, place] == CloseState.WITHDRAWN:
                status = "withdrawal"
            elif now["revisions"][line, place] > block.revision:
                withdrawn = now["states"][line, place] == CloseState.WITHDRAWN
                status = self._overtaken(
                    withdrawn, *aggregate.close_events[now["blocks"][line, place] - 1]
                )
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
                "source": describe_source(body.source, row := int(rows[line, place])),
                "row": row or None,
            }

    def _overtaken(self, withdrawn: bool, event: Event, body: Facts | Closes) -> str:
        commit = self._source.original(event).commit
        reason = f": {body.correction.note}" if body.correction else ""
        return f"{'withdrawn' if withdrawn else 'superseded'} in commit {commit}{reason}"


def _posting(event: Event) -> str:
    return f"commit {event.commit}, by {event.actor} at {event.recorded_at:%Y-%m-%dT%H:%M:%SZ}"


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
    if isinstance(body, KeepingSet):
        return "keep-sources", "on" if body.keep else "off"
    assert isinstance(body, FourEyesSet)
    return "four-eyes", "on" if body.required else "off"
