"""The `eventsourcing` application through which every event is written."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.persistence import InfrastructureFactory, Mapper, StoredEvent
from eventsourcing.utils import Environment
from eventsourcing_sqlalchemy.factory import SQLAlchemyFactory
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Connection
from sqlalchemy.orm import scoped_session, sessionmaker

from indexledger.storage.events import INSERT, NOTIFICATION_IDS
from indexledger.storage.mapper import PresealingMapper


class BulkRecorder(SQLAlchemyApplicationRecorder):
    """The adapter's recorder, but inserting with one statement and no ORM object for each event.

    It takes no lock of its own, because writers already take turns.
    """

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> list[int]:
        with self.transaction() as session:
            connection = session.connection()
            INSERT.run(connection, map(vars, stored_events))
            newest_first = NOTIFICATION_IDS.rows(connection, count=len(stored_events))
        return [number for (number,) in reversed(newest_first)]


class LedgerApplication(Application[UUID]):
    """The ledger's event store, inside a transaction that its caller begins and ends."""

    name = "Ledger"  # Names the events table.
    recorder: SQLAlchemyApplicationRecorder
    mapper: PresealingMapper

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        super().__init__()

    def construct_env(self, name: str, env: Any = None) -> Environment:
        # Not os.environ: a stray SQLALCHEMY_URL or CIPHER_KEY must not change what is stored.
        return Environment(name, {"CREATE_TABLE": "no"})

    def construct_factory(self, env: Environment) -> InfrastructureFactory[Any]:
        # Given a scoped session, the adapter neither commits nor rolls back.
        sessions = sessionmaker(self._connection, join_transaction_mode="rollback_only")
        factory = SQLAlchemyFactory(env)
        factory.datastore.set_scoped_session(scoped_session(sessions))
        factory.application_recorder_class = BulkRecorder
        return factory

    def construct_mapper(self) -> Mapper[UUID]:
        return PresealingMapper()
