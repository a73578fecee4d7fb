"""Writes the read tables and the checkpoints anew, from the events alone."""

from domain.events import COMMITS, INDEX_PREFIX, Committed, Event, LevelsPublished
from domain.index import Index
from indexledger.storage.streams import Streams
from indexledger.workspace import Progress
from projections import checkpoints, tables
from projections.calculation import Request, calculate


def rebuild(streams: Streams, progress: Progress) -> int:
    """Returns the number of events read."""
    tables.metadata.drop_all(streams.connection)
    tables.metadata.create_all(streams.connection)
    commits = list(streams.whole(COMMITS))
    bodies = (event.body for event in commits)
    names = {head.stream for body in bodies if isinstance(body, Committed) for head in body.heads}
    count = 0
    for done, stream in enumerate([COMMITS, *sorted(names)]):
        progress(f"Rebuilding {stream}", done, len(names) + 1)
        if events := commits if stream == COMMITS else list(streams.whole(stream)):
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
