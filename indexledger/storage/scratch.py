"""A copy of part of a ledger in memory, on which anything can be tried."""

from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager

from sqlalchemy import Column, select

from domain.events.bodies import COMMITS, INDEX_PREFIX, MARKET, RESTATEMENTS
from indexledger.storage.database import IN_MEMORY, Database
from indexledger.storage.events import INSERT, VERSION
from indexledger.storage.store import Store
from indexledger.storage.streams import Streams
from projections.read_tables import schema

_EVENTS_AT_ONCE = 64
"""One may hold a megabyte of closes."""


@contextmanager
def scratch_copy(ledger: Streams, index_ids: Collection[str]) -> Iterator[Streams]:
    """The Market, the commits, the cases and these indices, with their part of the read tables."""
    names = [MARKET, COMMITS, RESTATEMENTS, *(INDEX_PREFIX + each for each in index_ids)]
    with (
        closing(Store(Database(IN_MEMORY))) as store,
        store.transaction(writing=True, create=True, read_tables=True) as connection,
    ):
        for stream in names:
            for done in range(0, ledger.head(stream).version, _EVENTS_AT_ONCE):
                some = VERSION.between(done + 1, done + _EVENTS_AT_ONCE)
                INSERT.run(connection, map(vars, ledger.stored(stream, some)))
        keys: list[tuple[Column[str], Collection[str]]] = [
            (schema.catalogue.c.stream, names),
            (schema.levels.c.index_id, index_ids),
            (schema.checkpoints.c.index_id, index_ids),
        ]
        for key, wanted in keys:
            rows = ledger.connection.execute(select(key.table).where(key.in_(wanted)))
            if found := [row._asdict() for row in rows]:
                connection.execute(key.table.insert(), found)
        yield Streams(store, connection)
