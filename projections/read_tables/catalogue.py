"""Keeps and queries the catalogue of events."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, bindparam, func, select, tuple_

from domain.events.bodies import COMMITS, INDEX_PREFIX, Event, LevelsPublished, Span
from projections.read_tables.compiled_sql import Statement
from projections.read_tables.schema import catalogue

_column = catalogue.c
_INSERT = Statement(catalogue.insert())
_LAST_PUBLISHED = Statement(
    select(func.max(_column.last_day)).where(
        _column.topic == LevelsPublished.TOPIC,
        _column.stream == bindparam("stream"),
        _column.commit_number + 0 <= bindparam("commit"),  # So that its own index is not chosen.
    )
)

LAST_VERSION = select(func.max(_column.version)).where(_column.stream == bindparam("stream"))

VERSIONS_SINCE = select(_column.version).where(
    _column.stream == bindparam("stream"),
    _column.last_day >= bindparam("since"),
    _column.topic.not_like("levels.%"),
    _column.commit_number + 0 <= bindparam("commit"),
)
"""The events that an aggregate loaded since a day needs."""
OWN_VERSIONS_SINCE = VERSIONS_SINCE.where(
    _column.topic.like("%.recorded"), _column.topic != "inputs.recorded"
)
"""Of those, an index's own facts."""


def is_own(topic: str) -> bool:
    """The same test, of one event."""
    return topic.endswith(".recorded") and topic != "inputs.recorded"


def known(commit: int | None) -> int:
    """With none given, a number after every commit."""
    return 2**62 if commit is None else commit


def time_text(moment: datetime) -> str:
    """A UTC time in a form that sorts as text."""
    return moment.isoformat(timespec="microseconds")


def row(stream: str, event: Event) -> dict[str, Any]:
    span = event.body.span
    return {
        "stream": stream,
        "version": event.originator_version,
        "topic": event.body.topic,
        "commit_number": event.commit,
        "recorded_at": time_text(event.recorded_at),
        "first_day": span.first,
        "last_day": span.last,
    }


def project(connection: Connection, events: Sequence[tuple[str, Event]]) -> None:
    """Each event comes after its stream's name."""
    _INSERT.run(connection, (row(stream, event) for stream, event in events))


def index_ids(connection: Connection) -> list[str]:
    """Every index that has a stream, including any whose definition was withdrawn."""
    query = select(_column.stream).where(_column.topic == "definition.recorded").distinct()
    return sorted(stream.removeprefix(INDEX_PREFIX) for stream in connection.scalars(query))


def last_published(connection: Connection, index_id: str, commit: int | None = None) -> date | None:
    values = {"stream": INDEX_PREFIX + index_id, "commit": known(commit)}
    day: date | None = _LAST_PUBLISHED.scalar(connection, **values)
    return day


def versions_of_topics(
    stream: str, topics: Collection[str], commits: Collection[int] | None = None
) -> Select[tuple[int]]:
    query = select(_column.version).where(_column.topic.in_(topics), _column.stream == stream)
    return query if commits is None else query.where(_column.commit_number.in_(commits))


def versions_after(stream: str, commit: int) -> Select[tuple[int]]:
    return select(_column.version).where(_column.stream == stream, _column.commit_number > commit)


def of_topics(connection: Connection, topics: Collection[str]) -> list[tuple[str, int]]:
    """Stream and version, in that order."""
    query = select(_column.stream, _column.version).where(_column.topic.in_(topics))
    return sorted(connection.execute(query).tuples())


def recorded_before(connection: Connection, commit: int | None) -> list[tuple[str, int]]:
    """Stream and version of the events that brought facts before a commit."""
    query = select(_column.stream, _column.version).where(
        _column.topic.like("%.recorded"), _column.commit_number < known(commit)
    )
    return list(connection.execute(query).tuples()) if commit != 1 else []


def commit_at(connection: Connection, moment: datetime) -> int | None:
    """The last commit made by a UTC time."""
    made = _column.stream == COMMITS, _column.recorded_at <= time_text(moment)
    number: int | None = connection.scalar(select(func.max(_column.version)).where(*made))
    return number


def last_commit(connection: Connection, stream: str, known: int) -> int:
    """The last, up to a commit, that added to a stream."""
    own = _column.stream == stream, _column.commit_number <= known
    return connection.scalar(select(func.max(_column.commit_number)).where(*own)) or known


def commits_around(connection: Connection, day: date) -> tuple[int, int]:
    """The commit that first published the day before, and the first to publish this one."""
    published, number = _column.topic == LevelsPublished.TOPIC, _column.commit_number
    last = select(func.max(_column.last_day)).where(published, _column.last_day < day)
    before = select(func.min(number)).where(published, _column.last_day == connection.scalar(last))
    after = select(func.min(number)).where(published, _column.last_day >= day)
    return connection.scalar(before) or 0, known(connection.scalar(after))


def commit_times(connection: Connection) -> dict[int, datetime]:
    query = select(_column.version, _column.recorded_at).where(_column.stream == COMMITS)
    return {
        n: datetime.fromisoformat(text) for n, text in sorted(connection.execute(query).tuples())
    }


def speaking_of(
    connection: Connection, topics: Collection[str], days: Span, commit: int
) -> list[tuple[str, int]]:
    """Stream and version of the events up to a commit that may speak of any of these days."""
    query = select(_column.stream, _column.version).where(
        _column.topic.in_(topics),
        *_overlaps(days),
        _column.commit_number + 0 <= commit,
    )
    return list(connection.execute(query).tuples())


def versions_speaking_of(stream: str, days: Span) -> Select[tuple[int]]:
    return select(_column.version).where(_column.stream == stream, *_overlaps(days))


def topics_by_commit(connection: Connection, days: Span) -> list[tuple[int, str, str]]:
    """Each commit, stream and topic that has an event which may speak of any of these days."""
    query = select(_column.commit_number, _column.stream, _column.topic).distinct()
    return list(
        connection.execute(query.where(_column.stream != COMMITS, *_overlaps(days))).tuples()
    )


def _overlaps(days: Span) -> tuple[ColumnElement[bool], ...]:
    return _column.last_day >= days.first, _column.first_day <= days.last


def publications_after(
    connection: Connection, streams: Collection[str], after: tuple[int, str, int], limit: int
) -> list[tuple[int, str, int]]:
    """Commit, stream and version of the next publications, in that order."""
    place = _column.commit_number, _column.stream, _column.version
    query = select(*place).where(
        _column.stream.in_(streams),
        _column.commit_number >= after[0],
        _column.topic == LevelsPublished.TOPIC,
        tuple_(*place) > after,
    )
    return list(connection.execute(query.order_by(*place).limit(limit)).tuples())
