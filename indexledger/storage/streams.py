"""Reading and appending events within one transaction."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime

from eventsourcing.persistence import StoredEvent
from sqlalchemy import ColumnElement, Connection, LargeBinary, Text, cast, func, select

from domain.events import COMMITS, INDEX_PREFIX, Body, Committed, Event, Head, stream_id
from indexledger.storage.mapper import DIGEST_SIZE, seal, unseal
from indexledger.storage.store import Store, stale_read_tables
from projections import catalogue, publications


class Streams:
    """The streams as one transaction sees them."""

    def __init__(self, store: Store, connection: Connection) -> None:
        self.store, self.connection = store, connection
        self._column = store.table.c
        # An edit in SQLite can turn a blob into text, which should fail its digest like any other.
        self._state = cast(store.table.c.state, LargeBinary)
        self._heads: dict[str, Head] = {}

    def head(self, stream: str) -> Head:
        if stream not in self._heads:
            head = self.stored_head(stream)
            if catalogue.last_version(self.connection, stream) != head.version:
                raise stale_read_tables()
            self._heads[stream] = head
        return self._heads[stream]

    def stored_head(self, stream: str) -> Head:
        """With no help from a read table."""
        column = self._column
        digest = func.substr(self._state, 1, DIGEST_SIZE, type_=LargeBinary)
        query = (
            select(column.originator_version, digest)
            .where(column.originator_id == stream_id(stream))
            .order_by(column.originator_version.desc())
        )
        return Head(stream, *(self.connection.execute(query.limit(1)).first() or (0, b"")))

    def since(
        self, stream: str, day: date, commit: int | None = None, every: Collection[str] = ()
    ) -> Iterator[Event]:
        """The events that a book loaded since a day needs, found through the catalogue."""
        self.head(stream)
        versions = catalogue.versions(stream, day, commit, every)
        return map(unseal, self.stored(stream, self._column.originator_version.in_(versions)))

    def of_topic(self, stream: str, topic: str, commits: Collection[int]) -> Iterator[Event]:
        self.head(stream)
        versions = catalogue.versions_of_topic(stream, topic, commits)
        return map(unseal, self.stored(stream, self._column.originator_version.in_(versions)))

    def count(self) -> int:
        return self.connection.scalar(select(func.count()).select_from(self.store.table)) or 0

    def whole(self, stream: str) -> Iterator[Event]:
        """Every event of a stream, with no help from a read table."""
        for event in self.store.events.get(stream_id(stream)):
            assert isinstance(event, Event)
            yield event

    def event(self, stream: str, version: int) -> Event | None:
        found = self.stored(stream, self._column.originator_version == version)
        return unseal(found[0]) if found else None

    def stored(self, stream: str, *conditions: ColumnElement[bool]) -> list[StoredEvent]:
        column, originator = self._column, stream_id(stream)
        query = (
            select(column.originator_version, cast(column.topic, Text), self._state)
            .where(column.originator_id == originator, *conditions)
            .order_by(column.originator_version)
        )
        return [StoredEvent(originator, *row) for row in self.connection.execute(query)]

    def project(self, stream: str, events: Sequence[Event]) -> None:
        catalogue.project(self.connection, stream, events)
        if stream.startswith(INDEX_PREFIX):
            publications.project(self.connection, stream.removeprefix(INDEX_PREFIX), events)


class Commit(Streams):
    """A transaction that writes. All its events share one number, one time and one actor."""

    def __init__(self, store: Store, connection: Connection, actor: str, now: datetime) -> None:
        super().__init__(store, connection)
        self.actor = actor
        self.number = self.head(COMMITS).version + 1
        last = self.event(COMMITS, self.number - 1)
        now = now.astimezone(UTC)
        self.time = max(now, last.recorded_at) if last else now
        self._touched: set[str] = set()

    def append(self, stream: str, bodies: Sequence[Body]) -> list[Event]:
        if not bodies:
            return []
        head, originator = self.head(stream), stream_id(stream)
        events, stored = [], []
        for body in bodies:
            event = Event(
                originator_id=originator,
                originator_version=head.version + 1,
                previous=head.digest,
                commit=self.number,
                recorded_at=self.time,
                actor=self.actor,
                body=body,
            )
            events.append(event)
            stored.append(seal(event))
            head = Head(stream, event.originator_version, stored[-1].state[:DIGEST_SIZE])
        self._write(stream, events, stored)
        self._heads[stream] = head
        self._touched.add(stream)
        return events

    def _write(self, stream: str, events: list[Event], stored: list[StoredEvent]) -> None:
        self.store.recorder.insert_events(stored)
        self.project(stream, events)

    @property
    def is_empty(self) -> bool:
        return not self._touched

    def finish(self, command: str) -> None:
        """A command that changed nothing leaves no trace."""
        if heads := tuple(self._heads[stream] for stream in sorted(self._touched)):
            self.append(COMMITS, [Committed(command=command, heads=heads)])

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """An exception undoes what was appended inside, and no more."""
        heads, touched = dict(self._heads), set(self._touched)
        try:
            with self.connection.begin_nested():
                yield
        except BaseException:
            self._heads, self._touched = heads, touched
            raise
