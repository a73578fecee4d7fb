"""Reading and appending events within one transaction."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from functools import cached_property
from typing import TYPE_CHECKING, cast

from eventsourcing.persistence import StoredEvent
from sqlalchemy import ColumnElement, Connection, func, or_, select

from domain.events.bodies import COMMITS, Body, Committed, Event, Head, Span, stream_id
from indexledger.storage import source_files
from indexledger.storage.events import (
    HEAD,
    LISTED_AND_HEAD,
    OF_STREAM,
    ONE,
    OWN_SINCE,
    SINCE,
    VERSION,
    events_table,
    holds_text,
)
from indexledger.storage.mapper import MAPPER
from indexledger.storage.store import Store, application_on, stale_read_tables
from projections.calculation.portfolio import Position
from projections.read_tables import catalogue, checkpoints
from projections.read_tables.compiled_sql import Statement
from projections.read_tables.follower import follow

if TYPE_CHECKING:
    from indexledger.storage.application import LedgerApplication


class Streams:
    """The streams as one transaction sees them."""

    def __init__(self, store: Store, connection: Connection) -> None:
        self.store, self.connection = store, connection
        self._heads: dict[str, Head] = {}

    @cached_property
    def application(self) -> "LedgerApplication":
        return application_on(self.connection)

    def head(self, stream: str) -> Head:
        if stream not in self._heads:
            values = {"originator": stream_id(stream), "stream": stream}
            ((listed, version, digest),) = LISTED_AND_HEAD.rows(self.connection, **values)
            if listed != version:
                raise stale_read_tables()
            self._heads[stream] = Head(stream, version or 0, digest or b"")
        return self._heads[stream]

    def stored_head(self, stream: str) -> Head:
        """With no help from a read table."""
        found = HEAD.rows(self.connection, originator=stream_id(stream))
        return Head(stream, *(found[0] if found else (0, b"")))

    def since(
        self, stream: str, day: date, commit: int | None = None, every: Collection[str] = ()
    ) -> Iterator[Event]:
        """The events that an aggregate loaded since a day needs, and all of `every` topic."""
        self.head(stream)
        values = {
            "stream": stream,
            "since": day,
            "commit": catalogue.known(commit),
        }
        stored = self._stored(SINCE, stream, **values)
        if every:
            more = VERSION.in_(catalogue.versions_of_topics(stream, every))
            by_version = {x.originator_version: x for x in (*stored, *self.stored(stream, more))}
            stored = [by_version[version] for version in sorted(by_version)]
        return (
            x for x in map(MAPPER.to_domain_event, stored) if commit is None or x.commit <= commit
        )

    def own_since(self, stream: str, day: date, commit: int | None = None) -> Iterator[Event]:
        """As `since`, but without what was posted to an index, which is nearly all of it."""
        self.head(stream)
        values = {"stream": stream, "since": day, "commit": catalogue.known(commit)}
        return map(MAPPER.to_domain_event, self._stored(OWN_SINCE, stream, **values))

    def mentioning(
        self, stream: str, topics: Collection[str], texts: Collection[str]
    ) -> Iterator[Event]:
        """Those of some topics whose stored bytes hold any of the texts, such as part of an id."""
        listed = VERSION.in_(catalogue.versions_of_topics(stream, topics))
        held = or_(*(holds_text(self.connection.dialect, text) for text in texts))
        return map(MAPPER.to_domain_event, self.stored(stream, listed, held))

    def speaking_of(self, stream: str, days: Span) -> Iterator[Event]:
        """The events that may speak of any of these days."""
        self.head(stream)
        versions = catalogue.versions_speaking_of(stream, days)
        return map(MAPPER.to_domain_event, self.stored(stream, VERSION.in_(versions)))

    def of_topic(
        self, stream: str, topic: str, commits: Collection[int] | None = None
    ) -> Iterator[Event]:
        self.head(stream)
        versions = catalogue.versions_of_topics(stream, [topic], commits)
        return map(MAPPER.to_domain_event, self.stored(stream, VERSION.in_(versions)))

    def after_commit(self, stream: str, commit: int) -> Iterator[Event]:
        self.head(stream)
        versions = catalogue.versions_after(stream, commit)
        return map(MAPPER.to_domain_event, self.stored(stream, VERSION.in_(versions)))

    def last_published(self, index_id: str, commit: int | None = None) -> date | None:
        return catalogue.last_published(self.connection, index_id, commit)

    def checkpoint_before(
        self, index_id: str, day: date, commit: int | None = None
    ) -> Position | None:
        return checkpoints.latest_before(self.connection, index_id, day, commit)

    def source_file(self, digest: str) -> bytes | None:
        return source_files.read(self.connection, digest)

    def count(self) -> int:
        return self.connection.scalar(select(func.count()).select_from(events_table)) or 0

    def whole(self, stream: str) -> Iterator[Event]:
        """Every event of a stream, with no help from a read table."""
        return cast(Iterator[Event], self.application.events.get(stream_id(stream)))

    def event(self, stream: str, version: int) -> Event | None:
        found = self._stored(ONE, stream, version=version)
        return MAPPER.to_domain_event(found[0]) if found else None

    def stored(self, stream: str, *conditions: ColumnElement[bool]) -> list[StoredEvent]:
        originator, query = stream_id(stream), OF_STREAM.where(*conditions)
        rows = self.connection.execute(query, {"originator": originator})
        return [StoredEvent(originator, *row) for row in rows]

    def _stored(self, statement: Statement, stream: str, /, **values: object) -> list[StoredEvent]:
        originator = stream_id(stream)
        rows = statement.rows(self.connection, originator=originator, **values)
        return [StoredEvent(originator, *row) for row in rows]


class Commit(Streams):
    """A transaction that writes. All its events share one number, one time and one actor."""

    def __init__(self, store: Store, connection: Connection, actor: str, now: datetime) -> None:
        super().__init__(store, connection)
        self.actor = actor
        self.number = self.head(COMMITS).version + 1
        last = self.event(COMMITS, self.number - 1)
        now = now.astimezone(UTC)
        self.time = max(now, last.recorded_at) if last else now
        self._appends: list[Head] = []
        """The head that each append started from."""

    def append(self, stream: str, bodies: Sequence[Body]) -> list[Event]:
        return self.append_all({stream: bodies})[stream] if bodies else []

    def append_all(self, bodies: Mapping[str, Sequence[Body]]) -> dict[str, list[Event]]:
        """To several streams, with one write."""
        events: dict[str, list[Event]] = {stream: [] for stream in bodies if bodies[stream]}
        heads = {stream: self.head(stream) for stream in events}
        for stream, made in events.items():
            for body in bodies[stream]:
                head = heads[stream]
                event = Event(
                    originator_id=stream_id(stream),
                    originator_version=head.version + 1,
                    previous=head.digest,
                    commit=self.number,
                    recorded_at=self.time,
                    actor=self.actor,
                    body=body,
                )
                made.append(event)
                # The next event holds this digest, so it is needed before any is saved.
                heads[stream] = Head(stream, event.originator_version, self._digest_of(event))
        self._write(events)
        self._appends += (self._heads[stream] for stream in events)
        self._heads |= heads
        return events

    def replace_checkpoints(
        self, index_id: str, first: date, positions: Sequence[Position] = ()
    ) -> None:
        """Those from a day on."""
        change = checkpoints.replacement_of(self.connection, index_id, first, positions)
        checkpoints.apply(self.connection, self.number, [change])

    def _digest_of(self, event: Event) -> bytes:
        return self.application.mapper.seal(event)

    def _write(self, events: Mapping[str, list[Event]]) -> None:
        recordings = self.application.events.put([x for each in events.values() for x in each])
        follow(self.connection, {stream_id(stream): stream for stream in events}, recordings)

    @property
    def is_empty(self) -> bool:
        return not self._appends

    def kept_number(self, dry_run: bool) -> int | None:
        return None if dry_run or self.is_empty else self.number

    def finish(self, command: str) -> None:
        """A command that changed nothing leaves no trace."""
        touched = sorted({head.stream for head in self._appends})
        if heads := tuple(self._heads[stream] for stream in touched):
            self.append(COMMITS, [Committed(command=command, heads=heads)])

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """An exception undoes what was appended inside, and no more."""
        kept = len(self._appends)
        try:
            with self._undoing():
                yield
        except BaseException:
            self._heads.update((head.stream, head) for head in reversed(self._appends[kept:]))
            del self._appends[kept:]
            raise

    @contextmanager
    def _undoing(self) -> Iterator[None]:
        run = self.connection.exec_driver_sql  # `begin_nested` compiles its statements each time.
        run("SAVEPOINT attempt")
        try:
            yield
        except BaseException:
            run("ROLLBACK TO SAVEPOINT attempt")
            run("RELEASE SAVEPOINT attempt")
            raise
        run("RELEASE SAVEPOINT attempt")
