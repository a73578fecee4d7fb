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
    level: Level


def rows(index_id: str, events: Sequence[Event]) -> list[dict[str, Any]]:
    return [
        {"index_id": index_id, "day": level.date, "commit_number": event.commit}
        | {name: _text(getattr(level, name)) for name in _FIGURES}
        for event in events
        if isinstance(event.body, LevelsPublished)
        for level in event.body.levels
    ]


def project(connection: Connection, index_id: str, events: Sequence[Event]) -> None:
    if published := rows(index_id, events):
        connection.execute(levels.insert(), published)


def standing(
    connection: Connection, index_id: str, first: date, last: date
) -> dict[date, Publication]:
    """The latest publication of each day in a range, oldest day first."""
    query = (
        select(_column.day, _column.commit_number, *(_column[name] for name in _FIGURES))
        .where(_column.index_id == index_id, _column.day.between(first, last))
        .order_by(_column.day, _column.commit_number)
    )
    return {
        day: Publication(commit, Level(day, _figure(c), _figure(g), _figure(w), Decimal(divisor)))
        for day, commit, c, g, w, divisor in connection.execute(query)
    }


def _text(figure: Decimal | None) -> str | None:
    return None if figure is None else f"{figure:f}"


def _figure(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)
