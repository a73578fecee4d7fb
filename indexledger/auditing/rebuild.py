"""Writes the read tables and the checkpoints anew, from the events alone."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from sqlalchemy import Connection, Table, inspect

from domain.aggregates.index import Index
from domain.events.bodies import COMMITS, INDEX_PREFIX, Event
from indexledger.auditing.chains import VerifiedStreams
from indexledger.auditing.read_tables import ReadTables
from indexledger.engine.unit_of_work import Progress
from indexledger.engine.workers import Workers
from indexledger.storage.grants import create_table
from indexledger.storage.streams import Streams
from projections.calculation.results import Request
from projections.calculation.versions import calculate
from projections.read_tables import catalogue, checkpoints, published_levels, schema

Rows = dict[str, list[dict[str, Any]]]
"""By table."""

_MOST_IN_A_BATCH = 25  # Its rows are held in memory until they are written.


def rebuild(streams: Streams, progress: Progress, workers: Workers) -> int:
    """Workers calculate and this process writes, in one transaction. Returns the events read."""
    # A broken chain is refused: the old read tables may be the only sign of what is missing.
    verified, connection, count = VerifiedStreams(streams), streams.connection, 0
    if inspect(connection).has_table(schema.catalogue.name):
        ReadTables(connection).check_nothing_lost(len(verified.commits))
    for each in schema.metadata.tables.values():
        _empty(connection, each)
    names = [COMMITS, *verified.streams]
    results: Iterable[Rows]
    if workers.is_here:
        results = (_rows(verified, name) for name in names)
    else:
        results = workers.map(streams, partial(_batch, verified.head), names, _MOST_IN_A_BATCH)
    for done, (name, by_table) in enumerate(zip(names, results, strict=True)):
        progress(f"Rebuilding {name}", done, len(names))
        for table, rows in by_table.items():
            if rows:
                connection.execute(schema.metadata.tables[table].insert(), rows)
        count += len(by_table[schema.catalogue.name])
    verified.check_nothing_else()
    return count


def _empty(connection: Connection, table: Table) -> None:
    """On PostgreSQL, a dropped table loses its grants and vanishes from under its readers."""
    found = inspect(connection)
    if connection.dialect.name == "postgresql" and found.has_table(table.name):
        columns = [(x["name"], x["type"].python_type) for x in found.get_columns(table.name)]
        if columns == [(x.name, x.type.python_type) for x in table.c]:
            connection.execute(table.delete())
            for index in table.indexes:
                index.create(connection, checkfirst=True)
            return
    table.drop(connection, checkfirst=True)
    create_table(connection, table, to_write="INSERT, DELETE")


def _batch(head: str, streams: Streams, names: Sequence[str]) -> list[Rows]:
    verified = VerifiedStreams(streams)
    verified.check_reaches(head)
    return [_rows(verified, name) for name in names]


def _rows(verified: VerifiedStreams, stream: str) -> Rows:
    events = verified.commits if stream == COMMITS else verified.events(stream)
    rows = {schema.catalogue.name: [catalogue.row(stream, event) for event in events]}
    if stream.startswith(INDEX_PREFIX):
        index_id = stream.removeprefix(INDEX_PREFIX)
        rows[schema.levels.name] = published_levels.rows(index_id, events)
        rows[schema.checkpoints.name] = _checkpoints(index_id, events)
    return rows


def _checkpoints(index_id: str, events: list[Event]) -> list[dict[str, Any]]:
    published = published_levels.last_day(events)
    index = Index(index_id).fold(events)
    if not (published and index.launched):
        return []
    keep = checkpoints.worth_keeping(index.calendar.days(index.launch.day, published))
    run = calculate(index, Request(published, keep=keep))
    return checkpoints.rows(index_id, events[-1].commit, run.positions)
