"""A ledger's transactions, and the checks on its database that begin each."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import sqlalchemy
from eventsourcing.persistence import PersistenceError
from sqlalchemy import Connection, select
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from domain.errors import Busy, LedgerError, Unavailable, refusal
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.storage.database import EVENTS_TABLE, LOCK_TIMEOUT_SECONDS, Database
from indexledger.storage.formats import FORMAT, format_table, migrate
from projections.read_tables import schema

if TYPE_CHECKING:
    from indexledger.storage.application import LedgerApplication

# These are PostgreSQL's SQLSTATEs.
_LOCK_NOT_AVAILABLE = "55P03"
_REMEDIES = {
    "42501": "Have its owner grant this role the privileges that the deployment guide lists.",
    "22P05": "Leave that character out, or export the ledger and import it into a UTF8 database.",
}
_in_use = ContextVar("in_use", default=False)

DATABASE_ERRORS = (PersistenceError, SQLAlchemyError, UnicodeDecodeError)
"""What a failing database raises. A damaged schema is not text."""


class Store:
    """A ledger's database, which checks its schema as each transaction begins."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def close(self) -> None:
        self.database.engine.dispose()

    @contextmanager
    def connect(
        self, writing: bool = False, create: bool = False, read_tables: bool = True
    ) -> Iterator[Connection]:
        """A transaction for a use case, inside which no other use case may begin."""
        if _in_use.get():
            # A write would wait for the very transaction that is waiting for it.
            raise RuntimeError("A ledger cannot be used from inside a ledger's callback.")
        token = _in_use.set(True)
        try:
            with self.transaction(writing, create, read_tables) as connection:
                yield connection
        finally:
            _in_use.reset(token)

    @contextmanager
    def transaction(self, writing: bool, create: bool, read_tables: bool) -> Iterator[Connection]:
        """Events and read tables commit together or not at all."""
        database = self.database
        if database.is_missing and not create:
            raise self._no_ledger()
        try:
            with database.connect(writing) as connection:
                self._check_schema(connection, writing, create, read_tables)
                yield connection
                if writing:
                    connection.commit()
        except DATABASE_ERRORS as error:
            raise self._failure(error) from error
        if writing:
            database.settle()

    def _check_schema(
        self, connection: Connection, writing: bool, create: bool, read_tables: bool
    ) -> None:
        present = set(sqlalchemy.inspect(connection).get_table_names())
        if format_table.name not in present:
            if present & {EVENTS_TABLE, *schema.metadata.tables} or (
                present and self.database.is_sqlite
            ):
                raise refusal(
                    Code.NO_LEDGER,
                    f"{self.database.name} is a database, but not a ledger.",
                    "Name another.",
                    Unavailable,
                )
            if not create:
                raise self._no_ledger()
            for table in (
                format_table,
                application_on(connection).recorder.tables[0],
                *schema.metadata.tables.values(),
            ):
                table.create(connection)
            connection.execute(format_table.insert().values(version=1))
            present |= schema.metadata.tables.keys()
        version = connection.scalar(select(format_table.c.version)) or 0
        if version not in range(1, FORMAT + 1):
            raise refusal(
                Code.NEEDS_UPGRADE,
                f"{self.database.name} has stored format {version}, and this release reads up to "
                f"format {FORMAT}.",
                "Upgrade indexledger.",
                Unavailable,
            )
        if read_tables and not present >= schema.metadata.tables.keys():
            raise stale_read_tables()
        if writing:
            migrate(connection, version)

    def _no_ledger(self) -> LedgerError:
        return refusal(
            Code.NO_LEDGER,
            f"There is no ledger at {self.database.name}.",
            phrase(Do.START_A_LEDGER, "."),
            Unavailable,
        )

    def _failure(self, error: Exception) -> LedgerError:
        # Undoing a failed write can fail too, and the first fault is the one to tell.
        faults: list[DBAPIError] = []
        fault: BaseException | None = error
        while isinstance(fault, BaseException):
            faults += [fault] if isinstance(fault, DBAPIError) else []
            fault = fault.__context__
        reason = str(faults[-1].orig if faults else error).strip().splitlines()[0].rstrip(".")
        if any(each.connection_invalidated for each in faults):
            return refusal(
                Code.DATABASE_FAILED,
                f"The connection to {self.database.name} was lost: {reason}.",
                "A write is recorded whole or not at all. Run it again when the server is back.",
                Unavailable,
            )
        if faults and _is_lock_timeout(faults[-1].orig):
            return refusal(
                Code.BUSY,
                f"Another writer has held {self.database.name} for {LOCK_TIMEOUT_SECONDS} seconds.",
                "Try again when it has finished.",
                Busy,
            )
        state = getattr(faults[-1].orig, "sqlstate", "") if faults else ""
        usual = "Check that it is a ledger, that its folder or server exists, and that it has room."
        return refusal(
            Code.DATABASE_FAILED,
            f"The database {self.database.name} cannot be used: {reason}.",
            _REMEDIES.get(state, usual),
            Unavailable,
        )


def application_on(connection: Connection) -> "LedgerApplication":
    from indexledger.storage.application import LedgerApplication  # Slow to import.

    return LedgerApplication(connection)


def stale_read_tables() -> LedgerError:
    return refusal(
        Code.STALE_READ_TABLES,
        "The read tables do not match the events.",
        phrase(Do.REBUILD, "."),
        Unavailable,
    )


def _is_lock_timeout(fault: BaseException | None) -> bool:
    if isinstance(fault, sqlite3.Error):
        primary_code = getattr(fault, "sqlite_errorcode", 0) & 0xFF
        return primary_code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
    return getattr(fault, "sqlstate", None) == _LOCK_NOT_AVAILABLE
