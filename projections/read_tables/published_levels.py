"""Keeps and queries the table of published levels."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, select

from domain.events.bodies import INDEX_PREFIX, Event, LevelsPublished
from domain.levels import Level
from projections.read_tables import catalogue
from projections.read_tables.compiled_sql import Statement
from projections.read_tables.schema import levels

_FIGURES = ("capital", "gross", "gwi", "divisor")
_column = levels.c
_INSERT = Statement(levels.insert())
_BETWEEN = Statement(
    select(_column.day, _column.commit_number, *(_column[name] for name in _FIGURES))
    .where(
        _column.index_id == bindparam("index_id"),
        _column.day.between(bindparam("first"), bindparam("last")),
        _column.commit_number <= bindparam("known"),
    )
    .order_by(_column.day, _column.commit_number)
)


class Publication(NamedTuple):
    """One day's level, and the commit that published it."""

    commit: int
    level: Level | None
    """None if the day was withdrawn."""


def rows(index_id: str, events: Sequence[Event]) -> list[dict[str, Any]]:
    published = []
    for event in events:
        if isinstance(body := event.body, LevelsPublished):
            days = dict.fromkeys(body.withdrawn) | {level.date: level for level in body.levels}
            published += [
                {"index_id": index_id, "day": day, "commit_number": event.commit}
                | {name: _text(getattr(level, name, None)) for name in _FIGURES}
                for day, level in days.items()
            ]
    return published


def last_day(events: Sequence[Event]) -> date | None:
    return max(
        (x.body.span.last for x in events if isinstance(x.body, LevelsPublished)), default=None
    )


def project(connection: Connection, events: Sequence[tuple[str, Event]]) -> None:
    """Each event comes after its stream's name."""
    each = (rows(stream.removeprefix(INDEX_PREFIX), [event]) for stream, event in events)
    _INSERT.run(connection, (row for published in each for row in published))


def by_day(
    connection: Connection,
    index_id: str,
    first: date,
    last: date,
    known: int | None = None,
    original: bool = False,
) -> dict[date, Publication]:
    """Each day's latest publication by the commit `known`, or its first. Oldest day first."""
    known, found = catalogue.known(known), {}
    for day, commit, *figures in _BETWEEN.rows(
        connection, index_id=index_id, first=first, last=last, known=known
    ):
        if not (original and day in found):
            found[day] = Publication(commit, _level(day, *figures))
    return found


def _text(figure: Decimal | None) -> str | None:
    return None if figure is None else f"{figure:f}"


def _level(day: date, *figures: str | None) -> Level | None:
    capital, gross, gwi, divisor = (None if text is None else Decimal(text) for text in figures)
    return (
        None if all(text is None for text in figures) else Level(day, capital, gross, gwi, divisor)
    )
