"""Keeps and queries the catalogue of events."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection, Select, func, select, tuple_

from domain.events import COMMITS, INDEX_PREFIX, Event, LevelsPublished
from projections.tables import catalogue

_column = catalogue.c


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


def project(connection: Connection, stream: str, events: Sequence[Event]) -> None:
    connection.execute(catalogue.insert(), [row(stream, event) for event in events])


def versions(
    stream: str, since: date, commit: int | None = None, every: Collection[str] = ()
) -> Select[tuple[int]]:
    """The events that a book needs: those from a day on, and all those of `every` topic."""
    wanted = _column.last_day >= since
    if every:
        wanted |= _column.topic.in_(every)
    query = select(_column.version).where(
        _column.stream == stream, wanted, _column.topic.not_like("levels.%")
    )
    return query if commit is None else query.where(_column.commit_number <= commit)


def last_version(connection: Connection, stream: str) -> int:
    query = select(func.max(_column.version)).where(_column.stream == stream)
    return connection.scalar(query) or 0


def index_ids(connection: Connection) -> list[str]:
    """Every index that has a stream, including any whose definition was withdrawn."""
    query = select(_column.stream).where(_column.topic == "definition.recorded").distinct()
    return sorted(stream.removeprefix(INDEX_PREFIX) for stream in connection.scalars(query))


def last_published(connection: Connection, index_id: str, commit: int | None = None) -> date | None:
    query = select(func.max(_column.last_day)).where(
        _column.topic == LevelsPublished.TOPIC, _column.stream == INDEX_PREFIX + index_id
    )
    if commit is not None:
        query = query.where(_column.commit_number <= commit)
    day: date | None = connection.scalar(query)
    return day


def versions_of_topic(stream: str, topic: str, commits: Collection[int]) -> Select[tuple[int]]:
    return select(_column.version).where(
        _column.topic == topic, _column.stream == stream, _column.commit_number.in_(commits)
    )


def commit_at(connection: Connection, moment: datetime) -> int | None:
    """The last commit made by a UTC time."""
    made = _column.stream == COMMITS, _column.recorded_at <= time_text(moment)
    number: int | None = connection.scalar(select(func.max(_column.version)).where(*made))
    return number


def commit_of_last_close(connection: Connection, index_id: str) -> int | None:
    """The commit that first published the index's last day."""
    own = _column.topic == LevelsPublished.TOPIC, _column.stream == INDEX_PREFIX + index_id
    query = select(_column.commit_number).where(*own)
    number: int | None = connection.scalar(
        query.order_by(_column.last_day.desc(), _column.commit_number).limit(1)
    )
    return number


def recorded_after(
    connection: Connection, streams: list[str], topics: Collection[str], commit: int, before: date
) -> list[tuple[str, int]]:
    """Stream and version of the events since a commit that may speak of days before one."""
    query = select(_column.stream, _column.version).where(
        _column.commit_number > commit,
        _column.stream.in_(streams),
        _column.topic.in_(topics),
        _column.first_day < before,
    )
    return list(connection.execute(query).tuples())


def topics_by_commit(connection: Connection) -> list[tuple[int, str, str]]:
    """Each commit, stream and topic that has an event."""
    query = select(_column.commit_number, _column.stream, _column.topic).distinct()
    return list(connection.execute(query).tuples())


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
