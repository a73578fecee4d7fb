"""What the Market and an Index have in common: a stream folded into the facts in force."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from typing import Any, Self, TypeVar

from msgspec.structs import replace

from domain.aggregates.tickers import Tickers
from domain.calendar import Calendar
from domain.events.bodies import (
    MAX_ENTRIES,
    AnyFact,
    Body,
    Closes,
    Correction,
    Entry,
    Event,
    F,
    Facts,
    FactsRecorded,
    Source,
)
from domain.events.closes import CloseGrid
from domain.events.derived_inputs import ForwardRate
from domain.events.facts import Fact
from domain.events.market_facts import Action, ExchangeRate, Holidays, Listing, TradingStatus
from domain.events.rate_names import RateKind, RateName

R = TypeVar("R", ExchangeRate, ForwardRate)
Method = TypeVar("Method", bound=Callable[..., Any])


def cached_until_next_event(method: Method) -> Method:
    """Remember a method's answers until the aggregate takes another event."""

    @wraps(method)
    def remembered(aggregate: "Aggregate", *arguments: Any) -> Any:
        key = method, arguments
        if key not in aggregate.cache:
            aggregate.cache[key] = method(aggregate, *arguments)
        return aggregate.cache[key]

    return remembered  # type: ignore[return-value]


class NotLoaded(Exception):
    """A sign that the answer lies in days that were not loaded.

    Load the whole stream and ask again.
    """


