"""The aggregates that one command works with, loaded no further back than it needs."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from typing import TypeVar

from domain.aggregates.base import Aggregate, NotLoaded
from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.events.bodies import INDEX_PREFIX, MARKET, Body, Event, Head, LevelsPublished
from indexledger.engine.ledger_facts import FactsAt
from indexledger.engine.repository import NO_DAYS, load_index, load_market, load_registers
from indexledger.storage.streams import Commit
from indexledger.storage.unwritten import UnwrittenCommit
from projections.calculation.portfolio import Position

T = TypeVar("T")
Progress = Callable[[str, int, int], None]

LOOKBACK = timedelta(days=35)
"""How much earlier the Market is loaded, to find last closes and the usual count of them."""


_LONG_HISTORY = 250
_MOST_REGISTERS = 100

LOOKING_AHEAD = 366
"""A day that is still to come is previewed at exchange rates up to this many days old."""


def silent(label: str, done: int, total: int) -> None:
    """Progress, when no one asked for it."""


class Discard(Exception):
    """A signal that unwinds a transaction or a savepoint whose writes are not wanted."""


def _is_most_of(whole: Market, since: date) -> bool:
    """Then loading it again from that day would save nothing, as in a backfill."""
    days = whole.close_axes()[0]
    return len(days) > _LONG_HISTORY and since <= days[len(days) // 2]


class UnitOfWork:
    """One command's transaction, with the aggregates that it has loaded."""

    def __init__(self, commit: Commit, progress: Progress) -> None:
        self.connection, self.progress = commit.connection, progress
        self._market: Market | None = None
        self._whole: Market | None = None
        self._registers: tuple[Head, Market] | None = None
        self._begin(commit)

    def begin_next(self, command: str) -> None:
        """Finishes one command's commit and begins another's, with the Market still loaded."""
        last = self.commit
        last.finish(command)
        self._begin(Commit(last.store, last.connection, last.actor, last.time))

    def _begin(self, commit: Commit) -> None:
        self.commit = commit
        self.affected_from: dict[str, date] = {}
        """For each index, the earliest day that this command's events could have changed."""
        self.appended: list[tuple[str, Event]] = []
        self.carry_days = 0
        """For how long an exchange rate stands in, whatever an index's own setting."""
        self.own_facts = FactsAt(commit).own_facts
        self._index: Index | None = None
        self._affected_before: list[tuple[str, date]] = []
        self._published: dict[str, date | None] = {}

    def market(self, since: date = NO_DAYS, every: Collection[str] = ()) -> Market:
        if self._market is None and not self.commit.head(MARKET).version:
            self._market = self._whole = Market()  # A first load needs only one.
        # The whole Market is kept apart, so that posting a day never pays for a review's history.
        if since <= date.min + LOOKBACK:
            self._whole = self._whole or self._load_market(date.min)
            return self._whole
        if self._whole and _is_most_of(self._whole, since):
            return self._whole
        if self._market is None or self._market.since > (date.min if every else since):
            if since < NO_DAYS:
                since -= LOOKBACK
            self._market = self._load_market(since, every)
        return self._market

    def _load_market(self, since: date, every: Collection[str] = ()) -> Market:
        return load_market(self.commit, since, every=every)

    def ask(self, since: date, question: Callable[[Market], T]) -> T:
        """Put a question to the recent Market and, if the answer is older, to the whole of it."""
        with suppress(NotLoaded):
            return question(self.market(since))
        return question(self.market(date.min))

    def ask_registers(self, securities: Collection[int], question: Callable[[Market], T]) -> T:
        """A question about some securities' shares and holders. Most need none of the closes."""
        if securities and len(securities) <= _MOST_REGISTERS and not self._whole:
            head, market = self._registers or (None, None)
            if not (
                market and head == self.commit.head(MARKET) and market.registers >= {*securities}
            ):
                market = load_registers(self.commit, securities)
                self._registers = self.commit.head(MARKET), market
            with suppress(NotLoaded):
                return question(market)
        return question(self.market(date.min))

    def index(self, index_id: str, since: date = NO_DAYS) -> Index:
        # Only the last index is kept: a close goes through a thousand of them.
        if self._index is None or self._index.id != index_id or self._index.since > since:
            self._index = load_index(self.commit, index_id, since)
        return self._index

    def last_published(self, index_id: str) -> date | None:
        if index_id not in self._published:
            self.commit.head(INDEX_PREFIX + index_id)  # Refuses a stale catalogue.
            self._published[index_id] = self.commit.last_published(index_id)
        return self._published[index_id]

    def extend(self, aggregate: Aggregate, bodies: Sequence[Body]) -> date:
        """Appends to its stream. For an index, returns the earliest day that may change."""
        events = self.commit.append(aggregate.stream, bodies)
        self.appended += [(aggregate.stream, event) for event in events]
        for kept in {self._index, self._market, self._whole}:
            if kept is not None and kept is not aggregate and kept.stream == aggregate.stream:
                kept.fold(events)
        aggregate.fold(events)
        if not (isinstance(aggregate, Index) and events):
            return date.max
        if isinstance(bodies[0], LevelsPublished):
            self._published.pop(aggregate.id, None)
        first_affected_day = (
            aggregate.first_day_affected(bodies) if aggregate.launched else date.min
        )
        if first_affected_day < date.max:
            self.commit.replace_checkpoints(aggregate.id, first_affected_day)
            self._affected_before.append(
                (aggregate.id, self.affected_from.get(aggregate.id, date.max))
            )
            self.affected_from[aggregate.id] = min(
                first_affected_day, self.affected_from.get(aggregate.id, first_affected_day)
            )
        return first_affected_day

    def save_checkpoints(self, index_id: str, positions: Sequence[Position]) -> None:
        if positions:
            self.commit.replace_checkpoints(index_id, positions[0].day, positions)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keeps what is written inside unless it raises."""
        affected_days, market_version = len(self._affected_before), self.commit.head(MARKET).version
        appended = len(self.appended)
        try:
            with self.commit.savepoint():
                yield
        except BaseException:
            self.affected_from.update(reversed(self._affected_before[affected_days:]))
            self._index, self._published = None, {}
            del self._affected_before[affected_days:]
            del self.appended[appended:]
            if market_version < max(
                each.version if each else 0 for each in (self._market, self._whole)
            ):
                self._market = self._whole = None
            raise

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Keeps nothing that is written inside, which therefore goes only to memory."""
        usual = self.commit, self.own_facts, self.carry_days
        if not isinstance(self.commit, UnwrittenCommit):
            self.commit = UnwrittenCommit(self.commit)
            self.own_facts = FactsAt(self.commit).own_facts
        self.carry_days = LOOKING_AHEAD
        try:
            with suppress(Discard), self.attempt():
                yield
                raise Discard
        finally:
            self.commit, self.own_facts, self.carry_days = usual
