"""Saved positions, so that neither a close nor a correction gets slower as history grows."""

from collections.abc import Sequence
from datetime import date, timedelta
from hashlib import sha256
from itertools import pairwise
from typing import Any

import msgspec
from sqlalchemy import Connection, LargeBinary, cast, select

from projections.portfolio import Position
from projections.tables import checkpoints

RECENT_DAYS = 10

_column = checkpoints.c
POSITION = cast(_column.position, LargeBinary)  # An edit in SQLite can turn a blob into text.
_decoder = msgspec.msgpack.Decoder(Position)


def worth_keeping(trading_days: Sequence[date]) -> set[date]:
    """Each month's last day, and the last few days, which most corrections are about."""
    month_ends = {day for day, after in pairwise(trading_days) if day.month != after.month}
    return month_ends.union(trading_days[-RECENT_DAYS:])


def rows(index_id: str, commit: int, positions: Sequence[Position]) -> list[dict[str, Any]]:
    return [
        {"index_id": index_id, "day": p.day, "commit_number": commit, "position": _sealed(p)}
        for p in positions
    ]


def save(connection: Connection, index_id: str, commit: int, positions: Sequence[Position]) -> None:
    if not positions:
        return
    discard(connection, index_id, positions[0].day)
    connection.execute(checkpoints.insert(), rows(index_id, commit, positions))
    own = _column.index_id == index_id
    recent = _column.day >= positions[0].day - timedelta(days=62)
    days = sorted(connection.scalars(select(_column.day).where(own, recent)))
    if spare := set(days) - worth_keeping(days):
        connection.execute(checkpoints.delete().where(own, _column.day.in_(spare)))


def discard(connection: Connection, index_id: str, first: date) -> None:
    connection.execute(
        checkpoints.delete().where(_column.index_id == index_id, _column.day >= first)
    )


def latest_before(
    connection: Connection, index_id: str, day: date, commit: int | None = None
) -> Position | None:
    """A damaged checkpoint is passed over: that costs time, and no level depends on it."""
    query = select(POSITION).where(_column.index_id == index_id, _column.day < day)
    if commit is not None:
        query = query.where(_column.commit_number <= commit)
    stored = connection.scalar(query.order_by(_column.day.desc()).limit(1))
    position = None if stored is None else unsealed(stored)
    return position if position and position.day < day else None


def unsealed(stored: bytes) -> Position | None:
    if sha256(stored[32:]).digest() != stored[:32]:
        return None
    try:
        return _decoder.decode(stored[32:])
    except msgspec.DecodeError:
        return None


def _sealed(position: Position) -> bytes:
    packed = msgspec.msgpack.encode(position)
    return sha256(packed).digest() + packed
