"""A workspace whose events stay in memory, so that looking ahead never waits for a writer."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, date, datetime
from itertools import chain

from domain.events.bodies import Event
from indexledger.engine.unit_of_work import LOOKING_AHEAD, UnitOfWork, silent
from indexledger.storage.streams import Commit, Streams
from projections.calculation.portfolio import Position


class _UnwrittenCommit(Commit):
    """A commit whose events stay in memory."""

    def __init__(self, streams: Streams) -> None:
        super().__init__(streams.store, streams.connection, "sketch", datetime.now(UTC))
        self._events: dict[str, list[Event]] = defaultdict(list)

    def since(
        self, stream: str, day: date, commit: int | None = None, every: Collection[str] = ()
    ) -> Iterator[Event]:
        return chain(super().since(stream, day, commit, every), self._unwritten(stream, day))

    def own_since(self, stream: str, day: date, commit: int | None = None) -> Iterator[Event]:
        return chain(super().own_since(stream, day, commit), self._unwritten(stream, day))

    def _unwritten(self, stream: str, day: date) -> list[Event]:
        return [event for event in self._events[stream] if event.body.span.last >= day]

    def _write(self, stream: str, events: list[Event]) -> None:
        self._events[stream] += events


class Preview(UnitOfWork):
    """A unit of work that reads the ledger and writes only to memory."""

    def __init__(self, streams: Streams) -> None:
        super().__init__(_UnwrittenCommit(streams), silent)
        self.carry_days = LOOKING_AHEAD

    def checkpoint_before(self, index_id: str, day: date) -> Position | None:
        return super().checkpoint_before(
            index_id, min(day, self.affected_from.get(index_id, date.max))
        )

    def save_checkpoints(self, index_id: str, positions: Sequence[Position]) -> None:
        """None is kept."""

    def _discard_checkpoints(self, index_id: str, first: date) -> None:
        """They stay in the database, and `checkpoint_before` passes over them."""
