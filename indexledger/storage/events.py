"""The events table as it is queried. The adapter creates it, and is too slow to import for this."""

from dataclasses import fields
from typing import Any
from uuid import UUID

from eventsourcing.persistence import StoredEvent
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Dialect,
    LargeBinary,
    Text,
    TypeDecorator,
    bindparam,
    cast,
    column,
    func,
    literal,
    select,
    table,
)
from sqlalchemy.types import NullType

from indexledger.storage.database import EVENTS_TABLE
from indexledger.storage.mapper import DIGEST_SIZE
from projections.read_tables import catalogue
from projections.read_tables.compiled_sql import Statement


class _StreamId(TypeDecorator[UUID]):
    """A stream's id, in the form in which each database keeps it."""

    impl, cache_ok = NullType, True

    def process_bind_param(self, value: Any, dialect: Dialect) -> Any:
        return value.bytes if dialect.name == "sqlite" else value


VERSION = column("originator_version", BigInteger)
events_table = table(
    EVENTS_TABLE,
    column("id", BigInteger),
    column("originator_id", _StreamId),
    VERSION,
    column("topic", Text),
    column("state", LargeBinary),
)

_own = events_table.c.originator_id == bindparam("originator")
# An edit in SQLite can turn a blob into text, which should fail its digest like any other.
_state = cast(events_table.c.state, LargeBinary)
_digest = func.substr(_state, 1, DIGEST_SIZE, type_=LargeBinary)
_head = select(VERSION, _digest).where(_own).order_by(VERSION.desc()).limit(1)
_heads = catalogue.LAST_VERSION, _head.with_only_columns(VERSION), _head.with_only_columns(_digest)

OF_STREAM = select(VERSION, cast(events_table.c.topic, Text), _state).where(_own).order_by(VERSION)
HEAD = Statement(_head)
LISTED_AND_HEAD = Statement(select(*(each.scalar_subquery() for each in _heads)))
SINCE = Statement(OF_STREAM.where(VERSION.in_(catalogue.VERSIONS_SINCE)))
OWN_SINCE = Statement(OF_STREAM.where(VERSION.in_(catalogue.OWN_VERSIONS_SINCE)))
ONE = Statement(OF_STREAM.where(bindparam("version") == VERSION))


INSERT = Statement(
    events_table.insert().values({each.name: bindparam(each.name) for each in fields(StoredEvent)})
)
NOTIFICATION_IDS = Statement(
    select(events_table.c.id).order_by(events_table.c.id.desc()).limit(bindparam("count"))
)
"""Those of the events inserted last."""


def holds_text(dialect: Dialect, text: str) -> ColumnElement[bool]:
    """A test of an event's stored bytes, in which every string is plain UTF-8."""
    position = func.instr if dialect.name == "sqlite" else func.pg_catalog.position
    return position(_state, literal(text.encode(), LargeBinary)) > 0
