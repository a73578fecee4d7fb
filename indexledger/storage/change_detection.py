"""Tells whether anyone has written to a database, cheaply enough to ask on every request."""

import sqlite3
from contextlib import suppress

from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from domain.events.bodies import COMMITS
from indexledger.storage.database import Database
from projections.read_tables.schema import catalogue


class Watch:
    """A cheap test of whether a database has been written to."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._file: sqlite3.Connection | None = None
        if database.path:
            # Its own connection: the counter ignores writes made through the one that reads it.
            address = f"{database.path.as_uri()}?mode=rw"
            self._file = sqlite3.connect(address, timeout=0, uri=True, check_same_thread=False)

    @property
    def is_instant(self) -> bool:
        """Whether `stamp` takes microseconds, and never waits."""
        return self._file is not None

    def stamp(self) -> object:
        """Differs from the last whenever a write has committed since, or if it cannot tell."""
        with suppress(sqlite3.Error, SQLAlchemyError):
            if self._file:
                return self._file.execute("PRAGMA data_version").fetchone()
            with self._database.engine.connect() as connection:
                return connection.exec_driver_sql("SELECT pg_current_snapshot()::text").scalar()
        return object()

    def close(self) -> None:
        if self._file:
            self._file.close()


def read_tables_version(connection: Connection) -> int:
    """Changes when the read tables are rebuilt, which no commit records."""
    run = connection.exec_driver_sql
    if connection.dialect.name == "sqlite":
        return int(run("PRAGMA schema_version").scalar_one())
    if not run(f"SELECT to_regclass('{catalogue.name}')").scalar():
        return 0
    first_row = f"{catalogue.name} WHERE stream = '{COMMITS}' AND version = 1"
    return int(run(f"SELECT xmin::text FROM {first_row}").scalar() or 0)  # Its transaction.
