"""The event log: one line for each fact, block of closes, publication and decision on a case."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from operator import gt, lt
from typing import Any, NamedTuple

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
from domain.events.closes import CloseState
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


class Filter(NamedTuple):
    """Which lines of the event log are wanted."""

    index_id: str | None = None
    security: str | None = None
    kind: str | None = None
    actor: str | None = None
    first: date = date.min
    last: date = date.max
    commit: int | None = None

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
    log, follows = _Log(source.market, wanted), lt if newest_first else gt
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
    for commit, stream, topic in catalogue.topics_by_commit(streams.connection):
        subject, _, verb = topic.partition(".")
        if stream == COMMITS or wanted.commit not in (None, commit):
            continue
        if kind and kind not in _KINDS_OF_TOPIC.get(topic, (subject,)):
            continue
        is_copy = verb == "posted" or (subject == "inputs" and not kind)
        if stream in (own, RESTATEMENTS) if own else not is_copy:
            yield commit, {MARKET: 0, RESTATEMENTS: 2}.get(stream, 1), stream


class _LoadedStreams:
    """Each stream's aggregate, and the events of it that the log lists, by commit."""

    def __init__(self, streams: Streams, wanted: Filter) -> None:
        self._streams, self._index_id, self._kind = streams, wanted.index_id, wanted.kind
        self._opened: dict[str, tuple[Aggregate, dict[int, list[Event]]]] = {}
        self.market = Market()
        self.open(MARKET)

    def open(self, stream: str) -> tuple[Aggregate, dict[int, list[Event]]]:
        if stream not in self._opened:
            events = list(self._streams.whole(stream))
            aggregate = (self.market if stream == MARKET else Aggregate(stream)).fold(events)
            if not self._index_id:
                copies = (".posted",) if self._kind else (".posted", "inputs.recorded")
                events = [event for event in events if not event.body.topic.endswith(copies)]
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

    def __init__(self, market: Market, wanted: Filter) -> None:
        self.market, self._wanted, self._tickers = market, wanted, market.tickers()
        try:
            self._securities = (
                self._tickers.every_holder(wanted.security) if wanted.security else None
            )
        except BadValue as bad:
            raise LedgerError(bad.problem()) from None

    def lines(self, aggregate: Aggregate, events: list[Event]) -> Iterator[LogLine]:
        wanted = self._wanted
        for event in events:
            by_actor = wanted.actor is None or wanted.actor.casefold() == event.actor.casefold()
            if by_actor and wanted.commit in (None, event.commit):
                if correction := getattr(event.body, "correction", None):
                    correction = f"{correction.reason}: {correction.note}"
                for fields in self._fields(aggregate, event):
                    yield LogLine(
                        commit=event.commit,
                        recorded_at=event.recorded_at,
                        actor=event.actor,
                        stream=aggregate.stream,
                        version=event.originator_version,
                        **fields,
                        correction=correction or "",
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
                }
            return
        span = body.span
        is_dated = span != EVERY_DAY
        first, last = span if is_dated else (event.recorded_at.date(),) * 2
        if first > wanted.last or last < wanted.first:
            return
        if isinstance(body, Closes):
            if wanted.kind in (None, "close"):
                yield from self._closes(aggregate, body)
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
        latest = aggregate.latest(type(fact), entry.id)
        if entry.withdrawn:
            return "withdrawal"
        if latest and latest.revision > entry.revision:
            return _overtaken(latest.withdrawn, *aggregate.origin(entry.id))
        if isinstance(fact, Action) and fact.type is ActionType.RIGHTS:
            history = own_history(self.market)
            opening = history.opening(fact.security, history.ex_day(fact))
            if any(applied.action == fact and applied.ratio == 1 for applied in opening):
                return "disregarded: priced at or above the market"
        return ""

    def _closes(self, aggregate: Aggregate, body: Closes) -> Iterator[dict[str, Any]]:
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
        for line, place in np.argwhere(chosen).tolist():
            day, security, status = block.days[line], block.securities[place], ""
            listing = self._tickers.listings.get(security)
            if states[line, place] == CloseState.WITHDRAWN:
                status = "withdrawal"
            elif now["revisions"][line, place] > block.revision:
                withdrawn = now["states"][line, place] == CloseState.WITHDRAWN
                status = _overtaken(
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
