"""The `eventsourcing` application through which every event is written."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.persistence import InfrastructureFactory, StoredEvent
from eventsourcing.utils import Environment
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.factory import SQLAlchemyFactory
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Engine, bindparam
from sqlalchemy.orm import Session, sessionmaker

from indexledger.storage.events import events_table
from projections.read_tables.compiled_sql import Statement

_INSERT = Statement(
    events_table.insert().values({each.name: bindparam(each.name) for each in fields(StoredEvent)})
)


class BulkRecorder(SQLAlchemyApplicationRecorder):
    def _insert_stored_events(
        self, session: Session, stored_events: Sequence[StoredEvent], **kwargs: Any
    ) -> Sequence[int]:
        """One statement, where the ORM makes an object of each. Writers already take turns."""
        _INSERT.run(session.connection(), map(vars, stored_events))
        return []


class Writer(Application[UUID]):
    name = "Ledger"  # Names the events table.
    recorder: SQLAlchemyApplicationRecorder

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        super().__init__()

    def construct_env(self, name: str, env: Any = None) -> Environment:
        # Not os.environ: a stray CIPHER_KEY or COMPRESSOR_TOPIC must not change what is stored.
        return Environment(name, {"CREATE_TABLE": "no"})

    def construct_factory(self, env: Environment) -> InfrastructureFactory[Any]:
        factory = SQLAlchemyFactory(env)
        factory.datastore = SQLAlchemyDatastore(session_maker=sessionmaker(self._engine))
        factory.application_recorder_class = BulkRecorder
        return factory
