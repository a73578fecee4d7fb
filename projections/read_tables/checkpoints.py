"""Saved positions, so that neither a close nor a correction gets slower as history grows."""

from collections.abc import Sequence
from datetime import date, timedelta
from hashlib import sha256
from itertools import pairwise
from typing import Any

import msgspec
from sqlalchemy import Connection, Date, LargeBinary, bindparam, cast, select

from projections.calculation.portfolio import Position
from projections.read_tables.catalogue import known
from projections.read_tables.compiled_sql import Statement
from projections.read_tables.schema import checkpoints

RECENT_DAYS = 10

_column = checkpoints.c
POSITION = cast(_column.position, LargeBinary)  # An edit in SQLite can turn a blob into text.
_decoder = msgspec.msgpack.Decoder(Position)

_own, _day = _column.index_id == bindparam("index_id"), bindparam("day", type_=Date)
_INSERT = Statement(checkpoints.insert())
_DAYS_FROM = Statement(select(_column.day).where(_own, _column.day >= _day).order_by(_column.day))
_DELETE = Statement(checkpoints.delete().where(_own, _column.day == _day))
_DISCARD = Statement(checkpoints.delete().where(_own, _column.day >= _day))
_LATEST_BEFORE = Statement(
    select(POSITION)
    .where(_own, _column.day < _day, _column.commit_number <= bindparam("commit"))
    .order_by(_column.day.desc())
    .limit(1)
)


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
    first = positions[0].day
    held = [
        day
        for (day,) in _DAYS_FROM.rows(connection, index_id=index_id, day=first - timedelta(days=62))
    ]
    kept = worth_keeping([*(day for day in held if day < first), *(each.day for each in positions)])
    spare = (day for day in held if day >= first or day not in kept)
    _DELETE.run(connection, ({"index_id": index_id, "day": day} for day in spare))
    _INSERT.run(
        connection, rows(index_id, commit, [each for each in positions if each.day in kept])
    )


def discard(connection: Connection, index_id: str, first: date) -> None:
    _DISCARD.run(connection, [{"index_id": index_id, "day": first}])


def latest_before(
    connection: Connection, index_id: str, day: date, commit: int | None = None
) -> Position | None:
    """A damaged checkpoint is passed over: that costs time, and no level depends on it."""
    stored = _LATEST_BEFORE.scalar(connection, index_id=index_id, day=day, commit=known(commit))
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
