"""The stored format's version, and the steps that bring an older ledger up to it.

A step changes the schema and never an event, so any earlier format can be read as it stands.
"""

from collections.abc import Callable

from sqlalchemy import Column, Connection, Integer, MetaData, Table

from indexledger.storage.database import EVENTS_TABLE
from indexledger.storage.grants import create_table
from indexledger.storage.source_files import sources_table

FORMAT = 3

format_table = Table("ledger_format", MetaData(), Column("version", Integer, nullable=False))

_REFUSAL = "Events are never changed or deleted. Record a correction."
_ABORT = f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
_GUARDS = {
    "sqlite": (
        f"CREATE TRIGGER events_no_update BEFORE UPDATE ON {EVENTS_TABLE} {_ABORT}",
        f"CREATE TRIGGER events_no_delete BEFORE DELETE ON {EVENTS_TABLE} {_ABORT}",
        # REPLACE deletes the row in its way without firing the trigger above.
        f"CREATE TRIGGER events_no_replace BEFORE INSERT ON {EVENTS_TABLE} WHEN EXISTS "
        f"(SELECT 1 FROM {EVENTS_TABLE} WHERE id = NEW.id OR (originator_id = NEW.originator_id "
        f"AND originator_version = NEW.originator_version)) {_ABORT}",
    ),
    "postgresql": (
        "CREATE OR REPLACE FUNCTION events_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$",
        f"CREATE TRIGGER events_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {EVENTS_TABLE} "
        "EXECUTE FUNCTION events_refuse()",
    ),
}


def _guard_events(connection: Connection) -> None:
    for statement in _GUARDS[connection.dialect.name]:
        connection.exec_driver_sql(statement)


def _add_sources(connection: Connection) -> None:
    create_table(connection, sources_table, to_write="INSERT")


_STEPS: dict[int, Callable[[Connection], None]] = {1: _guard_events, 2: _add_sources}
"""By the format that each starts from."""


def migrate(connection: Connection, version: int) -> None:
    """Within a writer's transaction, so that it happens whole or not at all."""
    for step in range(version, FORMAT):
        _STEPS[step](connection)
        connection.execute(format_table.update().values(version=step + 1))
