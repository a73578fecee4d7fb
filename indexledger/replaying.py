"""Calculates days of an index from what its stream held at a commit. Writes nothing."""

from collections.abc import Container
from datetime import date

from domain.events import Move
from domain.index import Index
from indexledger.storage.streams import Streams
from indexledger.workspace import Workspace, load_index
from projections import checkpoints
from projections.calculation import Request, Run, calculate


def replay(
    streams: Streams,
    index_id: str,
    first: date,
    last: date,
    commit: int | None = None,
    journal: Container[date] = (),
) -> tuple[Index, Run]:
    """The run starts at the last checkpoint before `first`, so it may hold earlier days too."""
    start = checkpoints.latest_before(streams.connection, index_id, first, commit)
    index = load_index(streams, index_id, start.day if start else date.min, commit)
    return index, calculate(index, Request(last, start, {first}, journal))


def moves(work: Workspace, index_id: str, run: Run) -> list[Move]:
    """The published days that this command's events have changed, given a run through them."""
    first, last = work.reach.get(index_id, date.max), work.last_published(index_id)
    if last is None or first > last:
        return []
    _, earlier = replay(work.commit, index_id, first, last, work.commit.number - 1)
    before = {level.date: level for level in earlier.levels if level.date >= first}
    after = {level.date: level for level in run.levels if first <= level.date <= last}
    days = sorted(before.keys() | after.keys())
    compared = (Move(day, before.get(day), after.get(day)) for day in days)
    return [move for move in compared if move.before != move.after]