class Aggregate:
    """A stream of events, folded into the facts in force.

    If it is loaded `since` a day, it lacks the facts before that day, except those that are always
    loaded.
    """

    def __init__(self, stream: str, since: date = date.min) -> None:
        self.stream, self.since = stream, since
        self.version = 0
        self.close_events: list[tuple[Event, Closes]] = []
        self.cache: dict[Any, Any] = {}
        self._entries: dict[type, dict[str, Entry[Any]]] = defaultdict(dict)
        self._in_force: dict[type, list[Any]] = {}
        self._fact_events: list[tuple[Event, Facts]] = []

    def apply(self, event: Event) -> None:
        """Never validates: a rule tightened later must not make old history unreadable."""
        self.version = event.originator_version
        self.cache.clear()
        body = event.body
        if isinstance(body, Facts):
            entries = self._entries[kind := type(body.entries[0].fact)]
            self._in_force.pop(kind, None)
            for entry in body.entries:
                entries[entry.id] = entry
            self._fact_events.append((event, body))
        elif isinstance(body, Closes):
            self.close_events.append((event, body))

    def fold(self, events: Iterable[Event]) -> Self:
        for event in events:
            self.apply(event)
        return self

    def supposing(self, bodies: Iterable[Body]) -> Self:
        """A copy that has taken some more events, which are written nowhere."""
        other, (last, _) = copy(self), self._fact_events[-1]
        other.cache, other._in_force, other.close_events = {}, {}, self.close_events[:]
        other._fact_events = self._fact_events[:]
        other._entries = defaultdict(dict, {kind: dict(x) for kind, x in self._entries.items()})
        return other.fold(replace(last, body=body) for body in bodies)

    def record(
        self,
        entries: Iterable[Entry[AnyFact]],
        source: Source,
        correction: Correction | None = None,
    ) -> list[FactsRecorded]:
        return [
            FactsRecorded(source=source, entries=batch, correction=correction)
            for batch in batches(entries)
        ]

    def revise(
        self, fact: AnyFact, row: int | None = None, withdrawn: bool = False
    ) -> Entry[AnyFact]:
        """The entry that would make this the next revision of its fact."""
        key = fact.key
        latest = self.latest(type(fact), key)
        return Entry(
            id=key,
            revision=latest.revision + 1 if latest else 1,
            fact=fact,
            row=row,
            replaces=latest.fact if latest and not (latest.withdrawn or withdrawn) else None,
            withdrawn=withdrawn,
        )

    def latest(self, kind: type[F], fact_id: str) -> Entry[F] | None:
        """The last revision, which may be a withdrawal."""
        return self._entries[kind].get(fact_id)

    def entries(self, kind: type[F]) -> Mapping[str, Entry[F]]:
        """The last revision of each fact, by its id."""
        return self._entries[kind]

    def find(self, kind: type[F], fact_id: str) -> F | None:
        entry = self.latest(kind, fact_id)
        return entry.fact if entry and not entry.withdrawn else None

    def facts(self, kind: type[F]) -> Sequence[F]:
        """The facts of one kind that are in force."""
        if kind not in self._in_force:
            facts = [entry.fact for entry in self._entries[kind].values() if not entry.withdrawn]
            is_whole = self.since == date.min or kind.HANDLING.always_loaded
            self._in_force[kind] = facts if is_whole else list(filter(self._is_loaded, facts))
        return self._in_force[kind]

    def _is_loaded(self, fact: Fact) -> bool:
        return fact.day >= self.since or fact.always_loaded

    def origin(self, fact_id: str) -> tuple[Event, Facts]:
        """The event that holds a fact's last revision."""
        return self._origins()[fact_id]

    @cached_until_next_event
    def _origins(self) -> dict[str, tuple[Event, Facts]]:
        return {entry.id: pair for pair in self._fact_events for entry in pair[1].entries}

    @cached_until_next_event
    def always_loaded_actions(self) -> list[Action]:
        return [action for action in self.facts(Action) if action.always_loaded]

    @cached_until_next_event
    def tickers(self) -> Tickers:
        return Tickers([*self.facts(Listing), *self.always_loaded_actions()])

    @cached_until_next_event
    def foreign_to(self, currency: str) -> dict[int, Listing]:
        return {each.security: each for each in self.facts(Listing) if each.currency != currency}

    @cached_until_next_event
    def listed_away_from(self, exchange: str) -> dict[int, Listing]:
        return {each.security: each for each in self.facts(Listing) if each.exchange != exchange}

    @cached_until_next_event
    def calendar_of(self, exchange: str) -> Calendar:
        return Calendar(
            (year for year in self.facts(Holidays) if year.exchange == exchange),
            (status for status in self.facts(TradingStatus) if status.exchange == exchange),
        )

    def closes(self, days: Sequence[date], securities: Sequence[int]) -> CloseGrid:
        """Both axes must be in ascending order."""
        return CloseGrid((body.block for _, body in self.close_events), days, securities)

    @cached_until_next_event
    def close_axes(self) -> tuple[list[date], list[int]]:
        """The days and the securities that the loaded closes speak of."""
        days = dict.fromkeys(day for _, body in self.close_events for day in body.block.days)
        columns = {body.block.securities for _, body in self.close_events}
        return sorted(day for day in days if day >= self.since), sorted(set().union(*columns))

    def own_calendar(self, security: int) -> Calendar:
        return self._own_calendars()[security]

    @cached_until_next_event
    def _own_calendars(self) -> dict[int, Calendar]:
        return {s: self.calendar_of(x.exchange) for s, x in self.tickers().listings.items()}

    def rate(self, currency: str, into: str, day: date) -> Fraction:
        """The day's own exchange rate. It is never carried forward or assumed."""
        if not (legs := self.rate_legs(ExchangeRate, currency, into, day)):
            raise RateName(RateKind.EXCHANGE, f"{currency}/{into}").missing(day, needed_on=day)
        return rate_through(legs, currency)

    def rate_legs(self, kind: type[R], currency: str, into: str, day: date) -> list[R]:
        """The day's rate, quoted either way round, or else two through a common currency."""
        if direct := self.quoted(kind, currency, into, day):
            return [direct]
        for common in self._common_currencies(kind):
            first = self.quoted(kind, currency, common, day)
            if first and (second := self.quoted(kind, common, into, day)):
                return [first, second]
        return []

    def quoted(self, kind: type[R], currency: str, into: str, day: date) -> R | None:
        for base, quote in ((currency, into), (into, currency)):
            if fact := self.find(kind, kind(day, base=base, quote=quote, rate=Decimal()).key):
                return fact
        return None

    @cached_until_next_event
    def _common_currencies(self, kind: type[R]) -> list[str]:
        """The euro, the US dollar, and then the rest by their codes (house rule)."""
        facts = (entry.fact for entry in self.entries(kind).values())
        named = {code for fact in facts for code in (fact.base, fact.quote)}
        return sorted(named, key=lambda code: (code != "EUR", code != "USD", code))


def rate_through(legs: Sequence[ExchangeRate | ForwardRate], currency: str) -> Fraction:
    """What one unit of a currency buys, when it is changed at each of these rates in turn."""
    bought = Fraction(1)
    for leg in legs:
        is_forwards = leg.base == currency
        bought *= Fraction(leg.rate) if is_forwards else 1 / Fraction(leg.rate)
        currency = leg.quote if is_forwards else leg.base
    return bought


def batches(entries: Iterable[Entry[AnyFact]]) -> list[tuple[Entry[AnyFact], ...]]:
    """Entries grouped as events hold them: by kind and day, and of bounded number."""
    groups: dict[tuple[date, str], list[Entry[AnyFact]]] = defaultdict(list)
    for entry in entries:
        fact = entry.fact
        groups[date.min if fact.always_loaded else fact.day, fact.kind].append(entry)
    return [
        tuple(group[start : start + MAX_ENTRIES])
        for _, group in sorted(groups.items(), key=lambda item: item[0][0])
        for start in range(0, len(group), MAX_ENTRIES)
    ]
