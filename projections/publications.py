"""Keeps and queries the table of published levels."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from domain.events import Event, LevelsPublished
from domain.levels import Level
from projections.tables import levels

_FIGURES = ("capital", "gross", "gwi", "divisor")
_column = levels.c


class Publication(NamedTuple):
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


def project(connection: Connection, index_id: str, events: Sequence[Event]) -> None:
    if published := rows(index_id, events):
        connection.execute(levels.insert(), published)


def by_day(
    connection: Connection,
    index_id: str,
    first: date,
    last: date,
    known: int | None = None,
    original: bool = False,
) -> dict[date, Publication]:
    """Each day's latest publication by the commit `known`, or its first. Oldest day first."""
    query = (
        select(_column.day, _column.commit_number, *(_column[name] for name in _FIGURES))
        .where(_column.index_id == index_id, _column.day.between(first, last))
        .order_by(_column.day, _column.commit_number.desc() if original else _column.commit_number)
    )
    if known is not None:
        query = query.where(_column.commit_number <= known)
    return {
        day: Publication(commit, _level(day, *figures))
        for day, commit, *figures in connection.execute(query)
    }


def _text(figure: Decimal | None) -> str | None:
    return None if figure is None else f"{figure:f}"


def _level(day: date, *figures: str | None) -> Level | None:
    capital, gross, gwi, divisor = (None if text is None else Decimal(text) for text in figures)
    return (
        None if all(text is None for text in figures) else Level(day, capital, gross, gwi, divisor)
    )
