"""Writes the read tables and the checkpoints anew, from the events alone."""

from sqlalchemy import inspect

from domain.events import INDEX_PREFIX, Event, LevelsPublished
from domain.index import Index
from indexledger.auditing.chains import Chains
from indexledger.auditing.read_tables import ReadTables
from indexledger.storage.streams import Streams
from indexledger.workspace import Progress
from projections import checkpoints, tables
from projections.calculation import calculate
from projections.runs import Request


def rebuild(streams: Streams, progress: Progress) -> int:
    """Returns the number of events read."""
    # A broken chain is refused: the old read tables may be the only sign of what is missing.
    chains, count = Chains(streams), 0
    if inspect(streams.connection).has_table(tables.catalogue.name):
        ReadTables(streams.connection).check_nothing_lost(len(chains.commits))
    tables.metadata.drop_all(streams.connection)
    tables.metadata.create_all(streams.connection)
    for done, (stream, events) in enumerate(chains.every_stream()):
        progress(f"Rebuilding {stream}", done, len(chains.streams) + 1)
        if events:
            streams.project(stream, events)
            count += len(events)
        if stream.startswith(INDEX_PREFIX):
            _checkpoint(streams, stream.removeprefix(INDEX_PREFIX), events)
    return count


def _checkpoint(streams: Streams, index_id: str, events: list[Event]) -> None:
    published = [
        event.body.span.last for event in events if isinstance(event.body, LevelsPublished)
    ]
    index = Index(index_id).fold(events)
    if published and index.launched:
        keep = checkpoints.worth_keeping(index.calendar.days(index.launch.day, max(published)))
        run = calculate(index, Request(max(published), keep=keep))
        checkpoints.save(streams.connection, index_id, events[-1].commit, run.positions)
