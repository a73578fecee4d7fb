"""Calculates days of an index from what its stream held at a commit. Writes nothing."""

from collections.abc import Container
from datetime import date

from domain.aggregates.index import Index
from domain.events.bodies import Move
from indexledger.engine.repository import load_index
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.storage.streams import Streams
from projections.calculation.results import Request, Run
from projections.calculation.versions import calculate


def replay(
    streams: Streams,
    index_id: str,
    first: date,
    last: date,
    commit: int | None = None,
    journal: Container[date] = (),
    as_base: bool = False,
) -> tuple[Index, Run]:
    """The run starts at the last checkpoint before `first`, so it may hold earlier days too."""
    start = streams.checkpoint_before(index_id, first, commit)
    index = load_index(streams, index_id, start.day if start else date.min, commit)
    return index, calculate(index, Request(last, start, {first}, journal, as_base))


def moves(work: UnitOfWork, index_id: str) -> list[Move]:
    """The published days that this command's events have changed. Call it after posting."""
    first, last = work.affected_from.get(index_id, date.max), work.last_published(index_id)
    if last is None or first > last:
        return []
    commit = work.commit
    runs = (replay(commit, index_id, first, last, n)[1] for n in (commit.number - 1, commit.number))
    before, after = ({x.date: x for x in run.levels if x.date >= first} for run in runs)
    days = sorted(before.keys() | after.keys())
    compared = (Move(day, before.get(day), after.get(day)) for day in days)
    return [move for move in compared if move.before != move.after]
