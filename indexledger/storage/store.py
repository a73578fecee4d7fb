"""The `eventsourcing` application that holds a ledger's streams."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from uuid import UUID

import sqlalchemy
from eventsourcing.application import Application
from eventsourcing.persistence import InfrastructureFactory, PersistenceError, StoredEvent
from eventsourcing.utils import Environment
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.factory import SQLAlchemyFactory
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Connection, Table, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session, sessionmaker

from domain.errors import Busy, LedgerError, Unavailable, refusal
from indexledger.storage.database import LOCK_TIMEOUT_SECONDS, Database
from indexledger.storage.formats import FORMAT, format_table, migrate
from indexledger.storage.mapper import SealingMapper
from projections import tables


class BulkRecorder(SQLAlchemyApplicationRecorder):
    def _insert_stored_events(
        self, session: Session, stored_events: Sequence[StoredEvent], **kwargs: Any
    ) -> Sequence[int]:
        """One statement, where the ORM makes an object of each. Writers already take turns."""
        session.connection().execute(
            self.tables[0].insert(), [vars(each) for each in stored_events]
        )
        return []


class Store(Application[UUID]):
    name = "Ledger"  # Names the events table.
    recorder: SQLAlchemyApplicationRecorder

    def __init__(self, database: Database) -> None:
        self.database = database
        super().__init__()
        self.table: Table = self.recorder.tables[0]

    def construct_env(self, name: str, env: Any = None) -> Environment:
        # Not os.environ: a stray CIPHER_KEY or COMPRESSOR_TOPIC must not change what is stored.
        return Environment(name, {"CREATE_TABLE": "no"})

    def construct_factory(self, env: Environment) -> InfrastructureFactory[Any]:
        factory = SQLAlchemyFactory(env)
        factory.datastore = SQLAlchemyDatastore(session_maker=sessionmaker(self.database.engine))
        factory.application_recorder_class = BulkRecorder
        return factory

    def construct_mapper(self) -> SealingMapper:
        return SealingMapper(self.construct_transcoder())

    def close(self) -> None:
        self.database.engine.dispose()
        super().close()

    @contextmanager
    def connect(
        self, writing: bool = False, create: bool = False, read_tables: bool = True
    ) -> Iterator[Connection]:
        """One database transaction: events and read tables commit together or not at all."""
        database = self.database
        if database.is_missing and not create:
            raise self._no_ledger()
        try:
            with self.recorder.transaction(commit=writing) as session:
                if session.info.get("in use"):
                    # The adapter keeps one transaction for each thread, whatever the database.
                    raise RuntimeError("A ledger cannot be used from inside a ledger's callback.")
                session.info["in use"] = True
                connection = session.connection()
                database.begin(connection, writing)
                self._check_schema(connection, writing, create, read_tables)
                yield connection
        except (PersistenceError, UnicodeDecodeError) as error:  # A damaged schema is not text.
            raise self._failure(error) from error
        if writing:
            database.settle()

    def _check_schema(
        self, connection: Connection, writing: bool, create: bool, read_tables: bool
    ) -> None:
        present = set(sqlalchemy.inspect(connection).get_table_names())
        if format_table.name not in present:
            if present & {self.table.name, *tables.metadata.tables} or (
                present and self.database.is_sqlite
            ):
                raise refusal(
                    f"{self.database.name} is a database, but not a ledger.",
                    "Name another.",
                    Unavailable,
                )
            if not create:
                raise self._no_ledger()
            for table in (format_table, self.table, *tables.metadata.tables.values()):
                table.create(connection)
            connection.execute(format_table.insert().values(version=1))
            present |= tables.metadata.tables.keys()
        version = connection.scalar(select(format_table.c.version)) or 0
        if version not in range(1, FORMAT + 1):
            raise refusal(
                f"{self.database.name} has stored format {version}, and this release reads up to "
                f"format {FORMAT}.",
                "Upgrade indexledger.",
                Unavailable,
            )
        if read_tables and not present >= tables.metadata.tables.keys():
            raise stale_read_tables()
        if writing:
            migrate(connection, version)

    def _no_ledger(self) -> LedgerError:
        return refusal(
            f"There is no ledger at {self.database.name}.",
            "Start one with `indexledger load`, or name another with --db or INDEXLEDGER_DB.",
            Unavailable,
        )

    def _failure(self, error: Exception) -> LedgerError:
        # Undoing a failed write can fail too, and the first fault is the one to tell.
        faults, fault = [], error.__cause__
        while isinstance(fault, BaseException):
            faults += [fault] if isinstance(fault, DBAPIError) else []
            fault = fault.__context__
        reason = str(faults[-1].orig if faults else error).strip().splitlines()[0].rstrip(".")
        if any(each.connection_invalidated for each in faults):
            return refusal(
                f"The connection to {self.database.name} was lost: {reason}.",
                "A write is recorded whole or not at all. Run it again when the server is back.",
                Unavailable,
            )
        if "locked" in reason or "lock timeout" in reason:
            return refusal(
                f"Another writer has held {self.database.name} for {LOCK_TIMEOUT_SECONDS} seconds.",
                "Try again when it has finished.",
                Busy,
            )
        return refusal(
            f"The database {self.database.name} cannot be used: {reason}.",
            "Check that it is a ledger, that its folder or server exists, and that it has room.",
            Unavailable,
        )


def stale_read_tables() -> LedgerError:
    return refusal(
        "The read tables do not match the events.", "Run `indexledger rebuild`.", Unavailable
    )
