"""Saved positions, so that neither a close nor a correction gets slower as history grows."""

from collections.abc import Sequence
from datetime import date, timedelta
from hashlib import sha256
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, Date, LargeBinary, bindparam, cast, select

from projections.calculation.portfolio import Position
from projections.read_tables.catalogue import known
from projections.read_tables.compiled_sql import Statement
from projections.read_tables.schema import checkpoints

T = TypeVar("T")

OF_MARKET = "(market)"
"""In place of an index's id, which never has brackets."""

RECENT_DAYS = 10
_TWO_MONTHS = timedelta(days=62)

_column = checkpoints.c
POSITION = cast(_column.position, LargeBinary)  # An edit in SQLite can turn a blob into text.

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
    return [_row(index_id, commit, each.day, _sealed(each)) for each in positions]


def _row(index_id: str, commit: int, day: date, sealed: bytes) -> dict[str, Any]:
    return {"index_id": index_id, "day": day, "commit_number": commit, "position": sealed}


class Replacement(NamedTuple):
    """What is to become of one index's checkpoints."""

    index_id: str
    first: date
    """Those from this day on go."""
    spare: list[date]
    """So do these earlier ones, which are no longer worth keeping."""
    new: dict[date, bytes]


def replacement_of(
    connection: Connection, index_id: str, first: date, positions: Sequence[Position]
) -> Replacement:
    """For positions that replace whatever is saved from a day on."""
    if not positions:
        return Replacement(index_id, first, [], {})
    recent = _DAYS_FROM.rows(connection, index_id=index_id, day=positions[0].day - _TWO_MONTHS)
    held = [day for (day,) in recent if day < first]
    kept = worth_keeping([*held, *(each.day for each in positions)])
    new = {each.day: _sealed(each) for each in positions if each.day in kept}
    return Replacement(index_id, first, [day for day in held if day not in kept], new)


def apply(connection: Connection, commit: int, changes: Sequence[Replacement]) -> None:
    _DISCARD.run(connection, ({"index_id": x.index_id, "day": x.first} for x in changes))
    _DELETE.run(
        connection, ({"index_id": x.index_id, "day": day} for x in changes for day in x.spare)
    )
    _INSERT.run(
        connection,
        (_row(x.index_id, commit, *each) for x in changes for each in x.new.items()),
    )


def latest_before(
    connection: Connection, index_id: str, day: date, commit: int | None = None
) -> Position | None:
    """A damaged checkpoint is passed over: that costs time, and no level depends on it."""
    stored = _LATEST_BEFORE.scalar(connection, index_id=index_id, day=day, commit=known(commit))
    position = None if stored is None else unsealed(stored, Position)
    return position if position and position.day < day else None


class HeldWithin(Struct, frozen=True):
    """The Market's own checkpoint, which says where a held value can be."""

    first: date
    """No close, payment or day before this one is held."""
    securities: list[int]
    """No other security's share count is held."""


def save_held(connection: Connection, commit: int, held: HeldWithin) -> None:
    apply(connection, commit, [Replacement(OF_MARKET, date.min, [], {date.min: _sealed(held)})])


def saved_held(connection: Connection) -> tuple[int, HeldWithin] | None:
    """With the commit that it was saved in."""
    query = select(_column.commit_number, POSITION).where(_column.index_id == OF_MARKET)
    for commit, stored in connection.execute(query):
        if held := unsealed(stored, HeldWithin):
            return commit, held
    return None


def unsealed(stored: bytes, kind: type[T]) -> T | None:
    if sha256(stored[32:]).digest() != stored[:32]:
        return None
    try:
        return msgspec.msgpack.decode(stored[32:], type=kind)
    except msgspec.DecodeError:
        return None


def _sealed(checkpoint: Position | HeldWithin) -> bytes:
    packed = msgspec.msgpack.encode(checkpoint)
    return sha256(packed).digest() + packed
